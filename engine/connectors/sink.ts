// The contract between a sink connector and the replica that runs it. One replica at a time runs each sink, but an
// earlier run may linger, so the connector must fence it.
import type { Batch } from '../repr/batch.ts';
import type { Clock } from '../timing/clock.ts';

export type SinkStatus =
  { readonly status: 'starting' | 'running' } | { readonly status: 'stalled'; readonly error: string };

/**
 * A place within the changes of one time. The engine divides keys into a fixed number of slices, and gives a large set
 * of changes slice by slice. The keys of the first `slices` slices have every change up to `time`.
 */
export interface SinkCut {
  readonly time: number;
  readonly slices: number;
}

/** Adds a cut, and leaves out those that it covers. So times rise through the list, and `slices` falls. */
export function withCut(cuts: readonly SinkCut[], cut: SinkCut): SinkCut[] {
  return [...cuts.filter(({ slices }) => slices > cut.slices), cut];
}

/**
 * A connector throws this for a row that its destination cannot take. The next attempt is given the changes that are
 * left added up to the present time, so the row is no longer among them if it has been changed or deleted.
 */
export class UnwritableRow extends Error {}

export type SinkEvent =
  /**
   * Changes at one time. Times never go back. All of a time's changes are consolidated, and the rows of one key
   * (`SinkShape.key`) are next to one another in one batch. A batch is either all the changes of its time, or ends at
   * the cut that `slices` names.
   */
  | { readonly kind: 'changes'; readonly time: number; readonly rows: Batch; readonly slices?: number }
  /** Every change up to `time` has been given. `isLatest` says that no more is waiting: a good moment to commit. */
  | { readonly kind: 'complete'; readonly time: number; readonly isLatest: boolean };

/** What the engine needs to know of a sink. */
export interface SinkShape {
  /** The positions of the key's columns in the relation. It is empty if the sink has no key. */
  readonly key: readonly number[];
  /** The number of the relation's columns that the sink writes. A table may have gained more since. */
  readonly width: number;
  /** Whether the relation's contents at the sink's creation are its first changes. */
  readonly snapshot: boolean;
}

/** Figures that a connector keeps current. The replica reports them every second, and they count from the run's start. */
export interface SinkStatistics {
  /** Sent to the destination, whether or not they were then committed. */
  messagesStaged: number;
  bytesStaged: number;
  messagesCommitted: number;
  bytesCommitted: number;
}

export interface SinkContext {
  readonly statistics: SinkStatistics;
  /** The values of the secrets that the sink's connections name, by id. */
  readonly secrets: ReadonlyMap<string, Uint8Array>;
  readonly clock: Clock;
  /** Aborted when the sink must stop. */
  readonly signal: AbortSignal;
  /** Whether the run before this one failed. */
  readonly isRetry: boolean;
  /**
   * The changes after the last time that the destination has committed (from the beginning if it has none), without
   * those that its cuts cover. Call it once. It ends when the signal is aborted. While the relation holds an error, its
   * changes are held back.
   */
  changes(after: number | undefined, cuts: readonly SinkCut[]): AsyncIterable<SinkEvent>;
  /**
   * Reports a commit, after which the destination durably has every change up to `time`. That lets the engine compact
   * that history. There is no such time until the whole snapshot is written.
   */
  committed(time: number | undefined): void;
  report(status: SinkStatus): void;
}
