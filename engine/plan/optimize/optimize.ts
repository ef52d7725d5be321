import type { PlanOptions } from '../context.ts';
import type { Rel } from '../logical/rel.ts';
import { rewritePlan, visitPlan } from '../logical/traverse.ts';
import { decorrelate, needsDecorrelation } from './decorrelate.ts';
import { deferErrors, hasFilteredAggregate } from './defer-errors.ts';
import { prepare } from './prepare.ts';
import { prunePlan } from './prune.ts';
import { simplify } from './pushdown.ts';
import { useRiskyKeys } from './risky-keys.ts';
import { narrowSemiJoins } from './semi-joins.ts';

function contains(rel: Rel, test: (node: Rel) => boolean): boolean {
  let isFound = false;
  visitPlan(rel, (node) => {
    isFound ||= test(node);
  });
  return isFound;
}

/** Simplifies first, because decorrelation shares the inputs of subqueries, and no predicate enters those. */
export function decorrelated(bound: Rel, options: PlanOptions): Rel {
  const rel = prepare(bound, options);
  if (!contains(rel, ({ kind }) => kind === 'pair'))
    return contains(rel, needsDecorrelation) ? rewritePlan(rel, decorrelate) : rel;
  const simplified = prunePlan(rewritePlan(rel, simplify));
  return rewritePlan(simplified, (each) => narrowSemiJoins(decorrelate(each), options));
}

export function optimize(bound: Rel, options: PlanOptions): Rel {
  const rel = prunePlan(rewritePlan(decorrelated(bound, options), simplify));
  const excludesRows = (node: Rel): boolean =>
    ['join', 'pair', 'top-k', 'get'].includes(node.kind) || hasFilteredAggregate(node);
  if (!contains(rel, excludesRows)) return rel;
  return prunePlan(deferErrors(rewritePlan(rel, useRiskyKeys), options));
}
