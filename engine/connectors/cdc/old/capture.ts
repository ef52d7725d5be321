// The part of change data capture that is the same for every database.
//
// Invariant: each commit holds whole upstream transactions, and leaves every table as it was upstream at the commit's
// position. A table joins by a snapshot at some position S. That is staged, the other tables are streamed up to S, and
// all of it commits together. Whenever the stream cannot be trusted to say what happened to a table, the table is read
// again in the same way.
import { nextTurn } from '../../../timing/pause.ts';
import { Dialer } from '../../connection/dialer.ts';
import { Progress, type ProgressFormat } from '../../progress.ts';
import { type Attempt, PROGRESS_OUTPUT, type SourceContext, type SourceUpdate } from '../../source.ts';
import { CapturedTable, type Values } from './captured-table.ts';
import { placeOf } from '../connection.ts';
import type { DatabaseSource } from '../describe.ts';
import type { Inbox } from '../inbox.ts';
import { incompatibility, type OfferedTable } from '../tables.ts';

const STAGE_BYTES = 1 << 20;
/** While more transactions are waiting, those that are applied within this time share a commit. */
const GROUP_MS = 20;
/** A position that moved with no change to a table is committed this often. */
const IDLE_COMMIT_MS = 1000;

/** Thrown to start over with a new snapshot of some tables. */
export class StaleTables extends Error {
  readonly tables: readonly CapturedTable[];

  constructor(tables: readonly CapturedTable[]) {
    super('some tables must be read again');
    this.tables = tables;
  }
}

export interface ChangeStream<Event> {
  readonly inbox: Inbox<Event>;
  /** Applies one event. It gives a promise only for slow work, so that an ordinary row costs no `await`. */
  apply(event: Event): Promise<void> | undefined;
  /**
   * Gives the position if a commit may be made there: between upstream transactions, and not before a snapshot's
   * position.
   */
  settledPosition(): string | undefined;
  /** Checks for what the stream does not report. It is called between groups of events, at least every second. */
  look?(): Promise<void>;
}

export class Capture {
  readonly #context: SourceContext;
  readonly #tables: readonly CapturedTable[];
  readonly #progress: Progress;
  readonly #stale: Set<number>;
  /** The tables that have changed since the last commit. */
  readonly #touched = new Set<CapturedTable>();
  #committedMs = 0;

  private constructor(
    tables: readonly CapturedTable[],
    progress: ProgressFormat,
    stale: Set<number>,
    context: SourceContext,
  ) {
    this.#progress = new Progress(progress, context.position);
    this.#tables = tables;
    this.#stale = stale;
    this.#context = context;
  }

  /** `stale` holds the outputs that need a new snapshot, and outlasts the capture. */
  static async load(
    source: DatabaseSource,
    progress: ProgressFormat,
    stale: Set<number>,
    context: SourceContext,
  ): Promise<Capture> {
    const tables = source.tables.map((upstream, i) => {
      const index = PROGRESS_OUTPUT + 1 + i;
      return new CapturedTable(upstream, index, context.marks.get(index));
    });
    const capture = new Capture(tables, progress, stale, context);
    try {
      for (const table of capture.live) if (table.mark) await table.keyed.restore(context.stored(table.index));
    } catch (error) {
      capture.release();
      throw error;
    }
    return capture;
  }

  get live(): CapturedTable[] {
    return this.#tables.filter((table) => !table.hasFailed);
  }

  get needingSnapshot(): CapturedTable[] {
    return this.live.filter(({ mark, index }) => mark === undefined || this.#stale.has(index));
  }

  /**
   * Whether there are uncommitted changes. If the stream breaks then, the rows in memory are ahead of the position, and
   * the capture must be loaded again.
   */
  get isDirty(): boolean {
    return this.#touched.size > 0;
  }

  change(table: CapturedTable, before: Values | undefined, after: Values | undefined): void {
    this.#touched.add(table);
    table.change(before, after);
  }

  fail(table: CapturedTable, reason: string): void {
    this.#touched.add(table);
    table.fail(reason);
  }

  setLayout(table: CapturedTable, layout: unknown): void {
    this.#touched.add(table);
    if (!table.hasFailed) table.mark = { layout };
  }

  /** Gives the upstream's current definition of the table, or fails the subsource if that no longer fits it. */
  verify<Offered extends OfferedTable>(
    table: CapturedTable,
    offered: readonly Offered[],
    gone: string,
  ): Offered | undefined {
    const found = offered.find(({ id }) => id === table.upstream.id);
    const reason = found ? incompatibility(table.upstream, found) : gone;
    if (reason === undefined) return found;
    this.fail(table, reason);
    return undefined;
  }

  async truncate(table: CapturedTable): Promise<void> {
    this.#touched.add(table);
    for (const _ of table.keyed.clear()) {
      await this.#stageIfFull();
      await nextTurn();
    }
  }

  /** Replaces the table's rows with a snapshot, which is staged until the next commit. */
  async snapshot(table: CapturedTable, layout: unknown, pages: AsyncIterable<readonly Values[]>): Promise<void> {
    await this.truncate(table);
    for await (const page of pages) {
      for (const values of page) table.change(undefined, values);
      await this.#stageIfFull();
    }
    this.setLayout(table, layout);
    table.joining = true;
  }

  async commit(position: string): Promise<void> {
    const changed = [...this.#touched];
    const marks = changed.flatMap(({ index, mark }) =>
      mark && mark !== this.#context.marks.get(index) ? [[index, mark] as const] : [],
    );
    const updates = [...this.#take(), ...this.#progress.advance(position)];
    for (const table of changed.filter(({ joining }) => joining)) {
      table.joining = false;
      this.#stale.delete(table.index);
    }
    this.#touched.clear();
    this.#committedMs = this.#context.clock.monotonicMs();
    await this.#context.append(updates, position, { marks: new Map(marks) });
  }

  /** Applies the stream's events and commits them. It ends only by throwing, or when the source is stopped. */
  async follow<Event>(stream: ChangeStream<Event>): Promise<void> {
    while (!this.#context.signal.aborted) {
      const events = await stream.inbox.take(this.#context.clock, IDLE_COMMIT_MS);
      for (const event of events) {
        const work = stream.apply(event) ?? this.#commitOrStage(stream, GROUP_MS);
        if (work) await work;
      }
      await stream.look?.();
      await this.#commitOrStage(stream, 0);
      if (events.length > 0) this.#context.report({ status: 'running' });
    }
  }

  release(): void {
    for (const { keyed } of this.#tables) keyed.release();
  }

  /**
   * Commits if that is due and the stream is between transactions. Otherwise it stages the changes if they are many.
   */
  #commitOrStage<Event>(stream: ChangeStream<Event>, groupMs: number): Promise<void> | undefined {
    const isDue = this.#context.clock.monotonicMs() - this.#committedMs >= (this.isDirty ? groupMs : IDLE_COMMIT_MS);
    const position = isDue ? stream.settledPosition() : undefined;
    if (position !== undefined && (this.isDirty || position !== this.#context.position)) return this.commit(position);
    return this.#stageIfFull();
  }

  #take(): SourceUpdate[] {
    return [...this.#touched].flatMap(({ keyed }) => keyed.output.take());
  }

  #stageIfFull(): Promise<void> | undefined {
    this.#context.signal.throwIfAborted();
    let bytes = 0;
    for (const { keyed } of this.#touched) bytes += keyed.output.bytes;
    return bytes >= STAGE_BYTES ? this.#context.stage(this.#take()) : undefined;
  }
}

/**
 * Runs one `session` with the upstream after another. A session loads the capture once it has connected. Loading reads
 * all stored rows, so the next session reuses the capture unless it has uncommitted changes.
 */
export function captureAttempt(
  source: DatabaseSource,
  progress: ProgressFormat,
  context: SourceContext,
  session: (dialer: Dialer, load: () => Promise<Capture>) => Promise<void>,
): Attempt {
  const stale = new Set<number>();
  let capture: Capture | undefined;
  const load = async () => (capture ??= await Capture.load(source, progress, stale, context));
  context.signal.addEventListener('abort', () => capture?.release());
  return async () => {
    while (!context.signal.aborted) {
      try {
        await Dialer.with(context.secrets, context.signal, (dialer) => session(dialer, load));
      } catch (cause) {
        if (!(cause instanceof StaleTables))
          throw new Error(`${placeOf(source.connection)}: ${(cause as Error).message}`, { cause });
        for (const { index } of cause.tables) stale.add(index);
      } finally {
        context.discardStaged();
        if (capture?.isDirty) {
          capture.release();
          capture = undefined;
        }
      }
    }
  };
}
