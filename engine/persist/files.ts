// Durable changes to files and folders.
import { type FileHandle, mkdir, open, rename } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { byteLengthOf } from './frame.ts';

export const UNFINISHED_SUFFIX = '.tmp';

async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return; // Folders cannot be opened there, and need no sync.
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}

export async function makeFolder(path: string): Promise<void> {
  const first = await mkdir(path, { recursive: true, mode: 0o700 });
  if (first === undefined) return;
  for (let made = resolve(path); made.length >= resolve(first).length; made = dirname(made))
    await syncFolder(dirname(made));
}

export async function writeAll(file: FileHandle, pieces: readonly Uint8Array[], position: number): Promise<void> {
  const { bytesWritten } = await file.writev(pieces, position);
  if (bytesWritten < byteLengthOf(pieces)) {
    await writeAll(file, [Buffer.concat(pieces).subarray(bytesWritten)], position + bytesWritten);
  }
}

/** After a crash the file is there whole, or not at all. */
export async function writeAtomically(path: string, pieces: readonly Uint8Array[]): Promise<void> {
  const file = await open(path + UNFINISHED_SUFFIX, 'w', 0o600);
  try {
    await writeAll(file, pieces, 0);
    await file.datasync();
  } finally {
    await file.close();
  }
  await rename(path + UNFINISHED_SUFFIX, path);
  await syncFolder(dirname(path));
}
