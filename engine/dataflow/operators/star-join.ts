// Joins a centre with several arms, each of which has at most one match for a row of it. The centre is stored once, and an
// output row is written once. A change to the centre costs one look-up in each arm. A change to an arm takes the centre's
// rows under its key through all the arms twice: as they were, to retract the old output, and as they are.
//
// The arms of a row may belong to different workers, so a replica with several runs the chain of joins instead.
import { compileStar, type StarProgram } from '../../expr/codegen/star.ts';
import type { ErrorSink } from '../../expr/codegen/programs.ts';
import { BATCH_ROWS, Batch, BatchBuilder, EMPTY_BATCH } from '../../repr/batch.ts';
import { MatchCounts } from '../matching/match-counts.ts';
import type { Operator, Step } from '../operator.ts';
import { borrowBuilder, returnBuilder } from '../pool.ts';
import { Arm } from '../star/arm.ts';
import { Centre } from '../star/centre.ts';
import type { Star } from '../star/shape.ts';
import { STRIDE } from '../state/row-table.ts';
import { type JoinSide, ownBytes } from './join.ts';

/** How many rows of the centre are taken at a time. With a key for each arm, a whole batch would be too much. */
const SLICE_ROWS = 4 * STRIDE;

export class StarJoin implements Operator {
  readonly #input: Operator;
  readonly #arms: readonly Arm[];
  /** Absent from a one-off join. */
  readonly #centre: Centre | undefined;
  readonly #program: StarProgram;
  readonly #keys: readonly BatchBuilder[];
  readonly #kept = new Uint8Array(STRIDE);
  readonly #found: Int32Array;
  /** The stored rows whose matches this step changes. */
  readonly #touched = new MatchCounts();

  constructor(input: Operator, sides: readonly JoinSide[], { centre, arms, program }: Star, once: boolean) {
    this.#input = input;
    this.#arms = arms.map((shape, i) => new Arm(centre.types, shape, sides[i]));
    this.#centre = once ? undefined : new Centre(arms.length);
    this.#program = compileStar(centre.types, sides, program);
    this.#keys = arms.map(() => new BatchBuilder());
    this.#found = new Int32Array(STRIDE * arms.length);
  }

  get bytes(): number {
    return this.#arms.reduce((sum, { side }) => sum + ownBytes(side), this.#centre?.bytes ?? 0);
  }

  *changes(step: Step): Generator<Batch> {
    const { time, errors } = step;
    for (const [number, arm] of this.#arms.entries()) {
      for (const keys of arm.absorb(step)) {
        yield* this.#touch(number, keys);
        yield EMPTY_BATCH;
      }
    }
    const out = borrowBuilder();
    for (const rows of this.#touchedRows()) {
      const keys = this.#keysOf(rows);
      yield* this.#join(rows.negated(), keys, time - 1, out, errors);
      yield* this.#join(rows, keys, time, out, errors);
    }
    for (const rows of sliced(this.#input.changes(step))) {
      const keys = this.#keysOf(rows);
      for (let from = 0; from < rows.length; from += STRIDE)
        this.#centre?.change(rows, from, Math.min(from + STRIDE, rows.length), keys);
      yield* this.#join(rows, keys, time, out, errors);
    }
    returnBuilder(out);
    for (const { side } of this.#arms) if (!side.shared) side.arrangement.forget(time);
  }

  *#touch(arm: number, keys: Batch): Generator<Batch> {
    const centre = this.#centre;
    let visited = 0;
    for (let i = 0; centre && i < keys.length; i++) {
      for (let row = centre.first(arm, keys, i); row !== 0; row = centre.next(arm, row)) {
        this.#touched.add(row, 1);
        if (++visited % BATCH_ROWS === 0) yield EMPTY_BATCH;
      }
    }
  }

  *#touchedRows(): Generator<Batch> {
    const centre = this.#centre;
    if (!centre) return;
    const { rows } = centre;
    const out = new BatchBuilder();
    for (const [row] of this.#touched.drain()) {
      out.addRow(rows.memory(row), rows.start(row), rows.end(row), centre.countOf(row));
      if (out.length === SLICE_ROWS || out.full) yield out.take();
    }
    if (out.length > 0) yield out.take();
  }

  #keysOf(rows: Batch): Batch[] {
    return rows.length === 0 ? [] : this.#arms.map((arm, number) => arm.keysOf(rows, this.#keys[number]));
  }

  /** Gives at least one batch. A match has a count at `time`, so it stays in its arrangement while this is paused. */
  *#join(rows: Batch, keys: readonly Batch[], time: number, out: BatchBuilder, errors: ErrorSink): Generator<Batch> {
    const [arms, kept, found] = [this.#arms, this.#kept, this.#found];
    const { memory, offsets, diffs } = rows;
    for (let from = 0; from < rows.length; from += STRIDE) {
      const stride = { from, to: Math.min(from + STRIDE, rows.length), time, kept, found, spacing: arms.length };
      const count = stride.to - from;
      kept.fill(1, 0, count).fill(0, count);
      for (let arm = 0; arm < arms.length && kept.includes(1); arm++) arms[arm].match(rows, keys[arm], stride, arm);
      for (let i = 0; i < count; i++) {
        if (kept[i] === 0) continue;
        this.#program(
          memory,
          offsets[from + i],
          offsets[from + i + 1],
          found,
          i * arms.length,
          diffs[from + i],
          out,
          errors,
        );
        if (!out.full) continue;
        yield out.peek();
        out.truncate(0);
      }
    }
    yield out.peek();
    out.truncate(0);
  }
}

/** The same changes in batches of `SLICE_ROWS` at most, which share the memory of those that they are cut from. */
function* sliced(batches: Iterable<Batch>): Generator<Batch> {
  for (const batch of batches) {
    if (batch.length <= SLICE_ROWS) {
      yield batch;
      continue;
    }
    for (let from = 0; from < batch.length; from += SLICE_ROWS) {
      const to = Math.min(from + SLICE_ROWS, batch.length);
      yield new Batch(batch.memory, batch.offsets.subarray(from, to + 1), batch.diffs.subarray(from, to), to - from);
    }
  }
}
