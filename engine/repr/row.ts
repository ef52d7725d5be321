import type { Batch, BatchBuilder } from './batch.ts';
import type { Datum } from './datum.ts';
import { readFixed, writeFixed } from './fixed.ts';
import { RowLayout, readBytes, readText, textBytesMax, writeText } from './layout.ts';
import type { Memory } from './memory.ts';
import type { Type } from './type.ts';

/** Packs and unpacks whole rows by walking their layout. Operators' loops use generated code instead. */
export class RowCodec {
  readonly #layout: RowLayout;
  readonly #tails: (string | Uint8Array)[] = [];

  constructor(types: readonly Type[]) {
    this.#layout = new RowLayout(types);
  }

  pack(row: readonly Datum[], diff: number, out: BatchBuilder): void {
    const { slots, headerBytes, endsOffset } = this.#layout;
    const tails = this.#tails;
    let bytesMax = headerBytes;
    for (let i = 0; i < slots.length; i++) {
      const slot = slots[i];
      if (slot.kind === 'fixed') continue;
      let tail = row[i] as string | Uint8Array | null;
      if (tail === null) tail = '';
      else if (typeof slot.storage !== 'string') tail = slot.storage.pack(tail);
      tails[slot.tail] = tail;
      bytesMax += typeof tail === 'string' ? textBytesMax(tail) : tail.length;
    }

    const memory = out.reserve(bytesMax);
    const { bytes, view } = memory;
    const start = out.size;
    let end = start + headerBytes;
    for (let at = start; at < end; at++) bytes[at] = 0;
    for (let i = 0; i < slots.length; i++) {
      const slot = slots[i];
      if (row[i] === null) bytes[start + (i >> 3)] |= 1 << (i & 7);
      else if (slot.kind === 'fixed') writeFixed(view, start + slot.offset, slot.storage, row[i]);
    }
    for (let i = 0; i < tails.length; i++) {
      const tail = tails[i];
      if (typeof tail === 'string') {
        end = writeText(memory, end, tail);
      } else {
        bytes.set(tail, end);
        end += tail.length;
      }
      if (i < tails.length - 1) view.setUint32(start + endsOffset + 4 * i, end - start, true);
    }
    out.finishRow(end, diff);
  }

  unpack(batch: Batch, index: number): Datum[] {
    return this.read(batch.memory, batch.offsets[index], batch.offsets[index + 1]);
  }

  /** Byte values in the result point into `memory`. */
  read(memory: Memory, start: number, end: number): Datum[] {
    const { slots, headerBytes, endsOffset, tails } = this.#layout;
    const { bytes, view } = memory;
    const row: Datum[] = [];
    let tailEnd = start + headerBytes;
    for (let i = 0; i < slots.length; i++) {
      const slot = slots[i];
      if (bytes[start + (i >> 3)] & (1 << (i & 7))) {
        row.push(null);
      } else if (slot.kind === 'fixed') {
        row.push(readFixed(view, start + slot.offset, slot.storage));
      } else {
        const tailStart = tailEnd;
        tailEnd = slot.tail === tails - 1 ? end : start + view.getUint32(start + endsOffset + 4 * slot.tail, true);
        if (slot.storage === 'text') row.push(readText(memory, tailStart, tailEnd));
        else if (slot.storage === 'bytes') row.push(readBytes(memory, tailStart, tailEnd));
        else row.push(slot.storage.unpack(bytes, tailStart, tailEnd));
      }
    }
    return row;
  }
}
