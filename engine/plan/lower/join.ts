// An inner join of any number of inputs, as a chain of binary joins or as a delta join.
import type { Index } from '../../catalog/objects.ts';
import { negation, nullTest } from '../../expr/logic.ts';
import type { Scalar } from '../../expr/scalar.ts';
import type { ColumnRef } from '../logical/rel.ts';
import type { DeltaPath, JoinInput, Plan } from '../physical.ts';
import { type JoinGraph, JoinProgress, type Link } from './join-graph.ts';
import { chooseOrder } from './join-order.ts';
import {
  byPosition,
  finish,
  type Pipeline,
  pipelineOf,
  positioned,
  shifted,
  typesOf,
  withFilters,
} from './pipeline.ts';
import { buildProgram, checked } from './program.ts';
import { findLookup } from './read.ts';

const DELTA_JOIN_INPUTS_MAX = 16;

/** The rows that one side gives a join's program, with the work on them that is left to it. */
type Side = Pick<Pipeline, 'width' | 'filters' | 'values'>;

export function joinPipeline(
  graph: JoinGraph,
  columns: readonly ColumnRef[],
  isMaintained: boolean,
  canUseIndexes: boolean,
): Pipeline {
  const paths = isMaintained && canUseIndexes ? deltaPaths(graph, columns) : undefined;
  if (paths) return pipelineOf({ kind: 'delta-join', paths, types: typesOf(columns) }, columns);
  // A few keys of an index are cheaper to look up than all of it is to join.
  const isIndexUseful = (input: number): boolean => {
    const { indexes, filters } = graph.pipelines[input];
    return canUseIndexes && indexes !== undefined && (isMaintained || !findLookup(indexes, filters));
  };
  const [first, ...rest] = chooseOrder(graph);
  const progress = new JoinProgress(graph, columns);
  let carried = graph.inputs[first].columns;
  let left = withFilters(graph.pipelines[first], carried, progress.advance(first, []));
  for (const input of rest) {
    const possible = graph.links(input, progress.isAvailable);
    const rightIndex = isIndexUseful(input) ? graph.indexFor(input, possible, 'next') : undefined;
    let leftIndex =
      input === rest[0] && isIndexUseful(first)
        ? graph.indexFor(first, rightIndex?.links ?? possible, 'known')
        : undefined;
    if (rightIndex && leftIndex && !sameOrder(leftIndex.links, rightIndex.links)) leftIndex = undefined;
    const links = (rightIndex ?? leftIndex)?.links ?? possible;
    const due = progress.advance(input, links);
    const own = graph.inputs[input].columns;
    const leftSide = arrange(
      left,
      carried,
      links.map(({ known }) => known.scalar),
      nullTests(graph, links, 'known'),
      leftIndex?.index,
    );
    const rightSide = arrange(
      graph.pipelines[input],
      own,
      links.map(({ next }) => next.scalar),
      nullTests(graph, links, 'next'),
      rightIndex?.index,
    );
    const side = combine(leftSide.side, rightSide.side, due);
    const close = (filters: readonly Scalar[], outputs: readonly Scalar[]): Plan => {
      const program = buildProgram(side.width, filters, outputs);
      return { kind: 'join', left: leftSide.input, right: rightSide.input, program, types: typesOf(outputs) };
    };
    left = { ...side, close };
    carried = [...carried, ...own].filter(({ index }) => progress.needs(index));
  }
  return left;
}

function sameOrder(first: readonly Link[], second: readonly Link[]): boolean {
  return first.length === second.length && first.every((link, position) => link === second[position]);
}

/** Null matches null in a physical join, so `=` needs a test of its own. */
function nullTests(graph: JoinGraph, links: readonly Link[], side: keyof Link): Scalar[] {
  return links
    .filter(({ known, next }) => next.rejectsNull && graph.mayBeNull(known) && graph.mayBeNull(next))
    .map((link) => negation(nullTest(link[side].scalar)));
}

function arrange(
  open: Pipeline,
  columns: readonly ColumnRef[],
  keys: readonly Scalar[],
  tests: readonly Scalar[],
  index: Index | undefined,
): { input: JoinInput; side: Side } {
  if (index) return { input: { kind: 'index', index: index.id }, side: filterSide(open, tests) };
  const values = byPosition(columns);
  const plan = finish(withFilters(open, columns, tests), columns);
  return {
    input: { kind: 'plan', plan, keys: keys.map((key) => checked(positioned(key, values))) },
    side: { width: columns.length, filters: [], values },
  };
}

function filterSide(side: Side, predicates: readonly Scalar[]): Side {
  return { ...side, filters: [...side.filters, ...predicates.map((predicate) => positioned(predicate, side.values))] };
}

function combine(left: Side, right: Side, predicates: readonly Scalar[]): Side {
  const values = new Map(left.values);
  for (const [id, value] of right.values) values.set(id, shifted(value, left.width));
  const filters = [...left.filters, ...right.filters.map((filter) => shifted(filter, left.width))];
  return filterSide({ width: left.width + right.width, filters, values }, predicates);
}

/** Exists if the changes of every input can reach all the others through indexes. Two inputs need no state anyway. */
function deltaPaths(graph: JoinGraph, columns: readonly ColumnRef[]): DeltaPath[] | undefined {
  const { pipelines } = graph;
  if (pipelines.length < 3 || pipelines.length > DELTA_JOIN_INPUTS_MAX) return undefined;
  const paths = pipelines.flatMap(
    ({ indexes }, start) => (indexes && deltaPath(graph, columns, start, indexes[0])) ?? [],
  );
  return paths.length === pipelines.length ? paths : undefined;
}

function deltaPath(
  graph: JoinGraph,
  columns: readonly ColumnRef[],
  start: number,
  startIndex: Index,
): DeltaPath | undefined {
  const progress = new JoinProgress(graph, columns);
  const remaining = new Set(graph.inputs.keys());
  remaining.delete(start);
  const programs: DeltaPath['program'][] = [];
  const steps: Omit<DeltaPath['lookups'][number], 'program'>[] = [];
  const endStep = ({ width, filters, values }: Side, outputs: readonly Scalar[]): void => {
    programs.push(
      buildProgram(
        width,
        filters,
        outputs.map((output) => positioned(output, values)),
      ),
    );
  };
  let side = filterSide(graph.pipelines[start], progress.advance(start, []));
  let carried = graph.inputs[start].columns;
  while (remaining.size > 0) {
    const choices = [...remaining].flatMap((input) => {
      const found = graph.indexFor(input, graph.links(input, progress.isAvailable), 'next');
      return found
        ? [
            {
              input,
              ...found,
              isUnique: graph.isUnique(
                input,
                found.links.map(({ next }) => next),
              ),
            },
          ]
        : [];
    });
    if (choices.length === 0) return undefined;
    const { input, index, links } = choices.find(({ isUnique }) => isUnique) ?? choices[0];
    remaining.delete(input);
    endStep(filterSide(side, nullTests(graph, links, 'known')), carried);
    const values = byPosition(carried);
    steps.push({ input, index: index.id, keys: links.map(({ known }) => checked(positioned(known.scalar, values))) });
    side = combine(
      { width: carried.length, filters: [], values },
      graph.pipelines[input],
      progress.advance(input, links),
    );
    carried = [...carried, ...graph.inputs[input].columns].filter((column) => progress.needs(column.index));
  }
  endStep(side, columns);
  return {
    index: startIndex.id,
    program: programs[0],
    lookups: steps.map((step, position) => ({ ...step, program: programs[position + 1] })),
  };
}
