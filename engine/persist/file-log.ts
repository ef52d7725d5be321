// The commit log as one file of frames. An append costs one write and one sync.
//
// Invariant: each record is synced before the next is written, so a crash can tear only the last. A bad frame with no
// intact frame after it was therefore never acknowledged, and is cut off. Any other bad frame is damage.
import { type Disk, type DiskFile, writeUnfinished } from './disk.ts';
import { byteLengthOf, decodeFrame, encodeFrame, type Frame, frameEnd, hasFrameFrom, StorageError } from './frame.ts';
import { type Log, Loss, type OpenedLog } from './log.ts';

export class FileLog implements Log {
  readonly #loss = new Loss();
  readonly lost = this.#loss.lost;
  /** The lock on the data folder keeps other writers out. */
  readonly isCurrent = true;
  readonly name: string;
  readonly #disk: Disk;
  #file: DiskFile | undefined;
  #bytes: number;

  private constructor(disk: Disk, path: string, bytes: number) {
    this.#disk = disk;
    this.name = path;
    this.#bytes = bytes;
  }

  /** Reads the records, and changes nothing on disk. A torn last record is cut off by the first append. */
  static async open(disk: Disk, path: string): Promise<OpenedLog> {
    if (!disk.exists(path)) return { log: new FileLog(disk, path, 0), records: [] };
    const bytes = await disk.read(path);
    const records: Frame<unknown>[] = [];
    let at = 0;
    do {
      const record = decodeFrame(bytes, at, path);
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
    return { log: new FileLog(disk, path, at), records };
  }

  get bytes(): number {
    return this.#bytes;
  }

  async append(record: Frame<unknown>): Promise<void> {
    this.#loss.check();
    const pieces = encodeFrame(record);
    const file = (this.#file ??= await this.#openAtEnd());
    try {
      await file.write(pieces, this.#bytes);
    } catch (error) {
      // The record may have reached the disk all the same. Unless it can be cut off, the commit's outcome is unknown.
      await file.truncate(this.#bytes).catch(() => this.#lose(error, true));
      throw error;
    }
    this.#bytes += byteLengthOf(pieces);
  }

  async restart(record: Frame<unknown>): Promise<void> {
    this.#loss.check();
    const pieces = encodeFrame(record);
    const unfinished = await writeUnfinished(this.#disk, this.name, pieces);
    await this.close();
    // If the rename fails, a crash could leave either file. Both hold the same state, but a record that was added to one
    // might be lost, so the log takes no more.
    await this.#disk.rename(unfinished, this.name).catch((error: unknown) => this.#lose(error, false));
    this.#bytes = byteLengthOf(pieces);
  }

  async confirm(): Promise<void> {
    this.#loss.check();
  }

  async close(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.close();
  }

  async #openAtEnd(): Promise<DiskFile> {
    const file = await this.#disk.open(this.name);
    await file.truncate(this.#bytes).catch(async (error: unknown) => {
      await file.close();
      throw error;
    });
    return file;
  }

  #lose(cause: unknown, isInDoubt: boolean): never {
    throw this.#loss.declare(`${this.name} can no longer be written: ${(cause as Error).message}`, isInDoubt);
  }
}
