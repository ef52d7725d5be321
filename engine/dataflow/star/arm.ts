// One arm of a star: finds the match of each row of the centre, and says under which keys a step has changed the matches.
import { compilePairTest, compileRowTest, type PairTest, type RowTest } from '../../expr/codegen/joins.ts';
import { compileKeys, KeyedLayout, type KeyLoop } from '../../expr/codegen/keys.ts';
import { RETHROW } from '../../expr/codegen/programs.ts';
import { type Batch, BatchBuilder, EMPTY_BATCH } from '../../repr/batch.ts';
import type { Type } from '../../repr/type.ts';
import { Presence } from '../matching/presence.ts';
import { chargePairs } from '../meter.ts';
import type { Step } from '../operator.ts';
import type { JoinSide } from '../operators/join.ts';
import type { KeyedBatch } from '../state/arrangement.ts';
import { RowCounts } from '../state/row-counts.ts';
import { STRIDE } from '../state/row-table.ts';
import type { Arm as ArmShape } from './shape.ts';

const candidates = new Int32Array(STRIDE);
/** The tests of an arm give no rows. */
const UNUSED = new BatchBuilder();

export class Arm {
  readonly side: JoinSide;
  readonly #keeps: ArmShape['keeps'];
  readonly #keysOf: KeyLoop;
  readonly #centreGate: RowTest | undefined;
  readonly #ownGate: RowTest | undefined;
  readonly #test: PairTest | undefined;
  /** Present if any row under a key is a match, so that only a key that fills or empties matters. */
  readonly #presence: Presence | undefined;
  readonly #changedKeys = new RowCounts();

  constructor(centre: readonly Type[], shape: ArmShape, side: JoinSide) {
    const whole = new KeyedLayout(centre, []);
    const { conditions } = shape;
    this.side = side;
    this.#keeps = shape.keeps;
    this.#keysOf = compileKeys(centre, shape.keys);
    this.#centreGate = compileRowTest(whole, shape.gate);
    this.#ownGate = compileRowTest(side.layout, shape.side.gate ?? []);
    this.#test = conditions.length > 0 ? compilePairTest(whole, side.layout, { conditions }, 'left') : undefined;
    this.#presence = shape.matchesOnce ? undefined : new Presence(side.arrangement, undefined);
  }

  /** The key of each row of the centre, which is written to `out`. */
  keysOf(rows: Batch, out: BatchBuilder): Batch {
    out.truncate(0);
    this.#keysOf(rows, out);
    const keys = out.peek();
    this.side.observe?.(keys);
    return keys;
  }

  /** Takes in the arm's own changes, and gives the keys that they concern. The arrangement remembers what it was before. */
  *absorb(step: Step): Generator<Batch> {
    const { shared, arrangement } = this.side;
    if (step.first && shared) return;
    for (const changes of this.side.changes(step)) {
      if (!shared) arrangement.insert(changes, step.first ? undefined : step.time);
      if (!step.first) this.#note(changes);
      yield EMPTY_BATCH;
    }
    if (this.#presence) yield* this.#presence.flips(step.time);
    else if (this.#changedKeys.size > 0) yield* this.#changedKeys.drain();
  }

  /**
   * Finds the matches at `time` of the rows from `from` up to `to`, which are a stride at most. That of row `from + i` goes
   * to `found[place + i * spacing]`. Only the rows that are `kept` are looked at, and those that the arm drops are cleared.
   */
  match(rows: Batch, keys: Batch, { from, to, time, kept, found, spacing }: Stride, place: number): void {
    const { arrangement } = this.side;
    const { values } = arrangement;
    const [gate, test] = [this.#centreGate, this.#test];
    let tested = 0;
    arrangement.firstOfStride(keys, from, to, candidates);
    for (let i = 0; i < to - from; i++) {
      if (kept[i] === 0) continue;
      const start = rows.offsets[from + i];
      const end = rows.offsets[from + i + 1];
      const keyStart = keys.offsets[from + i];
      const keyEnd = keys.offsets[from + i + 1];
      let match = !gate || gate(keys.memory, keyStart, keyEnd, rows.memory, start, end) ? candidates[i] : 0;
      for (; match !== 0; match = arrangement.next(match)) {
        if (arrangement.countAt(match, time) === 0) continue;
        tested++;
        // biome-ignore format: one line for each row
        if (!test || test(
          keys.memory, keyStart, keyEnd,
          rows.memory, start, end,
          values.memory(match), values.start(match), values.end(match),
          1, UNUSED, RETHROW,
        )) break;
      }
      found[place + i * spacing] = match;
      if (this.#keeps === (match === 0 ? 'matched' : 'unmatched')) kept[i] = 0;
    }
    chargePairs(tested);
  }

  #note(changes: KeyedBatch): void {
    if (this.#presence) return this.#presence.note(changes);
    const { keys, values } = changes;
    const gate = this.#ownGate;
    for (let i = 0; i < keys.length; i++) {
      const [start, end] = [keys.offsets[i], keys.offsets[i + 1]];
      if (!gate || gate(keys.memory, start, end, values.memory, values.offsets[i], values.offsets[i + 1]))
        this.#changedKeys.add(keys.memory, start, end, 1);
    }
  }
}

/** Some rows of the centre on their way through the arms. */
export interface Stride {
  readonly from: number;
  readonly to: number;
  readonly time: number;
  readonly kept: Uint8Array;
  readonly found: Int32Array;
  readonly spacing: number;
}
