import { readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { writeAtomically } from './files.ts';

/** Named byte strings that never change. */
export interface Blobs {
  /** Resolves when the blob is durable. */
  put(key: string, pieces: readonly Uint8Array[]): Promise<void>;
  get(key: string): Promise<Buffer>;
  delete(key: string): Promise<void>;
  list(): Promise<string[]>;
}

/** Plain data, so that another thread can open the same blobs. */
export interface BlobsLocation {
  readonly folder: string;
}

export function openBlobs({ folder }: BlobsLocation): Blobs {
  return {
    put: (key, pieces) => writeAtomically(join(folder, key), pieces),
    get: (key) => readFile(join(folder, key)),
    delete: (key) => rm(join(folder, key), { force: true }),
    list: () => readdir(folder),
  };
}
