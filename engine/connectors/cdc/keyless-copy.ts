// Combines the one snapshot of a table that has no key with the changes that arrive while it is read.
//
// The table is the snapshot plus the changes that the snapshot does not contain. Counts add up in any order, so a row
// may be deleted before it is read, and its count is negative until then.
import type { TableRows } from './table-rows.ts';
import type { TransactionId, Values } from './values.ts';

/** At most this many changes wait for the snapshot to begin. */
const EARLY_MAX = 200_000;

type Change = readonly [before: Values | undefined, after: Values | undefined, transaction: TransactionId];

export class KeylessCopy {
  /** Set once the snapshot has been read and the stream has passed it. */
  isScanned: boolean;
  readonly #rows: TableRows;
  /** The changes since the snapshot was asked for, while it is not known which of them it contains. */
  #early: Change[] = [];
  #contains: ((transaction: TransactionId) => boolean) | undefined;
  /** The sum of the negative counts. */
  #owed = 0;

  constructor(rows: TableRows, isScanned: boolean) {
    this.#rows = rows;
    this.isScanned = isScanned;
  }

  get isComplete(): boolean {
    return this.isScanned;
  }

  /** Whether rows have been deleted that were never there. */
  get isOverdrawn(): boolean {
    return this.#owed < 0;
  }

  begin(contains: (transaction: TransactionId) => boolean): void {
    this.#contains = contains;
    for (const change of this.#early.splice(0)) this.change(...change);
  }

  /** Applies a change. Says false if the table must be copied from the start, as when the change fits no row. */
  change(before: Values | undefined, after: Values | undefined, transaction: TransactionId): boolean {
    if (before?.includes(undefined) || after?.includes(undefined)) return false;
    if (!this.isScanned) {
      if (this.#contains === undefined) return this.#early.push([before, after, transaction]) <= EARLY_MAX;
      if (this.#contains(transaction)) return true;
    }
    if (before) this.#count(before, -1);
    if (this.isScanned && this.isOverdrawn) return false;
    if (after) this.#count(after, 1);
    return true;
  }

  merge(page: readonly Values[]): void {
    for (const values of page) this.#count(values, 1);
  }

  #count(values: Values, diff: number): void {
    const count = this.#rows.count(values, diff);
    this.#owed += Math.min(count, 0) - Math.min(count - diff, 0);
  }
}
