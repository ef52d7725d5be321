import type { Batch } from '../../repr/batch.ts';
import type { Datum } from '../../repr/datum.ts';

/** The state of one aggregate call for all groups, which are known by number. */
export interface Aggregate {
  readonly bytes: number;
  /** Row `i` belongs to the group `groups[i]`, and all groups are below `limit`. */
  update(batch: Batch, groups: Int32Array, limit: number): void;
  /** May throw. The value may point into the state, and lasts until the group loses a row. */
  result(group: number): Datum;
  /** Whether all the group's changes have cancelled out. If so, its number is free to be used again. */
  isEmpty(group: number): boolean;
}
