// One path of a delta join: the order in which the changes of one input look up the others.
//
// A path treats some inputs as required: the inner ones, its own, and the outer ones that a row must have matched to
// satisfy the conditions of a required one. Those are joined by any equality, in either direction. The others are
// looked up as outer joins, once all that their conditions read is there.
import type { Index } from '../../catalog/objects.ts';
import { column, type Program, type Scalar } from '../../expr/scalar.ts';
import { BOOL } from '../../repr/type.ts';
import { extend } from '../logical/build.ts';
import { requiredColumns } from '../logical/nulls.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import { choose, idsOf, newColumns, nullOf, readsAny, substitute, substitution } from '../logical/scalars.ts';
import { within } from '../optimize/pushdown.ts';
import type { DeltaLookup, DeltaPath, OuterStart } from '../physical.ts';
import { JoinGraph, JoinProgress, type Link } from './join-graph.ts';
import { combineSides, filterSide, keysOf, plainSide, type Side } from './join-sides.ts';
import { MatchingPlan } from './matching.ts';
import { type Pipeline, positionedAll } from './pipeline.ts';
import { buildProgram, checked } from './program.ts';

/** How an outer input is looked up. */
export interface OuterInput {
  readonly type: OuterStart['type'];
  readonly conditions: readonly Scalar[];
  readonly index: Index;
  readonly keys: readonly Scalar[];
  /** The conditions that the keys do not enforce. */
  readonly tests: readonly Scalar[];
  readonly matchesOnce: boolean;
}

export interface DeltaInputs {
  readonly rels: readonly Rel[];
  readonly pipelines: readonly Pipeline[];
  readonly predicates: readonly Scalar[];
  readonly outers: ReadonlyMap<number, OuterInput>;
}

/** The inputs whose rows are really there in each row that a path gives. */
function requiredInputs({ rels, outers }: DeltaInputs, start: number): Set<number> {
  const required = new Set([...rels.keys()].filter((input) => input === start || !outers.has(input)));
  for (const input of required) {
    const strict = new Set(outers.get(input)?.conditions.flatMap(requiredColumns));
    for (const [other, { columns }] of rels.entries())
      if (columns.some(({ index }) => strict.has(index))) required.add(other);
  }
  return required;
}

/**
 * The start of an outer input's path. Its own conditions read its columns as they are, under new names. Everything else
 * sees nulls in a row that only stands in for a key.
 */
function outerStart(
  { rels, pipelines }: DeltaInputs,
  start: number,
  { type, conditions, tests, matchesOnce }: OuterInput,
): { outer: OuterStart; rel: Rel; pipeline: Pipeline; conditions: Scalar[] } | undefined {
  const { columns } = rels[start];
  const { width, filters, values } = pipelines[start];
  const isOwn = within(columns);
  const isByRow = tests.some((test) => !isOwn(test) && readsAny(test, idsOf(columns)));
  // Rows with several matches would need a count each.
  if (isByRow && !matchesOnce) return undefined;
  const raw = newColumns(columns);
  const own = positionedAll(columns, values);
  const masked = own.map((value) => choose([column(width, BOOL), value, nullOf(value)]));
  const names = substitution(columns, raw);
  return {
    outer: { type, gate: [...filters, ...positionedAll(tests.filter(isOwn), values)], isByRow },
    rel: extend(rels[start], raw.map(nullOf), raw),
    pipeline: {
      ...pipelines[start],
      width: width + 1,
      filters: [],
      values: substitution([...raw, ...columns], [...own, ...masked]),
    },
    conditions: conditions.filter((each) => !isOwn(each)).map((each) => substitute(each, names)),
  };
}

/** The next input of a path, and how it is found. */
interface Next {
  readonly input: number;
  readonly index: Index;
  readonly keys: readonly Scalar[];
  /** What a row must pass before it is looked up. */
  readonly tests: readonly Scalar[];
  readonly links: readonly Link[];
  readonly outer?: OuterInput;
}

export function deltaPath(inputs: DeltaInputs, outputs: readonly ColumnRef[], start: number): DeltaPath | undefined {
  const { rels, pipelines, outers } = inputs;
  const own = outers.get(start);
  const begun = own && outerStart(inputs, start, own);
  const index = own?.index ?? pipelines[start].indexes?.[0];
  if (!index || (own && !begun)) return undefined;
  const required = requiredInputs(inputs, start);
  const conditions = [...required].flatMap((input) => (input === start ? begun : outers.get(input))?.conditions ?? []);
  const graph = new JoinGraph(
    rels.with(start, begun?.rel ?? rels[start]),
    pipelines.with(start, begun?.pipeline ?? pipelines[start]),
    [...inputs.predicates, ...conditions],
  );
  if (graph.predicates.some(({ terms }) => terms?.some(({ isRisky }) => isRisky))) return undefined;

  const progress = new JoinProgress(graph, outputs);
  const optional = new Map([...outers].filter(([input]) => !required.has(input)));
  const advance = (input: number, links: readonly Link[]): Scalar[] => {
    required.delete(input);
    optional.delete(input);
    const stillRead = [...optional.values()].flatMap(({ keys, tests }) => [...keys, ...tests]);
    return progress.advance(input, links, stillRead);
  };
  const findNext = (): Next | undefined =>
    nextRequired(graph, progress, required) ?? nextOptional(graph, required, optional);

  // The program of each step ends with the tests of the next.
  const due = advance(start, []);
  let next = findNext();
  let carried = progress.stillNeeded(graph.inputs[start].columns);
  const program = programOf(filterSide(graph.pipelines[start], [...due, ...(next?.tests ?? [])]), carried);
  const lookups: DeltaLookup[] = [];
  while (next) {
    const [step, before] = [next, carried];
    const filters = advance(step.input, step.links);
    next = findNext();
    if (!next && required.size + optional.size > 0) return undefined;
    carried = next ? progress.stillNeeded([...before, ...graph.inputs[step.input].columns]) : [...outputs];
    lookups.push(lookupOf(graph, step, before, [...filters, ...(next?.tests ?? [])], carried));
  }
  return lookups.length > 0 ? { index: index.id, outer: begun?.outer, program, lookups } : undefined;
}

/** One that finds a single row, if there is any. */
function nextRequired(graph: JoinGraph, progress: JoinProgress, inputs: ReadonlySet<number>): Next | undefined {
  const reachable = [...inputs].flatMap((input) => {
    const found = graph.indexFor(input, graph.links(input, progress.isAvailable), 'next');
    return found ? [{ input, ...found, ...keysOf(graph, found.links, 'known') }] : [];
  });
  return reachable.find(({ input, links }) => graph.isUnique(input, links, 'next')) ?? reachable[0];
}

/** One whose conditions read no other input that is still to be joined. */
function nextOptional(
  graph: JoinGraph,
  required: ReadonlySet<number>,
  optional: ReadonlyMap<number, OuterInput>,
): Next | undefined {
  for (const [input, outer] of optional) {
    const others = [...required, ...optional.keys()].filter((other) => other !== input);
    const missing = idsOf(others.flatMap((other) => graph.inputs[other].columns));
    if (!outer.conditions.some((condition) => readsAny(condition, missing)))
      return { input, index: outer.index, keys: outer.keys, tests: [], links: [], outer };
  }
  return undefined;
}

function lookupOf(
  { inputs, pipelines }: JoinGraph,
  { input, index, keys, outer }: Next,
  carried: readonly ColumnRef[],
  filters: readonly Scalar[],
  outputs: readonly ColumnRef[],
): DeltaLookup {
  const rows = plainSide(carried);
  const place = { input, index: index.id, keys: positionedAll(keys, rows.values).map(checked) };
  if (!outer) return { ...place, program: programOf(combineSides(rows, pipelines[input], filters), outputs) };
  const left = { side: rows, columns: carried, matchesOnce: outer.matchesOnce };
  const right = { side: pipelines[input], columns: inputs[input].columns, matchesOnce: false };
  const plan = new MatchingPlan(outer.type, left, right, outer.tests);
  return { ...place, matching: plan.finish(filters, outputs), gates: plan.gates };
}

function programOf({ width, filters, values }: Side, outputs: readonly ColumnRef[]): Program {
  return buildProgram(width, filters, positionedAll(outputs, values));
}
