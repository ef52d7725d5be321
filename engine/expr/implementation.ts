// What the function registry hands to the code that runs a plan. Failures are thrown as `SqlError`s, and depend on
// the arguments alone: retracting a row must raise the very error that adding it raised.
import type { Datum, Int64 } from '../repr/datum.ts';

export interface ScalarImplementation {
  /** If so, a null argument gives null, and `run` never sees one. */
  readonly strict: boolean;
  readonly run: (...args: Datum[]) => Datum;
}

/** A sum that is exact in any order of additions and retractions. */
export interface Accumulator {
  /** `value` is not null, and may be any safe integer whatever the type. `diff` may be negative. */
  add(value: Datum, diff: number): void;
  result(): Datum;
}

/** All but `fold` skip null arguments, and all but `count` and `fold` give null when nothing else is left. */
export type AggregateImplementation =
  /** Counts rows if there is no argument. */
  | { readonly kind: 'count' }
  /** While all inputs are safe integers the caller adds them itself, and `fromInteger` makes that total a result. */
  | { readonly kind: 'sum'; readonly create: () => Accumulator; readonly fromInteger: (total: Int64) => Datum }
  | { readonly kind: 'min' | 'max' }
  /** Sees the arguments of all the group's rows, repeats included, in the call's order. There may be none. */
  | { readonly kind: 'fold'; readonly fold: (rows: readonly (readonly Datum[])[]) => Datum };

/** Gives its rows lazily, since there may be billions. Handles null arguments itself. */
export type TableImplementation = (...args: Datum[]) => Iterable<readonly Datum[]>;

/** What unmaterializable functions may ask about the statement that calls them. */
export interface Environment {
  /** The logical time of the read, in milliseconds. */
  readonly time: number;
  /** The wall clock at the start of the transaction, in milliseconds. */
  readonly now: number;
  readonly serverStartedAt: number;
  readonly environmentId: string;
  readonly version: string;
  readonly user: string;
  readonly database: string;
  /** The schemas of `search_path` that exist. */
  readonly schemas: readonly string[];
  readonly connectionId: number;
  setting(name: string): string | undefined;
  /** Every relation and custom type, for the reg types. */
  objects(): Iterable<CatalogEntry & { readonly kind: 'relation' | 'type' }>;
}

export interface CatalogEntry {
  readonly oid: number;
  readonly schema: string;
  readonly name: string;
  /** The search path finds it. */
  readonly visible: boolean;
  /** A view's query, or an index's statement and then its keys. */
  readonly definition?: () => readonly string[];
}
