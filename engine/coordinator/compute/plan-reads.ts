// What a plan reads.
import { inputsOf } from '../../plan/inputs.ts';
import type { Plan } from '../../plan/physical.ts';

/** A plan and all that are beneath it. */
export function nodesOf(root: Plan): Plan[] {
  const plans = [root];
  for (const plan of plans) for (const input of inputsOf(plan)) plans.push(input);
  return plans;
}

/** What a plan reads from storage, and from indexes. */
export function readsOf(root: Plan): { relations: Set<string>; indexes: Set<string> } {
  const plans = nodesOf(root);
  const relations = new Set(plans.flatMap((plan) => (plan.kind === 'read' ? [plan.collection] : [])));
  return { relations, indexes: new Set(plans.flatMap(indexesOf)) };
}

function indexesOf(plan: Plan): string[] {
  if (plan.kind === 'read-index') return [plan.index];
  if (plan.kind === 'join' || plan.kind === 'outer-join')
    return [plan.left, plan.right].flatMap((side) => (side.kind === 'index' ? [side.index] : []));
  if (plan.kind !== 'delta-join') return [];
  return plan.paths.flatMap((path) => [path.index, ...path.lookups.map((lookup) => lookup.index)]);
}
