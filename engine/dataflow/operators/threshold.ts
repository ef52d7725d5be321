// Keeps the rows whose count is positive. Holds the count of every row; O(1) a change.
import { type Batch, BatchBuilder, EMPTY_BATCH } from '../../repr/batch.ts';
import type { Operator, Step } from '../operator.ts';
import { RowCounts } from '../state/row-counts.ts';

export class Threshold implements Operator {
  readonly #input: Operator;
  readonly #counts = new RowCounts();
  readonly #pending = new RowCounts();

  constructor(input: Operator) {
    this.#input = input;
  }

  get bytes(): number {
    return this.#counts.bytes;
  }

  *changes(step: Step): Generator<Batch> {
    for (const batch of this.#input.changes(step)) {
      this.#pending.addBatch(batch);
      yield EMPTY_BATCH;
    }
    const out = new BatchBuilder();
    for (const { memory, offsets, diffs, length } of this.#pending.drain()) {
      for (let i = 0; i < length; i++) {
        const count = this.#counts.add(memory, offsets[i], offsets[i + 1], diffs[i]);
        const change = Math.max(count, 0) - Math.max(count - diffs[i], 0);
        if (change !== 0) out.addRow(memory, offsets[i], offsets[i + 1], change);
      }
      yield out.take();
    }
  }
}
