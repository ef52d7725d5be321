// A left, full, semi or anti join of two inputs.
import type { Index } from '../../catalog/objects.ts';
import { connective } from '../../expr/logic.ts';
import type { Scalar } from '../../expr/scalar.ts';
import { attempt, canFail, choose, nullOf, substitute } from '../logical/scalars.ts';
import { within } from '../optimize/pushdown.ts';
import type { OuterJoinType, Plan } from '../physical.ts';
import { type Arranged, arrange, chooseIndexes, type JoinOptions } from './join.ts';
import { type JoinGraph, JoinProgress, type Link } from './join-graph.ts';
import { keysOf } from './join-sides.ts';
import { type MatchedInput, MatchingPlan } from './matching.ts';
import { byPosition, type Pipeline, typesOf } from './pipeline.ts';

export function outerJoinPipeline(type: OuterJoinType, graph: JoinGraph, options: JoinOptions): Pipeline {
  const progress = new JoinProgress(graph, []);
  const conditions = progress.advance(0, []);
  const possible = graph.links(1, progress.isAvailable);
  const { links, leftIndex, rightIndex } = chooseIndexes(graph, { left: 0, right: 1 }, possible, options);
  conditions.push(...progress.advance(1, links));

  const left = arrangeSide(graph, 0, { links, index: leftIndex, conditions, isKept: true });
  const right = arrangeSide(graph, 1, { links, index: rightIndex, conditions, isKept: type === 'full' });
  const matched = ({ side }: Arranged, input: number): MatchedInput => ({
    side,
    columns: graph.inputs[input].columns,
    matchesOnce:
      input === 0 ? graph.findsOneRow(1, links, 'next', rightIndex) : graph.findsOneRow(0, links, 'known', leftIndex),
  });
  const plan = new MatchingPlan(type, matched(left, 0), matched(right, 1), [
    ...left.tests,
    ...right.tests,
    ...conditions,
  ]);

  const columns = graph.inputs.slice(0, type === 'left' || type === 'full' ? 2 : 1).flatMap((input) => input.columns);
  const names = new Map(columns.entries());
  const named = (scalars: readonly Scalar[]): Scalar[] => scalars.map((scalar) => substitute(scalar, names));
  const close = (filters: readonly Scalar[], outputs: readonly Scalar[]): Plan => ({
    kind: 'outer-join',
    left: { ...left.input, gate: plan.gates.left },
    right: { ...right.input, gate: plan.gates.right },
    matching: plan.finish(named(filters), named(outputs)),
    types: typesOf(outputs),
  });
  return { width: columns.length, filters: [], values: byPosition(columns), close };
}

interface SideOptions {
  readonly links: readonly Link[];
  readonly index: Index | undefined;
  readonly conditions: readonly Scalar[];
  /** Whether the join gives this side's rows even if they cannot match. */
  readonly isKept: boolean;
}

/** `tests` are the conditions on the keys that the arrangement has not applied. */
function arrangeSide(
  graph: JoinGraph,
  input: number,
  { links, index, conditions, isKept }: SideOptions,
): Arranged & { tests: Scalar[] } {
  const { columns } = graph.inputs[input];
  const { keys, tests } = keysOf(graph, links, input === 0 ? 'known' : 'next');
  if (!isKept) return { ...arrange(graph.pipelines[input], columns, { keys, tests }, index), tests: [] };
  // A row that the conditions on its own side rule out is kept too, and its key must not fail.
  const guard = connective('and', conditions.filter(within(columns)));
  const guarded = keys.map((key) =>
    canFail(key) && guard.kind !== 'literal' ? choose([guard, key, nullOf(key)]) : key,
  );
  return {
    ...arrange(graph.pipelines[input], columns, { keys: guarded, tests: [] }, index),
    tests: tests.map((test) => attempt(test)),
  };
}
