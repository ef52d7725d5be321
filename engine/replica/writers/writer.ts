import type { ErrorCounts } from '../../dataflow/errors.ts';
import type { Report } from '../../protocol/messages.ts';
import type { Batch } from '../../repr/batch.ts';
import { SqlError } from '../../repr/error.ts';

/** Results up to this size are sorted even if no order is asked for, which makes them easier to read and compare. */
export const ALWAYS_SORTED_ROWS = 10_000;

export type Send = (report: Report) => void;

/** Work that may be paused at each of its yields. */
export type Work = Iterable<unknown>;

/** Where a job's output goes. */
export interface OutputWriter {
  /** The time of a step that the writer needs even if nothing changes, or Infinity. */
  readonly due: number;
  /** The size of the writer's state. */
  readonly bytes?: number;
  /** Takes one step's changes. `errors` is complete once `rows` has been read, and must be left empty. */
  write(time: number, rows: Iterable<Batch>, errors: ErrorCounts): Work;
}

export function throwIfAny(errors: ErrorCounts): void {
  const error = errors.least();
  if (error !== undefined) throw SqlError.fromData(error);
}

export function* sendBatches(send: Send, id: string, time: number, batches: Iterable<Batch>): Generator<void> {
  for (const batch of batches) {
    if (batch.length > 0) send({ kind: 'batch', id, time, errors: false, batch: batch.encode() });
    yield;
  }
}
