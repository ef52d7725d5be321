// The threshold of rows that can be equal without having the same bytes. Equal rows share one count, and that many of
// the variants whose own count is positive are given, so a row that only the subtracted side has never appears. A change
// costs as much as its group has variants.
import { type Batch, EMPTY_BATCH } from '../../repr/batch.ts';
import type { Type } from '../../repr/type.ts';
import type { Operator, Step } from '../operator.ts';
import { covering } from '../state/budget.ts';
import { Groups } from '../state/groups.ts';
import { RowCounts } from '../state/row-counts.ts';
import { Variants } from '../state/variants.ts';

export class VariantThreshold implements Operator {
  readonly #input: Operator;
  readonly #groups: Groups;
  readonly #variants = new Variants();
  readonly #out = new RowCounts();
  #counts = new Float64Array(0);

  constructor(input: Operator, types: readonly Type[]) {
    this.#input = input;
    this.#groups = new Groups(types, [...types.keys()]);
  }

  get bytes(): number {
    return this.#groups.bytes + this.#variants.bytes + this.#counts.byteLength;
  }

  *changes(step: Step): Generator<Batch> {
    for (const batch of this.#input.changes(step)) {
      if (batch.length > 0) this.#absorb(batch);
      yield EMPTY_BATCH;
    }
    yield* this.#out.drain();
  }

  #absorb(batch: Batch): void {
    const groups = this.#groups.assign(batch);
    const counts = (this.#counts = covering(this.#counts, this.#groups.limit - 1));
    const touched = new Set(groups.subarray(0, batch.length));
    for (const group of touched) this.#give(group, -1);
    for (let i = 0; i < batch.length; i++) {
      counts[groups[i]] += batch.diffs[i];
      this.#variants.add(groups[i], batch, i);
    }
    for (const group of touched) {
      this.#give(group, 1);
      if (this.#variants.isEmpty(group)) this.#groups.release(group);
    }
  }

  #give(group: number, sign: number): void {
    this.#variants.visit(group, this.#counts[group], (memory, start, end, copies) =>
      this.#out.add(memory, start, end, sign * copies),
    );
  }
}
