import { type Int64, int64 } from '../../../repr/datum.ts';
import { malformed } from '../encoding.ts';
import { decodeText } from '../plain.ts';

/** Items may take no bytes at all, so a message's length does not bound their number. */
const ITEMS_MAX = 1 << 22;
/** Seven bytes of a varint are exact as a number. */
const EXACT_SCALE = 2 ** 49;

/** Reads the primitives of Avro's binary form, within bounds. */
export class AvroInput {
  readonly #bytes: Buffer;
  readonly #end: number;
  #at: number;
  #items = 0;
  /** How many records are open. */
  depth = 0;

  constructor(bytes: Buffer, start: number, end: number) {
    this.#bytes = bytes;
    this.#at = start;
    this.#end = end;
  }

  /** Tries to read a value. If that fails, goes back to its start and reads it the other way. */
  either<T>(read: (input: AvroInput) => T, otherwise: (input: AvroInput) => T): T {
    const [at, depth] = [this.#at, this.depth];
    try {
      return read(this);
    } catch {
      [this.#at, this.depth] = [at, depth];
      return otherwise(this);
    }
  }

  /** All the bytes that are left. */
  rest(): Buffer {
    return this.bytes(this.#end - this.#at);
  }

  finish(): void {
    if (this.#at < this.#end) throw malformed(`${this.#end - this.#at} bytes follow its Avro value`);
  }

  boolean(): boolean {
    const byte = this.#bytes[this.take(1)];
    if (byte > 1) throw malformed('a boolean is neither 0 nor 1');
    return byte === 1;
  }

  long(): Int64 {
    let zigzag = 0;
    for (let scale = 1; scale < EXACT_SCALE; scale *= 128) {
      const byte = this.#bytes[this.take(1)];
      zigzag += (byte & 0x7f) * scale;
      if (byte < 0x80) return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
    }
    let large = BigInt(zigzag);
    for (let shift = 49n; shift < 70n; shift += 7n) {
      const byte = this.#bytes[this.take(1)];
      large |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80 && large >> 64n === 0n) return int64((large >> 1n) ^ -(large & 1n));
    }
    throw malformed('a long has more than 64 bits');
  }

  int(): number {
    const value = this.long();
    if (typeof value === 'number' && (value | 0) === value) return value;
    throw malformed('an int has more than 32 bits');
  }

  /** One of `choices`, by its index. */
  pick<T>(choices: readonly T[], what: string): T {
    const index = this.int();
    if (index < 0 || index >= choices.length) throw malformed(`${what} has no choice number ${index}`);
    return choices[index];
  }

  float(): number {
    return this.#bytes.readFloatLE(this.take(4));
  }

  double(): number {
    return this.#bytes.readDoubleLE(this.take(8));
  }

  bytes(length = this.int()): Buffer {
    return this.#bytes.subarray(this.take(length), this.#at);
  }

  string(): string {
    return decodeText(this.#bytes, this.take(this.int()), this.#at);
  }

  /** The items of an array or a map. */
  blocks<T>(read: (input: AvroInput) => T): T[] {
    const items: T[] = [];
    for (let count = this.int(); count !== 0; count = this.int()) {
      if (count < 0) this.long();
      this.#items += Math.abs(count);
      if (this.#items > ITEMS_MAX) throw malformed(`it has more than the limit of ${ITEMS_MAX} items`);
      for (let i = Math.abs(count); i > 0; i--) items.push(read(this));
    }
    return items;
  }

  /** Steps over some bytes, and gives where they start. */
  take(length: number): number {
    const start = this.#at;
    if (length < 0 || start + length > this.#end) throw malformed('its Avro value is cut short');
    this.#at += length;
    return start;
  }
}
