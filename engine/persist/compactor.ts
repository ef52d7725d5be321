// Moves tails to blobs, merges runs, and deletes the blobs that nothing needs. A blob is needed by its collection, by
// the last checkpoint, and by each reader that holds a lease on it. One flush and one merge run at a time.
import { Batch } from '../repr/batch.ts';
import type { Clock, Timer } from '../timing/clock.ts';
import type { Backend } from './backend.ts';
import { type Collection, haveRetractions } from './collection.ts';
import { StorageError } from './frame.ts';
import type { StorageLimits } from './limits.ts';
import { blobsOf, bytesOf, decodeParts, isOwnKey, type Part, putParts, type Run } from './parts.ts';

/** Work that failed, or that a reader held back, is looked at again after this long. */
const RETRY_MS = 2000;
const SWEEP_EVERY_MS = 3_600_000;
/** Tails that wait for a flush may hold as much as this many blobs before writers have to wait. */
const CONGESTED_BLOBS = 8;

export interface CompactorHost {
  /** The time up to which a collection's updates may be summed, or nothing if it has been dropped. */
  compactableTo(collection: Collection): number | undefined;
  /** The collection's updates up to `time` are about to be summed. */
  summing(collection: Collection, time: number): void;
  /** No collection needs these runs any more. */
  merged(runs: readonly Run[]): void;
  onError(error: unknown): void;
}

/** Runs a task for each collection that is added, one after another. */
class Lane {
  readonly #waiting = new Set<Collection>();
  readonly #task: (collection: Collection) => Promise<void>;
  #running: Promise<void> | undefined;

  constructor(task: (collection: Collection) => Promise<void>) {
    this.#task = task;
  }

  get isBusy(): boolean {
    return this.#running !== undefined;
  }

  /** Resolves when nothing is left waiting. */
  get idle(): Promise<void> {
    return this.#running ?? Promise.resolve();
  }

  add(collection: Collection): void {
    this.#waiting.add(collection);
    // Not at once: the caller may be halfway through applying a commit.
    this.#running ??= Promise.resolve().then(() => this.#drain());
  }

  async #drain(): Promise<void> {
    for (const collection of this.#waiting) {
      this.#waiting.delete(collection);
      await this.#task(collection);
    }
    this.#running = undefined;
  }
}

export class Compactor {
  readonly #backend: Omit<Backend, 'records'>;
  readonly #limits: StorageLimits;
  readonly #clock: Clock;
  readonly #host: CompactorHost;
  readonly #holders = new Map<string, number>();
  readonly #stop = new AbortController();
  readonly #flushes = new Lane((collection) => this.#attempt(() => this.#flush(collection), collection));
  readonly #merges = new Lane((collection) => this.#attempt(() => this.#merge(collection), collection));
  readonly #unflushed = new Set<Collection>();
  readonly #retries = new Set<Collection>();
  #retryTimer: Timer | undefined;
  #sweepTimer: Timer | undefined;
  /** What the last sweep found that nothing held. A blob that was just being written is held by the next. */
  #suspects = new Set<string>();
  #heldBytes = 0;

  constructor(backend: Omit<Backend, 'records'>, limits: StorageLimits, clock: Clock, host: CompactorHost) {
    this.#backend = backend;
    this.#limits = limits;
    this.#clock = clock;
    this.#host = host;
  }

  get heldBytes(): number {
    return Math.round(this.#heldBytes);
  }

  get isCongested(): boolean {
    let bytes = 0;
    for (const collection of this.#unflushed) bytes += collection.tailBytes;
    return bytes > CONGESTED_BLOBS * this.#limits.blobBytes;
  }

  flush(collection: Collection): void {
    this.#unflushed.add(collection);
    this.#flushes.add(collection);
  }

  merge(collection: Collection): void {
    this.#merges.add(collection);
  }

  isHeld(key: string): boolean {
    return this.#holders.has(key);
  }

  hold(runs: readonly Run[]): void {
    for (const { key, bytes } of blobsOf(runs)) {
      const holders = this.#holders.get(key) ?? 0;
      if (holders === 0) this.#heldBytes += bytes;
      this.#holders.set(key, holders + 1);
    }
  }

  release(runs: readonly Run[]): void {
    for (const { key, bytes } of blobsOf(runs)) {
      const holders = (this.#holders.get(key) ?? 0) - 1;
      if (holders > 0) this.#holders.set(key, holders);
      if (holders > 0 || !this.#holders.delete(key)) continue;
      this.#heldBytes -= bytes;
      void this.#attempt(() => this.#backend.blobs.delete(key));
    }
  }

  /** Checks that the blobs match the log, and only then deletes what a crash left behind. Call it before any flush. */
  async sweepAtStart(isLogNew: boolean): Promise<void> {
    const { blobs, log } = this.#backend;
    const present = await this.#list();
    if (isLogNew && present.size > 0)
      throw new StorageError(`${log.name} is missing, though ${blobs.nameOf('')} holds data`);
    const missing = [...this.#holders.keys()].find((key) => !present.has(key));
    if (missing !== undefined) throw new StorageError(`${blobs.nameOf(missing)} is missing`);
    for (const key of present) if (!this.isHeld(key)) await blobs.delete(key);
    this.#sweepTimer = this.#clock.every(SWEEP_EVERY_MS, () => void this.#attempt(() => this.#sweep())).unref();
  }

  /** Nothing is written or deleted afterwards. */
  async close(): Promise<void> {
    this.#stop.abort();
    this.#retryTimer?.cancel();
    this.#sweepTimer?.cancel();
    await Promise.all([this.#flushes.idle, this.#merges.idle]);
  }

  /** Has none of a later leader's blobs, since this process still led after it had the list. */
  async #list(): Promise<Set<string>> {
    const keys = await this.#backend.blobs.list();
    await this.#backend.log.confirm();
    return new Set(keys.filter(isOwnKey));
  }

  /** Deletes what failed merges, failed deletions and earlier leaders left behind. */
  async #sweep(): Promise<void> {
    const unheld = [...(await this.#list())].filter((key) => !this.isHeld(key));
    // A merge's blobs are held only once it has written them all.
    if (this.#merges.isBusy) return;
    const stale = unheld.filter((key) => this.#suspects.has(key));
    this.#suspects = new Set(unheld);
    for (const key of stale) await this.#backend.blobs.delete(key);
  }

  async #attempt(task: () => Promise<void>, collection?: Collection): Promise<void> {
    try {
      if (!this.#stop.signal.aborted) await task();
    } catch (error) {
      if (this.#stop.signal.aborted) return;
      this.#host.onError(error);
      if (collection) this.#retry(collection);
    }
  }

  #retry(collection: Collection): void {
    this.#retries.add(collection);
    this.#retryTimer ??= this.#clock
      .after(RETRY_MS, () => {
        this.#retryTimer = undefined;
        for (const waiting of this.#retries) (this.#unflushed.has(waiting) ? this.#flushes : this.#merges).add(waiting);
        this.#retries.clear();
      })
      .unref();
  }

  async #flush(collection: Collection): Promise<void> {
    if (collection.tailBytes > this.#limits.tailBytesSmall) await this.#writeTail(collection);
    this.#unflushed.delete(collection);
  }

  async #writeTail(collection: Collection): Promise<void> {
    const parts = [...collection.tail];
    const runs: Run[] = [];
    collection.flushing = parts.length;
    try {
      for (let from = 0; from < parts.length && this.#host.compactableTo(collection) !== undefined; ) {
        let to = from;
        for (let bytes = 0; to < parts.length && bytes < this.#limits.blobBytes; to++) bytes += parts[to].batch.length;
        runs.push(await this.write(parts.slice(from, to)));
        from = to;
      }
      if (this.#host.compactableTo(collection) === undefined) return;
      collection.flushed(runs.splice(0));
      this.merge(collection);
    } finally {
      collection.flushing = 0;
      this.release(runs);
    }
  }

  /** Writes one blob, which the caller then holds. */
  async write(parts: readonly Part[]): Promise<Run> {
    let [updates, retractions] = [0, 0];
    for (const part of parts) {
      const batch = Batch.decode(part.batch);
      updates += batch.length;
      retractions += batch.retractions();
    }
    const { time } = parts[parts.length - 1];
    const run = {
      blobs: [await putParts(this.#backend.blobs, parts)],
      time,
      bytes: bytesOf(parts),
      updates,
      retractions,
      sorted: false,
    };
    this.hold([run]);
    return run;
  }

  async #merge(collection: Collection): Promise<void> {
    const since = this.#host.compactableTo(collection);
    if (since === undefined) return;
    const runs = collection.runsToMerge(since);
    if (runs.length === 0) return collection.runsToMerge(Infinity).length > 0 ? this.#retry(collection) : undefined;
    this.#host.summing(collection, Math.max(...runs.map((run) => run.time)));
    this.hold(runs);
    const merging = haveRetractions(runs) ? this.#consolidate(runs) : this.#concatenate(runs);
    const output = await merging.finally(() => this.release(runs));
    if (this.#host.compactableTo(collection) === undefined) return this.release([output]);
    collection.merged(runs, output);
    this.release(runs);
    this.#host.merged(runs);
    this.merge(collection);
  }

  /** Like the next, it gives a run that the caller then holds. */
  async #consolidate(runs: readonly Run[]): Promise<Run> {
    const output = await this.#backend.merge(runs, this.#stop.signal);
    this.hold([output]);
    return output;
  }

  /** Where nothing can cancel, sorting would gain nothing, and would cost more than ingesting the rows did. */
  async #concatenate(runs: readonly Run[]): Promise<Run> {
    const time = Math.max(...runs.map((run) => run.time));
    const parts: Part[] = [];
    for (const blob of blobsOf(runs))
      for (const { batch } of decodeParts(blob, await this.#backend.blobs.get(blob.key))) parts.push({ time, batch });
    this.#stop.signal.throwIfAborted();
    return this.write(parts);
  }
}
