// Everything that is stored: collections of updates, and small JSON entries (the catalog, sources' positions). The log
// holds a checkpoint of all of it, followed by one record for each commit since.
import { join } from 'node:path';
import { Collection, TAIL_BYTES_MAX, TAIL_BYTES_SMALL } from './collection.ts';
import { Compactor } from './compactor.ts';
import { FileLog } from './file-log.ts';
import { makeFolder } from './files.ts';
import { type Frame, StorageError } from './frame.ts';
import type { Log } from './log.ts';
import type { Part, Run } from './parts.ts';

/** Attachment `i` of a record is a part of the collection `parts[i][0]`, at the time `parts[i][1]`. */
interface LogDocument {
  readonly time: number;
  /** A null value removes the entry. */
  readonly entries: readonly (readonly [key: string, value: unknown])[];
  readonly parts: readonly (readonly [collection: string, time: number])[];
  readonly dropped?: readonly string[];
  /** In checkpoints only. */
  readonly runs?: readonly (readonly [collection: string, runs: readonly Run[]])[];
}

export interface Append extends Part {
  readonly collection: string;
}

export interface Commit {
  readonly time: number;
  readonly entries: ReadonlyMap<string, unknown>;
  readonly appends: readonly Append[];
  readonly dropped: readonly string[];
}

/** All of a collection's updates. Its blobs stay until `release` is called. */
export interface Contents {
  readonly blobs: readonly string[];
  readonly parts: readonly Part[];
  release(): void;
}

export interface StoreHost {
  /** No one will read the collection at an earlier time. */
  sinceOf(collection: string): number;
  /** Whether a checkpoint should keep the collection. */
  isDurable(collection: string): boolean;
  onError(error: unknown): void;
}

/** The log may grow by this, or by the size of its checkpoint if that is more, before the next checkpoint. */
const LOG_BYTES_MAX = 16 << 20;

export class Store {
  readonly entries = new Map<string, unknown>();
  readonly #log: Log<LogDocument>;
  readonly #compactor: Compactor;
  readonly #host: StoreHost;
  readonly #collections = new Map<string, Collection>();
  readonly #names = new WeakMap<Collection, string>();
  #checkpointRuns: readonly Run[] = [];
  #checkpointAtBytes = LOG_BYTES_MAX;
  /** Appended without being logged, since the last checkpoint. */
  #unloggedBytes = 0;
  #time = 0;

  private constructor(log: Log<LogDocument>, folder: string, host: StoreHost) {
    this.#log = log;
    this.#host = host;
    this.#compactor = new Compactor(
      { folder },
      {
        sinceOf: (collection) => {
          const name = this.#names.get(collection);
          return name === undefined ? undefined : host.sinceOf(name);
        },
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
    store.#checkpointRuns = records[0]?.document.runs?.flatMap(([, runs]) => runs) ?? [];
    store.#compactor.hold(store.#checkpointRuns);
    for (const record of records) store.#replay(record);
    const [missing] = await store.#compactor.sweep();
    if (missing !== undefined) throw new StorageError(`${join(blobFolder, missing)} is missing`);
    if (records.length === 0) await store.#checkpoint();
    return store;
  }

  /** The time of the last commit. */
  get time(): number {
    return this.#time;
  }

  get collections(): Iterable<string> {
    return this.#collections.keys();
  }

  /** Resolves when the commit is durable. It is not visible until `apply`, which must come before the next call. */
  async write({ time, entries, appends, dropped }: Commit): Promise<void> {
    if (this.#log.bytes + this.#unloggedBytes > this.#checkpointAtBytes) await this.#checkpoint();
    await this.#log.append(recordOf({ time, entries: [...entries], dropped }, appends));
  }

  apply({ time, entries, appends, dropped }: Commit): void {
    this.#advance(time, entries);
    for (const append of appends) this.#append(append);
    for (const name of dropped) this.drop(name);
  }

  /** Adds a part that can be computed again. It becomes durable with the next checkpoint. */
  appendUnlogged(append: Append): void {
    this.#unloggedBytes += append.batch.length;
    this.#append(append);
  }

  read(name: string): Contents {
    const { runs = [], tail = [] } = this.#collections.get(name) ?? {};
    this.#compactor.hold(runs);
    return { blobs: runs.flatMap((run) => run.blobs), parts: [...tail], release: () => this.#compactor.release(runs) };
  }

  async readBlob(key: string): Promise<Buffer> {
    if (!this.#compactor.isHeld(key)) throw new StorageError(`there is no blob ${key}`);
    return this.#compactor.blobs.get(key);
  }

  /** Outside a commit, only for a collection that nothing in the catalog names. */
  drop(name: string): void {
    const collection = this.#collections.get(name);
    if (collection === undefined) return;
    this.#collections.delete(name);
    this.#names.delete(collection);
    this.#compactor.release(collection.runs);
  }

  async close(): Promise<void> {
    await this.#compactor.close();
    await this.#log.close();
  }

  #collection(name: string): Collection {
    let collection = this.#collections.get(name);
    if (collection === undefined) {
      collection = new Collection();
      this.#collections.set(name, collection);
      this.#names.set(collection, name);
    }
    return collection;
  }

  #append({ collection: name, time, batch }: Append): void {
    const collection = this.#collection(name);
    collection.append({ time, batch });
    if (collection.wantsTidying) collection.tidy(this.#host.sinceOf(name));
    if (collection.tailBytes > TAIL_BYTES_MAX) this.#compactor.flush(collection);
  }

  #advance(time: number, entries: Iterable<readonly [string, unknown]>): void {
    this.#time = time;
    for (const [key, value] of entries) {
      if (value === null) this.entries.delete(key);
      else this.entries.set(key, value);
    }
  }

  #replay({ document, attachments }: Frame<LogDocument>): void {
    this.#advance(document.time, document.entries);
    for (const [name, runs] of document.runs ?? []) {
      this.#collection(name).runs = runs;
      this.#compactor.hold(runs);
    }
    for (const [i, [name, time]] of document.parts.entries())
      this.#collection(name).append({ time, batch: attachments[i] });
    for (const name of document.dropped ?? []) this.drop(name);
  }

  async #checkpoint(): Promise<void> {
    this.#unloggedBytes = 0;
    const kept = [...this.#collections].filter(([name]) => this.#host.isDurable(name));
    const runs = kept.filter(([, { runs }]) => runs.length > 0).map(([name, { runs }]) => [name, runs] as const);
    const tails = kept.flatMap(([collection, { tail }]) => tail.map((part) => ({ collection, ...part })));
    const held = runs.flatMap(([, list]) => list);
    this.#compactor.hold(held);
    await this.#log.restart(recordOf({ time: this.#time, entries: [...this.entries], runs }, tails));
    this.#compactor.release(this.#checkpointRuns);
    this.#checkpointRuns = held;
    this.#checkpointAtBytes = this.#log.bytes + Math.max(LOG_BYTES_MAX, this.#log.bytes);
    for (const [, collection] of kept) {
      // Keeps large tails out of the next checkpoint, and merges what was held back when it was last looked at.
      if (collection.tailBytes > TAIL_BYTES_SMALL) this.#compactor.flush(collection);
      else if (collection.runs.length > 1) this.#compactor.merge(collection);
    }
  }
}

function recordOf(document: Omit<LogDocument, 'parts'>, appends: readonly Append[]): Frame<LogDocument> {
  const parts = appends.map(({ collection, time }) => [collection, time] as const);
  return { document: { ...document, parts }, attachments: appends.map((append) => append.batch) };
}
