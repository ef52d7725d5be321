// Subqueries in expressions. Each becomes a relation of exactly one row, and the expression reads that row's columns;
// `attachSubqueries` later joins it to the rows that the expression is evaluated on.
import { isComparison } from '../../expr/comparison.ts';
import { makeRecord } from '../../expr/intrinsics.ts';
import { connective, negation, nullTest } from '../../expr/logic.ts';
import { argumentsOf, literal, type Scalar } from '../../expr/scalar.ts';
import { BOOL, INT8 } from '../../repr/type.ts';
import type { Expr, ExprOf } from '../../sql/ast/expression.ts';
import { distinct, filter, get, pair, project, UNIT } from '../logical/build.ts';
import { freeColumns, isSelfContained } from '../logical/dependencies.ts';
import { hasExactlyOneRow } from '../logical/keys.ts';
import type { Rel } from '../logical/rel.ts';
import {
  choose,
  coalesce,
  compare,
  containsScalar,
  failure,
  FALSE,
  idsOf,
  readsAny,
  TRUE,
} from '../logical/scalars.ts';
import { renumberOrder } from '../logical/traverse.ts';
import { Aggregates } from './aggregates.ts';
import { type Env, standIn } from './environment.ts';
import { errorAt } from './errors.ts';
import { bindPredicate } from './expression.ts';
import { bindNested, bindSorted, limited } from './query.ts';
import { at } from './scalar/position.ts';

const ZERO = literal(0, INT8);
const ONE = literal(1, INT8);

function register(env: Env, row: Rel): void {
  for (const { index } of row.columns) env.binder.subqueries.set(index, row);
}

/** Aggregates all the rows of `rel` with the calls that `build` makes. */
function summarize<Result>(env: Env, rel: Rel, build: (aggregates: Aggregates) => Result): Result {
  const aggregates = new Aggregates();
  const result = build(aggregates);
  register(env, aggregates.over(rel));
  return result;
}

/** Counts no further than one, because each change of the subquery's row redoes all the rows that it is joined to. */
function exists(env: Env, rel: Rel): Scalar {
  return summarize(env, distinct(rel, []), (aggregates) => someRow(aggregates));
}

function someRow(aggregates: Aggregates, test?: Scalar): Scalar {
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
  if (form === 'exists') return exists(env, bindNested(env, query).rel);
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

/** The rows of `x op ANY (query)`, and what a row must satisfy. For ALL, that is being a counterexample. */
export function bindWitnesses(env: Env, expr: ExprOf<'quantified-subquery'>): { rows: Rel; condition: Scalar } {
  const { operand, operator, position } = expr;
  allowRows(env, expr);
  const rows = bindNested(env, expr.query).rel;
  const values = rows.columns.map((column) => standIn(env, column, position));
  const isRow = operand.kind === 'row' && (values.length !== 1 || rows.columns[0].type.kind !== 'record');
  const hasWildcard = isRow && operand.elements.some(({ kind }) => kind === 'wildcard' || kind === 'all-fields');
  if (isRow && !hasWildcard && operand.elements.length !== values.length) {
    throw errorAt(
      position,
      'syntax_error',
      `subquery has too ${values.length > operand.elements.length ? 'many' : 'few'} columns`,
    );
  }
  const other: Expr = isRow || values.length !== 1 ? { kind: 'row', elements: values, position } : values[0];
  const test = (name: string): Scalar =>
    bindPredicate(env, { kind: 'operator', operator: name, args: [operand, other], position }, 'ANY or ALL');
  if (expr.quantifier === 'any') return { rows, condition: test(operator) };
  return { rows, condition: operator === '<>' ? test('=') : negation(test(operator)) };
}

export function bindQuantifiedSubquery(env: Env, expr: ExprOf<'quantified-subquery'>): Scalar {
  const { rows, condition } = bindWitnesses(env, expr);
  const found = findWitness(env, rows, condition);
  return expr.quantifier === 'any' ? found : negation(found);
}

/** True if a row satisfies the condition, else null if one might. */
export function findWitness(env: Env, rows: Rel, condition: Scalar): Scalar {
  return findByEquality(env, rows, condition) ?? findByScan(env, rows, condition);
}

function findByScan(env: Env, rows: Rel, condition: Scalar): Scalar {
  const outcomes = distinct(project(rows, [condition]));
  const [outcome] = outcomes.columns;
  return summarize(env, outcomes, (aggregates) =>
    choose([someRow(aggregates, outcome), TRUE, someRow(aggregates, nullTest(outcome)), literal(null, BOOL), FALSE]),
  );
}

/** Uses a join on the value, and whether the subquery has rows or nulls to decide between null and false. */
function findByEquality(env: Env, rows: Rel, condition: Scalar): Scalar | undefined {
  if (condition.kind !== 'compare' || condition.operator !== '=' || !isSelfContained(rows)) return undefined;
  const [wanted, offered] = condition.args;
  if (readsAny(wanted, idsOf(rows.columns))) return undefined;
  const shared = { value: project(rows, [offered]) };
  const [candidates, all] = [get(shared), get(shared)];
  const kinds = distinct(project(all, [nullTest(all.columns[0])]));
  const matched = exists(env, filter(candidates, [compare('=', wanted, candidates.columns[0])]));
  return summarize(env, kinds, (aggregates) => {
    const hasNull = someRow(aggregates, kinds.columns[0]);
    const isUnknown = connective('or', [hasNull, connective('and', [nullTest(wanted), someRow(aggregates)])]);
    return choose([matched, TRUE, isUnknown, literal(null, BOOL), FALSE]);
  });
}

/**
 * Joins to `input` the subqueries that `scalars` read, each only where CASE and COALESCE let it be reached. Those
 * that `enclosing` already provides are left out.
 */
export function attachSubqueries(env: Env, input: Rel, scalars: readonly Scalar[], enclosing = UNIT): Rel {
  const { subqueries } = env.binder;
  if (subqueries.size === 0) return input;
  const present = idsOf([...input.columns, ...enclosing.columns]);
  let rel = input;
  const visit = (scalar: Scalar, guards: readonly Scalar[]): void => {
    if (scalar.kind === 'column') {
      const row = present.has(scalar.index) ? undefined : subqueries.get(scalar.index);
      if (!row) return;
      // The operand of IN may itself be a subquery.
      for (const column of freeColumns(row).values()) visit(column, guards);
      for (const { index } of row.columns) present.add(index);
      rel = pair('single', rel, row, guards);
      return;
    }
    let reached = guards;
    argumentsOf(scalar).forEach((arg, position, args) => {
      if (scalar.kind === 'case' && position % 2 === 1) {
        const chosen = compare('not-distinct', args[position - 1], TRUE);
        visit(arg, [...reached, chosen]);
        reached = [...reached, negation(chosen)];
      } else {
        visit(arg, reached);
        if (scalar.kind === 'coalesce') reached = [...reached, nullTest(arg)];
      }
    });
  };
  for (const scalar of scalars) if (hasSubquery(env, scalar)) visit(scalar, []);
  return rel;
}

export function hasSubquery({ binder }: Env, scalar: Scalar): boolean {
  return containsScalar(scalar, (part) => part.kind === 'column' && binder.subqueries.has(part.index));
}
