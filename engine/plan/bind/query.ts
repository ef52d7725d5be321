// Queries: a body, and the clauses around it.
import type { Relation } from '../../catalog/objects.ts';
import { resolveOperator } from '../../expr/resolve.ts';
import { literal, type Scalar, type SortKey } from '../../expr/scalar.ts';
import { notSupported } from '../../repr/error.ts';
import { INT8 } from '../../repr/type.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import { hasClauses, type Query, type QueryBody } from '../../sql/ast/query.ts';
import { extend, get, keep, pair, project, Projection, shareIfPossible, topK, UNIT } from '../logical/build.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import { choose, coalesce, compare, idsOf, readsColumns, sameValues } from '../logical/scalars.ts';
import { renumberOrder } from '../logical/traverse.ts';
import { sortKey } from './aggregates.ts';
import { bindWith } from './common-tables.ts';
import { EMPTY_SCOPE, type Env, innerEnv, type Named, type OrderedTable, scopeOf, standIn } from './environment.ts';
import { errorAt } from './errors.ts';
import { bindExpr, convert } from './expression.ts';
import { sortedColumns } from './row-order.ts';
import { bindOpenSelect, bindSelect, bindSortExpr } from './select.ts';
import { bindSetOperation, bindValues, settleColumns } from './set-operations.ts';
import { attachSubqueries, hasSubquery } from './subqueries.ts';
import { bindInWrittenOrder, convertShown } from './written-order.ts';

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
  if (query.withTies && query.order.length === 0)
    throw errorAt(query.position, 'syntax_error', 'WITH TIES cannot be specified without ORDER BY clause');
  const isVariable = limit !== undefined && hasSubquery(env, limit);
  if (!limit || !(isVariable || query.withTies)) return { ...sorted, rel: enclose(sorted.rel), limit, offset };
  const rows = query.withTies
    ? withTies(sorted.rel, sorted.order.slice(0, query.order.length), limit, offset)
    : topK(sorted.rel, [], sorted.order, limit, offset);
  const rel = isVariable ? keep(pair('lateral', attachSubqueries(env, UNIT, [limit]), rows), rows.columns) : rows;
  return { ...sorted, rel: enclose(rel), limit: undefined, offset: undefined };
}

/** The rows whose sort keys are those of some row up to the limit, less the first `offset`. */
function withTies(input: Rel, order: readonly SortKey[], limit: Scalar, offset: Scalar | undefined): Rel {
  const zero = literal(0, INT8);
  const end =
    offset && choose([compare('>', limit, zero), resolveOperator('+', [limit, coalesce(offset, zero)]), limit]);
  const rows = shareIfPossible(input);
  const keys = sortedColumns(rows, order).map(({ column }) => column);
  const reached = project(topK(rows, [], order, end ?? limit), keys);
  return topK(pair('semi', rows, reached, sameValues(keys, reached.columns)), [], order, undefined, offset);
}

function bindOrdered(outer: Env, { body, order: items }: Query): Sorted {
  if (body.kind === 'select') return bindSelect(outer, body, items);
  if (body.kind === 'nested') {
    const inner = bindSorted(outer, body.query);
    return items.length === 0 ? { ...inner, rel: limited(inner) } : sortResult(outer, resultOf(inner), items);
  }
  if (items.length > 0) return sortResult(outer, settleColumns(bindBody(outer, body)), items);
  return sortedOf(convertShown(bindInWrittenOrder(outer, body)));
}

/** A table as a query, whose result is the columns that have names. */
export function sortedOf({ rel, names, order = [] }: OrderedTable): Sorted {
  return { rel, names, order, outputs: rel.columns.slice(0, names.length) };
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

/** The subquery of EXISTS. A limit that lets a row through changes nothing there, and would stand in the way of a join. */
export function bindExisting(outer: Env, query: Query): Rel {
  const { limit, offset, withTies } = query;
  const isNeedless = limit?.kind === 'number' && /^[1-9]\d{0,9}$/.test(limit.text) && !offset && !withTies;
  return bindNested(outer, isNeedless ? { ...query, limit: undefined } : query).rel;
}

/** A query in FROM, which keeps the columns that its order needs. */
export function bindOrderedTable(outer: Env, query: Query): OrderedTable {
  const sorted = bindSorted(outer, query);
  const { columns, order } = finishedColumns(sorted);
  const rel = project(limited(sorted), columns);
  return { rel, names: sorted.names, order: renumberOrder(order, (position) => rel.columns[position].index) };
}

/** The outputs and then the other columns that are sorted by, with the order over their positions. */
export function finishedColumns({ rel, outputs, order }: Sorted): { columns: ColumnRef[]; order: readonly SortKey[] } {
  const shown = idsOf(outputs);
  const keys = sortedColumns(rel, order);
  const columns = [...outputs, ...keys.map(({ column }) => column).filter(({ index }) => !shown.has(index))];
  const positionOf = (id: number): number => columns.findIndex(({ index }) => index === id);
  return {
    columns,
    order: renumberOrder(
      keys.map(({ key }) => key),
      positionOf,
    ),
  };
}

/** Gives a function that makes uses of a table, each under new column ids. The table is computed once. */
export function sharedTable({ rel, names, order = [] }: OrderedTable, view?: Relation): () => OrderedTable {
  const shared = { value: rel, view };
  return () => {
    const use = get(shared);
    const rename = (id: number): number => use.columns[rel.columns.findIndex(({ index }) => index === id)].index;
    return { rel: use, names, order: renumberOrder(order, rename) };
  };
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
    case 'write':
      throw notSupported(
        'a write inside WITH anywhere but at the top of a SELECT, INSERT, UPDATE or DELETE',
        body.position,
      );
  }
}

/** The same for a whole query. */
export function bindOpen(outer: Env, query: Query): Named {
  return hasClauses(query) ? bindNested(outer, query) : bindBody(outer, query.body);
}
