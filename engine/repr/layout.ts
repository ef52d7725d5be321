// The one row format, for batches, state, disk and wire:
//
//   null bits | fixed-width fields | the end of each tail but the last (u32, from the row's start) | tails
//
// A null field is zeros or an empty tail, so equal rows have equal bytes. The row's length is kept by whatever holds it.
import { type Int64, int64 } from './datum.ts';
import { formsOf } from './forms.ts';
import type { Memory } from './memory.ts';
import type { FixedStorage, Packer } from './storage.ts';
import type { Type } from './type.ts';

export const WIDTHS: Record<FixedStorage, number> = {
  bool: 1,
  i16: 2,
  u16: 2,
  i32: 4,
  u32: 4,
  i64: 8,
  u64: 8,
  f32: 4,
  f64: 8,
};

export type Slot =
  | { readonly kind: 'fixed'; readonly storage: FixedStorage; readonly offset: number }
  | { readonly kind: 'tail'; readonly storage: 'text' | 'bytes' | Packer; readonly tail: number };

export class RowLayout {
  readonly types: readonly Type[];
  readonly slots: readonly Slot[];
  readonly nullBytes: number;
  readonly tails: number;
  /** Where the ends of the tails are listed. */
  readonly endsOffset: number;
  /** Where the first tail starts. */
  readonly headerBytes: number;

  constructor(types: readonly Type[]) {
    this.types = types;
    this.nullBytes = (types.length + 7) >> 3;
    let offset = this.nullBytes;
    let tails = 0;
    this.slots = types.map((type): Slot => {
      const { storage } = formsOf(type);
      if (typeof storage !== 'string' || storage === 'text' || storage === 'bytes') {
        return { kind: 'tail', storage, tail: tails++ };
      }
      offset += WIDTHS[storage];
      return { kind: 'fixed', storage, offset: offset - WIDTHS[storage] };
    });
    this.tails = tails;
    this.endsOffset = offset;
    this.headerBytes = offset + 4 * Math.max(tails - 1, 0);
  }
}

const TWO_32 = 4294967296;
/** A 64-bit value whose high word is within this is a safe integer. */
const SAFE_HIGH = 0x200000;

export function readI64(view: DataView, at: number): Int64 {
  const low = view.getInt32(at, true);
  const high = view.getInt32(at + 4, true);
  if (high === low >> 31) return low;
  return high > -SAFE_HIGH && high < SAFE_HIGH ? high * TWO_32 + (low >>> 0) : int64(view.getBigInt64(at, true));
}

export function readU64(view: DataView, at: number): Int64 {
  const high = view.getUint32(at + 4, true);
  return high < SAFE_HIGH ? high * TWO_32 + view.getUint32(at, true) : view.getBigUint64(at, true);
}

/** Serves both signs, since the bits are the same. */
export function write64(view: DataView, at: number, value: Int64): void {
  if (typeof value === 'bigint') {
    view.setBigInt64(at, value, true);
  } else {
    view.setInt32(at, value | 0, true);
    view.setInt32(at + 4, Math.floor(value / TWO_32), true);
  }
}

export function readText(memory: Memory, start: number, end: number): string {
  return memory.bytes.toString(undefined, start, end);
}

/** Enough room for the text as UTF-8. Long text is measured, so that the row limit applies to its real size. */
export function textBytesMax(text: string): number {
  return text.length < 4096 ? 3 * text.length : Buffer.byteLength(text);
}

/** Gives the end of what it wrote. */
export function writeText(memory: Memory, at: number, text: string): number {
  const { bytes } = memory;
  if (text.length > 32) return at + bytes.write(text, at);
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code > 127) return at + bytes.write(text, at);
    bytes[at + i] = code;
  }
  return at + text.length;
}

/** A view, not a copy. */
export function readBytes({ view }: Memory, start: number, end: number): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset + start, end - start);
}
