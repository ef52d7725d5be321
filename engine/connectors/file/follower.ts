// Reads a file line by line, and follows it as it grows and is rotated.
//
// Invariant: the cursor, which is the source's position, stands after the last line that was appended. Nothing else is
// remembered between two reads, so a restart at any moment takes the same steps as carrying on would.
import { resolve } from 'node:path';
import type { SourceContext } from '../source.ts';
import { type Cursor, holds, readAfter, startOf } from './cursor.ts';
import type { FileSource } from './describe.ts';
import { LINE_BYTES_MAX, LineReader } from './lines.ts';
import { FilesRoot, type OpenFile, resolveUnderRoot } from './root.ts';
import { findAgain, successorOf } from './rotation.ts';
import { Watcher } from './watcher.ts';

const READ_BYTES = 512 << 10;

interface Place {
  readonly file: OpenFile;
  readonly cursor: Cursor;
}

class FileFollower {
  readonly #source: FileSource;
  readonly #context: SourceContext;
  readonly #path: string;
  readonly #root: FilesRoot;
  readonly #lines: LineReader;

  constructor(source: FileSource, context: SourceContext) {
    this.#source = source;
    this.#context = context;
    this.#path = resolveUnderRoot(context.filesRoot, source.path);
    this.#root = new FilesRoot(resolve(context.filesRoot ?? ''));
    this.#lines = new LineReader(source);
  }

  async run(saved: Cursor | undefined): Promise<void> {
    const { signal } = this.#context;
    let { file, cursor } = await this.#locate(saved);
    const watcher = new Watcher(this.#context.clock, signal);
    try {
      while (!signal.aborted && !cursor.ended) {
        watcher.follow(this.#path);
        watcher.follow(file.realPath);
        const next = await this.#step({ file, cursor });
        this.#context.report({ status: 'running' });
        if (next === undefined) {
          await watcher.next();
          continue;
        }
        if (next.file !== file) await file.handle.close();
        ({ file, cursor } = next);
      }
    } finally {
      watcher.close();
      await file.handle.close();
    }
  }

  async #locate(cursor: Cursor | undefined): Promise<Place> {
    const file = cursor && (await findAgain(this.#root, this.#path, cursor));
    if (cursor === undefined || file === undefined) return this.#begin(this.#path, cursor);
    return { file, cursor: { ...cursor, fileId: file.id } };
  }

  async #begin(path: string, previous: Cursor | undefined): Promise<Place> {
    const file = await this.#root.open(path);
    if (file === undefined) throw new Error(`file "${this.#source.path}" does not exist; waiting for it to appear`);
    return { file, cursor: await this.#commit(startOf(file, previous)) };
  }

  /**
   * Reads more lines, or moves on to the next file. Gives `undefined` if there is nothing to do until the file changes.
   */
  async #step(place: Place): Promise<Place | undefined> {
    const { file, cursor } = place;
    const read = await this.#read(place, false);
    if (read === undefined) return this.#locate(cursor);
    if (read !== cursor) return { file, cursor: read };

    const fate = this.#source.tail ? await this.#fateOf(place) : 'complete';
    if (fate === 'open') return undefined;
    if (fate === 'copied') return this.#locate(cursor);
    const last = await this.#read(place, true);
    if (last === undefined) return this.#locate(cursor);
    if (last !== cursor) return { file, cursor: last };
    if (!this.#source.tail) return { file, cursor: await this.#commit({ ...cursor, ended: true }) };
    return this.#begin(await successorOf(this.#path, file), cursor);
  }

  /** Appends the next lines. Gives the same cursor if there are none, and nothing if the file was truncated. */
  async #read({ file, cursor }: Place, complete: boolean): Promise<Cursor | undefined> {
    for (let bytesMax = READ_BYTES; ; bytesMax = Math.min(4 * bytesMax, LINE_BYTES_MAX + READ_BYTES)) {
      const chunk = await readAfter(file, cursor, bytesMax);
      if (chunk === undefined) return undefined;
      const atEnd = chunk.bytes.length < bytesMax;
      const next = this.#lines.read(chunk, cursor, complete && atEnd);
      if (next !== cursor) return this.#commit(next);
      if (atEnd) return cursor;
    }
  }

  /**
   * A writer keeps to the old file for a while after a rotation, so that one is `complete` only when the new one has
   * bytes. A file that was `copied` over, as editors do, goes on in the copy.
   */
  async #fateOf({ file, cursor }: Place): Promise<'open' | 'copied' | 'complete'> {
    const current = await this.#root.open(this.#path);
    if (current === undefined) return 'open';
    try {
      if (current.id === file.id) return 'open';
      if ((await current.handle.stat()).size === 0) {
        return (await successorOf(this.#path, file)) === this.#path ? 'open' : 'complete';
      }
      const isDeleted = (await file.handle.stat()).nlink === 0;
      return isDeleted && (await holds(current, cursor)) ? 'copied' : 'complete';
    } finally {
      await current.handle.close();
    }
  }

  async #commit(cursor: Cursor): Promise<Cursor> {
    await this.#context.append(this.#lines.output.take(), JSON.stringify(cursor));
    return cursor;
  }
}

export async function followFile(source: FileSource, context: SourceContext): Promise<void> {
  const saved = context.position === undefined ? undefined : (JSON.parse(context.position) as Cursor);
  if (!saved?.ended) await new FileFollower(source, context).run(saved);
}
