// Everything that is stored: relations' updates, and small JSON entries (the catalog, sources' positions). The log holds
// a checkpoint of all of it, followed by one record for each commit since.
import { join } from 'node:path';
import { Collection, TAIL_BYTES_MAX, TAIL_BYTES_SMALL } from './collection.ts';
import { Compactor } from './compactor.ts';
import { FileLog } from './file-log.ts';
import { makeFolder } from './files.ts';
import { type Frame, StorageError } from './frame.ts';
import type { Log } from './log.ts';
import { relationOf } from './names.ts';
import { blobsOf, type Part, type Run, type Stored } from './parts.ts';
import { Spool } from './spool.ts';

export interface Append extends Part {
  readonly collection: string;
}

export interface Commit {
  readonly time: number;
  /** A null value removes the entry. */
  readonly entries: readonly (readonly [key: string, value: unknown])[];
  readonly appends: readonly Append[];
  /** Updates that are in blobs already. */
  readonly runs: readonly (readonly [collection: string, runs: readonly Run[]])[];
  /** Relations whose history begins anew. */
  readonly since: readonly (readonly [relation: string, time: number])[];
  readonly dropped: readonly string[];
}

/** Attachment `i` of a record is a part of the collection `parts[i][0]`, at the time `parts[i][1]`. */
interface LogDocument extends Partial<Omit<Commit, 'time' | 'appends'>> {
  readonly time: number;
  readonly parts?: readonly (readonly [collection: string, time: number])[];
}

export interface StoreHost {
  /** The relation's updates up to this time may be summed. */
  compactableTo(relation: string): number;
  /** Whether a checkpoint should keep the relation. */
  isDurable(relation: string): boolean;
  onError(error: unknown): void;
}

interface Relation {
  readonly collections: Map<string, Collection>;
  since: number;
}

/** The log may grow by this, or by the size of its checkpoint if that is more, before the next checkpoint. */
const LOG_BYTES_MAX = 16 << 20;

export class Store {
  readonly entries = new Map<string, unknown>();
  readonly #log: Log<LogDocument>;
  readonly #compactor: Compactor;
  readonly #host: StoreHost;
  readonly #relations = new Map<string, Relation>();
  /** The relation of each collection that has not been dropped. */
  readonly #owners = new WeakMap<Collection, string>();
  /** Those that the log names. Their blobs stay until the next checkpoint, even once they are merged. */
  #loggedRuns: Run[] = [];
  #checkpointAtBytes = LOG_BYTES_MAX;
  /** What the next checkpoint settles besides the log: updates that were not logged, and blobs that it will free. */
  #pendingBytes = 0;
  #time = 0;

  private constructor(log: Log<LogDocument>, folder: string, host: StoreHost) {
    this.#log = log;
    this.#host = host;
    this.#compactor = new Compactor(
      { folder },
      {
        compactableTo: (collection) => {
          const relation = this.#owners.get(collection);
          return relation === undefined ? undefined : host.compactableTo(relation);
        },
        summing: (collection, time) => this.advanceSince(this.#owners.get(collection) ?? '', time),
        onError: (error) => host.onError(error),
      },
    );
  }

  /** The caller holds the folder's lock. The host is not called before the first write. */
  static async open(folder: string, host: StoreHost): Promise<Store> {
    const blobFolder = join(folder, 'blobs');
    const { log, records } = await FileLog.open<LogDocument>(join(folder, 'log'));
    await makeFolder(blobFolder);
    const store = new Store(log, blobFolder, host);
    if (records.length === 0 && (await store.#compactor.blobs.list()).length > 0) {
      throw new StorageError(`${join(folder, 'log')} is missing, though the folder holds data`);
    }
    for (const record of records) store.#absorb(commitOf(record));
    const [missing] = await store.#compactor.sweep();
    if (missing !== undefined) throw new StorageError(`${join(blobFolder, missing)} is missing`);
    if (records.length === 0) await store.checkpoint();
    return store;
  }

  /** The time of the last commit. */
  get time(): number {
    return this.#time;
  }

  get relations(): Iterable<string> {
    return this.#relations.keys();
  }

  /** The earliest time for which a relation's updates add up to what it was. */
  sinceOf(relation: string): number {
    return this.#relations.get(relation)?.since ?? 0;
  }

  advanceSince(relation: string, time: number): void {
    const stored = this.#relation(relation);
    stored.since = Math.max(stored.since, time);
  }

  /** The time of a relation's latest update, or 0. */
  lastUpdateOf(relation: string): number {
    const collections = [...(this.#relations.get(relation)?.collections.values() ?? [])];
    return collections
      .flatMap(({ runs, tail }) => [...runs, ...tail])
      .reduce((last, { time }) => Math.max(last, time), 0);
  }

  /** Resolves when the commit is durable. It is not visible until `apply`, which must come before the next call. */
  async write(commit: Commit): Promise<void> {
    if (this.#log.bytes + this.#pendingBytes > this.#checkpointAtBytes) await this.checkpoint();
    await this.#log.append(recordOf(commit));
  }

  apply(commit: Commit): void {
    for (const collection of this.#absorb(commit)) this.#maintain(collection);
    for (const [name, runs] of commit.runs) {
      for (const run of runs) this.#pendingBytes += run.bytes;
      if (this.#relations.has(relationOf(name))) this.#compactor.merge(this.#collection(name));
    }
  }

  /** Adds a part that can be computed again. It becomes durable with the next checkpoint. */
  appendUnlogged({ collection: name, time, batch }: Append): void {
    const collection = this.#collection(name);
    this.#pendingBytes += batch.length;
    collection.append({ time, batch });
    this.#maintain(collection);
  }

  /** All of a relation's updates. Its blobs stay until `release` is called. */
  read(relation: string): { readonly stored: Stored[]; readonly release: () => void } {
    const collections = [...(this.#relations.get(relation)?.collections ?? [])];
    const held = collections.flatMap(([, { runs }]) => runs);
    this.#compactor.hold(held);
    const stored = collections.map(([collection, { runs, tail }]) => ({
      collection,
      blobs: blobsOf(runs),
      parts: [...tail],
    }));
    return { stored, release: () => this.#compactor.release(held) };
  }

  async readBlob(key: string): Promise<Buffer> {
    if (!this.#compactor.isHeld(key)) throw new StorageError(`there is no blob ${key}`);
    return this.#compactor.blobs.get(key);
  }

  spool(collection: string): Spool {
    return new Spool(collection, this.#compactor);
  }

  /** Outside a commit, only for a relation that the catalog does not name. */
  drop(relation: string): void {
    for (const collection of this.#relations.get(relation)?.collections.values() ?? []) {
      this.#owners.delete(collection);
      this.#compactor.release(collection.runs);
      for (const run of collection.runs) this.#pendingBytes += run.bytes;
    }
    this.#relations.delete(relation);
  }

  /** Replaces the log with one record of all that is stored. It must not overlap a `write`. */
  async checkpoint(): Promise<void> {
    this.#pendingBytes = 0;
    const relations = [...this.#relations].filter(([id]) => this.#host.isDurable(id));
    const collections = relations.flatMap(([, relation]) => [...relation.collections]);
    const record = recordOf({
      time: this.#time,
      entries: [...this.entries],
      appends: collections.flatMap(([collection, { tail }]) => tail.map((part) => ({ collection, ...part }))),
      runs: collections.flatMap(([name, { runs }]) => (runs.length > 0 ? [[name, runs] as const] : [])),
      since: relations.map(([id, { since }]) => [id, since]),
      dropped: [],
    });
    const pinned: Run[] = [];
    for (const [, { runs }] of collections) this.#pinForLog(runs, pinned);
    await this.#log.restart(record);
    this.#compactor.release(this.#loggedRuns);
    this.#loggedRuns = pinned;
    this.#checkpointAtBytes = this.#log.bytes + Math.max(LOG_BYTES_MAX, this.#log.bytes);
    for (const [, collection] of collections) {
      // Keeps large tails out of the next checkpoint, and merges what was held back when it was last looked at.
      if (collection.tailBytes > TAIL_BYTES_SMALL) this.#compactor.flush(collection);
      else if (collection.runs.length > 1) this.#compactor.merge(collection);
    }
  }

  async close(): Promise<void> {
    await this.#compactor.close();
    await this.#log.close();
  }

  #relation(id: string): Relation {
    const relation = this.#relations.get(id) ?? { collections: new Map(), since: 0 };
    this.#relations.set(id, relation);
    return relation;
  }

  #collection(name: string): Collection {
    const { collections } = this.#relation(relationOf(name));
    let collection = collections.get(name);
    if (collection === undefined) {
      collection = new Collection();
      collections.set(name, collection);
      this.#owners.set(collection, relationOf(name));
    }
    return collection;
  }

  /** Gives the collections whose tails have grown. */
  #absorb({ time, entries, appends, runs, since, dropped }: Commit): Set<Collection> {
    this.#time = time;
    for (const [key, value] of entries) {
      if (value === null) this.entries.delete(key);
      else this.entries.set(key, value);
    }
    for (const [name, added] of runs) {
      const collection = this.#collection(name);
      collection.runs = [...collection.runs, ...added];
      this.#compactor.hold(added);
      this.#pinForLog(added, this.#loggedRuns);
    }
    const grown = new Set<Collection>();
    for (const { collection: name, ...part } of appends) {
      const collection = this.#collection(name);
      collection.append(part);
      grown.add(collection);
    }
    for (const [relation, from] of since) this.advanceSince(relation, from);
    for (const relation of dropped) this.drop(relation);
    return grown;
  }

  #pinForLog(runs: readonly Run[], pinned: Run[]): void {
    this.#compactor.hold(runs);
    for (const run of runs) pinned.push(run);
  }

  #maintain(collection: Collection): void {
    const relation = this.#owners.get(collection);
    if (relation === undefined) return;
    if (collection.wantsTidying) this.advanceSince(relation, collection.tidy(this.#host.compactableTo(relation)));
    if (collection.tailBytes > TAIL_BYTES_MAX) this.#compactor.flush(collection);
  }
}

/** Empty lists are left out. */
function recordOf({ time, appends, ...lists }: Commit): Frame<LogDocument> {
  const parts = appends.map((append) => [append.collection, append.time]);
  const filled = Object.entries({ ...lists, parts }).filter(([, list]) => list.length > 0);
  return { document: { time, ...Object.fromEntries(filled) }, attachments: appends.map((append) => append.batch) };
}

function commitOf({ document: { parts = [], ...document }, attachments }: Frame<LogDocument>): Commit {
  const appends = parts.map(([collection, time], i) => ({ collection, time, batch: attachments[i] }));
  return { entries: [], runs: [], since: [], dropped: [], ...document, appends };
}
