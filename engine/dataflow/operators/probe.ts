// The inner loop of every join: one look-up for each change, and one run of the program for each match.
import type { PairProgram, RowTest } from '../../expr/codegen/joins.ts';
import type { ErrorSink } from '../../expr/codegen/programs.ts';
import { BATCH_ROWS, type Batch, type BatchBuilder } from '../../repr/batch.ts';
import { chargePairs } from '../meter.ts';
import { borrowBuilder, returnBuilder } from '../pool.ts';
import type { Address } from '../state/arena.ts';
import type { Arrangement, KeyedBatch } from '../state/arrangement.ts';
import { STRIDE } from '../state/row-table.ts';

/** Matches that the program filters out are work too. */
export const MATCHES_A_SLICE = 8 * BATCH_ROWS;

const firstMatches = new Int32Array(STRIDE);

export interface Probed {
  readonly arrangement: Arrangement;
  /** Told of the keys that are looked up. */
  readonly observe?: (keys: Batch) => void;
}

export class Probe {
  readonly #arrangement: Arrangement;
  readonly #observe: Probed['observe'];
  readonly #pair: PairProgram;
  readonly #gate: RowTest | undefined;
  /** Where a slice stopped: the change, and its last match. That match has a count, so it stays in the arrangement. */
  #row = 0;
  #match: Address = 0;

  /** A change that does not pass `gate` is not paired with anything. */
  constructor({ arrangement, observe }: Probed, pair: PairProgram, gate?: RowTest) {
    this.#gate = gate;
    this.#arrangement = arrangement;
    this.#observe = observe;
    this.#pair = pair;
  }

  /** Joins changes with the arrangement as of `time`. Gives at least one batch. */
  *join(changes: KeyedBatch, time: number, errors: ErrorSink): Generator<Batch> {
    this.#observe?.(changes.keys);
    this.#row = this.#match = 0;
    const out = borrowBuilder();
    for (let isDone = false; !isDone; out.truncate(0)) {
      isDone = this.#arrangement.size === 0 || this.#slice(changes, time, out, errors);
      yield out.peek();
    }
    returnBuilder(out);
  }

  /** Says whether it reached the end. */
  #slice({ keys, values }: KeyedBatch, time: number, out: BatchBuilder, errors: ErrorSink): boolean {
    const arrangement = this.#arrangement;
    const found = arrangement.values;
    const pair = this.#pair;
    const gate = this.#gate;
    let matches = 0;
    for (let i = this.#row, match = this.#match; i < keys.length; i++) {
      const inStride = (i - this.#row) % STRIDE;
      if (inStride === 0) arrangement.firstOfStride(keys, i, Math.min(i + STRIDE, keys.length), firstMatches);
      const keyStart = keys.offsets[i];
      const keyEnd = keys.offsets[i + 1];
      if (gate && !gate(keys.memory, keyStart, keyEnd, values.memory, values.offsets[i], values.offsets[i + 1]))
        continue;
      match = match === 0 ? firstMatches[inStride] : arrangement.next(match);
      for (; match !== 0; match = arrangement.next(match)) {
        const count = arrangement.countAt(match, time);
        if (count === 0) continue;
        // biome-ignore format: one line for each row
        pair(
          keys.memory, keyStart, keyEnd,
          values.memory, values.offsets[i], values.offsets[i + 1],
          found.memory(match), found.start(match), found.end(match),
          count * values.diffs[i], out, errors,
        );
        if (++matches === MATCHES_A_SLICE || out.full) {
          this.#row = i;
          this.#match = match;
          chargePairs(matches);
          return false;
        }
      }
    }
    chargePairs(matches);
    return true;
  }
}
