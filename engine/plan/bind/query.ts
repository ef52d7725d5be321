// Queries: a body, and the clauses around it.
import type { Scalar, SortKey } from '../../expr/scalar.ts';
import { notSupported } from '../../repr/error.ts';
import { INT8 } from '../../repr/type.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import { hasClauses, type Query, type QueryBody } from '../../sql/ast/query.ts';
import { extend, keep, pair, project, Projection, topK, UNIT } from '../logical/build.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import { readsColumns } from '../logical/scalars.ts';
import { sortKey } from './aggregates.ts';
import { bindWith } from './common-tables.ts';
import { EMPTY_SCOPE, type Env, innerEnv, type Named, scopeOf, standIn } from './environment.ts';
import { bindExpr, convert } from './expression.ts';
import { bindOpenSelect, bindSelect, bindSortExpr } from './select.ts';
import { bindSetOperation, bindValues, settleColumns } from './set-operations.ts';
import { attachSubqueries, hasSubquery } from './subqueries.ts';

/** A query before its limit is applied and the columns that only its order needs are dropped. */
export interface Sorted {
  readonly rel: Rel;
  /** The result, among the columns of `rel`. One may be given twice. */
  readonly outputs: readonly ColumnRef[];
  readonly names: readonly string[];
  readonly order: readonly SortKey[];
  readonly limit?: Scalar;
  readonly offset?: Scalar;
}

/** `outer` is where the query stands. */
export function bindSorted(outer: Env, query: Query): Sorted {
  const { env, enclose } = bindWith(outer, query.with);
  const sorted = bindOrdered(env, query);
  const limit = bindCount(env, query.limit, 'LIMIT');
  const offset = bindCount(env, query.offset, 'OFFSET');
  if (offset && readsColumns(offset)) throw notSupported('a variable OFFSET', query.offset?.position);
  if (!limit || !hasSubquery(env, limit)) return { ...sorted, rel: enclose(sorted.rel), limit, offset };
  const limits = attachSubqueries(env, UNIT, [limit]);
  const rel = pair('lateral', limits, topK(sorted.rel, [], sorted.order, limit, offset));
  return { ...sorted, rel: enclose(keep(rel, sorted.rel.columns)), limit: undefined, offset: undefined };
}

function bindOrdered(outer: Env, { body, order: items }: Query): Sorted {
  if (body.kind === 'select') return bindSelect(outer, body, items);
  if (body.kind === 'nested') {
    const inner = bindSorted(outer, body.query);
    return items.length === 0 ? { ...inner, rel: limited(inner) } : sortResult(outer, resultOf(inner), items);
  }
  return sortResult(outer, settleColumns(bindBody(outer, body)), items);
}

function sortResult(outer: Env, result: Named, items: Query['order']): Sorted {
  const { rel, names } = result;
  const env = innerEnv(outer, scopeOf(result), 'ORDER BY');
  const outputs = env.scope.columns.map((column) => ({
    name: column.name,
    expr: standIn(env, column, 0),
    value: column.column,
  }));
  const keys = new Projection();
  const order = items.map((item) => sortKey(item, keys.add(bindSortExpr(env, outputs, item.expr, 'ORDER BY'))));
  return {
    rel: extend(attachSubqueries(env, rel, keys.values), keys.values, keys.columns),
    outputs: rel.columns,
    names,
    order,
  };
}

function bindCount(outer: Env, expr: Expr | undefined, clause: string): Scalar | undefined {
  if (!expr) return undefined;
  const count = bindExpr(innerEnv(outer, EMPTY_SCOPE, clause), expr);
  return convert(count, INT8, 'assignment', `argument of ${clause}`, expr.position);
}

/** The rows within the limit. */
export function limited({ rel, order, limit, offset }: Sorted): Rel {
  return topK(rel, [], order, limit, offset);
}

export function resultOf(sorted: Sorted): Named {
  return { rel: project(limited(sorted), sorted.outputs), names: sorted.names };
}

/** A query whose order matters only to its limit. */
export function bindNested(outer: Env, query: Query): Named {
  return resultOf(bindSorted(outer, query));
}

/** Columns that are bare strings, nulls or parameters are left of type unknown, for `convertColumns` to settle. */
export function bindBody(outer: Env, body: QueryBody): Named {
  switch (body.kind) {
    case 'select':
      return body.distinct ? resultOf(bindSelect(outer, body, [])) : bindOpenSelect(outer, body);
    case 'values':
      return bindValues(outer, body.rows, body.position);
    case 'set-operation':
      return bindSetOperation(outer, body);
    case 'nested':
      return bindNested(outer, body.query);
  }
}

/** The same for a whole query. */
export function bindOpen(outer: Env, query: Query): Named {
  return hasClauses(query) ? bindNested(outer, query) : bindBody(outer, query.body);
}
