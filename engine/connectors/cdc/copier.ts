// Copies the tables that are not whole, beside the stream. They take turns, a chunk at a time, so a large or a locked
// table holds up no other.
import { setMaxListeners } from 'node:events';
import { Backoff } from '../../timing/backoff.ts';
import { nextTurn, pause } from '../../timing/pause.ts';
import type { SourceContext } from '../source.ts';
import type { CapturedTable } from './captured-table.ts';
import { KeyedCopy } from './keyed-copy.ts';
import { KeylessCopy } from './keyless-copy.ts';
import type { OfferedTable } from './tables.ts';
import {
  type Definition,
  type Missing,
  type Page,
  READERS_MAX,
  type Snapshot,
  type TableReader,
  Waiting,
  type Watermark,
} from './upstream.ts';
import type { Values } from './values.ts';

/** A chunk ends with the page that passes one of these limits. */
const CHUNK_BYTES = 8 << 20;
const CHUNK_MS = 2000;
/** Stands for the size of a value that is not a string, and for what each value costs beside its text. */
const VALUE_BYTES = 16;
/** A table that is missing for less than this, as during a swap or the load of a dump, causes no error. */
const MISSING_MS = 5000;
/** A row that is not found by its key this often has the table copied from the start. */
const FETCHES_MAX = 5;
const RETRIES = { firstMs: 100, maxMs: 2000 };

/** What a copy needs of the capture. */
export interface CopyHost {
  adapt(table: CapturedTable, found: OfferedTable): Promise<boolean>;
  copyAgain(table: CapturedTable, reason: string): void;
  stopMissing(table: CapturedTable, missing: Missing): void;
  /** Records that the table's rows or its mark have changed. Resolves when there is room for more. */
  progressed(table: CapturedTable): Promise<void>;
}

/** Thrown in a copy whose table has been given up, or whose session has ended. */
class Superseded extends Error {}

function bytesOf({ rows }: Page): number {
  let bytes = 0;
  for (const row of rows)
    for (const value of row)
      bytes += VALUE_BYTES + (typeof value === 'string' || value instanceof Uint8Array ? value.length : 0);
  return bytes;
}

interface Task {
  readonly table: CapturedTable;
  /** Throws `Superseded` unless the copy is still wanted. It is called after each wait. */
  check(): void;
  fetches: number;
  missingSinceMs?: number;
}

export class Copier {
  readonly #reader: TableReader;
  readonly #host: CopyHost;
  readonly #context: SourceContext;
  readonly #stop = new AbortController();
  readonly #running = new Set<CapturedTable>();
  readonly #awaited = new Map<Watermark, () => void>();
  readonly #queue: (() => void)[] = [];
  #readers = 0;

  constructor(reader: TableReader, host: CopyHost, context: SourceContext) {
    this.#reader = reader;
    this.#host = host;
    this.#context = context;
    // Each table that waits to try again listens.
    setMaxListeners(0, this.#stop.signal);
  }

  /** Copies the table until it is whole or stopped. `reason` is shown as its status. */
  start(table: CapturedTable, reason: string): void {
    if (this.#running.has(table)) return;
    this.#running.add(table);
    void this.#run(table, reason);
  }

  /** Lets those copies go on whose watermark the stream has reached. */
  streamMoved(): void {
    for (const [watermark, resume] of this.#awaited) {
      if (!this.#stop.signal.aborted && !watermark.isReached()) continue;
      this.#awaited.delete(watermark);
      resume();
    }
  }

  /** No copy changes a table after this. */
  stop(): void {
    this.#stop.abort();
    this.streamMoved();
  }

  async #run(table: CapturedTable, reason: string): Promise<void> {
    const context = this.#context;
    const { signal } = this.#stop;
    const backoff = new Backoff(RETRIES);
    let { generation } = table;
    const check = () => {
      if (signal.aborted || table.generation !== generation) throw new Superseded();
    };
    const task: Task = { table, check, fetches: 0 };
    context.report({ status: 'starting', reason }, table.index);
    while (!signal.aborted && !table.isWhole && !table.hasFailed) {
      generation = table.generation;
      try {
        await this.#inTurn(() => this.#step(task));
        if (backoff.failures > 0) context.report({ status: 'starting', reason }, table.index);
        backoff.reset();
      } catch (error) {
        if (signal.aborted) break;
        const { message } = error as Error;
        if (table.generation === generation) {
          if (error instanceof Waiting) context.report({ status: 'starting', reason: message }, table.index);
          else context.report({ status: 'stalled', error: `the table cannot be copied: ${message}` }, table.index);
          if (table.copy instanceof KeylessCopy) table.startOver();
        }
        await pause(context.clock, backoff.nextMs(), signal);
      }
    }
    this.#running.delete(table);
    if (signal.aborted) return;
    context.report({ status: 'running' }, table.index);
    // What was known beforehand was an estimate.
    if (this.#running.size === 0) context.statistics.snapshotKnown = context.statistics.snapshotStaged ??= 0;
  }

  async #inTurn(work: () => Promise<void>): Promise<void> {
    if (this.#readers < READERS_MAX) this.#readers++;
    else await new Promise<void>((resume) => this.#queue.push(resume));
    try {
      await work();
    } finally {
      const next = this.#queue.shift();
      if (next) next();
      else this.#readers--;
    }
  }

  async #step(task: Task): Promise<void> {
    const { table } = task;
    task.check();
    if (table.copy === undefined) await this.#begin(task);
    const { copy } = table;
    if (copy === undefined) return;
    if (!copy.isComplete) await (copy instanceof KeyedCopy ? this.#readChunk(task, copy) : this.#readAll(task, copy));
    if (copy.isComplete) await this.#retractFormer(task);
    task.check();
    if (copy.isComplete) table.complete();
    await this.#host.progressed(table);
  }

  async #begin(task: Task): Promise<void> {
    const { table } = task;
    const found = await this.#reader.define(table);
    task.check();
    if ('missing' in found) return this.#miss(task, found);
    task.missingSinceMs = undefined;
    if (!(await this.#host.adapt(table, found.offered))) return;
    // The stored rows of an incomplete first copy are trusted after a restart, so those of an earlier try must go first.
    if (table.isCommitting) await this.#retractFormer(task);
    await this.#reach(task, found);
    this.#expect(found);
    table.layout = found.layout;
    table.copy = table.key ? new KeyedCopy(table.rows, {}) : new KeylessCopy(table.rows, false);
  }

  #miss(task: Task, found: Missing): void {
    const nowMs = this.#context.clock.monotonicMs();
    task.missingSinceMs ??= nowMs;
    if (nowMs - task.missingSinceMs < MISSING_MS) throw new Waiting(`waiting for the upstream table: ${found.missing}`);
    this.#host.stopMissing(task.table, found);
  }

  async #readChunk(task: Task, copy: KeyedCopy): Promise<void> {
    const { table } = task;
    const keys = copy.isScanned ? [...copy.wanted.values()] : undefined;
    const wanted = new Map(copy.wanted);
    copy.beginChunk();
    try {
      const snapshot = await this.#reader.open(table);
      const { pages, isLast } = await this.#fetch(snapshot, copy.after, keys).finally(() => snapshot.close());
      await this.#reach(task, snapshot);
      for (const page of pages) {
        if (!copy.isChunkValid) return;
        copy.merge(page.rows);
        if (keys === undefined) copy.after = page.last ?? copy.after;
        await this.#merged(task, page);
      }
      if (keys === undefined) copy.isScanned = isLast;
    } finally {
      // A copy of a session that has ended must leave alone the chunk that the next may have begun.
      if (!this.#stop.signal.aborted) copy.endChunk();
    }
    const isStuck = keys && [...wanted].every(([label, key]) => copy.wanted.get(label) === key);
    task.fetches = isStuck ? task.fetches + 1 : 0;
    if (task.fetches >= FETCHES_MAX) this.#host.copyAgain(table, 'a changed row was not found by its key');
  }

  async #fetch(
    snapshot: Snapshot,
    after: unknown,
    keys: readonly Values[] | undefined,
  ): Promise<{ pages: Page[]; isLast: boolean }> {
    const { clock } = this.#context;
    let startMs: number | undefined;
    const pages: Page[] = [];
    let bytes = 0;
    for await (const page of keys ? (snapshot.rowsAt?.(keys) ?? []) : snapshot.pages(after)) {
      // The first page may have needed a sort, which each chunk repeats, so its time does not count.
      startMs ??= clock.monotonicMs();
      pages.push(page);
      bytes += bytesOf(page);
      const isFull = bytes >= CHUNK_BYTES || clock.monotonicMs() - startMs >= CHUNK_MS;
      if (isFull && page.rows.length > 0) return { pages, isLast: false };
    }
    return { pages, isLast: true };
  }

  async #readAll(task: Task, copy: KeylessCopy): Promise<void> {
    const snapshot = await this.#reader.open(task.table);
    try {
      task.check();
      copy.begin((transaction) => snapshot.contains(transaction));
      for await (const page of snapshot.pages(undefined)) {
        task.check();
        copy.merge(page.rows);
        await this.#merged(task, page);
      }
    } finally {
      await snapshot.close();
    }
    await this.#reach(task, snapshot);
    if (copy.isOverdrawn) this.#host.copyAgain(task.table, 'a change does not match the rows that were read');
    else copy.isScanned = true;
  }

  async #merged(task: Task, page: Page): Promise<void> {
    const { statistics } = this.#context;
    statistics.messages += page.rows.length;
    statistics.bytes += bytesOf(page);
    statistics.snapshotStaged = (statistics.snapshotStaged ?? 0) + page.rows.length;
    statistics.snapshotKnown = Math.max(statistics.snapshotKnown ?? 0, statistics.snapshotStaged);
    await this.#yield(task);
  }

  #expect({ estimatedRows = 0 }: Definition): void {
    const { statistics } = this.#context;
    statistics.snapshotKnown = (statistics.snapshotKnown ?? 0) + estimatedRows;
  }

  async #retractFormer(task: Task): Promise<void> {
    task.check();
    for (const _ of task.table.rows.keyed.retractFormer()) await this.#yield(task);
  }

  async #yield(task: Task): Promise<void> {
    await this.#host.progressed(task.table);
    await nextTurn(this.#context.clock);
    task.check();
  }

  async #reach(task: Task, watermark: Watermark): Promise<void> {
    task.check();
    if (!watermark.isReached()) await new Promise<void>((resume) => this.#awaited.set(watermark, resume));
    task.check();
  }
}
