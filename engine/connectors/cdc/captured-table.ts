// One upstream table and its subsource: whether it is whole, being copied or stopped, and the mark that says so.
import type { ErrorData } from '../../repr/error.ts';
import type { SourceUpdate, TableMark } from '../source.ts';
import { type CopyProgress, KeyedCopy } from './keyed-copy.ts';
import { KeylessCopy } from './keyless-copy.ts';
import { TableRows } from './table-rows.ts';
import { type CapturedColumn, nameOf, type UpstreamTable } from './tables.ts';
import type { TransactionId, Values } from './values.ts';

export interface CaptureMark extends TableMark {
  readonly partial?: CopyProgress;
  /** The table stopped because the upstream's was missing or did not fit. It is copied again once that fits. */
  readonly awaitsFit?: boolean;
}

export interface Stop {
  /** Completes "the upstream table … is no longer followed: …". */
  readonly reason: string;
  /** What the user can do. */
  readonly remedy: string;
  readonly awaitsFit?: boolean;
}

export class CapturedTable {
  readonly upstream: UpstreamTable;
  readonly index: number;
  /** The columns that the upstream fills, which `Values` go by. */
  readonly columns: readonly CapturedColumn[];
  /** The positions of the key among `columns`. */
  readonly key: readonly number[] | undefined;
  /** The connector's description of the upstream table, from its `Definition`. It may be that of an earlier copy. */
  layout: unknown;
  rows: TableRows;
  /** Takes in changes and copied rows. It is absent while changes are of no use, because a copy has yet to begin. */
  copy: KeyedCopy | KeylessCopy | undefined;
  /** Whether the rows are those of the upstream at the stream's position. */
  isWhole = false;
  /** Counts the times that the table was given up, so that a copy can tell that it has been superseded. */
  generation = 0;
  /** Whether some of its updates are staged and not committed. */
  hasStaged = false;
  /** Whether errors may be stored for it. */
  mayHaveErrors = false;
  /** The error to commit in place of all others. */
  failure: ErrorData | undefined;
  #stopped: Pick<CaptureMark, 'error' | 'awaitsFit'> | undefined;
  /** Whether anyone can have read the table. Until then, a copy commits as it goes. */
  #hasHistory: boolean;
  readonly #resyncs: number;

  constructor(upstream: UpstreamTable, index: number, mark: CaptureMark | undefined, resyncs: number) {
    this.upstream = upstream;
    this.index = index;
    this.rows = new TableRows(upstream, index);
    this.columns = this.rows.columns;
    this.key = this.rows.key;
    this.layout = mark?.layout;
    this.#resyncs = resyncs;
    this.mayHaveErrors = mark?.error !== undefined;
    this.#hasHistory = mark !== undefined && mark.partial === undefined;
    if (mark?.error !== undefined && (mark.resyncs ?? 0) === resyncs)
      this.#stopped = { error: mark.error, awaitsFit: mark.awaitsFit };
  }

  get hasFailed(): boolean {
    return this.#stopped !== undefined;
  }

  get awaitsFit(): boolean {
    return this.#stopped?.awaitsFit === true;
  }

  /** Whether the stream's changes to the table are wanted. If they are, `layout` is current. */
  get isFollowed(): boolean {
    return this.copy !== undefined;
  }

  /** Whether its updates go into each commit. Otherwise they wait until it is whole. */
  get isCommitting(): boolean {
    return this.isWhole || (!this.#hasHistory && this.key !== undefined);
  }

  /** Whether the rows in memory differ from those that have been committed. */
  get isDirty(): boolean {
    return this.hasStaged || this.rows.keyed.output.bytes > 0;
  }

  /** The mark that goes with the rows as they are now. */
  get mark(): CaptureMark {
    const common = { layout: this.layout, resyncs: this.#resyncs || undefined };
    if (this.#stopped) return { ...common, ...this.#stopped };
    if (this.isWhole) return { ...common, fault: this.rows.keyed.fault };
    if (this.#hasHistory) return { ...common, isOutdated: true };
    return { ...common, partial: this.copy instanceof KeyedCopy ? this.copy.progress : {} };
  }

  /** Loads the stored rows, and goes on from `mark` if they can be trusted. */
  async restore(stored: AsyncIterable<SourceUpdate>, mark: CaptureMark): Promise<void> {
    await this.rows.keyed.restore(stored);
    this.mayHaveErrors = this.rows.keyed.fault !== undefined;
    const isCurrent =
      !mark.isOutdated &&
      mark.error === undefined &&
      (mark.resyncs ?? 0) === this.#resyncs &&
      !this.rows.hasLeftovers();
    if (isCurrent && mark.partial?.after !== undefined) {
      this.copy = new KeyedCopy(this.rows, mark.partial);
    } else if (isCurrent && mark.partial === undefined) {
      this.copy = this.key ? new KeyedCopy(this.rows, { isScanned: true }) : new KeylessCopy(this.rows, true);
      this.isWhole = true;
    } else {
      this.rows.keyed.startOver();
    }
  }

  /** Says false if the table must be copied from the start. */
  change(before: Values | undefined, after: Values | undefined, transaction: TransactionId): boolean {
    const { copy } = this;
    if (copy === undefined) return true;
    // A value that is left out is never NULL, so a NULL in the old row only means that it was not sent there either.
    const sent =
      before && after?.includes(undefined)
        ? after.map((value, i) => (value === undefined ? (before[i] ?? undefined) : value))
        : after;
    const isInStep = copy.change(before, sent, transaction);
    this.isWhole &&= copy.isComplete;
    return isInStep;
  }

  complete(): void {
    this.isWhole = this.#hasHistory = true;
  }

  /** Gives up the rows. Those that the next copy brings again cause no update. */
  startOver(): void {
    if (this.copy) this.rows.keyed.startOver();
    this.#giveUp();
  }

  /** Stops following the table. What has not been committed is lost, and reads fail from the next commit on. */
  stop({ reason, remedy, awaitsFit }: Stop): void {
    const message = `the upstream table ${nameOf(this.upstream)} is no longer followed: ${reason}`;
    this.#stopped = { error: `${message}. ${remedy}`, awaitsFit };
    this.failure = { condition: 'fdw_error', message, hint: remedy };
    this.#hasHistory = true;
    this.hasStaged = false;
    this.release();
    this.rows = new TableRows(this.upstream, this.index);
  }

  /** Takes a stopped table up again. Its stored rows must be restored next. */
  resume(): void {
    this.#stopped = undefined;
  }

  release(): void {
    this.#giveUp();
    this.rows.keyed.release();
  }

  #giveUp(): void {
    this.generation++;
    this.rows.forgetReferrers();
    this.copy = undefined;
    this.isWhole = false;
  }
}
