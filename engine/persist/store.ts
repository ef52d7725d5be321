// Everything that is stored: relations' updates, and small JSON entries (the catalog, sources' positions). The log holds
// a checkpoint of all of it, followed by one record for each commit since.
//
// A materialized view's output is deferred: it can be read at once, and rides in the next record. So no reader waits
// for a second sync, and a crash loses only what can be computed again.
import { type Clock, realClock } from '../timing/clock.ts';
import type { Backend } from './backend.ts';
import { Collection } from './collection.ts';
import { Compactor } from './compactor.ts';
import { StorageError } from './frame.ts';
import { STORAGE_LIMITS, type StorageLimits } from './limits.ts';
import { type Log, LogLost } from './log.ts';
import { relationOf } from './names.ts';
import { blobsOf, type Run, type Stored } from './parts.ts';
import { type Append, type Commit, commitOf, recordOf, runsOf, type Updates } from './record.ts';
import { Spool } from './spool.ts';

export interface StoreHost {
  /** The relation's updates up to this time may be summed. */
  compactableTo(relation: string): number;
  /** Whether the log should keep the relation. */
  isDurable(relation: string): boolean;
  /** The next commit would free much room. */
  wantCommit(): void;
  onError(error: unknown): void;
}

interface Relation {
  readonly collections: Map<string, Collection>;
  since: number;
  /** Its updates after this have their own times. */
  summed: number;
  /** The times of its deferred updates, in order. */
  readonly deferred: number[];
}

interface Deferred extends Updates {
  readonly relation: string;
  readonly time: number;
  isCheckpointed: boolean;
}

export interface StoreOptions {
  readonly limits?: StorageLimits;
  readonly clock?: Clock;
}

export interface Lease {
  release(): void;
}

export class Store {
  readonly entries = new Map<string, unknown>();
  readonly log: Log;
  readonly #backend: Omit<Backend, 'records'>;
  readonly #compactor: Compactor;
  readonly #host: StoreHost;
  readonly #limits: StorageLimits;
  readonly #relations = new Map<string, Relation>();
  /** The relation of each collection that has not been dropped. */
  readonly #owners = new WeakMap<Collection, string>();
  /** Those that the log names. Their blobs stay until the next checkpoint, even once they are merged. */
  #loggedRuns: Run[] = [];
  #deferred: Deferred[] = [];
  /** How many of those the last write took along. */
  #deferredWritten = 0;
  #checkpointAtBytes: number;
  /** Blobs that the next checkpoint may free. */
  #freeableBytes = 0;
  #time = 0;
  #isOpen = false;

  private constructor(backend: Omit<Backend, 'records'>, host: StoreHost, limits: StorageLimits, clock: Clock) {
    this.log = backend.log;
    this.#backend = backend;
    this.#host = host;
    this.#limits = limits;
    this.#checkpointAtBytes = limits.logBytesMax;
    this.#compactor = new Compactor(backend, limits, clock, {
      compactableTo: (collection) => {
        const relation = this.#owners.get(collection);
        return relation === undefined ? undefined : this.#compactableTo(relation);
      },
      summing: (collection, time) => this.#summing(this.#owners.get(collection) ?? '', time),
      merged: (runs) => this.#willFree(runs),
      onError: (error) => host.onError(error),
    });
  }

  /** The host is not called before the first write. Closing the store, or a failure here, closes the back end. */
  static async open(
    { records, ...backend }: Backend,
    host: StoreHost,
    { limits = STORAGE_LIMITS, clock = realClock }: StoreOptions = {},
  ): Promise<Store> {
    const store = new Store(backend, host, limits, clock);
    try {
      for (const record of records.splice(0)) store.#absorb(commitOf(record));
      store.#isOpen = true;
      const isNew = backend.log.bytes === 0;
      await store.#compactor.sweepAtStart(isNew);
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

  get relations(): Iterable<string> {
    return this.#relations.keys();
  }

  get blobBytes(): number {
    return this.#compactor.heldBytes;
  }

  /** Whether updates come faster than they go to blobs. */
  get isCongested(): boolean {
    return this.#compactor.isCongested;
  }

  /** The earliest time for which a relation's updates add up to what it was. */
  sinceOf(relation: string): number {
    return this.#relations.get(relation)?.since ?? 0;
  }

  /** A relation's updates after this time are still told apart from those before. */
  summedOf(relation: string): number {
    return this.#relations.get(relation)?.summed ?? 0;
  }

  /** The times of those of a relation's updates that a crash would lose. */
  deferredOf(relation: string): readonly number[] {
    return this.#relations.get(relation)?.deferred ?? [];
  }

  advanceSince(relation: string, time: number): void {
    const stored = this.#relation(relation);
    stored.since = Math.max(stored.since, time);
  }

  /** The time of a relation's latest update, or 0. */
  lastUpdateOf(relation: string): number {
    return this.#timesOf(relation).reduce((last, time) => Math.max(last, time), 0);
  }

  /** Roughly, since a run has only the time of its last update. */
  firstUpdateAfter(relation: string, after: number): number | undefined {
    const later = this.#timesOf(relation).filter((time) => time > after);
    return later.length > 0 ? later.reduce((first, time) => Math.min(first, time)) : undefined;
  }

  /** Resolves when the commit is durable. It is not visible until `apply`, which must come before the next call. */
  async write(commit: Commit): Promise<void> {
    if (this.#wantsCheckpoint) await this.#tryCheckpoint();
    const count = this.#deferred.length;
    const along = this.#deferred.filter(
      ({ relation, isCheckpointed }) => !isCheckpointed && this.#relations.has(relation),
    );
    const runs = along.flatMap(runsOf);
    const whole = along.length === 0 ? commit : { ...commit, ...joined([...along, commit]) };
    await this.#pinning(runs, () => this.log.append(recordOf(whole)));
    for (const run of runs) this.#loggedRuns.push(run);
    this.#deferredWritten = count;
  }

  /** Gives each relation whose deferred updates have become durable, with the time of the last. */
  apply(commit: Commit): Map<string, number> {
    const durable = new Map<string, number>();
    for (const { relation, time } of this.#deferred.splice(0, this.#deferredWritten)) {
      this.#relations.get(relation)?.deferred.shift();
      durable.set(relation, time);
    }
    this.#deferredWritten = 0;
    this.#absorb(commit);
    this.#maintain(commit);
    return durable;
  }

  /** Adds all of one relation's updates at one time. They can be computed again, and go into the next record. */
  defer(relation: string, time: number, updates: Updates): void {
    this.#deferred.push({ ...updates, relation, time, isCheckpointed: false });
    this.#relation(relation).deferred.push(time);
    this.#add(updates);
    this.#maintain(updates);
  }

  /** Only for a relation that is not durable. */
  appendUnlogged(append: Append): void {
    const updates = { appends: [append], runs: [] };
    this.#add(updates);
    this.#maintain(updates);
  }

  /** A relation's updates: all, or with `after` at least those that are later. Its blobs stay until it is released. */
  read(relation: string, after = -Infinity): Lease & { readonly stored: Stored[] } {
    const collections = Array.from(
      this.#relations.get(relation)?.collections ?? [],
      ([collection, { runs, tail }]) => ({
        collection,
        runs: runs.filter(({ time }) => time > after),
        parts: tail.filter(({ time }) => time > after),
      }),
    );
    const stored = collections.map(({ runs, ...rest }) => ({ ...rest, blobs: blobsOf(runs) }));
    return { stored, ...this.lease(collections.flatMap(({ runs }) => runs)) };
  }

  lease(runs: readonly Run[]): Lease {
    this.#compactor.hold(runs);
    return { release: () => this.#compactor.release(runs) };
  }

  async readBlob(key: string): Promise<Buffer> {
    if (!this.#compactor.isHeld(key)) throw new StorageError(`there is no blob ${key}`);
    return this.#backend.blobs.get(key);
  }

  spool(collection: string): Spool {
    return new Spool(collection, this.#compactor, this.#limits.blobBytes);
  }

  /** Outside a commit, only for a relation that the catalog does not name. */
  drop(relation: string): void {
    for (const collection of this.#relations.get(relation)?.collections.values() ?? []) {
      this.#owners.delete(collection);
      this.#compactor.release(collection.runs);
      this.#willFree(collection.runs);
    }
    this.#relations.delete(relation);
  }

  /** All that is stored, as one commit. */
  capture(): Commit {
    const relations = [...this.#relations].filter(([id]) => this.#host.isDurable(id));
    const collections = relations.flatMap(([, relation]) => [...relation.collections]);
    return {
      time: this.#time,
      entries: [...this.entries],
      appends: collections.flatMap(([collection, { tail }]) => tail.map((part) => ({ collection, ...part }))),
      runs: collections.flatMap(([name, { runs }]) => (runs.length > 0 ? [[name, runs] as const] : [])),
      since: relations.map(([id, { since }]) => [id, since]),
      summed: relations.map(([id, { summed }]) => [id, summed]),
      dropped: [],
    };
  }

  /** Replaces the log with one record of all that is stored. It must not overlap a `write`. */
  async checkpoint(): Promise<void> {
    const [all, included] = [this.capture(), [...this.#deferred]];
    const runs = runsOf(all);
    this.#freeableBytes = 0;
    await this.#pinning(runs, () => this.log.restart(recordOf(all)));
    for (const deferred of included) deferred.isCheckpointed = true;
    this.#compactor.release(this.#loggedRuns);
    this.#loggedRuns = runs;
    this.#checkpointAtBytes = this.log.bytes + Math.max(this.#limits.logBytesMax, this.log.bytes);
    // Keeps large tails out of the next checkpoint.
    for (const { collections } of this.#relations.values()) {
      for (const collection of collections.values())
        if (collection.tailBytes > this.#limits.tailBytesSmall) this.#compactor.flush(collection);
    }
  }

  async close(): Promise<void> {
    await this.#compactor.close();
    await this.#backend.close();
  }

  get #wantsCheckpoint(): boolean {
    return this.log.bytes + this.#freeableBytes > this.#checkpointAtBytes;
  }

  /** A disk too full for a checkpoint may still take the commit that drops something. */
  async #tryCheckpoint(): Promise<void> {
    try {
      await this.checkpoint();
    } catch (error) {
      // The commit has not been tried, so there is no doubt about it.
      if (error instanceof LogLost) throw new LogLost(error.message, false);
      this.#checkpointAtBytes = this.log.bytes + this.#limits.logBytesMax / 16;
      this.#host.onError(error);
    }
  }

  /** Holds runs from before a write that names them, and goes on holding them if it succeeds. */
  async #pinning(runs: readonly Run[], write: () => Promise<void>): Promise<void> {
    this.#compactor.hold(runs);
    try {
      await write();
    } catch (error) {
      // The log may name blobs that nothing here holds.
      if (error instanceof LogLost) await this.#compactor.close();
      this.#compactor.release(runs);
      throw error;
    }
  }

  #willFree(runs: readonly Run[]): void {
    for (const run of runs) this.#freeableBytes += run.bytes;
    if (this.#isOpen && runs.length > 0 && this.#wantsCheckpoint) this.#host.wantCommit();
  }

  #timesOf(relation: string): number[] {
    const collections = [...(this.#relations.get(relation)?.collections.values() ?? [])];
    return collections.flatMap(({ runs, tail }) => [...runs, ...tail].map(({ time }) => time));
  }

  #relation(id: string): Relation {
    const relation = this.#relations.get(id) ?? { collections: new Map(), since: 0, summed: 0, deferred: [] };
    this.#relations.set(id, relation);
    return relation;
  }

  #collection(name: string): Collection {
    const { collections } = this.#relation(relationOf(name));
    let collection = collections.get(name);
    if (collection === undefined) {
      collection = new Collection(this.#limits);
      collections.set(name, collection);
      this.#owners.set(collection, relationOf(name));
    }
    return collection;
  }

  #absorb(commit: Commit): void {
    const { time, entries, since, summed, dropped } = commit;
    const isCheckpoint = this.#time === 0;
    this.#time = time;
    for (const [key, value] of entries) {
      if (value === null) this.entries.delete(key);
      else this.entries.set(key, value);
    }
    this.#add(commit);
    const runs = runsOf(commit);
    this.#compactor.hold(runs);
    for (const run of runs) this.#loggedRuns.push(run);
    for (const [relation, from] of since) this.advanceSince(relation, from);
    for (const [relation, to] of summed ?? (isCheckpoint ? since : [])) this.#summing(relation, to);
    for (const relation of dropped) this.drop(relation);
  }

  #add({ appends, runs }: Updates): void {
    for (const [name, added] of runs) {
      const collection = this.#collection(name);
      collection.runs = [...collection.runs, ...added];
      this.#compactor.hold(added);
    }
    for (const { collection, ...part } of appends) this.#collection(collection).append(part);
  }

  #compactableTo(relation: string): number {
    return Math.min(this.#host.compactableTo(relation), (this.deferredOf(relation)[0] ?? Infinity) - 1);
  }

  #summing(id: string, time: number): void {
    const relation = this.#relation(id);
    relation.summed = Math.max(relation.summed, time);
    relation.since = Math.max(relation.since, time);
  }

  #maintain({ appends, runs }: Updates): void {
    for (const [name] of runs) if (this.#relations.has(relationOf(name))) this.#compactor.merge(this.#collection(name));
    for (const { collection: name } of appends) {
      const relation = relationOf(name);
      const collection = this.#relations.get(relation)?.collections.get(name);
      if (collection?.wantsTidying) this.#summing(relation, collection.tidy(this.#compactableTo(relation)));
      if (collection && collection.tailBytes > this.#limits.tailBytesMax) this.#compactor.flush(collection);
    }
  }
}

function joined(all: readonly Updates[]): Updates {
  return { appends: all.flatMap(({ appends }) => appends), runs: all.flatMap(({ runs }) => runs) };
}
