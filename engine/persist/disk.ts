// The file system, as far as storage needs it. A simulation passes in another.
import { constants, existsSync } from 'node:fs';
import { type FileHandle, mkdir, open, readdir, readFile, rename, rm } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { byteLengthOf } from './frame.ts';

export interface DiskFile {
  /** Resolves when the bytes are durable. */
  write(pieces: readonly Uint8Array[], position: number): Promise<void>;
  /** Resolves when the new length is durable. */
  truncate(length: number): Promise<void>;
  close(): Promise<void>;
}

export interface Disk {
  exists(path: string): boolean;
  read(path: string): Promise<Buffer>;
  list(folder: string): Promise<string[]>;
  /** Creates the file if there is none. A new file's name is durable only after a `rename`. */
  open(path: string): Promise<DiskFile>;
  /** Renames atomically, and resolves when the new name is durable. */
  rename(from: string, to: string): Promise<void>;
  remove(path: string): Promise<void>;
  makeFolder(path: string): Promise<void>;
}

export const localDisk: Disk = {
  exists: existsSync,
  read: (path) => readFile(path),
  list: (folder) => readdir(folder),
  async open(path) {
    // With O_DSYNC, a write and its sync are one call.
    const file = await open(path, constants.O_WRONLY | constants.O_CREAT | (constants.O_DSYNC ?? 0), 0o600);
    return {
      async write(pieces, position) {
        await writeAll(file, pieces, position);
        if (constants.O_DSYNC === undefined) await file.datasync();
      },
      async truncate(length) {
        await file.truncate(length);
        await file.datasync();
      },
      close: () => file.close(),
    };
  },
  async rename(from, to) {
    await rename(from, to);
    await syncFolder(dirname(to));
  },
  remove: (path) => rm(path, { force: true }),
  async makeFolder(path) {
    const first = await mkdir(path, { recursive: true, mode: 0o700 });
    if (first === undefined) return;
    for (let made = resolve(path); made.length >= resolve(first).length; made = dirname(made))
      await syncFolder(dirname(made));
  },
};

async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return; // Folders cannot be opened there, and need no sync.
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}

async function writeAll(file: FileHandle, pieces: readonly Uint8Array[], position: number): Promise<void> {
  const { bytesWritten } = await file.writev(pieces, position);
  if (bytesWritten < byteLengthOf(pieces)) {
    await writeAll(file, [Buffer.concat(pieces).subarray(bytesWritten)], position + bytesWritten);
  }
}

/** Writes a temporary file beside `path`, and gives its name. A failure leaves nothing behind. */
export async function writeUnfinished(disk: Disk, path: string, pieces: readonly Uint8Array[]): Promise<string> {
  const unfinished = `${path}.tmp`;
  await disk.remove(unfinished);
  const file = await disk.open(unfinished);
  try {
    await file.write(pieces, 0).finally(() => file.close());
  } catch (error) {
    await disk.remove(unfinished);
    throw error;
  }
  return unfinished;
}

/** Writes a file in such a way that a crash leaves either all of it or none. */
export async function writeAtomically(disk: Disk, path: string, pieces: readonly Uint8Array[]): Promise<void> {
  await disk.rename(await writeUnfinished(disk, path, pieces), path);
}
