// Subqueries in expressions. Each becomes a relation of exactly one row, and the expression reads that row's columns;
// `attachSubqueries` later joins it to the rows that the expression is evaluated on.
import { isComparison } from '../../expr/comparison.ts';
import { makeRecord } from '../../expr/intrinsics.ts';
import { negation, nullTest } from '../../expr/logic.ts';
import { argumentsOf, literal, type Scalar } from '../../expr/scalar.ts';
import { INT8 } from '../../repr/type.ts';
import type { ExprOf } from '../../sql/ast/expression.ts';
import { distinct, pair, project, UNIT } from '../logical/build.ts';
import { freeColumns } from '../logical/dependencies.ts';
import { hasExactlyOneRow } from '../logical/keys.ts';
import type { Rel } from '../logical/rel.ts';
import {
  attempt,
  choose,
  coalesce,
  compare,
  containsScalar,
  failure,
  FALSE,
  idsOf,
  isTemporal,
  scalarKey,
  TRUE,
} from '../logical/scalars.ts';
import { renumberOrder } from '../logical/traverse.ts';
import { Aggregates } from './aggregates.ts';
import type { Env } from './environment.ts';
import { errorAt } from './errors.ts';
import { bindExisting, bindSorted, limited } from './query.ts';
import { at } from './scalar/position.ts';

/** Each term of AND or OR is guarded by the others, which would otherwise grow with the square of their number. */
const CONNECTIVE_GUARDS_MAX = 64;

const ZERO = literal(0, INT8);
const ONE = literal(1, INT8);

function register(env: Env, row: Rel): void {
  for (const { index } of row.columns) env.binder.subqueries.set(index, row);
}

/** Aggregates all the rows of `rel` with the calls that `build` makes. */
export function summarize<Result>(env: Env, rel: Rel, build: (aggregates: Aggregates) => Result): Result {
  const aggregates = new Aggregates();
  const result = build(aggregates);
  register(env, aggregates.over(rel));
  return result;
}

/** Counts no further than one, because each change of the subquery's row redoes all the rows that it is joined to. */
export function exists(env: Env, rel: Rel): Scalar {
  return summarize(env, distinct(rel, []), (aggregates) => someRow(aggregates));
}

export function someRow(aggregates: Aggregates, test?: Scalar): Scalar {
  return compare('>', aggregates.call('count', [], { filter: test && aggregates.inputs.add(test).index }), ZERO);
}

/** The values of the one row, or nulls if there is none. */
function onlyRow(env: Env, rel: Rel): readonly Scalar[] {
  if (hasExactlyOneRow(rel)) {
    register(env, rel);
    return rel.columns;
  }
  return summarize(env, rel, (aggregates) => {
    const tooMany = compare('>', aggregates.call('count', []), ONE);
    const message = 'more than one row returned by a subquery used as an expression';
    return rel.columns.map((column) => {
      const { type } = column;
      return {
        ...choose([tooMany, failure('cardinality_violation', message, type), aggregates.call('any_value', [column])]),
        type,
      };
    });
  });
}

/** A subquery that is compared with a row may have several columns. */
export function allowRows({ binder }: Env, expr: ExprOf<'operator' | 'in-list' | 'quantified-subquery'>): void {
  if (expr.kind === 'operator' && !isComparison(expr.operator)) return;
  for (const operand of expr.kind === 'operator' ? expr.args : [expr.operand]) {
    if (operand.kind === 'subquery') binder.rowSubqueries.add(operand.query);
  }
}

export function bindSubquery(env: Env, { form, query, position }: ExprOf<'subquery'>): Scalar {
  if (form === 'exists') return exists(env, bindExisting(env, query));
  const sorted = bindSorted(env, query);
  const rows = limited(sorted);
  if (form === 'scalar' && sorted.outputs.length > 1 && env.binder.rowSubqueries.has(query)) {
    return makeRecord(
      onlyRow(env, project(rows, sorted.outputs)).map((value, index) => ({ name: `f${index + 1}`, value })),
    );
  }
  if (sorted.outputs.length !== (form === 'map' ? 2 : 1)) {
    throw errorAt(
      position,
      'syntax_error',
      `subquery must return ${form === 'map' ? 'two columns' : 'only one column'}`,
    );
  }
  if (form === 'scalar') {
    env.binder.subqueryNames.set(query, sorted.names[0]);
    return onlyRow(env, project(rows, sorted.outputs))[0];
  }
  return at(position, () =>
    summarize(env, rows, (aggregates) => {
      const inputs = rows.columns.map((column) => aggregates.inputs.add(column));
      const order = renumberOrder(
        sorted.order,
        (id) => inputs[rows.columns.findIndex(({ index }) => index === id)].index,
      );
      const collected = aggregates.call(`${form}_agg`, sorted.outputs, { order });
      return coalesce(collected, literal(EMPTY_COLLECTIONS[form], collected.type));
    }),
  );
}

const EMPTY_COLLECTIONS = { array: { dimensions: [], elements: [] }, list: [], map: { keys: [], values: [] } };

/**
 * Joins to `input` the subqueries that `scalars` read, each only for the rows where CASE, COALESCE, AND and OR let it
 * matter. Those that `enclosing` already provides are left out.
 */
export function attachSubqueries(env: Env, input: Rel, scalars: readonly Scalar[], enclosing = UNIT): Rel {
  const { subqueries } = env.binder;
  if (subqueries.size === 0) return input;
  const present = idsOf([...input.columns, ...enclosing.columns]);
  const isMissing = (part: Scalar): boolean =>
    part.kind === 'column' && subqueries.has(part.index) && !present.has(part.index);
  const guardsOf = new Map<Rel, readonly Scalar[]>();
  const visit = (scalar: Scalar, guards: readonly Scalar[]): void => {
    const row = isMissing(scalar) && scalar.kind === 'column' ? subqueries.get(scalar.index) : undefined;
    if (row) {
      // The operand of IN may itself be a subquery.
      for (const column of freeColumns(row).values()) visit(column, guards);
      // A subquery that is read in several places is skipped only where all of them allow it.
      const earlier = guardsOf.get(row);
      const keys = earlier && new Set(guards.map(scalarKey));
      guardsOf.set(row, earlier?.filter((guard) => keys?.has(scalarKey(guard))) ?? guards);
      return;
    }
    const args = argumentsOf(scalar);
    const waits = args.map((arg) => containsScalar(arg, isMissing));
    for (const [position, arg] of args.entries())
      if (waits[position]) visit(arg, [...guards, ...conditionsToReach(scalar, position, waits)]);
  };
  for (const scalar of scalars) visit(scalar, []);
  return [...guardsOf].reduce((rel, [row, guards]) => pair('single', rel, row, guards), input);
}

/**
 * What must hold for an argument to matter. None of it can fail: where an argument does, the expression raises that error
 * itself. `waits` says which arguments have subqueries, and those are joined from left to right.
 */
function conditionsToReach(scalar: Scalar, position: number, waits: readonly boolean[]): Scalar[] {
  const args = argumentsOf(scalar);
  const is = (arg: Scalar, value: Scalar): Scalar => compare('not-distinct', attempt(arg), value);
  switch (scalar.kind) {
    case 'case': {
      const passed = args
        .filter((_, place) => place % 2 === 0 && place + 1 < position)
        .map((test) => negation(is(test, TRUE)));
      return position % 2 === 1 ? [...passed, is(args[position - 1], TRUE)] : passed;
    }
    case 'coalesce':
      return args.slice(0, position).map((arg) => nullTest(attempt(arg)));
    case 'and':
    case 'or': {
      const others = args.filter((arg, place) => (place < position || !waits[place]) && !isTemporal(arg));
      const nearest = others.slice(-CONNECTIVE_GUARDS_MAX);
      return nearest.map((arg) => negation(is(arg, scalar.kind === 'or' ? TRUE : FALSE)));
    }
    default:
      return [];
  }
}

export function hasSubquery({ binder }: Env, scalar: Scalar): boolean {
  return containsScalar(scalar, (part) => part.kind === 'column' && binder.subqueries.has(part.index));
}
