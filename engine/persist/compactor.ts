// The store's background work: it flushes tails to blobs, merges segments, and sweeps for blobs that nothing pins.
//
// Invariant: no step changes what a collection sums to at any time that may still be read. Each step writes its new
// blobs first and swaps them in within one turn of the event loop, so a failure leaves the collection as it was. One
// flush and one merge go on at a time, which bounds their memory.
import type { Clock, Timer } from '../timing/clock.ts';
import type { Backend } from './backend.ts';
import { type Collection, haveRetractions } from './collection.ts';
import type { StorageLimits } from './limits.ts';
import { blobsOf, decodeParts, type Part, type Segment } from './parts.ts';
import type { PinnedBlobs } from './pins.ts';

/** A step that failed, or a merge that had to wait for a reader, is tried again after this long. */
const RETRY_MS = 2000;
const SWEEP_EVERY_MS = 3_600_000;
/** Writers have to wait once the tails that await a flush are as large as this many blobs. */
const CONGESTED_BLOBS = 8;

export interface CompactorHost {
  /** Gives the time up to which a collection's updates may be summed, or `undefined` if it has been dropped. */
  compactableTo(collection: Collection): number | undefined;
  /** Is told that the collection's updates up to `time` are about to be summed. */
  summing(collection: Collection, time: number): void;
  /** Is told that a merge has replaced these segments. */
  merged(segments: readonly Segment[]): void;
  onError(error: unknown): void;
}

export interface CompactorOptions {
  readonly blobs: PinnedBlobs;
  readonly merge: Backend['merge'];
  readonly limits: StorageLimits;
  readonly clock: Clock;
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
    // The task starts later, because the caller may be halfway through applying a commit.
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
  readonly #blobs: PinnedBlobs;
  readonly #mergeSegments: Backend['merge'];
  readonly #limits: StorageLimits;
  readonly #clock: Clock;
  readonly #host: CompactorHost;
  readonly #stop = new AbortController();
  readonly #flushes = new Lane((collection) => this.#attempt(() => this.#flush(collection), collection));
  readonly #merges = new Lane((collection) => this.#attempt(() => this.#merge(collection), collection));
  readonly #unflushed = new Set<Collection>();
  readonly #retries = new Set<Collection>();
  #retryTimer: Timer | undefined;
  #sweepTimer: Timer | undefined;

  constructor({ blobs, merge, limits, clock }: CompactorOptions, host: CompactorHost) {
    this.#blobs = blobs;
    this.#mergeSegments = merge;
    this.#limits = limits;
    this.#clock = clock;
    this.#host = host;
  }

  /** Whether updates arrive faster than they are flushed to blobs. */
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

  startSweeping(): void {
    const sweep = (): Promise<void> => this.#blobs.sweep(() => this.#merges.isBusy);
    this.#sweepTimer = this.#clock.every(SWEEP_EVERY_MS, () => void this.#attempt(sweep)).unref();
  }

  /** No blob is deleted after the call, and none is written once it has resolved. */
  async close(): Promise<void> {
    this.#stop.abort();
    this.#blobs.close();
    this.#retryTimer?.cancel();
    this.#sweepTimer?.cancel();
    await Promise.all([this.#flushes.idle, this.#merges.idle]);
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
    const segments: Segment[] = [];
    collection.flushing = parts.length;
    try {
      for (let from = 0; from < parts.length && this.#host.compactableTo(collection) !== undefined; ) {
        let to = from;
        for (let bytes = 0; to < parts.length && bytes < this.#limits.blobBytes; to++) bytes += parts[to].batch.length;
        segments.push(await this.#blobs.write(parts.slice(from, to)));
        from = to;
      }
      if (this.#host.compactableTo(collection) === undefined) return;
      // The collection takes over the pins. Any that are left in `segments` belong to a flush that was given up.
      collection.flushed(segments.splice(0));
      this.merge(collection);
    } finally {
      collection.flushing = 0;
      this.#blobs.unpin(segments);
    }
  }

  async #merge(collection: Collection): Promise<void> {
    const upTo = this.#host.compactableTo(collection);
    if (upTo === undefined) return;
    const segments = collection.segmentsToMerge(upTo);
    // If only a reader's hold on history prevents a merge, the collection is looked at again later.
    if (segments.length === 0)
      return collection.segmentsToMerge(Infinity).length > 0 ? this.#retry(collection) : undefined;
    this.#host.summing(collection, Math.max(...segments.map((segment) => segment.time)));
    this.#blobs.pin(segments);
    const merging = haveRetractions(segments) ? this.#consolidate(segments) : this.#concatenate(segments);
    const output = await merging.finally(() => this.#blobs.unpin(segments));
    if (this.#host.compactableTo(collection) === undefined) return this.#blobs.unpin([output]);
    // The collection takes over the pin on the output, and gives up its own pins on the inputs.
    collection.merged(segments, output);
    this.#blobs.unpin(segments);
    this.#host.merged(segments);
    this.merge(collection);
  }

  /** Sums the segments into one sorted segment. The caller owns a pin on it. */
  async #consolidate(segments: readonly Segment[]): Promise<Segment> {
    const output = await this.#mergeSegments(segments, this.#stop.signal);
    this.#blobs.pin([output]);
    return output;
  }

  /**
   * Joins segments that have no retractions into one, on which the caller owns a pin. Nothing in them can cancel, so
   * sorting would gain nothing, and it would cost more than ingesting the rows did.
   */
  async #concatenate(segments: readonly Segment[]): Promise<Segment> {
    const time = Math.max(...segments.map((segment) => segment.time));
    const parts: Part[] = [];
    for (const blob of blobsOf(segments))
      for (const { batch } of decodeParts(blob, await this.#blobs.read(blob.key))) parts.push({ time, batch });
    this.#stop.signal.throwIfAborted();
    return this.#blobs.write(parts);
  }
}
