import type { Datum } from '../../repr/datum.ts';
import type { PackedRow, Span } from './partition.ts';

/** A change that is about to be applied to the selected partition. */
export interface PendingChange {
  readonly row: PackedRow;
  /** The row's copies, or the empty span where they will go. */
  readonly span: Span;
  /** How many rows the step takes out of this partition in all. */
  readonly removals: number;
}

/** One window function, over the selected partition. */
export interface WindowFunction {
  readonly bytes?: number;
  /** Covers every position whose result the change can alter, alone or together with the step's other changes. */
  reach(change: PendingChange): Span;
  resultAt(position: number): Datum;
  /** Told after `added` copies of a row came or went at `position`. */
  changed?(row: PackedRow, position: number, added: number): void;
}
