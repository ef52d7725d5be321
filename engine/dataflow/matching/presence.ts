// Finds the keys that a step gives their first row or takes their last row from. Only rows that pass a gate count.
// Nothing is kept between steps: a key was empty before if the rows that it has now are just those that the step added.
// Without a gate, that takes one more row to tell than the step has changed.
import type { RowTest } from '../../expr/codegen/joins.ts';
import { type Batch, BatchBuilder } from '../../repr/batch.ts';
import type { Arrangement, KeyedBatch } from '../state/arrangement.ts';
import { RowCounts } from '../state/row-counts.ts';

export class Presence {
  readonly #arrangement: Arrangement;
  readonly #gate: RowTest | undefined;
  /** By how many rows each key has grown in this step. */
  readonly #growth = new RowCounts();

  constructor(arrangement: Arrangement, gate: RowTest | undefined) {
    this.#arrangement = arrangement;
    this.#gate = gate;
  }

  note({ keys, values }: KeyedBatch): void {
    const gate = this.#gate;
    for (let i = 0; i < keys.length; i++) {
      const [start, end] = [keys.offsets[i], keys.offsets[i + 1]];
      if (gate && !gate(keys.memory, start, end, values.memory, values.offsets[i], values.offsets[i + 1])) continue;
      this.#growth.add(keys.memory, start, end, values.diffs[i]);
    }
  }

  /**
   * Gives the keys that are no longer empty with the diff 1, and those that have become empty with -1. The arrangement
   * must hold all the changes that were noted.
   */
  *flips(time: number): Generator<Batch> {
    if (this.#growth.size === 0) return;
    const out = new BatchBuilder();
    for (const keys of this.#growth.drain()) {
      const { memory, offsets, diffs, length } = keys;
      for (let i = 0; i < length; i++) {
        if (this.#hasMoreThan(Math.max(diffs[i], 0), keys, i, time)) continue;
        out.addRow(memory, offsets[i], offsets[i + 1], Math.sign(diffs[i]));
      }
      yield out.take();
    }
  }

  #hasMoreThan(limit: number, { memory, offsets }: Batch, i: number, time: number): boolean {
    const arrangement = this.#arrangement;
    const { values } = arrangement;
    const gate = this.#gate;
    const [start, end] = [offsets[i], offsets[i + 1]];
    let rows = 0;
    for (let value = arrangement.first(memory, start, end); value !== 0; value = arrangement.next(value)) {
      const count = arrangement.countAt(value, time);
      if (count === 0) continue;
      if (gate && !gate(memory, start, end, values.memory(value), values.start(value), values.end(value))) continue;
      rows += count;
      if (rows > limit) return true;
    }
    return false;
  }
}
