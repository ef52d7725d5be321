// What the capture needs of a database: a stream of changes, and snapshots of single tables.
//
// The capture never compares positions or orders keys, since only the database can. A snapshot of a table with a key
// needs only two bounds: it contains every transaction that the stream had applied when it was asked for, and
// `isReached` says when the stream has applied every transaction that it may contain.
import type { CapturedTable } from './captured-table.ts';
import type { Inbox } from './inbox.ts';
import type { OfferedTable } from './tables.ts';
import type { TransactionId, Values } from './values.ts';

export interface ChangeStream<Event> {
  readonly inbox: Inbox<Event>;
  /** Applies one event. It gives a promise only for slow work, so that an ordinary row costs no `await`. */
  apply(event: Event): Promise<void> | undefined;
  /** Gives the position if the stream is between upstream transactions. */
  settledPosition(): string | undefined;
  /** Checks for what the stream does not report. It is called between groups of events, at least every second. */
  look?(): Promise<void>;
  /** Says why the upstream sends no changes although it has some. The source shows as stalled meanwhile. */
  readonly holdup?: string;
}

/** A point in the upstream's log. */
export interface Watermark {
  /** Whether the stream has applied all that lies before it. It is asked after each group of events. */
  isReached(): boolean;
}

/** Changes before the watermark are skipped, so the layout need only fit those after it. */
export interface Definition extends Watermark {
  readonly offered: OfferedTable;
  /** JSON in the connector's own form, which becomes the table's `layout`. */
  readonly layout: unknown;
  readonly estimatedRows?: number;
}

/** Says that the upstream offers no table of that name. It completes "is no longer followed: …". */
export interface Missing {
  readonly missing: string;
}

export interface Page {
  readonly rows: readonly Values[];
  /** JSON that names the key of the last row. A page without rows, or of a table without a key, needs none. */
  readonly last?: unknown;
}

export interface Snapshot extends Watermark {
  /**
   * Gives the rows in the order of their keys, from after `after`, in pages of about a megabyte. The caller may stop
   * early. A table without a key is read whole, in any order.
   */
  pages(after: unknown): AsyncIterable<Page>;
  /** Whether the snapshot contains a transaction. It is asked only for a table without a key, and must be exact. */
  contains(transaction: TransactionId): boolean;
  /** Gives the rows with these keys. Only a stream that leaves out unchanged values needs it. */
  rowsAt?(keys: readonly Values[]): AsyncIterable<Page>;
  /** Ends the upstream transaction. It is called once, and must not reject. `isReached` and `contains` outlast it. */
  close(): Promise<void>;
}

/**
 * Up to `READERS_MAX` calls or snapshots are under way at once, each for another table. What a call throws becomes the
 * status of that table, and the call is tried again. So no call may wait for long.
 */
export interface TableReader {
  /** Looks the table up by its name, before it is copied from the start. */
  define(table: CapturedTable): Promise<Definition | Missing>;
  /** Begins a snapshot. If the table no longer has its layout, this calls `Capture.copyAgain` and throws. */
  open(table: CapturedTable): Promise<Snapshot>;
}

export const READERS_MAX = 3;

/** Thrown by a reader that meets no fault, but must wait. The table shows as starting, with this reason. */
export class Waiting extends Error {}
