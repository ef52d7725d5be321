// WHERE, ON, HAVING and QUALIFY. A conjunct that only asks whether a subquery has a row becomes a semi or anti join.
import { connective, negation, nullTest } from '../../expr/logic.ts';
import type { Scalar } from '../../expr/scalar.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import { distinct, filter, pair, project } from '../logical/build.ts';
import { isNeverNull, notNullColumns } from '../logical/nulls.ts';
import type { Rel } from '../logical/rel.ts';
import { compare } from '../logical/scalars.ts';
import type { Env } from './environment.ts';
import { bindPredicate } from './expression.ts';
import { bindWitnesses, equatedIn, findWitness, isOverSubquery, twice, type Witnesses } from './quantified.ts';
import { bindExisting } from './query.ts';
import { attachSubqueries, hasSubquery } from './subqueries.ts';
import { conjunctsOf } from './syntax.ts';

export interface Condition {
  readonly predicates: readonly Scalar[];
  /** The conjuncts with subqueries, which apply after the predicates. */
  readonly steps: readonly ((input: Rel) => Rel)[];
}

export function bindCondition(env: Env, expr: Expr | undefined): Condition {
  const predicates: Scalar[] = [];
  const steps: ((input: Rel) => Rel)[] = [];
  for (const conjunct of expr ? conjunctsOf(expr) : []) {
    const step = bindExistence(env, conjunct, true);
    const predicate = step ? undefined : bindPredicate(env, conjunct);
    if (predicate && !hasSubquery(env, predicate)) predicates.push(predicate);
    else if (predicate) steps.push((input) => filterWithSubqueries(env, input, predicate));
    else if (step) steps.push(step);
  }
  return { predicates, steps };
}

export function applyCondition(input: Rel, { predicates, steps }: Condition): Rel {
  return steps.reduce((rel, step) => step(rel), filter(input, predicates));
}

function filterWithSubqueries(env: Env, input: Rel, predicate: Scalar): Rel {
  return filter(attachSubqueries(env, input, [predicate]), [predicate]);
}

function bindExistence(env: Env, expr: Expr, wanted: boolean): ((input: Rel) => Rel) | undefined {
  if (env.grouping?.keyFor(expr)) return undefined;
  if (expr.kind === 'not') return bindExistence(env, expr.operand, !wanted);
  if (expr.kind === 'subquery' && expr.form === 'exists') {
    const rows = bindExisting(env, expr.query);
    return (input) => pair(wanted ? 'semi' : 'anti', input, rows);
  }
  if (!isOverSubquery(expr)) return undefined;
  const witnesses = bindWitnesses(env, expr);
  const { rows, condition } = witnesses;
  const type = (expr.quantifier === 'any') === wanted ? 'semi' : 'anti';
  return (input) => {
    // A comparison that is null neither proves a witness nor rules one out.
    if (type === 'anti' && !isNeverNull(condition, new Set([...notNullColumns(input), ...notNullColumns(rows)])))
      return withoutPossibleWitness(env, input, witnesses);
    return pair(type, attachSubqueries(env, input, [condition]), rows, [condition]);
  };
}

function withoutPossibleWitness(env: Env, input: Rel, witnesses: Witnesses): Rel {
  const equated = equatedIn(witnesses);
  if (equated?.length !== 1) return filterWithSubqueries(env, input, negation(findWitness(env, witnesses)));
  const [{ wanted, offered }] = equated;
  const [candidates, all] = twice(witnesses.rows, [offered]);
  const kinds = distinct(project(all, [nullTest(all.columns[0])]));
  const unequal = pair('anti', attachSubqueries(env, input, [wanted]), candidates, [
    compare('=', wanted, candidates.columns[0]),
  ]);
  const isUnknown = isNeverNull(wanted, notNullColumns(input)) ? [] : [nullTest(wanted)];
  return pair('anti', unequal, kinds, [connective('or', [...kinds.columns, ...isUnknown])]);
}
