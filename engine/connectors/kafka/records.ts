// Kafka's record batches (format 2), read in place: a message's value is never copied.
import { gunzipSync } from 'node:zlib';
import { crc32c } from './crc32c.ts';
import { WireReader } from './wire.ts';

/** The base offset and the length, which does not count them. */
const PREFIX_BYTES = 12;
const MAGIC_AT = 16;
const CHECKED_FROM = 21;
const HEADER_BYTES = 61;
const UNPACKED_BYTES_MAX = 256 << 20;

const ATTRIBUTES = { codec: 0x07, logAppendTime: 0x08, transactional: 0x10, control: 0x20 };
const CODECS = ['none', 'gzip', 'snappy', 'lz4', 'zstd'];

export interface RecordBatch {
  readonly baseOffset: number;
  /** Past the last offset that the batch ever held, whatever compaction has removed since. */
  readonly nextOffset: number;
  readonly attributes: number;
  readonly baseTimestampMs: number;
  readonly maxTimestampMs: number;
  readonly producerId: bigint;
  readonly count: number;
  readonly records: Buffer;
}

export interface AbortedTransaction {
  readonly producerId: bigint;
  readonly firstOffset: number;
}

/** `start` is -1 for a message without a value; `timestampMs` is negative for one without a time. */
export type RecordVisitor = (offset: number, timestampMs: number, bytes: Buffer, start: number, end: number) => void;

function readBatch(bytes: Buffer): RecordBatch {
  const reader = new WireReader(bytes);
  const baseOffset = reader.int64();
  if (bytes[MAGIC_AT] !== 2)
    throw new Error(`message format ${bytes[MAGIC_AT]}, at offset ${baseOffset}, is not supported`);
  reader.at = MAGIC_AT + 1;
  if (reader.int32() !== crc32c(bytes.subarray(CHECKED_FROM))) {
    throw new Error(`the batch at offset ${baseOffset} fails its checksum`);
  }
  return {
    baseOffset,
    attributes: reader.int16(),
    nextOffset: baseOffset + reader.int32() + 1,
    baseTimestampMs: reader.int64(),
    maxTimestampMs: reader.int64(),
    producerId: reader.bigint64(),
    count: bytes.readInt32BE(HEADER_BYTES - 4),
    records: bytes.subarray(HEADER_BYTES),
  };
}

/** The whole batches in `bytes`. A broker may cut the last one short. */
export function splitBatches(bytes: Buffer): RecordBatch[] {
  const batches: RecordBatch[] = [];
  for (let start = 0; start + PREFIX_BYTES <= bytes.length; ) {
    const end = start + PREFIX_BYTES + bytes.readUInt32BE(start + PREFIX_BYTES - 4);
    if (end > bytes.length) break;
    batches.push(readBatch(bytes.subarray(start, end)));
    start = end;
  }
  return batches;
}

/** Leaves out markers, and a producer's batches from the start of an aborted transaction to its marker. */
export function committedBatches(
  batches: readonly RecordBatch[],
  aborted: readonly AbortedTransaction[],
): RecordBatch[] {
  const upcoming = aborted.toSorted((a, b) => a.firstOffset - b.firstOffset);
  const aborting = new Set<bigint>();
  let begun = 0;
  return batches.filter(({ attributes, producerId, nextOffset }) => {
    while (begun < upcoming.length && upcoming[begun].firstOffset < nextOffset) {
      aborting.add(upcoming[begun++].producerId);
    }
    if (attributes & ATTRIBUTES.control) {
      aborting.delete(producerId);
      return false;
    }
    return !(attributes & ATTRIBUTES.transactional && aborting.has(producerId));
  });
}

function unpack({ attributes, records, baseOffset }: RecordBatch): Buffer {
  const codec = CODECS[attributes & ATTRIBUTES.codec] ?? 'an unknown codec';
  if (codec === 'none') return records;
  if (codec === 'gzip') return gunzipSync(records, { maxOutputLength: UNPACKED_BYTES_MAX });
  throw new Error(`the batch at offset ${baseOffset} is compressed with ${codec}, which is not supported; gzip is`);
}

/** Visits the records from `firstOffset` on: a fetch gives the whole batch that holds that offset. */
export function visitRecords(batch: RecordBatch, firstOffset: number, visit: RecordVisitor): void {
  const reader = new WireReader(unpack(batch));
  const hasBrokerTime = (batch.attributes & ATTRIBUTES.logAppendTime) !== 0;
  for (let i = 0; i < batch.count; i++) {
    const recordEnd = reader.varint() + reader.at;
    const createdMs = batch.baseTimestampMs + reader.skip(1).varint();
    const offset = batch.baseOffset + reader.varint();
    const keyLength = reader.varint();
    const valueLength = reader.skip(Math.max(keyLength, 0)).varint();
    if (recordEnd > reader.bytes.length || reader.at + valueLength > recordEnd) {
      throw new Error(`the batch at offset ${batch.baseOffset} is malformed`);
    }
    if (offset >= firstOffset) {
      const timestampMs = hasBrokerTime ? batch.maxTimestampMs : createdMs;
      visit(offset, timestampMs, reader.bytes, valueLength < 0 ? -1 : reader.at, reader.at + valueLength);
    }
    reader.at = recordEnd;
  }
}
