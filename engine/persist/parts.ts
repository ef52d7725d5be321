// The two forms of a collection's updates: parts, in memory and in the log, and segments, in blobs.
import { randomUUID } from 'node:crypto';
import type { Blobs } from './blobs.ts';
import { byteLengthOf, decodeFrame, encodeFrame, StorageError } from './frame.ts';

/** An encoded batch of updates that all have the same time. */
export interface Part {
  readonly time: number;
  readonly batch: Uint8Array;
}

/** Updates that were written to blobs together. The fields are stored in the log under these names. */
export interface Segment {
  readonly blobs: readonly string[];
  /** No part of the segment is later than this. */
  readonly time: number;
  readonly bytes: number;
  readonly updates: number;
  readonly retractions: number;
  /** Whether the updates are consolidated, ordered by their rows' bytes, and all at `time`. */
  readonly sorted: boolean;
}

export interface BlobRef {
  readonly key: string;
  /** No part of the blob is later. A part with the time 0 was spooled before its commit, and takes this time. */
  readonly time: number;
  /** The blob's approximate size. */
  readonly bytes: number;
  /** If this is false, the blob holds no negative diff. */
  readonly retracts: boolean;
}

/** The updates that a collection has had so far. */
export interface Stored {
  readonly collection: string;
  readonly blobs: readonly BlobRef[];
  readonly parts: readonly Part[];
}

export function blobsOf(segments: readonly Segment[]): BlobRef[] {
  return segments.flatMap(({ blobs, time, bytes, retractions }) =>
    blobs.map((key) => ({ key, time, bytes: bytes / blobs.length, retracts: retractions > 0 })),
  );
}

/** Whether the key has the form of a blob's. Other files or objects in the same place are never deleted. */
export function isOwnKey(key: string): boolean {
  return /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}(\.tmp)?$/.test(key);
}

/** Writes the parts as a new blob, and gives its key. */
export async function putParts(blobs: Blobs, parts: readonly Part[]): Promise<string> {
  const key = randomUUID();
  await blobs.put(
    key,
    encodeFrame({ document: parts.map((part) => part.time), attachments: parts.map((part) => part.batch) }),
  );
  return key;
}

export function decodeParts({ key, time }: Pick<BlobRef, 'key' | 'time'>, bytes: Uint8Array): Part[] {
  const name = `the blob ${key}`;
  const frame = decodeFrame<number[]>(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), 0, name);
  if (frame === undefined) throw new StorageError(`${name} is damaged`);
  return frame.attachments.map((batch, i) => ({ time: frame.document[i] || time, batch }));
}

export function bytesOf(parts: readonly Part[]): number {
  return byteLengthOf(parts.map((part) => part.batch));
}
