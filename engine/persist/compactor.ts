// Moves tails to blobs, merges runs, and deletes the blobs that nothing needs. A blob is needed by its collection, by
// the last checkpoint, and by each reader that holds a lease on it. One flush and one merge run at a time.
import { Batch } from '../repr/batch.ts';
import { type Blobs, type BlobsLocation, openBlobs } from './blobs.ts';
import { type Collection, TAIL_BYTES_SMALL } from './collection.ts';
import { mergeInThread } from './merge-thread.ts';
import { BLOB_BYTES, bytesOf, type Part, putParts, type Run } from './parts.ts';

export interface CompactorHost {
  /** The time up to which a collection's updates may be summed, or nothing if it has been dropped. */
  compactableTo(collection: Collection): number | undefined;
  /** The collection's updates up to `time` are about to be summed. */
  summing(collection: Collection, time: number): void;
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
  readonly blobs: Blobs;
  readonly #location: BlobsLocation;
  readonly #host: CompactorHost;
  readonly #holders = new Map<string, number>();
  readonly #stop = new AbortController();
  readonly #flushes = new Lane((collection) => this.#attempt(() => this.#flush(collection)));
  readonly #merges = new Lane((collection) => this.#attempt(() => this.#merge(collection)));

  constructor(location: BlobsLocation, host: CompactorHost) {
    this.blobs = openBlobs(location);
    this.#location = location;
    this.#host = host;
  }

  flush(collection: Collection): void {
    this.#flushes.add(collection);
  }

  merge(collection: Collection): void {
    this.#merges.add(collection);
  }

  isHeld(key: string): boolean {
    return this.#holders.has(key);
  }

  hold(runs: readonly Run[]): void {
    for (const key of runs.flatMap((run) => run.blobs)) this.#holders.set(key, (this.#holders.get(key) ?? 0) + 1);
  }

  release(runs: readonly Run[]): void {
    for (const key of runs.flatMap((run) => run.blobs)) {
      const holders = (this.#holders.get(key) ?? 0) - 1;
      if (holders > 0) this.#holders.set(key, holders);
      else if (this.#holders.delete(key)) void this.#attempt(() => this.blobs.delete(key));
    }
  }

  /** Gives the keys that are held but missing, or else deletes the blobs that are not held. Call it before any flush. */
  async sweep(): Promise<string[]> {
    const present = new Set(await this.blobs.list());
    const missing = [...this.#holders.keys()].filter((key) => !present.has(key));
    if (missing.length > 0) return missing;
    for (const key of present) if (!this.#holders.has(key)) await this.blobs.delete(key);
    return [];
  }

  async close(): Promise<void> {
    this.#stop.abort();
    await Promise.all([this.#flushes.idle, this.#merges.idle]);
  }

  async #attempt(task: () => Promise<void>): Promise<void> {
    try {
      if (!this.#stop.signal.aborted) await task();
    } catch (error) {
      if (!this.#stop.signal.aborted) this.#host.onError(error);
    }
  }

  async #flush(collection: Collection): Promise<void> {
    if (collection.tailBytes <= TAIL_BYTES_SMALL) return;
    const parts = [...collection.tail];
    const runs: Run[] = [];
    collection.flushing = parts.length;
    try {
      for (let from = 0; from < parts.length && this.#host.compactableTo(collection) !== undefined; ) {
        let to = from;
        for (let bytes = 0; to < parts.length && bytes < BLOB_BYTES; to++) bytes += parts[to].batch.length;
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
      blobs: [await putParts(this.blobs, parts)],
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
    const runs = collection.runsToMerge(this.#host.compactableTo(collection) ?? -Infinity);
    if (runs.length === 0) return;
    this.#host.summing(collection, Math.max(...runs.map((run) => run.time)));
    this.hold(runs);
    const output = await mergeInThread({ location: this.#location, runs }, this.#stop.signal).finally(() =>
      this.release(runs),
    );
    this.hold([output]);
    if (this.#host.compactableTo(collection) === undefined) return this.release([output]);
    collection.merged(runs, output);
    this.release(runs);
    this.merge(collection);
  }
}
