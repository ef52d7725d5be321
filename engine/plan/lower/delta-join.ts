// A delta join keeps no state: the changes of each input find their partners in the indexes of the others.
//
// Paths meet their inputs in different orders, and an error must be taken back whichever path raised it. So nothing that
// can fail is evaluated before the last step.
import type { Scalar } from '../../expr/scalar.ts';
import { project } from '../logical/build.ts';
import type { ColumnRef } from '../logical/rel.ts';
import { canFail, columnsIn, nullOf, substitute } from '../logical/scalars.ts';
import type { DeltaPath } from '../physical.ts';
import { type DeltaInputs, deltaPath, type OuterInput } from './delta-path.ts';
import { JoinGraph, JoinProgress } from './join-graph.ts';
import type { JoinRegion } from './join-region.ts';
import { keysOf } from './join-sides.ts';
import { type Pipeline, pipelineOf, typesOf, withValues } from './pipeline.ts';
import { towardsIndex } from './widening.ts';

/** Two inputs with indexes need no state anyway. */
const INPUTS_MIN = 3;
/** The plan grows with the square of the inputs. */
export const DELTA_INPUTS_MAX = 16;

/** Gives nothing unless every input can reach all the others through indexes. */
export function deltaPipeline(
  region: JoinRegion,
  pipelines: readonly Pipeline[],
  columns: readonly ColumnRef[],
): Pipeline | undefined {
  const inputs = region.inputs.length >= INPUTS_MIN && analyse(region, pipelines);
  if (!inputs) return undefined;
  const values = columns.map((each) => substitute(each, region.values));
  const outputs = [...columnsIn(values).values()];
  const paths: DeltaPath[] = [];
  for (const start of pipelines.keys()) {
    const path = deltaPath(inputs, outputs, start);
    if (!path) return undefined;
    paths.push(path);
  }
  const joined = pipelineOf({ kind: 'delta-join', paths, types: typesOf(outputs) }, outputs);
  return withValues(joined, outputs, values, columns);
}

function analyse({ inputs, predicates }: JoinRegion, pipelines: readonly Pipeline[]): DeltaInputs | undefined {
  if (pipelines.some(({ filters, values }) => [...filters, ...values.values()].some(canFail))) return undefined;
  // The columns of a left join's right side may be null, whatever its own say.
  const rels = inputs.map(({ rel, outer }) => (outer ? project(rel, rel.columns.map(nullOf), rel.columns) : rel));
  const turned = (scalars: readonly Scalar[]): Scalar[] => scalars.map((scalar) => towardsIndex(scalar, pipelines));
  const outers = new Map<number, OuterInput>();
  for (const [input, { rel, outer }] of inputs.entries()) {
    if (!outer) continue;
    const conditions = turned(outer.conditions);
    if (conditions.some(canFail)) return undefined;
    const graph = new JoinGraph(rels.with(input, rel), pipelines, conditions);
    const progress = new JoinProgress(graph, []);
    const earlier = rels.slice(0, input).flatMap((_, other) => progress.advance(other, []));
    const found = graph.indexFor(input, graph.links(input, progress.isAvailable), 'next');
    if (!found) return undefined;
    const { keys, tests } = keysOf(graph, found.links, 'known');
    outers.set(input, {
      type: outer.type,
      conditions,
      index: found.index,
      keys,
      tests: [...tests, ...earlier, ...progress.advance(input, found.links)],
      matchesOnce: graph.findsOneRow(input, found.links, 'next', found.index),
    });
  }
  return { rels, pipelines, predicates: turned(predicates), outers };
}
