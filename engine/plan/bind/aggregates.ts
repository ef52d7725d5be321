// Calls of aggregate functions.
import { orText } from '../../expr/coerce.ts';
import { describeCall } from '../../expr/registry.ts';
import { resolveAggregate } from '../../expr/resolve.ts';
import type { Scalar, SortKey } from '../../expr/scalar.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import type { ExprOf } from '../../sql/ast/expression.ts';
import type { OrderItem } from '../../sql/ast/query.ts';
import { ascending, project, Projection, reduce } from '../logical/build.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import { canFail, choose, newColumn, nullOf } from '../logical/scalars.ts';
import type { AggregateCall } from '../physical.ts';
import { type Env, plainEnv } from './environment.ts';
import { bindExpr, bindPredicate, bindValue } from './expression.ts';
import { findColumn, findTable } from './names.ts';
import { type OrderedRows, sortedColumns } from './row-order.ts';
import { builtinName } from './scalar/calls.ts';
import { hasSubquery } from './subqueries.ts';
import { findExprs, sameExpr } from './syntax.ts';

const COLLECTING_AGGREGATES = new Set(['array_agg', 'list_agg', 'string_agg', 'jsonb_agg', 'jsonb_object_agg']);
const ORDERED_SET_AGGREGATES = new Set(['mode', 'percentile_cont', 'percentile_disc']);

export type AggregateModifiers = Partial<Pick<AggregateCall, 'distinct' | 'filter' | 'order'>>;

/** The aggregates of one reduce, and the expressions over its input that they read. */
export class Aggregates {
  readonly inputs = new Projection();
  readonly calls: AggregateCall[] = [];
  readonly produced: ColumnRef[] = [];
  readonly #byCall = new Map<string, ColumnRef>();

  add(call: AggregateCall): ColumnRef {
    const key = JSON.stringify(call);
    const known = this.#byCall.get(key);
    if (known) return known;
    const column = newColumn(call.type);
    this.#byCall.set(key, column);
    this.calls.push(call);
    this.produced.push(column);
    return column;
  }

  call(name: string, args: readonly Scalar[], modifiers: AggregateModifiers = {}): Scalar {
    return applyAggregate(
      name,
      args,
      modifiers,
      (value) => this.inputs.add(value),
      (call) => this.add(call),
    );
  }

  /**
   * Makes the aggregates that collect values take them in one order, so that the n-th values of two are of the same row:
   * after each one's own ORDER BY, the order that the rows come in, and then the arguments of them all.
   */
  collectInOrder({ rel, order }: OrderedRows): void {
    const collecting = this.calls.filter((call) => isCollecting(call) && !call.distinct);
    if (collecting.length === 0 || (collecting.length === 1 && order.keys.length === 0)) return;
    const { inputs } = this;
    const given = sortedColumns(rel, order.keys).map(({ key, column }) => ({
      ...key,
      column: inputs.add(column).index,
    }));
    const args = new Set(collecting.flatMap((call) => call.args));
    const byValue = [...args].flatMap((id) => inputs.columns.filter(({ index }) => index === id)).map(ascending);
    const rows = { ...rel, columns: inputs.columns };
    for (const call of collecting) {
      const keys = sortedColumns(rows, [...call.order, ...given, ...byValue]).map(({ key }) => key);
      this.calls[this.calls.indexOf(call)] = { ...call, order: keys };
    }
  }

  /** The one row that aggregates all of `input`. */
  over(input: Rel): Rel {
    return reduce(project(input, this.inputs.values, this.inputs.columns), [], this.calls, this.produced, true);
  }
}

/** One call may be made of several: an average is a sum and a count. */
function applyAggregate(
  name: string,
  args: readonly Scalar[],
  { distinct = false, filter, order = [] }: AggregateModifiers,
  columnOf: (value: Scalar) => ColumnRef,
  compute: (call: AggregateCall) => Scalar,
): Scalar {
  const resolved = resolveAggregate(name, args, distinct);
  const results = resolved.parts.map(({ id, type, args: values }) =>
    compute({ id, type, args: values.map((value) => columnOf(orText(value)).index), distinct, filter, order }),
  );
  return resolved.finish(results);
}

/** Whether the result shows the order of the values. `map_agg` is Materialize's, and there takes them by value. */
export function isCollecting({ id }: AggregateCall): boolean {
  return COLLECTING_AGGREGATES.has(describeCall(id).name);
}

export function sortKey({ descending, nulls }: OrderItem, column: ColumnRef): SortKey {
  return { column: column.index, descending, nullsFirst: nulls ? nulls === 'first' : descending };
}

/** Binds the arguments and clauses of a call, for a reduce or a window. */
export function bindAggregateCall(
  env: Env,
  call: ExprOf<'call'>,
  inputs: Projection,
  compute: (call: AggregateCall) => Scalar,
): Scalar {
  const name = builtinName(call);
  checkClauses(env, name, call);
  const exprs = [...call.args, ...(call.withinGroup ?? []).map(({ expr }) => expr)];
  const args = exprs.map((expr) => bindExpr(env, expr));
  const condition = call.filter && bindPredicate(env, call.filter, 'FILTER');
  // The arguments are computed for every row, so those that can fail must leave out the rows that FILTER does.
  const columnOf = (value: Scalar): ColumnRef =>
    inputs.add(
      condition && (canFail(value) || hasSubquery(env, value)) ? choose([condition, value, nullOf(value)]) : value,
    );
  const order = (call.order ?? call.withinGroup ?? []).map((item) =>
    sortKey(item, columnOf(bindValue(env, item.expr))),
  );
  const filter = condition && inputs.add(condition).index;
  return applyAggregate(name, args, { distinct: call.distinct, filter, order }, columnOf, compute);
}

function checkClauses(env: Env, name: string, call: ExprOf<'call'>): void {
  if (call.nulls) throw notSupported(`${call.nulls.toUpperCase()} NULLS in an aggregate`);
  if (name === 'count' && call.args.length === 0 && !call.star) {
    throw new SqlError('wrong_object_type', 'count(*) must be used to call a parameterless aggregate function');
  }
  if (ORDERED_SET_AGGREGATES.has(name) !== (call.withinGroup !== undefined)) {
    const message = call.withinGroup
      ? `${name} is not an ordered-set aggregate, so it cannot have WITHIN GROUP`
      : `WITHIN GROUP is required for ordered-set aggregate ${name}`;
    throw new SqlError('wrong_object_type', message);
  }
  if (call.withinGroup && (call.order || call.distinct)) {
    throw new SqlError('syntax_error', 'cannot use DISTINCT or ORDER BY with WITHIN GROUP');
  }
  if (call.distinct && call.order?.some(({ expr }) => !call.args.some((arg) => sameExpr(env, arg, expr)))) {
    const message = 'in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list';
    throw new SqlError('invalid_column_reference', message);
  }
}

export function bindAggregate(env: Env, call: ExprOf<'call'>): Scalar {
  const owner = owningQuery(env, call);
  if (!owner.grouping) throw new SqlError('grouping_error', `aggregate functions are not allowed in ${owner.clause}`);
  const { aggregates } = owner.grouping;
  const argumentEnv = { ...plainEnv(owner, 'the arguments of an aggregate function'), commonTables: env.commonTables };
  return bindAggregateCall(argumentEnv, call, aggregates.inputs, (part) => aggregates.add(part));
}

/** An aggregate belongs to the innermost query whose columns it reads. */
function owningQuery(env: Env, call: ExprOf<'call'>): Env {
  const owners = new Set(
    findExprs('column', call).map(
      (expr) => (findColumn(env, expr) ?? findTable(env, expr.parts, expr.position))?.owner,
    ),
  );
  if (owners.has(undefined)) return env;
  for (let owner: Env | undefined = env; owner; owner = owner.parent) {
    if (owners.has(owner)) return owner;
  }
  return env;
}
