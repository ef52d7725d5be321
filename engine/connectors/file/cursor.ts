// A place in a file that can be recognised again: after a restart, a rename, or in a copy.
import { createHash } from 'node:crypto';
import type { OpenFile } from './root.ts';

const FINGERPRINT_BYTES = 1024;

export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** A file source's position. `offset` is at the start of a line, unless `skipping`. */
export interface Cursor {
  readonly fileId: string;
  readonly offset: number;
  /** A hash of the bytes just before `offset`. If they change, the file was truncated and written again. */
  readonly fingerprint: string;
  readonly encoding: Encoding;
  /** Lines read from this file, and from those before it. */
  readonly lines: number;
  readonly earlierLines: number;
  /** Inside a line that is over the limit. */
  readonly skipping: boolean;
  readonly ended: boolean;
}

export interface Chunk {
  /** What follows the cursor. */
  readonly bytes: Buffer;
  /** The fingerprint of a cursor that has moved `length` further. */
  readonly fingerprintAfter: (length: number) => string;
}

function fingerprintOf(bytes: Buffer, end: number): string {
  const recent = bytes.subarray(Math.max(0, end - FINGERPRINT_BYTES), end);
  return createHash('sha256').update(recent).digest('base64url').slice(0, 16);
}

export function startOf(file: OpenFile, previous?: Cursor): Cursor {
  return {
    fileId: file.id,
    offset: 0,
    fingerprint: fingerprintOf(Buffer.alloc(0), 0),
    encoding: 'utf-8',
    lines: 0,
    earlierLines: previous === undefined ? 0 : previous.earlierLines + previous.lines,
    skipping: false,
    ended: false,
  };
}

/** Gives nothing if the file does not hold what the cursor has passed. One read serves both, so none can race. */
export async function readAfter(file: OpenFile, cursor: Cursor, bytesMax: number): Promise<Chunk | undefined> {
  const before = Math.min(cursor.offset, FINGERPRINT_BYTES);
  const buffer = Buffer.allocUnsafe(before + bytesMax);
  const { bytesRead } = await file.handle.read(buffer, 0, buffer.length, cursor.offset - before);
  if (bytesRead < before || fingerprintOf(buffer, before) !== cursor.fingerprint) return undefined;
  return {
    bytes: buffer.subarray(before, bytesRead),
    fingerprintAfter: (length) => fingerprintOf(buffer, before + length),
  };
}

export async function holds(file: OpenFile, cursor: Cursor): Promise<boolean> {
  return (await readAfter(file, cursor, 0)) !== undefined;
}
