// The three ways in which a server compresses what it logs.
import { inflateRawSync, inflateSync } from 'node:zlib';
import { Decompress } from 'fzstd';
import { Cursor } from './cursor.ts';

const LENGTH_BYTES_MASK = 0x07;
const HAS_NO_WRAPPER = 0x08;
const EVENT_SIZE_OFFSET = 9;
const STEP_BYTES = 4096;
const PAYLOAD_END_OF_FIELDS = 0;
const PAYLOAD_COMPRESSION = 2;
const ZSTD = 0;

/** Unpacks the rows or the statement of a MariaDB event that was logged with `log_bin_compress`. */
export function inflateEvent(packed: Buffer): Buffer {
  return inflateSync(packed.subarray(1 + (packed[0] & LENGTH_BYTES_MASK)));
}

/** Unpacks the value of a MariaDB column that is declared COMPRESSED. Short values are stored as they are. */
export function inflateColumn(packed: Buffer): Buffer {
  if (packed.length === 0 || packed[0] === 0) return packed.subarray(1);
  const inflate = packed[0] & HAS_NO_WRAPPER ? inflateRawSync : inflateSync;
  return inflate(packed.subarray(1 + (packed[0] & LENGTH_BYTES_MASK)));
}

function* unzstd(packed: Buffer): Generator<Uint8Array> {
  const chunks: Uint8Array[] = [];
  const stream = new Decompress((chunk) => chunks.push(Buffer.from(chunk)));
  for (let at = 0; at < packed.length; at += STEP_BYTES) {
    stream.push(packed.subarray(at, at + STEP_BYTES), at + STEP_BYTES >= packed.length);
    yield* chunks.splice(0);
  }
}

/**
 * Gives the events of a transaction that MySQL logged with `binlog_transaction_compression`. They have no checksums.
 * They are unpacked as they are read, so the whole transaction is never in memory.
 */
export function* eventsOfPayload(body: Buffer): Generator<Buffer> {
  const cursor = new Cursor(body);
  let isCompressed = false;
  for (let field = cursor.packed(); field !== PAYLOAD_END_OF_FIELDS; field = cursor.packed()) {
    const value = cursor.take(cursor.packed());
    if (field === PAYLOAD_COMPRESSION) isCompressed = new Cursor(value).packed() === ZSTD;
  }
  const sizeAt = (bytes: Buffer) =>
    bytes.length < EVENT_SIZE_OFFSET + 4
      ? EVENT_SIZE_OFFSET + 4
      : Math.max(bytes.readUInt32LE(EVENT_SIZE_OFFSET), EVENT_SIZE_OFFSET + 4);
  let waiting: Uint8Array[] = [];
  let [waitingBytes, neededBytes] = [0, 0];
  for (const chunk of isCompressed ? unzstd(cursor.rest()) : [cursor.rest()]) {
    waiting.push(chunk);
    waitingBytes += chunk.length;
    if (waitingBytes < neededBytes) continue;
    let bytes = Buffer.concat(waiting);
    for (neededBytes = sizeAt(bytes); neededBytes <= bytes.length; neededBytes = sizeAt(bytes)) {
      yield bytes.subarray(0, neededBytes);
      bytes = bytes.subarray(neededBytes);
    }
    [waiting, waitingBytes] = [[bytes], bytes.length];
  }
  if (waitingBytes > 0) throw new Error('a compressed transaction of the binlog ends too early');
}
