// Sorts rows in slices: each batch by itself, and then a merge of them all. O(n log n).
import type { RowOrder } from '../expr/codegen/order.ts';
import { type Batch, BatchBuilder, EMPTY_BATCH } from '../repr/batch.ts';
import { Heap } from './state/heap.ts';

interface SortedBatch {
  readonly batch: Batch;
  /** The rows that are left, with the least last. */
  readonly rows: number[];
}

/** Compares row `i` of `a` with row `j` of `b`, and may look at their diffs. */
export type ChangeOrder = (a: Batch, i: number, b: Batch, j: number) => number;

export function changeOrder(order: RowOrder): ChangeOrder {
  return (a, i, b, j) => order(a.memory, a.offsets[i], a.offsets[i + 1], b.memory, b.offsets[j], b.offsets[j + 1]);
}

export function sorted(batches: Iterable<Batch>, order: RowOrder): Generator<Batch> {
  return sortedBy(batches, changeOrder(order));
}

export function* sortedBy(batches: Iterable<Batch>, compare: ChangeOrder): Generator<Batch> {
  const runs = new Heap<SortedBatch>((a, b) =>
    compare(a.batch, a.rows[a.rows.length - 1], b.batch, b.rows[b.rows.length - 1]),
  );
  for (const batch of batches) {
    const rows = Array.from({ length: batch.length }, (_, i) => i).sort((i, j) => compare(batch, j, batch, i));
    if (rows.length > 0) runs.push({ batch, rows });
    yield EMPTY_BATCH;
  }
  const out = new BatchBuilder();
  for (let run = runs.pop(); run !== undefined; run = runs.pop()) {
    const { memory, offsets, diffs } = run.batch;
    const row = run.rows.pop() ?? 0;
    out.addRow(memory, offsets[row], offsets[row + 1], diffs[row]);
    if (run.rows.length > 0) runs.push(run);
    if (out.full) yield out.take();
  }
  yield out.take();
}
