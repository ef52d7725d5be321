import type { Resolver } from '../../catalog/resolver.ts';
import { resultOf } from '../bind/query.ts';
import type { BoundQuery } from '../bind/statement.ts';
import type { PlanOptions } from '../context.ts';
import { inputsOf } from '../inputs.ts';
import { lower } from '../lower/lower.ts';
import { decorrelated, optimize } from '../optimize/optimize.ts';
import type { Finishing, Plan } from '../physical.ts';
import { splitFinishing } from '../planner.ts';
import { outlineLogical } from './logical.ts';
import { outlineOptimized } from './optimized.ts';
import { operatorName, outlinePhysical } from './physical.ts';
import type { OperatorStatistics } from './statistics.ts';
import { orderText, type Outline, render, withFields } from './text.ts';

export function explain(
  bound: BoundQuery,
  stage: 'raw' | 'decorrelated' | 'optimized' | 'physical',
  options: PlanOptions,
): string {
  const { catalog } = options;
  if (stage === 'raw') return render(outlineLogical(resultOf(bound).rel, catalog));
  const { rel, finishing } = splitFinishing(bound, options);
  if (stage === 'decorrelated') return render(finished(outlineLogical(decorrelated(rel, options), catalog), finishing));
  const outline = stage === 'optimized' ? outlineOptimized : outlinePhysical;
  return render(finished(outline(lower(optimize(rel, options), options), catalog), finishing));
}

function finished(outline: Outline, { order, limit, offset }: Finishing): Outline {
  if (order.length === 0 && limit === undefined && offset === 0) return outline;
  return {
    title: withFields('Finish', { order_by: orderText(order) }, { limit: limit?.toString(), offset }),
    children: [outline],
  };
}

/** `statistics` are in the pre-order of `inputsOf`, and so is the result. */
export function explainAnalyze(
  plan: Plan,
  statistics: readonly OperatorStatistics[],
  catalog: Resolver & { has(id: string): boolean },
): (OperatorStatistics & { operator: string })[] {
  const names = (node: Plan, indent: string): string[] => [
    indent +
      (node.kind === 'read-index' && !catalog.has(node.index)
        ? 'Arranged (by a dropped index)'
        : operatorName(node, catalog)),
    ...inputsOf(node).flatMap((input) => names(input, `${indent}  `)),
  ];
  return names(plan, '').map((operator, position) => ({
    ...statistics[position],
    operator: statistics[position].isFused ? `${operator} (fused into the join above)` : operator,
  }));
}
