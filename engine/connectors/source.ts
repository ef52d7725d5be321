// The contract between a source connector and the replica that runs it.
//
// Exactly-once ingestion rests on one rule: rows commit together with the position that follows them. A connector that
// always reads on from the context's position therefore neither loses nor repeats input, wherever it was interrupted.
import type { Batch } from '../repr/batch.ts';
import type { Column } from '../repr/type.ts';
import type { Clock } from '../timing/clock.ts';
import type { Secrets } from './connection/credential.ts';

/** The output in which a source with a progress subsource shows how far it has read. A database's tables follow it. */
export const PROGRESS_OUTPUT = 1;

export interface SourceOutput {
  /** The subsource's name. Only a load generator's outputs have one. */
  readonly name?: string;
  readonly columns: readonly Column[];
  readonly appendOnly: boolean;
  /** Columns in which no two rows are alike. */
  readonly key?: readonly number[];
}

export interface SourceUpdate {
  /** 0 is the source itself; its subsources follow in the order in which they were described. */
  readonly output: number;
  /** Whether these are errors about input that could not be decoded. Reads of the output fail while any stands. */
  readonly errors: boolean;
  readonly rows: Batch;
}

/**
 * The state of a database's table. It is first stored with the table's snapshot, and reads of the table wait until
 * then.
 */
export interface TableMark {
  /** Why the table is no longer followed. */
  readonly error?: string;
  /** The table's upstream layout, as JSON in the connector's own form. */
  readonly layout?: unknown;
}

/** The marks of a source's tables, by the number of their output. */
export type TableMarks = ReadonlyMap<number, TableMark>;

export type SourceStatus =
  { readonly status: 'starting' | 'running' | 'ended' } | { readonly status: 'stalled'; readonly error: string };

export interface SourceContext {
  /** The position of the last append, in the connector's own form; absent before the first. */
  readonly position: string | undefined;
  /** The position of the last append that is durable. The upstream may be told to forget what lies before it. */
  readonly durablePosition: string | undefined;
  /** The tables' marks as of the last append. */
  readonly marks: TableMarks;
  readonly secrets: Secrets;
  readonly filesRoot: string | undefined;
  readonly clock: Clock;
  /** Aborted when the source must stop. */
  readonly signal: AbortSignal;
  /**
   * Commits what is staged, the updates and the marks at one time, together with the position that follows them.
   * Resolves when there is room for more, which may be before they are durable; appends are applied in order, or not
   * at all from the first that fails.
   */
  append(updates: readonly SourceUpdate[], position: string, marks?: TableMarks): Promise<void>;
  /** Hands over part of the next append, so that a transaction need not fit in memory. */
  stage(updates: readonly SourceUpdate[]): Promise<void>;
  discardStaged(): void;
  /**
   * Gives updates that sum to an output's contents at `position`. Nothing may be appended until they have been read.
   */
  stored(output: number): AsyncIterable<SourceUpdate>;
  report(status: SourceStatus): void;
}

/** Reads from the context's position until the source ends or is stopped. If it throws, it is called again. */
export type Attempt = () => Promise<void>;
