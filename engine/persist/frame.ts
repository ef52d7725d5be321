// The envelope of every log record and blob (docs/storage.md):
//
//   "FRSH" | format u32 | payload length u32 | payload CRC-32 | CRC-32 of these 16 bytes | payload
//
// A payload is a JSON document, preceded by its length as u32 and followed by the byte strings that it lists.
import { crc32 } from 'node:zlib';

const FORMAT = 1;
const MAGIC = Buffer.from('FRSH');
const HEADER_BYTES = 20;

/** Says that stored data is missing or must not be used. The message is one line, and names the file. */
export class StorageError extends Error {}

export interface Frame<Document> {
  readonly document: Document;
  readonly attachments: readonly Uint8Array[];
}

export function encodeFrame({ document, attachments }: Frame<unknown>): Uint8Array[] {
  const json = Buffer.from(JSON.stringify([document, attachments.map((bytes) => bytes.length)]));
  const header = Buffer.allocUnsafe(HEADER_BYTES + 4);
  header.writeUInt32LE(json.length, HEADER_BYTES);
  const payload = [header.subarray(HEADER_BYTES), json, ...attachments];
  const checksum = payload.reduce((crc, bytes) => (bytes.length === 0 ? crc : crc32(bytes, crc)), 0);
  MAGIC.copy(header);
  header.writeUInt32LE(FORMAT, 4);
  header.writeUInt32LE(byteLengthOf(payload), 8);
  header.writeUInt32LE(checksum, 12);
  header.writeUInt32LE(crc32(header.subarray(0, 16)), 16);
  return [header, json, ...attachments];
}

export function byteLengthOf(pieces: readonly Uint8Array[]): number {
  return pieces.reduce((sum, bytes) => sum + bytes.length, 0);
}

/** Gives where the frame at `start` claims to end, or `undefined` if its header is incomplete or damaged. */
export function frameEnd(bytes: Buffer, start: number, file: string): number | undefined {
  if (start + HEADER_BYTES > bytes.length || !MAGIC.equals(bytes.subarray(start, start + 4))) return undefined;
  if (crc32(bytes.subarray(start, start + 16)) !== bytes.readUInt32LE(start + 16)) return undefined;
  const format = bytes.readUInt32LE(start + 4);
  if (format !== FORMAT) {
    throw new StorageError(`${file} has storage format ${format}, and this version reads only format ${FORMAT}`);
  }
  return start + HEADER_BYTES + bytes.readUInt32LE(start + 8);
}

/** Gives `undefined` if the frame at `start` is incomplete or damaged. The attachments point into `bytes`. */
export function decodeFrame<Document>(bytes: Buffer, start: number, file: string): Frame<Document> | undefined {
  const end = frameEnd(bytes, start, file);
  if (end === undefined || end > bytes.length) return undefined;
  const payload = bytes.subarray(start + HEADER_BYTES, end);
  if (crc32(payload) !== bytes.readUInt32LE(start + 12)) return undefined;
  let at = 4 + payload.readUInt32LE(0);
  const [document, lengths] = JSON.parse(payload.toString('utf8', 4, at)) as [Document, number[]];
  return { document, attachments: lengths.map((length) => payload.subarray(at, (at += length))) };
}

/** Whether an intact frame starts anywhere from `from` on. */
export function hasFrameFrom(bytes: Buffer, from: number, file: string): boolean {
  for (let at = bytes.indexOf(MAGIC, from); at >= 0; at = bytes.indexOf(MAGIC, at + 1)) {
    if (decodeFrame(bytes, at, file) !== undefined) return true;
  }
  return false;
}
