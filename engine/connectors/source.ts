// The contract between a source connector and the replica that runs it.
//
// Exactly-once ingestion rests on one rule: rows commit together with the position that follows them. A connector that
// always reads on from the context's position therefore neither loses nor repeats input, wherever it was interrupted.
import type { Batch } from '../repr/batch.ts';
import type { Column } from '../repr/type.ts';
import type { Clock } from '../timing/clock.ts';
import type { UpstreamTable } from './cdc/tables.ts';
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
 * The state of one output, which commits with its rows. Reads of a database's table wait until it has a mark, and reads
 * of any output wait while its mark is `partial` or `isOutdated`.
 */
export interface TableMark {
  /** Why the table is no longer followed. */
  readonly error?: string;
  /** The table's upstream layout, as JSON in the connector's own form. */
  readonly layout?: unknown;
  /**
   * Present while the first read is incomplete: JSON in the connector's own form, with which it resumes that read. The
   * output's history begins with the commit that removes it.
   */
  readonly partial?: unknown;
  /** The rows are whole, but have not moved with the source's position, because the table is being read again. */
  readonly isOutdated?: boolean;
  /** The message of one error that stands among the rows. The output shows as stalled with it. */
  readonly fault?: string;
  /** How many requests to read the output again have been carried out (see `SourceContext.resyncs`). Absent means 0. */
  readonly resyncs?: number;
}

/** The marks of a source's outputs, by number. */
export type TableMarks = ReadonlyMap<number, TableMark>;

export type SourceStatus =
  | { readonly status: 'running' | 'ended' }
  /** `reason` says what the source is waiting for or working on. */
  | { readonly status: 'starting'; readonly reason?: string }
  | { readonly status: 'stalled'; readonly error: string };

/** Figures that a connector keeps current. The replica reports them every second, and they count from the run's start. */
export interface SourceStatistics {
  /** Kafka messages, lines, or changed and copied rows. */
  messages: number;
  bytes: number;
  /** The rows that are remembered by key. */
  recordsIndexed?: number;
  /** How many records the first read is expected to have, and how many it has read. */
  snapshotKnown?: number;
  snapshotStaged?: number;
  /** The upstream's end, and the position of the last append, each as one number in the unit of the source's kind. */
  offsetKnown?: number;
  offsetCommitted?: number;
}

export interface AppendOptions {
  readonly marks?: TableMarks;
  /** The outputs whose updates from `stageAside` commit with this append. */
  readonly joining?: readonly number[];
}

export interface SourceContext {
  /** The position of the last append, in the connector's own form; absent before the first. */
  readonly position: string | undefined;
  /** The position of the last append that is durable. The upstream may be told to forget what lies before it. */
  readonly durablePosition: string | undefined;
  /** The outputs' marks as of the last append. */
  readonly marks: TableMarks;
  /**
   * For each output, how often a user has asked with RESYNC that it be read again. A request to the source counts for
   * each of its tables too. The connector carries a request out when this differs from the number that it last stored.
   * The count of output 0 moves only with a request to the whole source, which also allows giving up the position.
   */
  readonly resyncs: readonly number[];
  readonly statistics: SourceStatistics;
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
  append(updates: readonly SourceUpdate[], position: string, options?: AppendOptions): Promise<void>;
  /** Hands over part of the next append, so that a transaction need not fit in memory. */
  stage(updates: readonly SourceUpdate[]): Promise<void>;
  /** Hands over updates that other appends leave waiting, until one names their output as `joining`. */
  stageAside(updates: readonly SourceUpdate[]): Promise<void>;
  /** Forgets all that is staged, or only what is set aside for one output. */
  discardStaged(asideFor?: number): void;
  /**
   * Gives updates that sum to an output's contents at `position`. Nothing may be appended until they have been read.
   */
  stored(output: number): AsyncIterable<SourceUpdate>;
  /**
   * Asks that a database's table take this shape, which has more columns at its end, or more that are dropped. If that
   * is done, the run is stopped, and the next is described with the new shape. The stored rows then have NULL in each
   * new column, and if there is one, the table's mark is outdated. Otherwise this resolves with the reason, as when a
   * view reads a dropped column.
   */
  reshape(output: number, table: UpstreamTable): Promise<string>;
  /** Reports the status of the source, or of one output. An output that is `running` has the status of its source. */
  report(status: SourceStatus, output?: number): void;
}

/** Reads from the context's position until the source ends or is stopped. If it throws, it is called again. */
export type Attempt = () => Promise<void>;
