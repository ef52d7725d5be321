// An arrangement whose values each carry the round in which they changed. Earlier times are summed up, so it holds how
// the fixed point is reached now, round by round, and nothing of how it was reached before.
import { BatchBuilder } from '../../repr/batch.ts';
import { copyBytes } from '../../repr/memory.ts';
import type { Address } from '../state/arena.ts';
import { Arrangement, type KeyedBatch } from '../state/arrangement.ts';

const ROUND_BYTES = 4;

export class RoundHistory extends Arrangement {
  readonly #stamped = new BatchBuilder();

  record({ keys, values }: KeyedBatch, round: number): void {
    const stamped = this.#stamped;
    stamped.truncate(0);
    for (let i = 0; i < values.length; i++) {
      const [start, end] = [values.offsets[i], values.offsets[i + 1]];
      const memory = stamped.reserve(ROUND_BYTES + end - start);
      memory.view.setInt32(stamped.size, round, true);
      copyBytes(values.memory, start, end, memory, stamped.size + ROUND_BYTES);
      stamped.finishRow(stamped.size + ROUND_BYTES + end - start, values.diffs[i]);
    }
    this.insert({ keys, values: stamped.peek() });
  }

  roundOf(value: Address): number {
    return this.values.memory(value).view.getInt32(this.values.start(value), true);
  }

  /** Where the value itself starts. */
  startOf(value: Address): number {
    return this.values.start(value) + ROUND_BYTES;
  }

  countOf(value: Address): number {
    return this.countAt(value, 0);
  }
}
