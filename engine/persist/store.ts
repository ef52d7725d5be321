// Everything that is stored: the relations' updates, and small JSON entries such as the catalog and the positions of
// sources. The store commits changes to both together; its parts answer the reads.
//
// Invariant: the log holds one checkpoint followed by a record for each commit since, and replaying it gives the state
// at the last commit, less any output that was still deferred. A commit is durable before it is visible: `write` logs
// it, and `apply` then changes memory. A commit costs one append to the log, and now and then a checkpoint.
import { type Clock, realClock } from '../timing/clock.ts';
import type { Backend } from './backend.ts';
import { DeferredOutput } from './deferred.ts';
import { STORAGE_LIMITS, type StorageLimits } from './limits.ts';
import { type Log, LogLost } from './log.ts';
import { LogWriter } from './log-writer.ts';
import type { Segment } from './parts.ts';
import { PinnedBlobs } from './pins.ts';
import { type Append, type Commit, commitOf, joinUpdates, type Updates } from './record.ts';
import { Relations } from './relations.ts';
import { Spool } from './spool.ts';

export interface StoreHost {
  /** Gives the least hold on a relation (see "Progress" in docs/architecture.md). */
  holdOn(relation: string): number;
  /** Says whether checkpoints should keep the relation. */
  isLogged(relation: string): boolean;
  /** Asks for a commit, because the checkpoint that goes with it would free much room. */
  wantCommit(): void;
  onError(error: unknown): void;
}

export interface StoreOptions {
  readonly limits?: StorageLimits;
  readonly clock?: Clock;
}

/** What may be done with the relations without a commit. A raised `since` is durable from the next checkpoint on. */
export type StoredRelations = Pick<
  Relations,
  'ids' | 'sinceOf' | 'summedOf' | 'lastUpdateOf' | 'firstUpdateAfter' | 'read' | 'advanceSince'
>;

export class Store {
  readonly entries: ReadonlyMap<string, unknown>;
  readonly relations: StoredRelations;
  readonly deferred: Pick<DeferredOutput, 'timesOf'>;
  readonly blobs: Pick<PinnedBlobs, 'bytes' | 'lease' | 'read'>;
  readonly log: Log;
  readonly #entries = new Map<string, unknown>();
  readonly #relations: Relations;
  readonly #deferred = new DeferredOutput();
  readonly #blobs: PinnedBlobs;
  readonly #writer: LogWriter;
  readonly #backend: Omit<Backend, 'records'>;
  readonly #host: StoreHost;
  readonly #limits: StorageLimits;
  /** How many deferred outputs the last `write` made durable. */
  #deferredWritten = 0;
  #time = 0;
  #isOpen = false;

  private constructor(backend: Omit<Backend, 'records'>, host: StoreHost, limits: StorageLimits, clock: Clock) {
    const onError = (error: unknown): void => host.onError(error);
    const blobs = new PinnedBlobs(backend.blobs, backend.log, onError);
    this.entries = this.#entries;
    this.relations = this.#relations = new Relations(
      { blobs, merge: (segments, signal) => backend.merge(segments, signal), limits, clock },
      { compactableTo: (id) => this.#compactableTo(id), discarded: (segments) => this.#discarded(segments), onError },
    );
    this.deferred = this.#deferred;
    this.blobs = this.#blobs = blobs;
    this.log = backend.log;
    this.#writer = new LogWriter(backend.log, blobs, limits, () => this.#relations.compactor.close());
    this.#backend = backend;
    this.#host = host;
    this.#limits = limits;
  }

  /** The host is not called before the first write. Closing the store, or a failure here, closes the back end. */
  static async open(
    { records, ...backend }: Backend,
    host: StoreHost,
    { limits = STORAGE_LIMITS, clock = realClock }: StoreOptions = {},
  ): Promise<Store> {
    const store = new Store(backend, host, limits, clock);
    try {
      for (const record of records.splice(0)) {
        const commit = commitOf(record);
        store.#writer.recovered(commit);
        store.#absorb(commit);
      }
      store.#isOpen = true;
      const isNew = backend.log.bytes === 0;
      await store.#blobs.sweepAtStart(isNew);
      store.#relations.compactor.startSweeping();
      if (isNew) await store.checkpoint();
      return store;
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  /** The time of the last commit. */
  get time(): number {
    return this.#time;
  }

  /** Whether updates arrive faster than they are flushed to blobs, so that writers should wait. */
  get isCongested(): boolean {
    return this.#relations.compactor.isCongested;
  }

  /** Resolves when the commit is durable. It is not visible until `apply`, which must come before the next `write`. */
  async write(commit: Commit): Promise<void> {
    if (this.#writer.wantsCheckpoint) await this.#tryCheckpoint();
    const [count, deferred] = [this.#deferred.length, this.#deferred.unlogged()];
    await this.#writer.append(deferred.length === 0 ? commit : { ...commit, ...joinUpdates([...deferred, commit]) });
    this.#deferredWritten = count;
  }

  /** Makes a written commit visible. Gives each relation whose deferred output went with it, and that output's time. */
  apply(commit: Commit): Map<string, number> {
    const durable = this.#deferred.takeDurable(this.#deferredWritten);
    this.#deferredWritten = 0;
    this.#absorb(commit);
    this.#relations.compactAfter(commit);
    return durable;
  }

  /** Adds all of a view's updates at one time. They are visible at once, and go into the next record. */
  defer(relation: string, time: number, updates: Updates): void {
    this.#deferred.add(relation, time, updates);
    this.#addUncommitted(updates);
  }

  /** Adds updates to a relation that is not logged. A restart loses them. */
  appendUnlogged(append: Append): void {
    this.#addUncommitted({ appends: [append], segments: [] });
  }

  spool(collection: string): Spool {
    return new Spool(collection, this.#blobs, this.#limits.blobBytes);
  }

  /** Forgets a relation without a commit. The catalog must not name it, because a restart may bring it back. */
  drop(relation: string): void {
    this.#relations.drop(relation);
    this.#deferred.drop(relation);
  }

  /** Gives all that is durable or deferred, as one commit. */
  capture(): Commit {
    const relations = this.#relations.capture((id) => this.#host.isLogged(id));
    return { time: this.#time, entries: [...this.#entries], ...relations, dropped: [] };
  }

  /** Replaces the log with one record of all that is stored. It must not overlap a `write` or its `apply`. */
  async checkpoint(): Promise<void> {
    const count = this.#deferred.length;
    await this.#writer.checkpoint(this.capture());
    this.#deferred.checkpointed(count);
    // A tail that is flushed now need not be copied into the next checkpoint.
    this.#relations.flushTails();
  }

  async close(): Promise<void> {
    await this.#relations.compactor.close();
    await this.#backend.close();
  }

  /** A failed checkpoint does not fail the commit: a disk too full for it may still take a record that drops data. */
  async #tryCheckpoint(): Promise<void> {
    try {
      await this.checkpoint();
    } catch (error) {
      // The commit itself has not been tried, so it is certain that the log does not have it.
      if (error instanceof LogLost) throw new LogLost(error.message, false);
      this.#writer.postponeCheckpoint();
      this.#host.onError(error);
    }
  }

  #absorb(commit: Commit): void {
    const { time, entries, since, summed, dropped } = commit;
    const isCheckpoint = this.#time === 0;
    this.#time = time;
    for (const [key, value] of entries) {
      if (value === null) this.#entries.delete(key);
      else this.#entries.set(key, value);
    }
    this.#relations.add(commit);
    for (const [relation, from] of since) this.#relations.advanceSince(relation, from);
    // A checkpoint that does not say how far updates were summed may have summed them as far as `since`.
    for (const [relation, to] of summed ?? (isCheckpoint ? since : [])) this.#relations.advanceSummed(relation, to);
    for (const relation of dropped) this.drop(relation);
  }

  #addUncommitted(updates: Updates): void {
    this.#relations.add(updates);
    this.#relations.compactAfter(updates);
  }

  /** Deferred output is never summed: after a crash its readers must be able to take back exactly what was lost. */
  #compactableTo(relation: string): number {
    const firstDeferred = this.#deferred.timesOf(relation)[0] ?? Infinity;
    return Math.min(this.#host.holdOn(relation), firstDeferred - 1);
  }

  #discarded(segments: readonly Segment[]): void {
    this.#writer.discarded(segments);
    if (this.#isOpen && segments.length > 0 && this.#writer.wantsCheckpoint) this.#host.wantCommit();
  }
}
