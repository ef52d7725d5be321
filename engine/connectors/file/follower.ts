// Reads a file line by line, and follows it as it grows and is rotated.
//
// Invariant: the cursor, which is the source's position, stands after the last line that was appended. Nothing else is
// remembered between two reads, so a restart at any moment takes the same steps as carrying on would.
//
// The first read lasts until the end that the file had when the source opened it. Until then, a mark makes readers wait.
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
  #isFirstRead: boolean;

  constructor(source: FileSource, context: SourceContext) {
    this.#source = source;
    this.#context = context;
    this.#path = resolveUnderRoot(context.filesRoot, source.path);
    this.#root = new FilesRoot(resolve(context.filesRoot ?? ''));
    this.#lines = new LineReader(source);
    this.#isFirstRead = context.position === undefined || context.marks.get(0)?.partial !== undefined;
  }

  async run(saved: Cursor | undefined): Promise<void> {
    const { signal } = this.#context;
    let { file, cursor } = await this.#locate(saved);
    const first = { file, end: (await file.handle.stat()).size };
    const watcher = new Watcher(this.#context.clock, signal);
    try {
      while (!signal.aborted && !cursor.ended) {
        watcher.follow(this.#path);
        watcher.follow(file.realPath);
        const next = await this.#step({ file, cursor });
        const reached = next ?? { file, cursor };
        // A file that is not followed also has its last line read, even if no line break ends it.
        const isAtFirstEnd = reached.file !== first.file || (this.#source.tail && reached.cursor.offset >= first.end);
        if (next === undefined || isAtFirstEnd) await this.#endFirstRead(reached.cursor);
        await this.#report(reached);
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
    if (file !== undefined) return { file, cursor: await this.#commit(startOf(file, previous)) };
    // A file that does not exist yet has no lines, so the first read of it is complete.
    await this.#endFirstRead(previous);
    throw new Error(`file "${this.#source.path}" does not exist; waiting for it to appear`);
  }

  async #endFirstRead(cursor: Cursor | undefined): Promise<void> {
    if (!this.#isFirstRead) return;
    this.#isFirstRead = false;
    await this.#append(cursor);
  }

  async #report({ file, cursor }: Place): Promise<void> {
    const { statistics } = this.#context;
    [statistics.offsetKnown, statistics.offsetCommitted] = [(await file.handle.stat()).size, cursor.offset];
    const reason = 'reads wait until the file has been read to its end';
    this.#context.report(this.#isFirstRead ? { status: 'starting', reason } : { status: 'running' });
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
      this.#context.statistics.messages += next.lines - cursor.lines;
      this.#context.statistics.bytes += next.offset - cursor.offset;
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
    if (cursor.ended) this.#isFirstRead = false;
    await this.#append(cursor);
    return cursor;
  }

  /** The position is `null` until a file has been opened. */
  #append(cursor: Cursor | undefined): Promise<void> {
    const { output } = this.#lines;
    const stored = this.#context.marks.get(0);
    const mark = { partial: this.#isFirstRead || undefined, fault: stored?.fault ?? output.fault };
    const marks = new Map(JSON.stringify(mark) === JSON.stringify(stored) ? [] : [[0, mark]]);
    return this.#context.append(output.take(), JSON.stringify(cursor ?? null), { marks });
  }
}

export async function followFile(source: FileSource, context: SourceContext): Promise<void> {
  const saved = (JSON.parse(context.position ?? 'null') as Cursor | null) ?? undefined;
  if (!saved?.ended) await new FileFollower(source, context).run(saved);
}
