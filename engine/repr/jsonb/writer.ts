// Writes the form that layout.ts describes. A container's items are written first, and moved once when it closes, so
// a document costs its size times its depth.
import { copyOfRange } from '../bytes.ts';
import type { Numeric } from '../datum.ts';
import { checkElementCount, checkValueLength } from '../limits.ts';
import { packedBytesMax, writeNumeric } from '../numeric/packed.ts';
import {
  ARRAY_TAG,
  compareRanges,
  FALSE_TAG,
  type Jsonb,
  type JsonField,
  NULL_TAG,
  NUMBER_TAG,
  OBJECT_TAG,
  STRING_TAG,
  TRUE_TAG,
} from './layout.ts';

const KEPT_BYTES = 1 << 16;
const INSERTION_SORT_FIELDS_MAX = 24;
const SHORT_MOVE_BYTES = 32;

export class JsonbWriter {
  bytes = Buffer.allocUnsafeSlow(KEPT_BYTES);
  size = 0;
  /** For each open container, where its first item starts and where each of its items ends. */
  readonly #bounds: number[] = [];
  #boundCount = 0;
  /** The items of the container being closed, as indexes into `#bounds`, in their final order. */
  readonly #order: number[] = [];

  reset(): void {
    if (this.bytes.length > KEPT_BYTES) {
      this.bytes = Buffer.allocUnsafeSlow(KEPT_BYTES);
      this.#bounds.length = this.#order.length = 0;
    }
    this.size = this.#boundCount = 0;
  }

  reserve(count: number): void {
    if (this.size + count <= this.bytes.length) return;
    const grown = Buffer.allocUnsafeSlow(2 * this.size + count);
    this.bytes.copy(grown, 0, 0, this.size);
    this.bytes = grown;
  }

  writeTag(tag: number): void {
    this.reserve(1);
    this.bytes[this.size++] = tag;
  }

  writeNumber(value: Numeric): void {
    this.reserve(1 + packedBytesMax(value));
    this.bytes[this.size] = NUMBER_TAG;
    this.size = writeNumeric(value, this.bytes, this.size + 1);
  }

  writeText(text: string): void {
    this.reserve(3 * text.length);
    this.size += this.bytes.write(text, this.size);
  }

  writePacked(json: Jsonb): void {
    checkValueLength(this.size + json.length);
    this.reserve(json.length);
    this.bytes.set(json, this.size);
    this.size += json.length;
  }

  /** Starts a container. The result is what closes it. */
  open(): number {
    this.endItem();
    return this.#boundCount - 1;
  }

  endItem(): void {
    checkElementCount(this.#boundCount);
    this.#bounds[this.#boundCount++] = this.size;
  }

  closeArray(mark: number): void {
    const count = this.#boundCount - 1 - mark;
    for (let i = 0; i < count; i++) this.#order[i] = mark + i;
    this.#close(mark, ARRAY_TAG, count, 1);
  }

  /** Of fields with the same key, the last is kept. */
  closeObject(mark: number): void {
    const order = this.#order;
    const count = (this.#boundCount - 1 - mark) >> 1;
    if (count <= INSERTION_SORT_FIELDS_MAX) {
      for (let i = 0; i < count; i++) {
        const key = mark + 2 * i;
        let at = i;
        for (; at > 0 && this.#compareKeys(order[at - 1], key) > 0; at--) order[at] = order[at - 1];
        order[at] = key;
      }
    } else {
      const keys = Array.from({ length: count }, (_, i) => mark + 2 * i).sort((a, b) => this.#compareKeys(a, b));
      for (let i = 0; i < count; i++) order[i] = keys[i];
    }
    let kept = 0;
    for (let i = 0; i < count; i++) {
      if (i + 1 === count || this.#compareKeys(order[i], order[i + 1]) !== 0) order[kept++] = order[i];
    }
    this.#close(mark, OBJECT_TAG, kept, 2);
  }

  take(): Jsonb {
    checkValueLength(this.size);
    return copyOfRange(this.bytes, 0, this.size);
  }

  #compareKeys(a: number, b: number): number {
    const bounds = this.#bounds;
    return compareRanges(this.bytes, bounds[a], bounds[a + 1], this.bytes, bounds[b], bounds[b + 1]);
  }

  /** Assembles the first `entries` of `#order`, each of `span` items, past the end and then moves that into place. */
  #close(mark: number, tag: number, entries: number, span: number): void {
    const bounds = this.#bounds;
    const order = this.#order;
    const count = entries * span;
    let itemBytes = 0;
    for (let i = 0; i < entries; i++) itemBytes += bounds[order[i] + span] - bounds[order[i]];
    const largest = Math.max(itemBytes, count);
    const widthLog = largest <= 0xff ? 0 : largest <= 0xffff ? 1 : 2;
    const headerBytes = 1 + ((count + 1) << widthLog);
    this.reserve(headerBytes + itemBytes);

    const { bytes, size } = this;
    const firstItem = size + headerBytes;
    bytes[size] = tag | widthLog;
    let slot = writeSlot(bytes, size + 1, widthLog, count);
    let at = firstItem;
    for (let i = 0; i < entries; i++) {
      const start = bounds[order[i]];
      for (let item = 1; item <= span; item++) {
        slot = writeSlot(bytes, slot, widthLog, at - firstItem + bounds[order[i] + item] - start);
      }
      at = move(bytes, start, bounds[order[i] + span], at);
    }
    this.size = move(bytes, size, at, bounds[mark]);
    this.#boundCount = mark;
  }
}

function writeSlot(bytes: Uint8Array, at: number, widthLog: number, value: number): number {
  const end = at + (1 << widthLog);
  for (; at < end; at++, value >>= 8) bytes[at] = value;
  return end;
}

/** The target is before the source or after its end. Gives the end of the target. */
function move(bytes: Uint8Array, start: number, end: number, to: number): number {
  if (end - start > SHORT_MOVE_BYTES) bytes.copyWithin(to, start, end);
  else for (let i = start; i < end; i++) bytes[to + i - start] = bytes[i];
  return to + end - start;
}

const writer = new JsonbWriter();

export const JSON_NULL: Jsonb = Buffer.of(NULL_TAG);
const JSON_FALSE: Jsonb = Buffer.of(FALSE_TAG);
const JSON_TRUE: Jsonb = Buffer.of(TRUE_TAG);

export function jsonbBoolean(value: boolean): Jsonb {
  return value ? JSON_TRUE : JSON_FALSE;
}

export function jsonbString(text: string): Jsonb {
  writer.reset();
  writer.writeTag(STRING_TAG);
  writer.writeText(text);
  return writer.take();
}

/** `value` is finite, and may be wide. */
export function jsonbNumber(value: Numeric): Jsonb {
  writer.reset();
  writer.writeNumber(value);
  return writer.take();
}

export function jsonbArray(elements: readonly Jsonb[]): Jsonb {
  writer.reset();
  const mark = writer.open();
  for (const element of elements) {
    writer.writePacked(element);
    writer.endItem();
  }
  writer.closeArray(mark);
  return writer.take();
}

/** Of fields with the same key, the last is kept. */
export function jsonbObject(fields: readonly JsonField[]): Jsonb {
  writer.reset();
  const mark = writer.open();
  for (const [key, value] of fields) {
    writer.writeText(key);
    writer.endItem();
    writer.writePacked(value);
    writer.endItem();
  }
  writer.closeObject(mark);
  return writer.take();
}
