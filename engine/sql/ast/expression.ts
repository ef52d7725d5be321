// Scalar expressions. `position` is where an error about the node points: the operator if there is one, else the start.
// Parentheses leave no node. Calls with a syntax of their own become ordinary calls:
//
// | Written | Call |
// |---|---|
// | `EXTRACT(f FROM x)` | `extract('f', x)` |
// | `SUBSTRING(x FROM a FOR b)`, `SUBSTRING(x FOR b)` | `substring(x, a, b)`, `substring(x, 1, b)` |
// | `TRIM([BOTH, LEADING, TRAILING] c FROM x)` | `btrim(x, c)`, `ltrim(x, c)`, `rtrim(x, c)` |
// | `POSITION(a IN b)` | `position(a, b)` |
// | `OVERLAY(x PLACING y FROM a FOR b)` | `overlay(x, y, a, b)` |
// | `NORMALIZE(x, NFD)` | `normalize(x, 'nfd')` |
// | `x IS NFD NORMALIZED` | `is_normalized(x, 'nfd')` |
// | `SUBSTRING(x SIMILAR p ESCAPE e)` | `substring(x, p, e)` |
// | `make_interval(weeks => w)`, and other named arguments | `make_interval(0, 0, w)` |
// | `(a, b) OVERLAPS (c, d)` | `overlaps(a, b, c, d)` |
// | `x AT TIME ZONE z` | `timezone(z, x)` |
// | `CURRENT_TIMESTAMP`, `CURRENT_USER`, … | `current_timestamp()`, `current_user()`, … |
//
// `COALESCE`, `NULLIF`, `GREATEST`, `LEAST` and `GROUPING` are calls by those names too.
import type { OrderItem, Query, WindowSpec } from './query.ts';
import type { ObjectName } from './statement.ts';

export type Expr = ExprNode & { readonly position: number };

/** The expressions of one kind: `ExprOf<'call'>`. */
export type ExprOf<Kind extends Expr['kind']> = Expr & { readonly kind: Kind };

export type ExprNode =
  /** As written. A minus sign directly before a number is part of it, unless a cast follows. */
  | { readonly kind: 'number'; readonly text: string }
  | { readonly kind: 'string'; readonly value: string }
  | { readonly kind: 'boolean'; readonly value: boolean }
  | { readonly kind: 'null' }
  /** `INTERVAL '1' DAY TO SECOND (3)`. Any other `type 'text'` is a cast of a string. */
  | {
      readonly kind: 'interval';
      readonly value: string;
      /** A lone field is `last`. */
      readonly first?: IntervalField;
      readonly last?: IntervalField;
      readonly precision?: number;
    }
  /** `$n`, counted from 0. */
  | { readonly kind: 'parameter'; readonly index: number }
  | { readonly kind: 'column'; readonly parts: readonly string[] }
  /** `*` or `t.*`. */
  | { readonly kind: 'wildcard'; readonly qualifier: readonly string[] }
  /** `(x).name` */
  | { readonly kind: 'field'; readonly operand: Expr; readonly name: string }
  /** `(x).*` */
  | { readonly kind: 'all-fields'; readonly operand: Expr }
  /** All the brackets of `x[1][2:3]`. */
  | { readonly kind: 'subscript'; readonly operand: Expr; readonly subscripts: readonly Subscript[] }
  /** One argument if prefix, else two. `!=` is `<>`. `OPERATOR(pg_catalog.+)` is `+` with a `qualifier`, which may be empty. */
  | {
      readonly kind: 'operator';
      readonly operator: string;
      readonly qualifier?: readonly string[];
      readonly args: readonly Expr[];
    }
  /** Two or more arguments. */
  | { readonly kind: 'and' | 'or'; readonly args: readonly Expr[] }
  | { readonly kind: 'not'; readonly operand: Expr }
  | {
      readonly kind: 'is';
      readonly operand: Expr;
      readonly test: 'null' | 'true' | 'false' | 'unknown';
      readonly negated: boolean;
    }
  /** `negated` is IS NOT DISTINCT FROM. */
  | { readonly kind: 'distinct-from'; readonly left: Expr; readonly right: Expr; readonly negated: boolean }
  | {
      readonly kind: 'between';
      readonly operand: Expr;
      readonly low: Expr;
      readonly high: Expr;
      readonly symmetric: boolean;
      readonly negated: boolean;
    }
  | {
      readonly kind: 'like';
      readonly syntax: 'like' | 'ilike' | 'similar';
      readonly operand: Expr;
      readonly pattern: Expr;
      readonly escape?: Expr;
      readonly negated: boolean;
    }
  | { readonly kind: 'in-list'; readonly operand: Expr; readonly list: readonly Expr[]; readonly negated: boolean }
  /** `x = ANY (array)`. SOME is ANY; LIKE and its relatives are the operators `~~`, `!~~`, `~~*` and `!~~*`. */
  | (Quantified & { readonly kind: 'quantified'; readonly collection: Expr })
  | { readonly kind: 'cast'; readonly operand: Expr; readonly type: TypeName }
  | { readonly kind: 'collate'; readonly operand: Expr; readonly collation: readonly string[] }
  | {
      readonly kind: 'case';
      readonly operand?: Expr;
      readonly branches: readonly { readonly when: Expr; readonly result: Expr }[];
      readonly fallback?: Expr;
    }
  /** `ROW(…)` or `(a, b)`. Inside ARRAY[…] and LIST[…], a bare `[…]` is a node of the same kind. */
  | { readonly kind: 'row' | 'array' | 'list'; readonly elements: readonly Expr[] }
  | { readonly kind: 'map'; readonly entries: readonly { readonly key: Expr; readonly value: Expr }[] }
  | Call
  /** `(SELECT …)`, `EXISTS (…)`, `ARRAY(…)`, `LIST(…)` and `MAP(…)`. */
  | { readonly kind: 'subquery'; readonly form: 'scalar' | 'exists' | 'array' | 'list' | 'map'; readonly query: Query }
  /** `x IN (SELECT …)` is `= ANY`, and NOT IN is `<> ALL`. */
  | (Quantified & { readonly kind: 'quantified-subquery'; readonly query: Query })
  /** DEFAULT, which only INSERT and UPDATE accept. */
  | { readonly kind: 'default' };

export type IntervalField = 'year' | 'month' | 'day' | 'hour' | 'minute' | 'second';

export type Subscript =
  | { readonly kind: 'index'; readonly index: Expr }
  | { readonly kind: 'slice'; readonly lower?: Expr; readonly upper?: Expr };

interface Quantified {
  readonly operand: Expr;
  readonly operator: string;
  readonly quantifier: 'any' | 'all';
}

export interface Call {
  readonly kind: 'call';
  /** Possibly qualified. */
  readonly name: readonly string[];
  readonly args: readonly Expr[];
  /** `count(*)`, which has no arguments. */
  readonly star?: true;
  /** The last argument is an array that stands for its elements. */
  readonly variadic?: true;
  /** For a function in FROM: `AS (name type, …)`. */
  readonly definitions?: readonly { readonly name: string; readonly type: TypeName }[];
  readonly distinct?: true;
  readonly order?: readonly OrderItem[];
  readonly withinGroup?: readonly OrderItem[];
  readonly filter?: Expr;
  readonly nulls?: 'ignore' | 'respect';
  readonly over?: WindowSpec;
}

/**
 * Names of several words, and those that only the grammar knows, become the catalog's: `double precision` is `float8`,
 * `character varying` is `varchar`, `timestamp with time zone` is `timestamptz`, `time with time zone` is `timetz`,
 * and an unquoted `char` or `character` is `bpchar` (with the modifier 1 if it has none, except before a string).
 * Other aliases (`int`, `real`, `decimal`, `float`) are left as written.
 */
export type TypeName = { readonly position: number } & (
  | { readonly kind: 'named'; readonly name: ObjectName; readonly modifiers: readonly number[] }
  /** Any number of `[]`, or ARRAY, gives one node. */
  | { readonly kind: 'array' | 'list'; readonly element: TypeName }
  | { readonly kind: 'map'; readonly key: TypeName; readonly value: TypeName }
);
