/** Reads the fields of an event in order. Numbers are little-endian, and a read past the end throws. */
export class Cursor {
  readonly bytes: Buffer;
  at: number;

  constructor(bytes: Buffer, at = 0) {
    this.bytes = bytes;
    this.at = at;
  }

  get isAtEnd(): boolean {
    return this.at >= this.bytes.length;
  }

  /** Moves on by `size` bytes, and gives the place where they begin. */
  skip(size: number): number {
    const start = this.at;
    this.at += size;
    if (this.at > this.bytes.length) throw new Error('an event of the binlog ends too early');
    return start;
  }

  take(size: number): Buffer {
    return this.bytes.subarray(this.skip(size), this.at);
  }

  rest(): Buffer {
    return this.take(this.bytes.length - this.at);
  }

  /** Reads an unsigned integer of up to six bytes. */
  uint(size: number): number {
    return this.bytes.readUIntLE(this.skip(size), size);
  }

  uint64(): bigint {
    return this.bytes.readBigUInt64LE(this.skip(8));
  }

  /** Reads the protocol's length-encoded integer. */
  packed(): number {
    const first = this.uint(1);
    if (first < 0xfc) return first;
    return first === 0xfe ? Number(this.uint64()) : this.uint(first - 0xfa);
  }

  /** Reads a name of `size` bytes, and the zero byte after it. */
  name(size: number): string {
    return this.bytes.toString('utf8', this.skip(size + 1), this.at - 1);
  }

  bitmap(bits: number): Buffer {
    return this.take((bits + 7) >> 3);
  }
}

export function hasBit(bitmap: Buffer, index: number): boolean {
  return (bitmap[index >> 3] & (1 << (index & 7))) !== 0;
}
