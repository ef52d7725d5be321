// Kafka's record batches (format 2), read in place: a message's value is never copied.
import { CODECS, decompress } from './compression.ts';
import { crc32c } from './crc32c.ts';
import { WireReader } from './wire.ts';

/** The base offset and the length, which does not count them. */
export const PREFIX_BYTES = 12;
const MAGIC_AT = 16;
export const CHECKED_FROM = 21;
export const HEADER_BYTES = 61;

export const ATTRIBUTES = { codec: 0x07, logAppendTime: 0x08, transactional: 0x10, control: 0x20 };

export interface RecordBatch {
  readonly baseOffset: number;
  /** Past the last offset that the batch ever held, whatever compaction has removed since. */
  readonly nextOffset: number;
  /** The epoch of the leader that took the batch. Epochs never fall along a log. It is negative if unknown. */
  readonly leaderEpoch: number;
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

/** One record. The object is used again for the next. A start of -1 stands for null. */
export class Message {
  partition = 0;
  offset = 0;
  /** Negative if it has no time. */
  timestampMs = 0;
  bytes: Buffer = Buffer.alloc(0);
  keyStart = 0;
  keyEnd = 0;
  valueStart = 0;
  valueEnd = 0;

  /** The value of the last header of this name, if there is one. */
  header(name: string): Buffer | null | undefined {
    const hasNone = this.bytes[this.valueEnd] === 0;
    return hasNone ? undefined : this.headers().findLast(([found]) => found === name)?.[1];
  }

  /** They follow the value. */
  headers(): [name: string, value: Buffer | null][] {
    const reader = new WireReader(this.bytes).skip(this.valueEnd);
    const readBytes = () => {
      const length = reader.varint();
      return length < 0 ? null : this.bytes.subarray(reader.at, reader.skip(length).at);
    };
    const count = Math.min(reader.varint(), this.bytes.length - reader.at);
    return Array.from({ length: count }, () => [String(readBytes()).replaceAll('\0', '\ufffd'), readBytes()]);
  }
}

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
    leaderEpoch: bytes.readInt32BE(PREFIX_BYTES),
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
  const codec = CODECS[attributes & ATTRIBUTES.codec];
  if (codec === undefined) throw new Error(`the batch at offset ${baseOffset} is compressed with an unknown codec`);
  try {
    return decompress(codec, records);
  } catch (cause) {
    throw new Error(`the ${codec} batch at offset ${baseOffset} cannot be read: ${(cause as Error).message}`, {
      cause,
    });
  }
}

/** Visits the records from `firstOffset` on: a fetch gives the whole batch that holds that offset. */
export function visitRecords(
  batch: RecordBatch,
  firstOffset: number,
  message: Message,
  visit: (message: Message) => void,
): void {
  const reader = new WireReader(unpack(batch));
  const hasBrokerTime = (batch.attributes & ATTRIBUTES.logAppendTime) !== 0;
  message.bytes = reader.bytes;
  for (let i = 0; i < batch.count; i++) {
    const recordEnd = reader.varint() + reader.at;
    const createdMs = batch.baseTimestampMs + reader.skip(1).varint();
    message.timestampMs = hasBrokerTime ? batch.maxTimestampMs : createdMs;
    message.offset = batch.baseOffset + reader.varint();
    const keyLength = reader.varint();
    message.keyStart = keyLength < 0 ? -1 : reader.at;
    message.keyEnd = reader.skip(Math.max(keyLength, 0)).at;
    const valueLength = reader.varint();
    message.valueStart = valueLength < 0 ? -1 : reader.at;
    message.valueEnd = reader.at + Math.max(valueLength, 0);
    if (!(recordEnd <= reader.bytes.length && message.valueEnd < recordEnd)) {
      throw new Error(`the batch at offset ${batch.baseOffset} is malformed`);
    }
    if (message.offset >= firstOffset) visit(message);
    reader.at = recordEnd;
  }
}
