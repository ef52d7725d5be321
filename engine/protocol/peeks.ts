// Messages about look-ups of one key in one index, which need no job.
import type { Program, SortKey } from '../expr/scalar.ts';
import type { Type } from '../repr/type.ts';

/** When a replica has been sent this many plans, both sides forget them all. */
export const PEEK_PLANS_MAX = 1000;

export interface PeekPlan {
  readonly kind: 'peek-plan';
  readonly number: number;
  readonly index: string;
  readonly inputTypes: readonly Type[];
  /** The program reads the index's columns, and then the inputs. */
  readonly program: Program;
  readonly types: readonly Type[];
  readonly order: readonly SortKey[];
}

export interface Peek {
  readonly kind: 'peek';
  readonly number: number;
  readonly plan: number;
  readonly time: number;
  /** A batch of one row: the inputs, and then the key. */
  readonly row: Uint8Array;
}

export interface Peeked {
  readonly kind: 'peeked';
  readonly number: number;
  readonly keyHash: number;
  /** The rows that were found. They are absent if the replica declines. */
  readonly batch: Uint8Array | undefined;
}
