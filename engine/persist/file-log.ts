// The commit log as one file of frames. Each record is synced before the next is written, so only the last can be
// torn: a bad frame with nothing intact after it was never acknowledged and is cut off, and any other is damage.
import { constants, existsSync } from 'node:fs';
import { type FileHandle, open, readFile } from 'node:fs/promises';
import { UNFINISHED_SUFFIX, writeAll, writeAtomically } from './files.ts';
import { byteLengthOf, decodeFrame, encodeFrame, type Frame, frameEnd, hasFrameFrom, StorageError } from './frame.ts';
import type { Log } from './log.ts';

export class FileLog<Document> implements Log<Document> {
  readonly #path: string;
  #file: FileHandle | undefined;
  #bytes: number;
  #broken: unknown;

  private constructor(path: string, bytes: number) {
    this.#path = path;
    this.#bytes = bytes;
  }

  /** Changes nothing. A log with no records must be begun with `restart`. */
  static async open<Document>(path: string): Promise<{ log: FileLog<Document>; records: Frame<Document>[] }> {
    if (!existsSync(path)) return { log: new FileLog(path, 0), records: [] };
    const bytes = await readFile(path);
    const records: Frame<Document>[] = [];
    let at = 0;
    do {
      const record = decodeFrame<Document>(bytes, at, path);
      const end = frameEnd(bytes, at, path);
      if (record === undefined || end === undefined) {
        // The first record is written atomically, and cannot be torn.
        if (at === 0 || hasFrameFrom(bytes, end ?? at + 1, path))
          throw new StorageError(`${path} is damaged at byte ${at}`);
        break;
      }
      records.push(record);
      at = end;
    } while (at < bytes.length);
    return { log: new FileLog(path, at), records };
  }

  get bytes(): number {
    return this.#bytes;
  }

  async append(record: Frame<Document>): Promise<void> {
    if (this.#broken !== undefined) throw this.#broken;
    const pieces = encodeFrame(record);
    const file = (this.#file ??= await this.#openAtEnd());
    try {
      await writeAll(file, pieces, this.#bytes);
      if (constants.O_DSYNC === undefined) await file.datasync();
    } catch (error) {
      await this.#cutBack(file).catch(() => {
        this.#broken = error;
      });
      throw error;
    }
    this.#bytes += byteLengthOf(pieces);
  }

  async restart(record: Frame<Document>): Promise<void> {
    if (this.#broken !== undefined) throw this.#broken;
    const pieces = encodeFrame(record);
    await this.close();
    try {
      await writeAtomically(this.#path, pieces);
    } catch (error) {
      // Once the new file has its name, there is no telling which of the two a crash would leave.
      if (!existsSync(this.#path + UNFINISHED_SUFFIX)) this.#broken = error;
      throw error;
    }
    this.#bytes = byteLengthOf(pieces);
  }

  async close(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.close();
  }

  /** With O_DSYNC, a write and its sync are one call. */
  async #openAtEnd(): Promise<FileHandle> {
    const file = await open(this.#path, constants.O_WRONLY | (constants.O_DSYNC ?? 0));
    await this.#cutBack(file);
    return file;
  }

  async #cutBack(file: FileHandle): Promise<void> {
    await file.truncate(this.#bytes);
    await file.datasync();
  }
}
