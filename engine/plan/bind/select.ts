// SELECT. All clauses are bound first, which collects their aggregates, windows and table functions; then the plan is
// built in the order in which SQL evaluates them.
import { orText } from '../../expr/coerce.ts';
import { functionKind } from '../../expr/registry.ts';
import { literal, type Scalar, type SortKey } from '../../expr/scalar.ts';
import { INT8 } from '../../repr/type.ts';
import type { Expr, ExprOf } from '../../sql/ast/expression.ts';
import type { OrderItem, SelectCore, SelectItem } from '../../sql/ast/query.ts';
import { ascending, distinct, project, Projection, topK } from '../logical/build.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import { newColumns, readsColumns, readsOnly } from '../logical/scalars.ts';
import { sortKey } from './aggregates.ts';
import { applyCondition, bindCondition } from './condition.ts';
import { type Env, innerEnv, type OrderedTable, standIn } from './environment.ts';
import { errorAt } from './errors.ts';
import { bindExpr, bindValue, fieldsOf } from './expression.ts';
import { bindFrom } from './from.ts';
import { Generators } from './generators.ts';
import { Grouping } from './grouping.ts';
import { columnNameOf, wildcardColumns } from './names.ts';
import { checkHints } from './options.ts';
import type { Sorted } from './query.ts';
import { type OrderedRows, sortedColumns } from './row-order.ts';
import { builtinName } from './scalar/calls.ts';
import { attachSubqueries } from './subqueries.ts';
import { findExprs, ordinalOf, sameExpr } from './syntax.ts';
import { Windows } from './windows.ts';

const RESULT_COLUMNS_MAX = 1664;

/** A result column, as written and as bound. */
export interface Output {
  readonly name: string;
  readonly expr: Expr;
  readonly value: Scalar;
}

type ResultEnv = Env & Required<Pick<Env, 'grouping' | 'windows' | 'generators'>>;

function resultEnv(input: Env, select: SelectCore): ResultEnv {
  const calls = { grouping: new Grouping(input), windows: new Windows(select.windows), generators: new Generators() };
  return { ...input, clause: 'SELECT', ...calls };
}

/** The clauses before the result columns are computed. */
interface Core {
  readonly env: ResultEnv;
  readonly outputs: readonly Output[];
  /** Once every expression is bound, gives rows on which `values` can be evaluated. */
  readonly rowsFor: (values: readonly Scalar[]) => OrderedRows;
}

function bindCore(outer: Env, select: SelectCore): Core {
  checkHints(outer, select.options);
  const { rel, order, scope } = bindFrom(outer, select.from);
  const input = innerEnv(outer, scope, 'WHERE');
  const filtered = applyCondition(rel, bindCondition(input, select.where));
  const bare = select.items.find(({ expr }) => expr.kind === 'wildcard' && expr.qualifier.length === 0);
  if (bare && select.from.length === 0) {
    throw errorAt(bare.expr.position, 'syntax_error', 'SELECT * with no tables specified is not valid');
  }
  const items = expandItems(select.items, () => resultEnv(input, select));
  const env = resultEnv(input, select);
  if (select.groupBy) env.grouping.groupBy(select.groupBy, (expr, isInRow) => groupedExpr(input, items, expr, isInRow));
  const outputs = bindItems(env, items);
  const having = bindCondition({ ...input, clause: 'HAVING', grouping: env.grouping }, select.having);
  const qualify = bindCondition({ ...env, clause: 'QUALIFY', generators: undefined }, select.qualify);
  const rowsFor = (values: readonly Scalar[]): OrderedRows => {
    const grouped = env.grouping.apply({ rel: filtered, order }, select.having !== undefined);
    const windowed = env.windows.apply(env, { ...grouped, rel: applyCondition(grouped.rel, having) });
    const expanded = env.generators.apply(env, { ...windowed, rel: applyCondition(windowed.rel, qualify) });
    return { ...expanded, rel: attachSubqueries(env, expanded.rel, values) };
  };
  return { env, outputs, rowsFor };
}

/** Replaces wildcards. `trialEnv` gives an environment whose collected calls are thrown away. */
export function expandItems(items: readonly SelectItem[], trialEnv: () => Env): SelectItem[] {
  const expanded = items.flatMap((item): SelectItem[] => {
    const { expr } = item;
    if (expr.kind === 'all-fields') {
      const { operand, position } = expr;
      const fields = fieldsOf(bindExpr(trialEnv(), operand), position);
      return fields.map(({ name }) => ({ expr: { kind: 'field', operand, name, position } }));
    }
    if (expr.kind !== 'wildcard') return [item];
    const env = trialEnv();
    return wildcardColumns(env, expr).target.map((column) => ({ expr: standIn(env, column, expr.position) }));
  });
  if (expanded.length > RESULT_COLUMNS_MAX) {
    throw errorAt(items[0].expr.position, 'too_many_columns', `a query can have at most ${RESULT_COLUMNS_MAX} columns`);
  }
  return expanded;
}

export function bindItems(env: Env, items: readonly SelectItem[]): Output[] {
  return items.map(({ expr, alias }) => {
    const value = bindExpr(env, expr);
    return { expr, value, name: alias ?? columnNameOf(env, expr) };
  });
}

/** The result column that an ordinal or a bare name refers to, if `expr` is one. */
function findOutput<Item extends Omit<Output, 'value'>>(
  env: Env,
  outputs: readonly Item[],
  expr: Expr,
  clause: string,
): Item | undefined {
  const ordinal = ordinalOf(expr);
  if (ordinal !== undefined) {
    if (ordinal >= 0 && ordinal < outputs.length) return outputs[ordinal];
    throw errorAt(expr.position, 'invalid_column_reference', `${clause} position ${ordinal + 1} is not in select list`);
  }
  if (expr.kind !== 'column' || expr.parts.length > 1) return undefined;
  const matches = outputs.filter(({ name }) => name === expr.parts[0]);
  if (matches.some((match) => !sameExpr(env, match.expr, matches[0].expr))) {
    throw errorAt(expr.position, 'ambiguous_column', `${clause} "${expr.parts[0]}" is ambiguous`);
  }
  return matches[0];
}

/**
 * In GROUP BY, unlike ORDER BY, the name of an input column wins over that of a result column. A number in a row is a
 * position in `(a, 1)` and a constant in `ROW(a, 1)`, and a stored view has the second form for both. So it is a position
 * if that column can be grouped by: where PostgreSQL accepts the constant, such a column splits no group.
 */
function groupedExpr(env: Env, items: readonly SelectItem[], expr: Expr, isInRow: boolean): Expr {
  if (expr.kind === 'column' && env.scope.columns.some(({ name }) => name === expr.parts[0])) return expr;
  if (isInRow && expr.kind === 'number') {
    const item = /^\d+$/.test(expr.text) ? items[Number(expr.text) - 1] : undefined;
    const isGroupable = (call: ExprOf<'call'>): boolean => {
      const name = builtinName(call);
      return !call.over && name !== 'grouping' && functionKind(name) !== 'aggregate';
    };
    return item && findExprs('call', item.expr).every(isGroupable) ? item.expr : expr;
  }
  const outputs = items.map((item) => ({ expr: item.expr, name: item.alias ?? columnNameOf(env, item.expr) }));
  return findOutput(env, outputs, expr, 'GROUP BY')?.expr ?? expr;
}

export function bindSortExpr(env: Env, outputs: readonly Output[], expr: Expr, clause: string): Scalar {
  const output = findOutput(env, outputs, expr, clause) ?? outputs.find((other) => sameExpr(env, other.expr, expr));
  return output ? orText(output.value) : bindValue({ ...env, clause }, expr);
}

/** A SELECT with no DISTINCT or ORDER BY. Its top node is a project, whose values may still be of type unknown. */
export function bindOpenSelect(outer: Env, select: SelectCore, keepsOrder = false): OrderedTable {
  const { outputs, rowsFor } = bindCore(outer, select);
  const values = outputs.map(({ value }) => value);
  const names = outputs.map(({ name }) => name);
  const rows = rowsFor(values);
  if (!keepsOrder || rows.order.keys.length === 0) return { rel: project(rows.rel, values), names };
  const hidden = new Projection();
  for (const value of values) if (isUnordered(rows, value)) hidden.add(value);
  const order = inheritedOrder(rows, hidden);
  return {
    rel: project(rows.rel, [...values, ...hidden.values], [...newColumns(values), ...hidden.columns]),
    names,
    order,
  };
}

export function bindSelect(outer: Env, select: SelectCore, orderBy: readonly OrderItem[]): Sorted {
  const { env, outputs, rowsFor } = bindCore(outer, select);
  const computed = new Projection();
  const columns = outputs.map(({ value }) => computed.add(orText(value)));
  const order = orderBy.map((item) => {
    const value = bindSortExpr(env, outputs, item.expr, 'ORDER BY');
    if (select.distinct?.length === 0 && !computed.find(value)) {
      throw errorAt(
        item.expr.position,
        'invalid_column_reference',
        'for SELECT DISTINCT, ORDER BY expressions must appear in select list',
      );
    }
    return sortKey(item, computed.add(value));
  });
  const on = select.distinct?.map((expr) => computed.add(bindSortExpr(env, outputs, expr, 'DISTINCT ON')));
  const rows = rowsFor(computed.values);
  const names = outputs.map(({ name }) => name);
  // Under an ORDER BY, only the rows of a table function among the result columns keep their order, between peers.
  const inherits = on?.length !== 0 && (order.length === 0 || !env.generators.isEmpty);
  const inherited = inherits ? inheritedOrder(rows, computed) : [];
  const rel = project(rows.rel, computed.values, computed.columns);
  if (!on) return { rel, outputs: columns, names, order: [...order, ...inherited] };
  const keys = [...new Set(on)];
  const kept = keys.length === 0 ? distinct(rel) : distinctOn(rel, keys, order, inherited, select.position);
  return { rel: kept, outputs: columns, names, order };
}

function isUnordered({ order: { unordered } }: OrderedRows, value: Scalar): boolean {
  return unordered !== undefined && readsColumns(value) && readsOnly(value, unordered);
}

/** The order that the rows come in, over columns that it adds to `computed`. */
function inheritedOrder(rows: OrderedRows, computed: Projection): SortKey[] {
  const leading = computed.columns.filter((_, position) => isUnordered(rows, computed.values[position])).map(ascending);
  return [
    ...leading,
    ...sortedColumns(rows.rel, rows.order.keys).map(({ key, column }) => ({
      ...key,
      column: computed.add(column).index,
    })),
  ];
}

function distinctOn(
  rel: Rel,
  keys: readonly ColumnRef[],
  order: readonly SortKey[],
  inherited: readonly SortKey[],
  position: number,
): Rel {
  const ids = new Set(keys.map(({ index }) => index));
  const sorted = [...new Set(order.map(({ column }) => column))];
  if (sorted.slice(0, keys.length).some((id) => !ids.has(id))) {
    throw errorAt(
      position,
      'invalid_column_reference',
      'SELECT DISTINCT ON expressions must match initial ORDER BY expressions',
    );
  }
  const withinGroup = [...order, ...inherited].filter(({ column }) => !ids.has(column));
  return topK(rel, keys, withinGroup, literal(1, INT8));
}
