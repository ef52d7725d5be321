import type { PlanOptions } from '../context.ts';
import type { Rel } from '../logical/rel.ts';
import { rewritePlan, visitPlan } from '../logical/traverse.ts';
import { decorrelate, needsDecorrelation } from './decorrelate.ts';
import { prepare } from './prepare.ts';
import { prunePlan } from './prune.ts';
import { simplify } from './pushdown.ts';

/** Simplifies first, because decorrelation shares the inputs of subqueries and outer joins, and no predicate enters those. */
export function decorrelated(bound: Rel, options: PlanOptions): Rel {
  const rel = prepare(bound, options);
  const kinds = { pair: false, any: false };
  visitPlan(rel, (node) => {
    kinds.pair ||= node.kind === 'pair';
    kinds.any ||= needsDecorrelation(node);
  });
  const simplified = kinds.pair ? prunePlan(rewritePlan(rel, simplify)) : rel;
  return kinds.any ? rewritePlan(simplified, decorrelate) : simplified;
}

export function optimize(bound: Rel, options: PlanOptions): Rel {
  return prunePlan(rewritePlan(decorrelated(bound, options), simplify));
}
