// Hands stored updates to a job. A table's rows are stored with the columns that it had when they were written, and are
// cut or filled here to those that the job was planned with.
import { compileMap, mapBatch } from '../expr/codegen/programs.ts';
import { column, literal } from '../expr/scalar.ts';
import { holdsErrors, relationOf, widthOf } from '../persist/names.ts';
import type { TableShape } from '../protocol/messages.ts';
import { assert } from '../repr/assert.ts';
import type { Batch } from '../repr/batch.ts';
import type { Job } from './job.ts';

export function feed(
  { kind, dataflow }: Job,
  collection: string,
  shape: TableShape | undefined,
  time: number,
  batch: Batch,
): void {
  if (kind === 'result' && time > dataflow.asOf) return;
  if (holdsErrors(collection)) return dataflow.feedErrors(time, batch);
  const relation = relationOf(collection);
  const wanted = dataflow.widths.get(relation);
  if (wanted === undefined) return; // Its plan could not be built.
  const stored = widthOf(collection) ?? wanted;
  if (stored === wanted) return dataflow.feed(relation, time, batch);

  assert(shape, 'a table that has gained columns comes with its shape');
  const outputs = shape.types
    .slice(0, wanted)
    .map((type, i) => (i < stored ? column(i, type) : literal(shape.fills[i], type)));
  const loop = compileMap(shape.types.slice(0, stored), { maps: [], filters: [], outputs });
  for (const reshaped of mapBatch(loop, batch)) dataflow.feed(relation, time, reshaped);
}
