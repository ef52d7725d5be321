// Makes sure that a stored query can be planned now, and that it cannot keep the engine from starting later.
import type { Index } from '../../catalog/objects.ts';
import type { Scalar } from '../../expr/scalar.ts';
import type { BoundQuery } from '../../plan/bind/statement.ts';
import type { Plan } from '../../plan/physical.ts';
import { planQuery } from '../../plan/planner.ts';
import { checkDepth, nestedTooDeeply } from '../../protocol/depth.ts';
import { SqlError } from '../../repr/error.ts';
import { BOOL } from '../../repr/type.ts';
import type { DefineContext } from './context.ts';
import type { Definition } from './definition.ts';

/**
 * Binding recurses through views, and how deep it can go depends on what the JIT has compiled. A view must bind at
 * start-up, when nothing is compiled, so the limit is fixed, and well within what works then.
 */
const NESTING_MAX = 1200;

export function checkedNesting({ query }: { readonly query: object }, { objects, restoring }: DefineContext): number {
  let nesting = 0;
  const stack: [node: object, depth: number][] = [[query, 1]];
  for (let top = stack.pop(); top !== undefined; top = stack.pop()) {
    const [node, depth] = top;
    const named = 'parts' in node && 'id' in node && typeof node.id === 'string' ? objects.find(node.id) : undefined;
    nesting = Math.max(nesting, depth + (named?.kind === 'view' ? named.nesting : 0));
    for (const child of Object.values(node))
      if (typeof child === 'object' && child !== null) stack.push([child as object, depth + 1]);
  }
  if (nesting > NESTING_MAX && !restoring) throw nestedTooDeeply();
  return nesting;
}

/**
 * Plans an index or a view. If that fails at start-up, the plan gives the error to its readers, so that the engine
 * still starts and the object can be dropped.
 */
export function maintain(bound: BoundQuery, clusterId: string, context: DefineContext): Definition['dataflow'] {
  const indexesOn = (relationId: string): readonly Index[] => context.indexesOn(relationId, clusterId);
  const reads = bound.collections;
  try {
    return { plan: checkDepth(planQuery(bound, { catalog: context.catalog, indexesOn, parameters: [] }).plan), reads };
  } catch (error) {
    if (!context.restoring) throw error;
    return { plan: failing(bound, SqlError.from(error)), reads };
  }
}

function failing({ columns }: BoundQuery, error: SqlError): Plan {
  const types = columns.map(({ type }) => type);
  const failure = (type: Scalar['type']): Scalar => ({ kind: 'error', error: error.toData(), type });
  const program = { maps: [], filters: [failure(BOOL)], outputs: types.map(failure) };
  return { kind: 'map', input: { kind: 'constant', rows: [[[], 1]], types: [] }, program, types };
}
