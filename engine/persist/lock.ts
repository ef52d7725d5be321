// Keeps two engines out of one data folder. Node has no flock, so the lock is a local socket named after the folder's
// inode: the kernel frees it however the process ends.
import { once } from 'node:events';
import { rm, stat } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StorageError } from './frame.ts';

export async function lockFolder(path: string): Promise<{ release(): void }> {
  const { dev, ino } = await stat(path, { bigint: true });
  const name = `freshet-${dev}-${ino}`;
  const isFile = process.platform !== 'linux' && process.platform !== 'win32';
  const address = isFile ? join(tmpdir(), name) : `${process.platform === 'linux' ? '\0' : '\\\\.\\pipe\\'}${name}`;
  // A socket that is a file outlives its process, so one that nobody answers on is left over from a crash.
  if (isFile && !(await answers(address))) await rm(address, { force: true });

  const server = createServer((socket) => socket.destroy()).listen(address);
  try {
    await once(server, 'listening');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    throw new StorageError(
      `the data folder ${path} is locked by another Freshet: stop that one, or choose another --data-dir`,
    );
  }
  server.unref();
  return { release: () => void server.close() };
}

async function answers(address: string): Promise<boolean> {
  const socket = connect(address);
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}
