import { join } from 'node:path';
import { type Disk, writeAtomically } from './disk.ts';
import { StorageError } from './frame.ts';

/** Named byte strings that never change. */
export interface Blobs {
  /** Gives a blob's path or URL, for error messages. */
  nameOf(key: string): string;
  /** Resolves when the blob is durable. */
  put(key: string, pieces: readonly Uint8Array[]): Promise<void>;
  /** Rejects with a `StorageError` if there is no such blob. Any other failure may be temporary. */
  get(key: string): Promise<Buffer>;
  delete(key: string): Promise<void>;
  list(): Promise<string[]>;
}

/** Says where the blobs are. It is plain data, so that another thread can open the same blobs. */
export type BlobsLocation = { readonly folder: string } | { readonly url: string };

export function folderBlobs(disk: Disk, folder: string): Blobs {
  const nameOf = (key: string): string => join(folder, key);
  return {
    nameOf,
    put: (key, pieces) => writeAtomically(disk, nameOf(key), pieces),
    get: (key) =>
      disk.read(nameOf(key)).catch((error: NodeJS.ErrnoException) => {
        throw error.code === 'ENOENT' ? new StorageError(`${nameOf(key)} is missing`) : error;
      }),
    delete: (key) => disk.remove(nameOf(key)),
    list: () => disk.list(folder),
  };
}
