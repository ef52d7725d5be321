// The only way from a user's path to an open file: it must lie under the files root, also once links are followed.
import { constants } from 'node:fs';
import { type FileHandle, open, realpath } from 'node:fs/promises';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { SqlError } from '../../repr/error.ts';

export interface OpenFile {
  readonly handle: FileHandle;
  /** The inode, which a rename keeps. */
  readonly id: string;
  readonly realPath: string;
}

function requireUnder(root: string, path: string, shown: string): void {
  const inner = relative(root, path);
  if (inner.split(sep)[0] === '..' || isAbsolute(inner)) {
    throw new SqlError('insufficient_privilege', `file "${shown}" is outside the files root`, {
      hint: 'File sources read only under the folder that --files-root names.',
    });
  }
}

/** Looks at the text of the path alone. */
export function resolveUnderRoot(root: string | undefined, path: string): string {
  if (root === undefined) {
    throw new SqlError('insufficient_privilege', 'file sources are off, since the server has no --files-root');
  }
  const resolved = resolve(root, path);
  requireUnder(resolve(root), resolved, path);
  return resolved;
}

export class FilesRoot {
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  /** Gives nothing if there is no such file. */
  async open(path: string): Promise<OpenFile | undefined> {
    const shown = relative(this.#root, path);
    try {
      const realPath = await realpath(path);
      requireUnder(await realpath(this.#root), realPath, shown);
      // Without O_NONBLOCK, opening a named pipe would wait for its writer.
      const handle = await open(realPath, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
      const stats = await handle.stat({ bigint: true });
      if (stats.isFile()) return { handle, id: String(stats.ino), realPath };
      await handle.close();
      throw new SqlError('wrong_object_type', `"${shown}" is not a regular file`);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw error;
    }
  }
}
