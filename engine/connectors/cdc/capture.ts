// The part of change data capture that is the same for every database.
//
// Invariant: each commit holds whole upstream transactions, and leaves every whole table as it was upstream at the
// commit's position. A table that is not whole is copied beside the stream, and its mark makes reads wait meanwhile.
// Whenever the stream cannot be trusted to say what happened to a table, the table is copied again.
import { nextTurn } from '../../timing/pause.ts';
import type { ProgressFormat } from '../progress.ts';
import type { SourceContext } from '../source.ts';
import type { CapturedTable } from './captured-table.ts';
import { Commits } from './commits.ts';
import { Copier, type CopyHost } from './copier.ts';
import { fitOf } from './shape.ts';
import type { OfferedTable, UpstreamTable } from './tables.ts';
import type { ChangeStream, Missing, TableReader } from './upstream.ts';
import type { TransactionId, Values } from './values.ts';

/** While more transactions are waiting, those that are applied within this time share a commit. */
const GROUP_MS = 20;
/** A position that moved with no change to a table is committed this often. */
const IDLE_COMMIT_MS = 1000;

/** Ends the message of a source that cannot go on from its position. */
export const RESYNC_SOURCE = 'run ALTER SOURCE … RESYNC on the source to read its tables again';
const RESYNC_TABLE = 'run ALTER SOURCE … RESYNC on the subsource, or ALTER TABLE … RESYNC on the table';
const REPLACE_TABLE =
  'create a second table with CREATE TABLE … FROM SOURCE, and move the views to it with CREATE OR REPLACE';

/** The same as `Capture.position`, for checks that come before the tables are loaded. */
export function positionToResume({ marks, resyncs, position }: SourceContext): string | undefined {
  return (marks.get(0)?.resyncs ?? 0) === resyncs[0] ? position : undefined;
}

export class Capture implements CopyHost {
  readonly tables: readonly CapturedTable[];
  readonly #context: SourceContext;
  readonly #commits: Commits;
  /** The stopped tables that fit again. */
  readonly #resuming = new Set<CapturedTable>();
  #copier: Copier | undefined;
  #wake: (() => void) | undefined;
  #reshaping: Promise<unknown> = Promise.resolve();
  #countedMs = 0;

  constructor(tables: readonly CapturedTable[], progress: ProgressFormat, context: SourceContext) {
    this.tables = tables;
    this.#context = context;
    this.#commits = new Commits(progress, context);
    for (const table of tables) if (!table.isWhole && !table.hasFailed) this.#commits.touch(table);
  }

  /** The tables whose changes are wanted. */
  get followed(): CapturedTable[] {
    return this.tables.filter(({ isFollowed }) => isFollowed);
  }

  /** The tables to pass to `adapt` from time to time: those that are followed, and those that resume once they fit. */
  get watched(): CapturedTable[] {
    return this.tables.filter(({ isFollowed, awaitsFit }) => isFollowed || awaitsFit);
  }

  /** The position to go on from. It is absent at first and after a RESYNC of the source, and then `begin` gives one. */
  get position(): string | undefined {
    return positionToResume(this.#context);
  }

  /** Whether there are changes that have not been committed. */
  get isDirty(): boolean {
    return this.#commits.isDirty;
  }

  /** Sets the position from which the stream is read. All tables are copied after it. */
  async begin(position: string): Promise<void> {
    for (const table of this.followed) this.copyAgain(table, 'the source is read again');
    const [resyncs] = this.#context.resyncs;
    await this.#commits.commit(position, resyncs > 0 ? { resyncs } : undefined);
  }

  /** Commits at the stored position. It is for a session that has stopped tables, and will not `follow`. */
  async commitMarks(): Promise<void> {
    if (this.#context.position !== undefined) await this.#commits.commit(this.#context.position);
  }

  /** An insert has no `before`, and a delete no `after`. With a key, `before` need only have that. */
  change(
    table: CapturedTable,
    before: Values | undefined,
    after: Values | undefined,
    transaction: TransactionId,
  ): void {
    if (!table.isFollowed) return;
    this.#context.statistics.messages++;
    this.#commits.touch(table);
    if (!table.change(before, after, transaction)) this.copyAgain(table, 'a change does not match the rows so far');
    else if (!table.isWhole) this.#copier?.start(table, 'fetching a large value that a change left out');
  }

  async truncate(table: CapturedTable): Promise<void> {
    if (!table.isWhole) return this.copyAgain(table, 'it was truncated while it was copied');
    this.#commits.touch(table);
    table.rows.forgetReferrers();
    for (const _ of table.rows.keyed.clear()) {
      await this.#commits.stageIfFull();
      await nextTurn(this.#context.clock);
    }
  }

  /** Has the table copied from the start, while the others go on. It may be called at any time. */
  copyAgain(table: CapturedTable, reason: string): void {
    if (table.hasFailed) return;
    table.startOver();
    this.#commits.touch(table);
    this.#copier?.start(table, `copying the table again, because ${reason}`);
  }

  /** Stops the table until RESYNC. `reason` completes "the upstream table … is no longer followed: …". */
  fail(
    table: CapturedTable,
    reason: string,
    remedy = `Once that is fixed upstream, ${RESYNC_TABLE}.`,
    awaitsFit?: true,
  ): void {
    if (table.hasFailed) return;
    table.stop({ reason, remedy, awaitsFit });
    this.#context.discardStaged(table.index);
    this.#commits.touch(table);
    this.#wake?.();
  }

  stopMissing(table: CapturedTable, { missing }: Missing): void {
    this.fail(table, missing, 'Once it is back upstream it is copied again, as by ALTER SOURCE … RESYNC.', true);
  }

  /** Records a change of layout that leaves the rows as they are. */
  setLayout(table: CapturedTable, layout: unknown): void {
    table.layout = layout;
    this.#commits.touch(table);
  }

  /**
   * Compares a table with the upstream's definition of it, and says whether it can go on as it is. Otherwise it is
   * stopped, awaited if it is missing, resumed if it was stopped and fits again, or given another shape. The last ends
   * the run, and so rejects.
   */
  async adapt(table: CapturedTable, found: OfferedTable | undefined): Promise<boolean> {
    const fit = found && fitOf(table.upstream, found);
    if (table.hasFailed) {
      const fed = table.columns.every(({ name }) => found?.columns.some((column) => column.name === name));
      if (table.awaitsFit && fit && fit.kind !== 'broken' && fed) this.#resuming.add(table);
    } else if (found === undefined || fit === undefined) {
      this.copyAgain(table, 'it was missing upstream');
    } else if (fit.kind === 'fits') {
      table.rows.expect(found);
      return true;
    } else if (fit.kind === 'broken') {
      this.fail(table, fit.reason, `Undo that upstream, or ${REPLACE_TABLE}.`, true);
    } else {
      const refusal = await this.#reshape(table, fit.table);
      const remedy = `Replace what is in the way and ${RESYNC_TABLE}. Or ${REPLACE_TABLE}.`;
      const hasDropped = fit.table.columns.some(
        ({ isDropped }, i) => isDropped && !table.upstream.columns[i].isDropped,
      );
      this.fail(table, `${fit.change}, and ${refusal}`, remedy, hasDropped || undefined);
    }
    return false;
  }

  async progressed(table: CapturedTable): Promise<void> {
    this.#commits.touch(table);
    this.#wake?.();
    await this.#commits.stageIfFull();
  }

  /**
   * Applies the stream's events, copies the tables that are not whole, and commits. It ends only by throwing, or when
   * the source is stopped.
   */
  async follow<Event>(stream: ChangeStream<Event>, reader: TableReader): Promise<void> {
    const { clock, signal, statistics } = this.#context;
    const copier = new Copier(reader, this, this.#context);
    this.#copier = copier;
    this.#wake = () => stream.inbox.interrupt();
    try {
      for (const table of this.tables) if (!table.isWhole && !table.hasFailed) copier.start(table, 'copying the table');
      while (!signal.aborted) {
        const events = await stream.inbox.take(clock, IDLE_COMMIT_MS);
        for (const event of events) {
          const work = stream.apply(event) ?? this.#commitOrStage(stream, GROUP_MS);
          if (work) await work;
        }
        await stream.look?.();
        await this.#resumeTables();
        await this.#commitOrStage(stream, 0);
        copier.streamMoved();
        if (stream.holdup) this.#context.report({ status: 'stalled', error: stream.holdup });
        else if (events.length > 0) this.#context.report({ status: 'running' });
        if (clock.monotonicMs() - this.#countedMs < IDLE_COMMIT_MS) continue;
        this.#countedMs = clock.monotonicMs();
        statistics.recordsIndexed = this.tables.reduce((sum, { rows }) => sum + rows.keyed.size, 0);
      }
    } finally {
      copier.stop();
    }
  }

  /** The replica takes one request at a time for each output, and the stream and a copy may both ask. */
  #reshape(table: CapturedTable, shape: UpstreamTable): Promise<string> {
    const asking = this.#reshaping.then(() => this.#context.reshape(table.index, shape));
    this.#reshaping = asking.catch(() => {});
    return asking;
  }

  async #resumeTables(): Promise<void> {
    for (const table of this.#resuming) {
      this.#resuming.delete(table);
      // Its stored rows are those to start from only once its failure has been committed.
      if (table.failure || !table.hasFailed) continue;
      await table.restore(this.#context.stored(table.index), table.mark);
      table.resume();
      this.copyAgain(table, 'it fits the upstream table again');
    }
  }

  /**
   * Commits if that is due and the stream is between transactions. Otherwise it stages the changes if they are many.
   */
  #commitOrStage<Event>(stream: ChangeStream<Event>, groupMs: number): Promise<void> | undefined {
    const commits = this.#commits;
    const isDue =
      this.#context.clock.monotonicMs() - commits.committedMs >= (commits.isDirty ? groupMs : IDLE_COMMIT_MS);
    const position = isDue ? stream.settledPosition() : undefined;
    if (position !== undefined && (commits.isDirty || position !== this.#context.position))
      return commits.commit(position);
    return commits.stageIfFull();
  }
}
