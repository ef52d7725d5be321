// How the updates of a collection are held: as parts in memory and in the log, and as runs of blobs.
import { randomUUID } from 'node:crypto';
import type { Blobs } from './blobs.ts';
import { byteLengthOf, decodeFrame, encodeFrame, StorageError } from './frame.ts';

/** An encoded batch, all at one time. */
export interface Part {
  readonly time: number;
  readonly batch: Uint8Array;
}

export interface Run {
  readonly blobs: readonly string[];
  /** No part is later. */
  readonly time: number;
  readonly bytes: number;
  readonly updates: number;
  readonly retractions: number;
  /** Consolidated, in the order of row bytes, and all at `time`. */
  readonly sorted: boolean;
}

/** A blob is closed once it holds this much. */
export const BLOB_BYTES = 8 << 20;

/** Gives the new blob's key. */
export async function putParts(blobs: Blobs, parts: readonly Part[]): Promise<string> {
  const key = randomUUID();
  await blobs.put(
    key,
    encodeFrame({ document: parts.map((part) => part.time), attachments: parts.map((part) => part.batch) }),
  );
  return key;
}

export function decodeParts(key: string, bytes: Uint8Array): Part[] {
  const name = `the blob ${key}`;
  const frame = decodeFrame<number[]>(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), 0, name);
  if (frame === undefined) throw new StorageError(`${name} is damaged`);
  return frame.attachments.map((batch, i) => ({ time: frame.document[i], batch }));
}

export function bytesOf(parts: readonly Part[]): number {
  return byteLengthOf(parts.map((part) => part.batch));
}
