// The packed form of what is inside arrays, lists, maps, records and ranges: a run of counts and elements. A count is
// a base-128 varint. An element is the count 0 if it is null, and otherwise its length plus one and its own packed form.
import { unreachable } from '../assert.ts';
import { copyOfRange } from '../bytes.ts';
import { type Datum, type Int64, int64 } from '../datum.ts';
import type { FixedStorage, Packer, Storage } from '../storage.ts';

const FIXED_BYTES: Readonly<Record<FixedStorage, number>> = {
  bool: 1,
  i16: 2,
  u16: 2,
  i32: 4,
  u32: 4,
  f32: 4,
  i64: 8,
  u64: 8,
  f64: 8,
};

function writeFixed(bytes: Buffer, at: number, storage: FixedStorage, value: Int64): number {
  switch (storage) {
    case 'bool':
    case 'u16':
    case 'u32':
      return bytes.writeUIntLE(Number(value), at, FIXED_BYTES[storage]);
    case 'i16':
    case 'i32':
      return bytes.writeIntLE(Number(value), at, FIXED_BYTES[storage]);
    case 'i64':
    case 'u64':
      return bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)), at);
    // A NaN carries the sign and payload that the processor gave it, unless its bits are written out.
    case 'f32':
      return Number.isNaN(value) ? bytes.writeUInt32LE(0x7fc00000, at) : bytes.writeFloatLE(Number(value), at);
    case 'f64':
      return Number.isNaN(value) ? bytes.writeBigUInt64LE(0x7ff8n << 48n, at) : bytes.writeDoubleLE(Number(value), at);
    default:
      return unreachable(storage);
  }
}

function readValue(bytes: Buffer, start: number, end: number, storage: Storage): Datum {
  switch (storage) {
    case 'bool':
      return bytes[start] !== 0;
    case 'u16':
    case 'u32':
      return bytes.readUIntLE(start, end - start);
    case 'i16':
    case 'i32':
      return bytes.readIntLE(start, end - start);
    case 'i64':
      return int64(bytes.readBigInt64LE(start));
    case 'u64':
      return int64(bytes.readBigUInt64LE(start));
    case 'f32':
      return bytes.readFloatLE(start);
    case 'f64':
      return bytes.readDoubleLE(start);
    case 'text':
      return bytes.toString('utf8', start, end);
    case 'bytes':
      return copyOfRange(bytes, start, end);
    default:
      return storage.unpack(bytes, start, end);
  }
}

const COUNT_BYTES_MAX = 5;

export class ElementWriter {
  #bytes = Buffer.allocUnsafe(64);
  #size = 0;

  /** Any 32 bits. */
  count(count: number): void {
    this.#reserve(COUNT_BYTES_MAX);
    let rest = count >>> 0;
    for (; rest >= 0x80; rest >>>= 7) this.#bytes[this.#size++] = rest | 0x80;
    this.#bytes[this.#size++] = rest;
  }

  element(value: Datum, storage: Storage): void {
    if (value === null) {
      this.count(0);
    } else if (typeof storage === 'object') {
      this.#sized(storage.pack(value));
    } else if (storage === 'text') {
      this.#sized(Buffer.from(value as string));
    } else if (storage === 'bytes') {
      this.#sized(value as Uint8Array);
    } else {
      this.count(FIXED_BYTES[storage] + 1);
      this.#reserve(FIXED_BYTES[storage]);
      this.#size = writeFixed(this.#bytes, this.#size, storage, value as Int64);
    }
  }

  take(): Uint8Array {
    return this.#bytes.subarray(0, this.#size);
  }

  #sized(bytes: Uint8Array): void {
    this.count(bytes.length + 1);
    this.#reserve(bytes.length);
    this.#bytes.set(bytes, this.#size);
    this.#size += bytes.length;
  }

  #reserve(count: number): void {
    if (this.#size + count <= this.#bytes.length) return;
    const grown = Buffer.allocUnsafe(2 * this.#size + count);
    this.#bytes.copy(grown, 0, 0, this.#size);
    this.#bytes = grown;
  }
}

export class ElementReader {
  readonly #bytes: Buffer;
  readonly #end: number;
  #at: number;

  constructor(bytes: Buffer, start: number, end: number) {
    this.#bytes = bytes;
    this.#at = start;
    this.#end = end;
  }

  get done(): boolean {
    return this.#at >= this.#end;
  }

  count(): number {
    for (let count = 0, shift = 0; ; shift += 7) {
      const byte = this.#bytes[this.#at++];
      count |= (byte & 0x7f) << shift;
      if (!(byte >= 0x80)) return count;
    }
  }

  element(storage: Storage): Datum {
    const length = this.count() - 1;
    if (length < 0) return null;
    this.#at += length;
    return readValue(this.#bytes, this.#at - length, this.#at, storage);
  }

  rest(storage: Storage): Datum[] {
    const elements: Datum[] = [];
    while (!this.done) elements.push(this.element(storage));
    return elements;
  }
}

export function containerPacker<T extends Datum>(
  write: (writer: ElementWriter, value: T) => void,
  read: (reader: ElementReader) => T,
): Packer {
  return {
    pack(value: T) {
      const writer = new ElementWriter();
      write(writer, value);
      return writer.take();
    },
    unpack: (bytes, start, end) => read(new ElementReader(bytes, start, end)),
  };
}
