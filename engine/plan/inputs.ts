import type { Plan } from './physical.ts';

/** The plans directly under a node: bindings before the body, and left before right. */
export function inputsOf(plan: Plan): Plan[] {
  if ('input' in plan) return [plan.input];
  switch (plan.kind) {
    case 'let':
    case 'let-rec':
      return [...plan.bindings.map(({ value }) => value), plan.body];
    case 'join':
    case 'outer-join':
      return [plan.left, plan.right].flatMap((side) => (side.kind === 'plan' ? [side.plan] : []));
    case 'union':
      return [...plan.inputs];
    default:
      return [];
  }
}
