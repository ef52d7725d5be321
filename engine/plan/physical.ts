// The physical plan: what a replica turns into operators. Plain data, with columns by position.
//
// A node's changes may come unconsolidated and in any order. All ties break by row bytes.
import type { Program, Scalar, SortKey } from '../expr/scalar.ts';
import type { Datum } from '../repr/datum.ts';
import type { Type } from '../repr/type.ts';

export type Plan = PlanNode & { readonly types: readonly Type[] };

export type PlanNode =
  | { readonly kind: 'constant'; readonly rows: readonly (readonly [row: readonly Datum[], diff: number])[] }
  /** A table, source, materialized view or system relation, from storage. */
  | { readonly kind: 'read'; readonly collection: string }
  /** The rows of an index; with `lookup`, only those under these distinct keys (one-off plans only). */
  | { readonly kind: 'read-index'; readonly index: string; readonly lookup?: readonly (readonly Datum[])[] }
  /** Binding numbers are unique within a plan. */
  | { readonly kind: 'get'; readonly binding: number }
  | { readonly kind: 'let'; readonly bindings: readonly Binding[]; readonly body: Plan }
  | LetRec
  | { readonly kind: 'map'; readonly input: Plan; readonly program: Program }
  | FlatMap
  | Temporal
  | Join
  | OuterJoin
  | DeltaJoin
  | Reduce
  | TopK
  | Window
  | { readonly kind: 'union'; readonly inputs: readonly Plan[] }
  | { readonly kind: 'negate'; readonly input: Plan }
  /** Drops rows whose count is not positive. */
  | { readonly kind: 'threshold'; readonly input: Plan };

export interface Binding {
  readonly binding: number;
  readonly value: Plan;
}

/** Bindings start empty and are updated in order, round after round, until none changes. */
export interface LetRec {
  readonly kind: 'let-rec';
  readonly bindings: readonly Binding[];
  readonly limit?: { readonly rounds: number; readonly onLimit: 'error' | 'return' };
  readonly body: Plan;
}

/** Gives the input's columns, the function's, and then an int8 counted from 1 if `ordinality`. */
export interface FlatMap {
  readonly kind: 'flat-map';
  readonly input: Plan;
  readonly id: string;
  readonly args: readonly Scalar[];
  readonly ordinality: boolean;
}

/** A time in milliseconds that is later than any finite timestamp. */
export const NEVER = 9e15;

/**
 * Holds a row while the time is at or after all of `from` and before all of `until`. The bounds are `Int64`
 * milliseconds of any type; a null one drops the row. Not allowed inside the bindings of a `let-rec`.
 */
export interface Temporal {
  readonly kind: 'temporal';
  readonly input: Plan;
  readonly from: readonly Scalar[];
  readonly until: readonly Scalar[];
  /** A further condition on the time, which is no simple bound. */
  readonly varying?: VaryingCondition;
}

/** A condition whose value for one row changes only at a few times, which can be worked out from the row. */
export interface VaryingCondition {
  /** Reads the input's columns and then the time, as an `mz_timestamp`. */
  readonly predicate: Scalar;
  readonly turns: readonly Turn[];
}

/** The condition may change where a function of the clock reaches `value`. `steps` undo that function, outermost first. */
export interface Turn {
  readonly value: Scalar;
  readonly steps: readonly ClockStep[];
}

/** One function that is applied to the clock, with `operand` as its other argument. No operand can fail. */
export type ClockStep =
  /** Adds or subtracts a number, a moment or an interval. */
  | { readonly kind: 'add'; readonly operand: Scalar; readonly sign: 1 | -1 }
  /** Adds or subtracts an interval by the calendar. */
  | { readonly kind: 'shift'; readonly operand: Scalar; readonly sign: 1 | -1 }
  | { readonly kind: 'multiply' | 'divide'; readonly operand: Scalar }
  /** Gives a multiple of the operand: a near one in any direction, or the one at or below. */
  | { readonly kind: 'round' | 'floor'; readonly operand: Scalar }
  | { readonly kind: 'truncate'; readonly unit: string }
  | { readonly kind: 'year' }
  | { readonly kind: 'to-local' | 'from-local'; readonly zone: string };

/** One side of a join: a plan to arrange by `keys`, or an index with its own keys (not inside a `let-rec`). */
export type JoinInput = { readonly gate?: Gate } & (
  | { readonly kind: 'plan'; readonly plan: Plan; readonly keys: readonly Scalar[] }
  | { readonly kind: 'index'; readonly index: string }
);

/** Conditions on the columns of one side, which cannot fail. A row that does not pass them matches nothing. */
export type Gate = readonly Scalar[];

/**
 * Pairs rows with equal keys; null matches null. The keys of both sides have the same types. `program` reads the left
 * columns and then the right, and its filters include both gates. A one-off join arranges the right side alone, unless
 * only the left is an index.
 */
export interface Join {
  readonly kind: 'join';
  readonly left: JoinInput;
  readonly right: JoinInput;
  readonly program: Program;
  /** No left row ever has two matches. */
  readonly matchesOnce?: boolean;
}

/** A join in which it matters whether a row has any match. Not allowed inside the bindings of a `let-rec`. */
export interface OuterJoin {
  readonly kind: 'outer-join';
  readonly left: JoinInput;
  readonly right: JoinInput;
  readonly matching: Matching;
}

export type OuterJoinType = 'left' | 'full' | 'semi' | 'anti';

/** Two rows match if their keys are equal, each passes its gate, and together they pass `residual`. */
export interface Matching {
  readonly type: OuterJoinType;
  /** Reads the left columns and then the right. */
  readonly residual: readonly Scalar[];
  /** Runs on each match of a left or full join, and reads the left columns and then the right. */
  readonly pairs?: Program;
  readonly left: LoneRows;
  /** Present for a full join. */
  readonly right?: LoneRows;
}

/** The rows of one side that are given without a partner: in a semi join those that match, otherwise those that do not. */
export interface LoneRows {
  /** Reads the columns of that side. */
  readonly program: Program;
  /** No row of that side ever has two matches. */
  readonly matchesOnce: boolean;
}

/** A join of many inputs with no state of its own. `paths[i]` carries the changes of input `i` through the others. */
export interface DeltaJoin {
  readonly kind: 'delta-join';
  readonly paths: readonly DeltaPath[];
}

export interface DeltaPath {
  /** Any index of this path's input; with `outer`, the one on its join keys. */
  readonly index: string;
  /** Present if the input is the right side of a left, semi or anti join. */
  readonly outer?: OuterStart;
  /** Applied to the input's changes. */
  readonly program: Program;
  /** The last gives the join's columns. */
  readonly lookups: readonly DeltaLookup[];
}

/**
 * The path starts with the input's columns and one bool. Where that is true, the row is a change of a left join's right
 * side. Where it is null, the row stands for the left rows under its key, which gain or lose their lone form.
 */
export interface OuterStart {
  readonly type: Exclude<OuterJoinType, 'full'>;
  readonly gate: Gate;
  /** Each row is the only match of its partners, and later steps test it against them. */
  readonly isByRow: boolean;
}

/** `keys` read the row so far, which is the left side of the step. The row found is the right side. */
export type DeltaLookup = { readonly input: number; readonly index: string; readonly keys: readonly Scalar[] } & (
  | { readonly program: Program }
  | { readonly matching: Matching; readonly gates: { readonly left: Gate; readonly right: Gate } }
);

/** Arguments and sort keys are columns of the input. */
export interface AggregateCall {
  readonly id: string;
  readonly type: Type;
  readonly args: readonly number[];
  readonly distinct: boolean;
  /** A bool column; rows where it is not true are left out. */
  readonly filter?: number;
  readonly order: readonly SortKey[];
}

/** Gives the keys and then the aggregates of each group that has rows. With no aggregates it is DISTINCT. */
export interface Reduce {
  readonly kind: 'reduce';
  readonly input: Plan;
  readonly keys: readonly number[];
  readonly aggregates: readonly AggregateCall[];
  /** No change to the input is ever negative, so only winners need keeping. */
  readonly appendOnly: boolean;
}

export interface TopK {
  readonly kind: 'top-k';
  readonly input: Plan;
  readonly keys: readonly number[];
  readonly order: readonly SortKey[];
  /** An int8 that reads only key columns. Absent or null is no limit; a negative one is an error. */
  readonly limit?: Scalar;
  readonly offset: number;
  readonly appendOnly: boolean;
}

/** Gives the input's columns and then one for each call. */
export interface Window {
  readonly kind: 'window';
  readonly input: Plan;
  readonly keys: readonly number[];
  readonly order: readonly SortKey[];
  readonly calls: readonly WindowCall[];
}

export type WindowCall = { readonly type: Type } & (
  | { readonly kind: 'row_number' | 'rank' | 'dense_rank' | 'percent_rank' | 'cume_dist' }
  | { readonly kind: 'ntile'; readonly buckets: number }
  | {
      readonly kind: 'lag' | 'lead';
      readonly value: number;
      /** A literal, where it can be: then only neighbours of a change are redone. */
      readonly offset: Scalar;
      readonly fallback?: number;
      readonly ignoreNulls: boolean;
    }
  | {
      readonly kind: 'first_value' | 'last_value' | 'nth_value';
      readonly value: number;
      readonly nth?: number;
      readonly ignoreNulls: boolean;
      readonly frame: Frame;
    }
  | { readonly kind: 'aggregate'; readonly call: AggregateCall; readonly frame: Frame }
);

export interface Frame {
  readonly units: 'rows' | 'range' | 'groups';
  readonly start: FrameBound;
  readonly end: FrameBound;
  readonly exclude: 'none' | 'current-row' | 'group' | 'ties';
}

export type FrameBound =
  | { readonly kind: 'unbounded' | 'current' }
  /** In rows or groups; negative for PRECEDING. */
  | { readonly kind: 'offset'; readonly offset: number }
  /** For RANGE: the column that holds the sort key moved by the offset, in the sort key's type. */
  | { readonly kind: 'value'; readonly column: number };

/** Applied to a one-off result as a whole: sort, skip, cut, and keep the first `width` columns. */
export interface Finishing {
  readonly order: readonly SortKey[];
  readonly offset: number;
  readonly limit?: number;
  readonly width: number;
}
