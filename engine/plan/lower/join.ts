// An inner join of any number of inputs, as a chain of binary joins.
import type { Index } from '../../catalog/objects.ts';
import type { Scalar } from '../../expr/scalar.ts';
import type { ColumnRef } from '../logical/rel.ts';
import { canFail } from '../logical/scalars.ts';
import type { JoinInput, Plan } from '../physical.ts';
import { type JoinGraph, JoinProgress, type Link } from './join-graph.ts';
import { chooseOrder } from './join-order.ts';
import { combineSides, filterSide, keysOf, plainSide, type Side } from './join-sides.ts';
import { finish, type Pipeline, positionedAll, typesOf, withFilters } from './pipeline.ts';
import { buildProgram, checked } from './program.ts';
import { findLookup } from './read.ts';

export interface JoinOptions {
  readonly isMaintained: boolean;
  readonly canUseIndexes: boolean;
}

/** One side of a binary join: how it is arranged, and what the join's program gets from it. */
export interface Arranged {
  readonly input: JoinInput;
  readonly side: Side;
}

export function joinPipeline(graph: JoinGraph, columns: readonly ColumnRef[], options: JoinOptions): Pipeline {
  const [first, ...rest] = chooseOrder(graph);
  const progress = new JoinProgress(graph, columns);
  let carried = graph.inputs[first].columns;
  let joined = withFilters(graph.pipelines[first], carried, progress.advance(first, []));
  for (const input of rest) {
    const sides = { left: input === rest[0] ? first : undefined, right: input };
    const { links, leftIndex, rightIndex } = chooseIndexes(
      graph,
      sides,
      graph.links(input, progress.isAvailable),
      options,
    );
    const own = graph.inputs[input].columns;
    const left = arrange(joined, carried, keysOf(graph, links, 'known'), leftIndex);
    const right = arrange(graph.pipelines[input], own, keysOf(graph, links, 'next'), rightIndex);
    const matchesOnce = graph.findsOneRow(input, links, 'next', rightIndex);
    joined = binaryJoin(left, right, progress.advance(input, links), matchesOnce);
    carried = progress.stillNeeded([...carried, ...own]);
  }
  return joined;
}

/** `left` is an input only in the first join. Two indexes serve together if their keys are in the same order. */
export function chooseIndexes(
  graph: JoinGraph,
  { left, right }: { left?: number; right: number },
  possible: readonly Link[],
  { isMaintained, canUseIndexes }: JoinOptions,
): { links: readonly Link[]; leftIndex?: Index; rightIndex?: Index } {
  const isUseful = (input: number): boolean => {
    const { indexes, filters } = graph.pipelines[input];
    // A few keys of an index are cheaper to look up than all of it is to join.
    return canUseIndexes && indexes !== undefined && (isMaintained || !findLookup(indexes, filters));
  };
  const onRight = isUseful(right) ? graph.indexFor(right, possible, 'next') : undefined;
  const links = onRight?.links ?? possible;
  const onLeft = left !== undefined && isUseful(left) ? graph.indexFor(left, links, 'known') : undefined;
  if (!onLeft || (onRight && !sameOrder(onLeft.links, links))) return { links, rightIndex: onRight?.index };
  return { links: onLeft.links, leftIndex: onLeft.index, rightIndex: onRight?.index };
}

function sameOrder(first: readonly Link[], second: readonly Link[]): boolean {
  return first.length === second.length && first.every((link, position) => link === second[position]);
}

export function arrange(
  open: Pipeline,
  columns: readonly ColumnRef[],
  { keys, tests }: ReturnType<typeof keysOf>,
  index: Index | undefined,
): Arranged {
  if (index) {
    const side = filterSide(open, tests);
    return { input: { kind: 'index', index: index.id, gate: side.filters.filter((each) => !canFail(each)) }, side };
  }
  const side = plainSide(columns);
  const plan = finish(withFilters(open, columns, tests), columns);
  return { input: { kind: 'plan', plan, keys: positionedAll(keys, side.values).map(checked) }, side };
}

function binaryJoin(left: Arranged, right: Arranged, predicates: readonly Scalar[], matchesOnce: boolean): Pipeline {
  const side = combineSides(left.side, right.side, predicates);
  const close = (filters: readonly Scalar[], outputs: readonly Scalar[]): Plan => {
    const program = buildProgram(side.width, filters, outputs);
    return { kind: 'join', left: left.input, right: right.input, program, matchesOnce, types: typesOf(outputs) };
  };
  return { ...side, close };
}
