// Some constructs use an operand twice, and views and WITH queries stack without nesting in the text. So a short
// statement can stand for a plan that is too large or too deep to optimize. These checks refuse it first.
import { SqlError } from '../../repr/error.ts';
import { memoized } from '../logical/dependencies.ts';
import type { Rel } from '../logical/rel.ts';
import { childrenOf } from '../logical/traverse.ts';

const PLAN_NODES_MAX = 200_000;
const PLAN_DEPTH_MAX = 600;

function tooComplex(message: string): SqlError {
  return new SqlError('statement_too_complex', message);
}

const extentOf = memoized((rel: Rel): { nodes: number; depth: number } => {
  if (rel.kind === 'get') return { nodes: 1, depth: extentOf(rel.shared.value).depth + 1 };
  const extent = { nodes: 1, depth: 1 };
  for (const { nodes, depth } of childrenOf(rel).map(extentOf)) {
    extent.nodes += nodes;
    extent.depth = Math.max(extent.depth, depth + 1);
  }
  return extent;
});

export function checkPlanSize(rel: Rel): void {
  const { nodes, depth } = extentOf(rel);
  if (nodes > PLAN_NODES_MAX) throw tooComplex(`the query has more than ${PLAN_NODES_MAX} operators`);
  if (depth > PLAN_DEPTH_MAX)
    throw tooComplex(`the query, with its views, is more than ${PLAN_DEPTH_MAX} operators deep`);
}
