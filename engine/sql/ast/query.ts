// Queries, and the statements that write rows. Chains of joins and of set operations are lists, so that their length
// is not depth.
import type { Expr, ExprOf, TypeName } from './expression.ts';
import type { ObjectName, Option, PlacedName, ShowObjects } from './statement.ts';

export interface Query {
  readonly with?: With;
  readonly body: QueryBody;
  readonly order: readonly OrderItem[];
  readonly limit?: Expr;
  /** `FETCH … WITH TIES`: the peers of the last row within the limit are given too. */
  readonly withTies?: true;
  readonly offset?: Expr;
  readonly position: number;
}

/** Whether a query is more than its body. */
export function hasClauses(query: Query): boolean {
  return query.order.length > 0 || (query.with ?? query.limit ?? query.offset) !== undefined;
}

export interface With {
  readonly kind: 'plain' | 'recursive' | 'mutually-recursive';
  /** `RECURSION LIMIT`, `ERROR AT RECURSION LIMIT` or `RETURN AT RECURSION LIMIT`. */
  readonly options: readonly Option[];
  readonly tables: readonly CommonTable[];
}

export interface CommonTable {
  readonly name: string;
  /** Only WITH MUTUALLY RECURSIVE gives types. */
  readonly columns: readonly { readonly name: string; readonly type?: TypeName }[];
  readonly query: Query;
  readonly position: number;
}

export type QueryBody =
  | SelectCore
  | { readonly kind: 'values'; readonly rows: readonly (readonly Expr[])[]; readonly position: number }
  | SetOperation
  /** The whole query of a common table that changes rows. */
  | { readonly kind: 'write'; readonly statement: Insert | Update | Delete; readonly position: number }
  /** A query in parentheses that has clauses of its own. */
  | { readonly kind: 'nested'; readonly query: Query };

/** Applied from left to right. */
export interface SetOperation {
  readonly kind: 'set-operation';
  readonly first: QueryBody;
  readonly steps: readonly SetStep[];
}

export interface SetStep {
  readonly operator: 'union' | 'intersect' | 'except';
  readonly all: boolean;
  readonly operand: QueryBody;
  readonly position: number;
}

/** `TABLE t` is parsed as `SELECT * FROM t`. */
export interface SelectCore {
  readonly kind: 'select';
  /** The expressions of DISTINCT ON; empty for a plain DISTINCT. */
  readonly distinct?: readonly Expr[];
  readonly items: readonly SelectItem[];
  readonly from: readonly FromItem[];
  readonly where?: Expr;
  readonly groupBy?: { readonly distinct: boolean; readonly elements: readonly GroupingElement[] };
  readonly having?: Expr;
  /** Filters on the results of window functions. */
  readonly qualify?: Expr;
  readonly windows: readonly { readonly name: string; readonly spec: WindowSpec }[];
  /** Hints: `OPTIONS (AGGREGATE INPUT GROUP SIZE = 100)`. */
  readonly options: readonly Option[];
  readonly position: number;
}

export interface SelectItem {
  readonly expr: Expr;
  readonly alias?: string;
}

/** An expression that is a `row` stands for its elements; `()` is the empty row. */
export type GroupingElement =
  | { readonly kind: 'expr'; readonly expr: Expr }
  | { readonly kind: 'rollup' | 'cube'; readonly exprs: readonly Expr[] }
  | { readonly kind: 'sets'; readonly elements: readonly GroupingElement[] };

export interface OrderItem {
  readonly expr: Expr;
  readonly descending: boolean;
  readonly nulls?: 'first' | 'last';
}

export interface WindowSpec {
  /** The named window that this one starts from. */
  readonly base?: string;
  /** `OVER name` without parentheses, which also takes the named window's frame. */
  readonly bare?: true;
  readonly partition: readonly Expr[];
  readonly order: readonly OrderItem[];
  readonly frame?: FrameSpec;
  readonly position: number;
}

export interface FrameSpec {
  readonly units: 'rows' | 'range' | 'groups';
  readonly start: FrameBoundSpec;
  readonly end: FrameBoundSpec;
  readonly exclude: 'none' | 'current-row' | 'group' | 'ties';
}

/** Without an offset, PRECEDING and FOLLOWING are UNBOUNDED. */
export interface FrameBoundSpec {
  readonly direction: 'preceding' | 'current' | 'following';
  readonly offset?: Expr;
}

export interface Alias {
  readonly name: string;
  readonly columns: readonly string[];
}

export type FromItem = { readonly alias?: Alias; readonly position: number } & (
  | { readonly kind: 'table'; readonly name: ObjectName }
  | { readonly kind: 'subquery'; readonly query: Query; readonly lateral: boolean }
  /** One call, or those of ROWS FROM. A function may always refer to the items before it. */
  | { readonly kind: 'listing'; readonly listing: ShowObjects }
  | { readonly kind: 'functions'; readonly calls: readonly ExprOf<'call'>[]; readonly ordinality: boolean }
  /** Applied from left to right. */
  | { readonly kind: 'join'; readonly first: FromItem; readonly steps: readonly JoinStep[] }
);

export type FromItemOf<Kind extends FromItem['kind']> = FromItem & { readonly kind: Kind };

export interface JoinStep {
  readonly type: 'inner' | 'left' | 'right' | 'full';
  readonly item: FromItem;
  readonly constraint:
    | { readonly kind: 'on'; readonly condition: Expr }
    | { readonly kind: 'using'; readonly columns: readonly string[]; readonly alias?: string }
    | { readonly kind: 'natural' | 'cross' };
  readonly position: number;
}

interface Write {
  readonly with?: With;
  readonly table: ObjectName;
  readonly alias?: string;
  readonly returning: readonly SelectItem[];
}

export interface Insert extends Write {
  readonly kind: 'insert';
  readonly columns: readonly PlacedName[];
  /** Absent for DEFAULT VALUES. */
  readonly source?: Query;
  readonly conflict?: OnConflict;
}

/** With neither columns nor a constraint, it is about every key. */
export interface OnConflict {
  readonly columns: readonly PlacedName[];
  readonly constraint?: string;
  /** Absent for DO NOTHING. */
  readonly update?: Pick<Update, 'assignments' | 'where'>;
  readonly position: number;
}

export interface Update extends Write {
  readonly kind: 'update';
  /** `SET (a, b) = (x, y)` is parsed as two assignments. */
  readonly assignments: readonly { readonly column: string; readonly value: Expr; readonly position: number }[];
  readonly from: readonly FromItem[];
  readonly where?: Expr;
}

export interface Delete extends Write {
  readonly kind: 'delete';
  readonly using: readonly FromItem[];
  readonly where?: Expr;
}
