// Writes messages as a record batch of a transaction.
import type { Clock } from '../../../timing/clock.ts';
import type { Row } from '../../keyed-output.ts';
import type { Transactions } from '../client.ts';
import { CODECS, type Codec, type Compress, compressorOf } from '../compression.ts';
import { crc32c } from '../crc32c.ts';
import { ATTRIBUTES, CHECKED_FROM, HEADER_BYTES, PREFIX_BYTES } from '../records.ts';
import { WireWriter } from '../wire.ts';

export interface OutgoingMessage {
  readonly partition: number;
  readonly key: Uint8Array | null;
  readonly value: Uint8Array | null;
  readonly headers: readonly (readonly [name: Uint8Array, value: Uint8Array | null])[];
  /** The row that the message is about, for errors. A progress message has none. */
  readonly row?: Row;
}

/** The bytes of a message's key, value and headers. */
export function sizeOf({ key, value, headers }: OutgoingMessage): number {
  let bytes = (key?.length ?? 0) + (value?.length ?? 0);
  for (const header of headers) bytes += header[0].length + (header[1]?.length ?? 0);
  return bytes;
}

export class BatchEncoder {
  readonly #codec: Codec;
  readonly #compress: Compress;
  readonly #producer: Transactions;
  readonly #clock: Clock;
  readonly #record = new WireWriter();
  readonly #records = new WireWriter();

  private constructor(codec: Codec, compress: Compress, producer: Transactions, clock: Clock) {
    this.#codec = codec;
    this.#compress = compress;
    this.#producer = producer;
    this.#clock = clock;
  }

  static async load(codec: Codec, producer: Transactions, clock: Clock): Promise<BatchEncoder> {
    return new BatchEncoder(codec, await compressorOf(codec), producer, clock);
  }

  /** `sequence` is the number of messages that the producer has written to the partition before these. */
  encode(messages: readonly OutgoingMessage[], sequence: number): Buffer {
    const { producerId, producerEpoch } = this.#producer;
    const records = this.#compress(this.#recordsOf(messages));
    const nowMs = this.#clock.now();
    const [baseOffset, leaderEpoch, magic, checksum] = [0, -1, 2, 0];
    const writer = new WireWriter().int64(baseOffset).int(HEADER_BYTES - PREFIX_BYTES + records.length, 4);
    writer.int(leaderEpoch, 4).int(magic, 1).int(checksum, 4);
    writer.int(ATTRIBUTES.transactional | CODECS.indexOf(this.#codec), 2).int(messages.length - 1, 4);
    writer.int64(nowMs).int64(nowMs);
    writer.int64(BigInt(producerId)).int(producerEpoch, 2).int(sequence, 4).int(messages.length, 4);
    const batch = writer.raw(records).written;
    batch.writeInt32BE(crc32c(batch.subarray(CHECKED_FROM)), CHECKED_FROM - 4);
    return batch;
  }

  #recordsOf(messages: readonly OutgoingMessage[]): Buffer {
    const [record, records] = [this.#record, this.#records];
    const [attributes, timestampDelta] = [0, 0];
    records.size = 0;
    for (let offsetDelta = 0; offsetDelta < messages.length; offsetDelta++) {
      const { key, value, headers } = messages[offsetDelta];
      record.size = 0;
      record.int(attributes, 1).varint(timestampDelta).varint(offsetDelta);
      record.varBytes(key).varBytes(value).varint(headers.length);
      for (const [name, content] of headers) record.varBytes(name).varBytes(content);
      records.varBytes(record.written);
    }
    return records.written;
  }
}
