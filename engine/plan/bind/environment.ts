// What the binder knows at one place in a statement.
import type { Scalar, SortKey } from '../../expr/scalar.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import type { Query, With } from '../../sql/ast/query.ts';
import type { BindContext } from '../context.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import type { CommonWrite } from './common-writes.ts';
import type { Generators } from './generators.ts';
import type { Grouping } from './grouping.ts';
import type { Windows } from './windows.ts';

/** State that lasts for one statement. */
export interface Binder {
  readonly context: BindContext;
  /** Each call gives a use of the view under new column ids. */
  readonly views: Map<string, () => OrderedTable>;
  readonly collections: Set<string>;
  /** By the ids of their columns, which expressions read before the subquery is joined to anything. */
  readonly subqueries: Map<number, Rel>;
  /** Expressions that the binder made up to stand for a column or for a value it has already. */
  readonly madeUp: Map<Expr, ScopeColumn | Scalar>;
  readonly subqueryNames: Map<Query, string>;
  /** The scalar subqueries that may give a row of several columns. */
  readonly rowSubqueries: Set<Query>;
  /** The one WITH clause that may hold writes, if there is any, and those that have been bound. */
  writable?: With;
  readonly writes: CommonWrite[];
  /** How often a common table that cannot be shared was bound again. */
  copies: number;
}

export interface ScopeColumn {
  readonly name: string;
  readonly column: ColumnRef;
  /** The name of its table, for messages. */
  readonly table?: string;
  /** Sets of columns that determine this one, so that grouping by them is enough. */
  readonly determinants?: readonly (readonly ColumnRef[])[];
}

export interface ScopeTable {
  /** An alias, or a full name of which any suffix may be written. */
  readonly path: readonly string[];
  readonly columns: readonly ScopeColumn[];
  /** A function of one column, whose name stands for that column and not for a row. */
  readonly isScalar?: boolean;
  /** Null in the rows that an outer join has padded. */
  readonly witness?: ColumnRef;
}

export interface Scope {
  readonly tables: readonly ScopeTable[];
  /** Those that `*` gives and that need no qualifier. */
  readonly columns: readonly ScopeColumn[];
}

export const EMPTY_SCOPE: Scope = { tables: [], columns: [] };

/** A relation and the names of its columns. */
export interface Named {
  readonly rel: Rel;
  readonly names: readonly string[];
}

/** A relation in FROM. After the named columns it may have further ones, which only its order reads. */
export interface OrderedTable extends Named {
  readonly order?: readonly SortKey[];
}

export interface Env {
  readonly binder: Binder;
  readonly scope: Scope;
  /** Where the query stands, if it is inside another. */
  readonly parent?: Env;
  /** Each call gives a use of the table under new column ids. */
  readonly commonTables: ReadonlyMap<string, (position: number) => OrderedTable>;
  /** For messages about what is not allowed here: `WHERE`. */
  readonly clause: string;
  /** Each is present where such calls are allowed. */
  readonly grouping?: Grouping;
  readonly windows?: Windows;
  readonly generators?: Generators;
}

export function rootEnv(context: BindContext): Env {
  const binder: Binder = {
    context,
    views: new Map(),
    collections: new Set(),
    subqueries: new Map(),
    madeUp: new Map(),
    subqueryNames: new Map(),
    rowSubqueries: new Set(),
    writes: [],
    copies: 0,
  };
  return { binder, scope: EMPTY_SCOPE, commonTables: new Map(), clause: 'this context' };
}

/** A clause of a query that stands in `parent`. */
export function innerEnv(parent: Env, scope: Scope, clause: string): Env {
  return { binder: parent.binder, scope, parent, commonTables: parent.commonTables, clause };
}

/** The same rows, in a clause that allows only scalar calls. */
export function plainEnv(env: Env, clause: string): Env {
  return { binder: env.binder, scope: env.scope, parent: env.parent, commonTables: env.commonTables, clause };
}

export function scopeOf({ rel, names }: Named, path?: readonly string[]): Scope {
  const columns = names.map((name, position) => ({ name, column: rel.columns[position], table: path?.at(-1) }));
  return { tables: path ? [{ path, columns }] : [], columns };
}

export function mergeScopes(left: Scope, right: Scope): Scope {
  return { tables: [...left.tables, ...right.tables], columns: [...left.columns, ...right.columns] };
}

/** An expression that binds to what is given. */
export function standIn(env: Env, meaning: ScopeColumn | Scalar, position: number): Expr {
  const expr: Expr = { kind: 'column', parts: ['name' in meaning ? meaning.name : '?column?'], position };
  env.binder.madeUp.set(expr, meaning);
  return expr;
}
