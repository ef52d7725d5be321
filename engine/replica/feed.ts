// Hands stored updates to jobs. Blobs of one time are streamed by the step that reads them; others are loaded first.
// A table's rows are stored with the columns that it had when they were written, and are cut or filled here to those
// that the job was planned with.
import { compileMap, mapBatch } from '../expr/codegen/programs.ts';
import { column, literal } from '../expr/scalar.ts';
import { holdsErrors, relationOf, widthOf } from '../persist/names.ts';
import type { BlobRef, Stored } from '../persist/parts.ts';
import type { TableShape } from '../protocol/messages.ts';
import { assert } from '../repr/assert.ts';
import type { Batch } from '../repr/batch.ts';
import type { Blobs, StoredBatch } from './blobs.ts';
import type { RunningJob } from './running-job.ts';

export function feed(job: RunningJob, { collection, time, batch }: StoredBatch, shape: TableShape | undefined): void {
  const { dataflow } = job;
  if (job.kind === 'result' && time > dataflow.asOf) return;
  if (holdsErrors(collection)) return dataflow.feedErrors(time, batch);
  for (const rows of reshaper(dataflow.widths.get(relationOf(collection)), collection, shape)([batch]))
    dataflow.feed(relationOf(collection), time, rows);
}

/** Feeds blobs whose updates all count at `time`. They are fetched only when the step at that time reads them. */
export function feedStream(
  job: RunningJob,
  { collection, blobs: all }: Pick<Stored, 'collection' | 'blobs'>,
  { time, shape }: { readonly time: number; readonly shape: TableShape | undefined },
  source: Blobs,
): void {
  const { dataflow } = job;
  if (job.kind === 'result' && time > dataflow.asOf) return;
  for (const retracts of [true, false]) {
    const blobs: BlobRef[] = all.filter((blob) => blob.retracts === retracts);
    if (blobs.length === 0) continue;
    if (holdsErrors(collection)) {
      dataflow.feedErrors(time, { retracts, batches: () => source.stream(blobs) });
      continue;
    }
    const reshape = reshaper(dataflow.widths.get(relationOf(collection)), collection, shape);
    dataflow.feed(relationOf(collection), time, { retracts, batches: () => reshape(source.stream(blobs)) });
  }
}

/** Gives a function that cuts or fills the rows of a collection to `wanted` columns. */
export function reshaper(
  wanted: number | undefined,
  collection: string,
  shape: TableShape | undefined,
): (batches: Iterable<Batch>) => Iterable<Batch> {
  if (wanted === undefined) return () => []; // The job's plan could not be built.
  const stored = widthOf(collection) ?? shape?.firstWidth ?? wanted;
  if (stored === wanted) return (batches) => batches;

  assert(shape, 'a table that has gained columns comes with its shape');
  const outputs = shape.types
    .slice(0, wanted)
    .map((type, i) => (i < stored ? column(i, type) : literal(shape.fills[i], type)));
  const loop = compileMap(shape.types.slice(0, stored), { maps: [], filters: [], outputs });
  return function* (batches) {
    for (const batch of batches) yield* batch.length === 0 ? [batch] : mapBatch(loop, batch);
  };
}
