// A delta join keeps no state: the changes of each input find their partners in the indexes of the others.
import type { Index } from '../../catalog/objects.ts';
import type { Program } from '../../expr/scalar.ts';
import type { ColumnRef } from '../logical/rel.ts';
import type { DeltaPath } from '../physical.ts';
import { type JoinGraph, JoinProgress, type Link } from './join-graph.ts';
import { combineSides, filterSide, keysOf, plainSide, type Side } from './join-sides.ts';
import { positionedAll } from './pipeline.ts';
import { buildProgram, checked } from './program.ts';

/** Two inputs with indexes need no state anyway. */
const INPUTS_MIN = 3;
/** The plan grows with the square of the inputs. */
const INPUTS_MAX = 16;

interface Lookup {
  readonly input: number;
  readonly index: Index;
  readonly links: readonly Link[];
}

/** Gives nothing unless every input can reach all the others through indexes. */
export function deltaPaths(graph: JoinGraph, columns: readonly ColumnRef[]): DeltaPath[] | undefined {
  const { length } = graph.inputs;
  if (length < INPUTS_MIN || length > INPUTS_MAX) return undefined;
  const paths = graph.inputs.flatMap((_, start) => deltaPath(graph, columns, start) ?? []);
  return paths.length === length ? paths : undefined;
}

function deltaPath(graph: JoinGraph, columns: readonly ColumnRef[], start: number): DeltaPath | undefined {
  const { indexes } = graph.pipelines[start];
  if (!indexes) return undefined;
  const progress = new JoinProgress(graph, columns);
  const remaining = new Set(graph.inputs.keys());
  remaining.delete(start);
  const programs: Program[] = [];
  const steps: Omit<DeltaPath['lookups'][number], 'program'>[] = [];
  let side = filterSide(graph.pipelines[start], progress.advance(start, []));
  let carried = graph.inputs[start].columns;
  while (remaining.size > 0) {
    const lookup = nextLookup(graph, progress, remaining);
    if (!lookup) return undefined;
    const { input, index, links } = lookup;
    const { keys, tests } = keysOf(graph, links, 'known');
    const rows = plainSide(carried);
    remaining.delete(input);
    programs.push(programOf(filterSide(side, tests), carried));
    steps.push({ input, index: index.id, keys: positionedAll(keys, rows.values).map(checked) });
    side = combineSides(rows, graph.pipelines[input], progress.advance(input, links));
    carried = progress.stillNeeded([...carried, ...graph.inputs[input].columns]);
  }
  programs.push(programOf(side, columns));
  const lookups = steps.map((step, position) => ({ ...step, program: programs[position + 1] }));
  return { index: indexes[0].id, program: programs[0], lookups };
}

/** One that finds a single row, if there is any. */
function nextLookup(graph: JoinGraph, progress: JoinProgress, inputs: ReadonlySet<number>): Lookup | undefined {
  const lookups = [...inputs].flatMap((input) => {
    const found = graph.indexFor(input, graph.links(input, progress.isAvailable), 'next');
    return found ? [{ input, ...found }] : [];
  });
  return lookups.find(({ input, links }) => graph.isUnique(input, links, 'next')) ?? lookups[0];
}

function programOf({ width, filters, values }: Side, outputs: readonly ColumnRef[]): Program {
  return buildProgram(width, filters, positionedAll(outputs, values));
}
