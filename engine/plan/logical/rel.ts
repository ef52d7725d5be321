// The logical plan. A column's `index` is a name here, not a position: it keeps its meaning wherever an expression
// moves, and one that no input provides refers to an enclosing query. The inputs of a join have no column in common.
import type { Relation } from '../../catalog/objects.ts';
import type { Scalar, SortKey } from '../../expr/scalar.ts';
import type { AggregateCall, LetRec, WindowCall } from '../physical.ts';

export type ColumnRef = Extract<Scalar, { readonly kind: 'column' }>;

export type Rel = RelNode & { readonly columns: readonly ColumnRef[] };

export type RelOf<Kind extends Rel['kind']> = Rel & { readonly kind: Kind };

export type RelNode =
  /** The expressions read no columns. */
  | { readonly kind: 'values'; readonly rows: readonly (readonly Scalar[])[] }
  /** All the columns of a collection, or of a view that has an index. */
  | { readonly kind: 'read'; readonly relation: Relation }
  /** `sources` are the shared value's names for `columns`. */
  | { readonly kind: 'get'; readonly shared: Shared; readonly sources: readonly ColumnRef[] }
  /** The current rows of a binding of an enclosing `let-rec`. */
  | { readonly kind: 'recur'; readonly recursion: Recursion }
  | {
      readonly kind: 'let-rec';
      readonly bindings: readonly { readonly recursion: Recursion; readonly value: Rel }[];
      readonly limit?: LetRec['limit'];
      readonly body: Rel;
    }
  /** One value for each column. */
  | { readonly kind: 'project'; readonly input: Rel; readonly values: readonly Scalar[] }
  /** A predicate that can fail is not evaluated on rows that an earlier one rejects. */
  | { readonly kind: 'filter'; readonly input: Rel; readonly predicates: readonly Scalar[] }
  | (Extension & {
      readonly kind: 'flat-map';
      readonly id: string;
      readonly args: readonly Scalar[];
      readonly ordinality: boolean;
    })
  /** An inner join. Its columns are any of its inputs'. */
  | { readonly kind: 'join'; readonly inputs: readonly Rel[]; readonly predicates: readonly Scalar[] }
  | Pair
  | (Extension & {
      readonly kind: 'reduce';
      readonly keys: readonly ColumnRef[];
      readonly aggregates: readonly AggregateCall[];
      /** There are no keys, and an empty input gives a row too. Gone after decorrelation. */
      readonly total: boolean;
    })
  /** `limit` and `offset` read only keys and columns of enclosing queries. */
  | (Partitioned & { readonly kind: 'top-k'; readonly input: Rel; readonly limit?: Scalar; readonly offset?: Scalar })
  | (Partitioned & Extension & { readonly kind: 'window'; readonly calls: readonly WindowCall[] })
  /** Columns match by position. */
  | { readonly kind: 'union'; readonly inputs: readonly Rel[] }
  | { readonly kind: 'negate' | 'threshold'; readonly input: Rel };

/**
 * A join whose sides cannot swap, and whose right may read the left's columns (unless `full`). After
 * decorrelation none does, and the types `lateral` and `single` are gone.
 */
interface Pair {
  readonly kind: 'pair';
  /**
   * `single` is a subquery with exactly one row for each left row. Its predicates read only the left, and are never null
   * and never fail. Where they do not hold, the right is not evaluated and its columns are null.
   */
  readonly type: 'lateral' | 'left' | 'full' | 'semi' | 'anti' | 'single';
  readonly left: Rel;
  readonly right: Rel;
  readonly predicates: readonly Scalar[];
}

interface Extension {
  readonly input: Rel;
  /** The columns that the node computes, which come last. */
  readonly produced: readonly ColumnRef[];
}

interface Partitioned {
  readonly keys: readonly ColumnRef[];
  readonly order: readonly SortKey[];
}

/** A relation that is computed once however often it is used. It reads no column of an enclosing query. */
export interface Shared {
  /** The optimizer replaces it in its own copy of the plan. */
  value: Rel;
  readonly view?: Relation;
}

/** Stands for one binding of a `let-rec`, by identity. */
export interface Recursion {
  readonly name: string;
}
