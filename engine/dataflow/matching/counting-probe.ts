// The inner loop of an outer, semi or anti join. Like `Probe` it makes one look-up for each change and tests each row
// that it finds, and it also says how many of those matched.
import type { PairTest, RowProgram, RowTest } from '../../expr/codegen/joins.ts';
import type { ErrorSink } from '../../expr/codegen/programs.ts';
import type { Batch, BatchBuilder } from '../../repr/batch.ts';
import { chargePairs } from '../meter.ts';
import { MATCHES_A_SLICE, type Probed } from '../operators/probe.ts';
import { borrowBuilder, returnBuilder } from '../pool.ts';
import type { Address } from '../state/arena.ts';
import type { KeyedBatch } from '../state/arrangement.ts';
import { STRIDE } from '../state/row-table.ts';

/** The answer for a key is remembered if it took more rows than this to find. */
const UNREMEMBERED_ROWS_MAX = 16;

const firstCandidates = new Int32Array(STRIDE);

export interface Counting {
  /** A change that does not pass has no matches. */
  readonly gate: RowTest | undefined;
  /** Says whether two rows match, and gives their pair if the join has pairs. */
  readonly test: PairTest;
  /**
   * How far the rows under a key are read: all of them; up to the first match; or up to the first match, which is the
   * same for every change of that key.
   */
  readonly search: 'all' | 'first' | 'first-by-key';
  /** Gives a change by itself, if whether it has a match equals `ifMatched`. */
  readonly lone?: { readonly program: RowProgram; readonly ifMatched: boolean };
  /** Told of each match, with the diff of the change. */
  readonly onMatch?: (found: Address, diff: number) => void;
  /** Told of the number of matches of row `i`. */
  readonly onCount?: (changes: KeyedBatch, i: number, matches: number) => void;
}

export class CountingProbe {
  readonly #probed: Probed;
  readonly #counting: Counting;
  /** The number of matches under each key that was slow to search, as of `#rememberedTime`. */
  readonly #remembered = new Map<Address, number>();
  #rememberedTime = -1;
  /** Where a slice stopped: the change, the last row tested, and the matches so far. That row stays in the arrangement. */
  #row = 0;
  #candidate: Address = 0;
  #matches = 0;

  constructor(probed: Probed, counting: Counting) {
    this.#probed = probed;
    this.#counting = counting;
  }

  /** Joins changes with the arrangement as of `time`. Gives at least one batch. */
  *join(changes: KeyedBatch, time: number, errors: ErrorSink): Generator<Batch> {
    this.#probed.observe?.(changes.keys);
    if (time !== this.#rememberedTime && this.#remembered.size > 0) this.#remembered.clear();
    this.#rememberedTime = time;
    this.#row = this.#candidate = this.#matches = 0;
    const out = borrowBuilder();
    for (let isDone = false; !isDone; out.truncate(0)) {
      isDone = this.#slice(changes, time, out, errors);
      yield out.peek();
    }
    returnBuilder(out);
  }

  /** Says whether it reached the end. */
  #slice(changes: KeyedBatch, time: number, out: BatchBuilder, errors: ErrorSink): boolean {
    const { keys, values } = changes;
    const { arrangement } = this.#probed;
    const found = arrangement.values;
    const { gate, test, search, lone, onMatch, onCount } = this.#counting;
    const remembered = this.#remembered;
    let [candidate, matches, work] = [this.#candidate, this.#matches, 0];
    for (let i = this.#row; i < keys.length; i++, candidate = matches = 0) {
      if (out.full) return this.#pause(i, candidate, matches, work);
      const inStride = (i - this.#row) % STRIDE;
      if (inStride === 0) arrangement.firstOfStride(keys, i, Math.min(i + STRIDE, keys.length), firstCandidates);
      const first = firstCandidates[inStride];
      const keyStart = keys.offsets[i];
      const keyEnd = keys.offsets[i + 1];
      const start = values.offsets[i];
      const end = values.offsets[i + 1];
      const diff = values.diffs[i];
      let visited = candidate === 0 ? 0 : Infinity;
      if (candidate !== 0) {
        candidate = arrangement.next(candidate);
      } else if (first !== 0 && (!gate || gate(keys.memory, keyStart, keyEnd, values.memory, start, end))) {
        const known = remembered.size === 0 ? undefined : remembered.get(arrangement.keyOf(first));
        if (known === undefined) candidate = first;
        else matches = known;
      }
      for (; candidate !== 0; candidate = arrangement.next(candidate)) {
        visited++;
        const count = arrangement.countAt(candidate, time);
        if (count === 0) continue;
        // biome-ignore format: one line for each row
        const isMatch = test(
          keys.memory, keyStart, keyEnd,
          values.memory, start, end,
          found.memory(candidate), found.start(candidate), found.end(candidate),
          count * diff, out, errors,
        );
        work++;
        if (isMatch) {
          matches += count;
          onMatch?.(candidate, diff);
          if (search !== 'all') break;
        }
        if (work >= MATCHES_A_SLICE || out.full) return this.#pause(i, candidate, matches, work);
      }
      if (search === 'first-by-key' && visited > UNREMEMBERED_ROWS_MAX)
        remembered.set(arrangement.keyOf(first), matches);
      if (lone && matches > 0 === lone.ifMatched)
        lone.program(keys.memory, keyStart, keyEnd, values.memory, start, end, diff, out, errors);
      onCount?.(changes, i, matches);
    }
    chargePairs(work);
    return true;
  }

  #pause(row: number, candidate: Address, matches: number, work: number): false {
    chargePairs(work);
    this.#row = row;
    this.#candidate = candidate;
    this.#matches = matches;
    return false;
  }
}
