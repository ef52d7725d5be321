/** Reads the primitives of Kafka's protocol. Offsets and times are exact up to 2^53. */
export class WireReader {
  readonly bytes: Buffer;
  at = 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  skip(length: number): this {
    this.at += length;
    return this;
  }

  int16(): number {
    return this.bytes.readInt16BE(this.skip(2).at - 2);
  }

  int32(): number {
    return this.bytes.readInt32BE(this.skip(4).at - 4);
  }

  int64(): number {
    return this.int32() * 2 ** 32 + (this.int32() >>> 0);
  }

  /** Producer ids use all 64 bits. */
  bigint64(): bigint {
    return this.bytes.readBigInt64BE(this.skip(8).at - 8);
  }

  /** Signed, in zigzag form. */
  varint(): number {
    let byte = this.bytes[this.at++];
    const isNegative = (byte & 1) === 1;
    let magnitude = (byte & 0x7f) >> 1;
    for (let scale = 64; byte >= 0x80; scale *= 128) {
      byte = this.bytes[this.at++];
      magnitude += (byte & 0x7f) * scale;
    }
    return isNegative ? -magnitude - 1 : magnitude;
  }

  /** Null reads as empty, here and in `array`. */
  buffer(): Buffer {
    const length = Math.max(this.int32(), 0);
    return this.bytes.subarray(this.at, this.skip(length).at);
  }

  array<T>(item: () => T): T[] {
    return Array.from({ length: this.int32() }, item);
  }
}
