// Decides how long each blob lives, by counting its pins. A blob is pinned by the collection that contains it, by the
// log while a record names it, by a reader's lease, and by whoever has just written it.
//
// Invariant: a blob is deleted only when it has no pin, so whatever the log names can be read after a crash. A blob
// that a crash or a failed deletion leaves without a pin is found by a sweep. Pinning costs O(1) for each blob.
import { Batch } from '../repr/batch.ts';
import type { Blobs } from './blobs.ts';
import { StorageError } from './frame.ts';
import type { Log } from './log.ts';
import { blobsOf, bytesOf, isOwnKey, type Part, putParts, type Segment } from './parts.ts';

/** Keeps some blobs from being deleted until it is released, which must happen exactly once. */
export interface Lease {
  release(): void;
}

export class PinnedBlobs {
  readonly #blobs: Blobs;
  readonly #log: Log;
  readonly #onError: (error: unknown) => void;
  readonly #pins = new Map<string, number>();
  /** The blobs that had no pin at the last sweep. */
  #suspects = new Set<string>();
  #bytes = 0;
  #isClosed = false;

  constructor(blobs: Blobs, log: Log, onError: (error: unknown) => void) {
    this.#blobs = blobs;
    this.#log = log;
    this.#onError = onError;
  }

  /** The approximate size of all pinned blobs. */
  get bytes(): number {
    return Math.round(this.#bytes);
  }

  pin(segments: readonly Segment[]): void {
    for (const { key, bytes } of blobsOf(segments)) {
      const pins = this.#pins.get(key) ?? 0;
      if (pins === 0) this.#bytes += bytes;
      this.#pins.set(key, pins + 1);
    }
  }

  /** Removes one pin from each blob, and deletes in the background those that have none left. */
  unpin(segments: readonly Segment[]): void {
    for (const { key, bytes } of blobsOf(segments)) {
      const pins = (this.#pins.get(key) ?? 0) - 1;
      if (pins > 0) this.#pins.set(key, pins);
      if (pins > 0 || !this.#pins.delete(key)) continue;
      this.#bytes -= bytes;
      if (!this.#isClosed) this.#blobs.delete(key).catch((error: unknown) => this.#isClosed || this.#onError(error));
    }
  }

  lease(segments: readonly Segment[]): Lease {
    this.pin(segments);
    return { release: () => this.unpin(segments) };
  }

  /** Only a pinned blob can be read, so a replica cannot ask for other objects, such as the key of the secrets. */
  async read(key: string): Promise<Buffer> {
    if (!this.#pins.has(key)) throw new StorageError(`there is no blob ${key}`);
    return this.#blobs.get(key);
  }

  /** Writes the parts as a segment of one blob. The caller owns a pin on it. */
  async write(parts: readonly Part[]): Promise<Segment> {
    let [updates, retractions] = [0, 0];
    for (const part of parts) {
      const batch = Batch.decode(part.batch);
      updates += batch.length;
      retractions += batch.retractions();
    }
    const { time } = parts[parts.length - 1];
    const key = await putParts(this.#blobs, parts);
    const segment = { blobs: [key], time, bytes: bytesOf(parts), updates, retractions, sorted: false };
    this.pin([segment]);
    return segment;
  }

  /**
   * Checks that the blobs match the log, and only then deletes what a crash left behind. It must be called once the
   * log's blobs are pinned, and before any blob is written.
   */
  async sweepAtStart(isLogNew: boolean): Promise<void> {
    const present = await this.#list();
    if (isLogNew && present.size > 0)
      throw new StorageError(`${this.#log.name} is missing, though ${this.#blobs.nameOf('')} holds data`);
    const missing = [...this.#pins.keys()].find((key) => !present.has(key));
    if (missing !== undefined) throw new StorageError(`${this.#blobs.nameOf(missing)} is missing`);
    for (const key of present) if (!this.#pins.has(key)) await this.#blobs.delete(key);
  }

  /**
   * Deletes what failed merges, failed deletions and earlier leaders left behind. A blob that is being written has no
   * pin yet, so a blob is deleted only if two sweeps in a row find it without one. A merge pins its blobs only when it
   * has written them all, which can take longer than that, so a sweep during a merge does nothing.
   */
  async sweep(isMerging: () => boolean): Promise<void> {
    const unpinned = [...(await this.#list())].filter((key) => !this.#pins.has(key));
    if (isMerging()) return;
    const stale = unpinned.filter((key) => this.#suspects.has(key));
    this.#suspects = new Set(unpinned);
    for (const key of stale) await this.#blobs.delete(key);
  }

  /** From now on, removing a blob's last pin no longer deletes it. */
  close(): void {
    this.#isClosed = true;
  }

  /** The list has no blob of a later leader, because the log confirms afterwards that this process still leads. */
  async #list(): Promise<Set<string>> {
    const keys = await this.#blobs.list();
    await this.#log.confirm();
    return new Set(keys.filter(isOwnKey));
  }
}
