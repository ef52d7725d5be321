// Splits rows by key, and puts them together again.
import { compileMerge, compileSplit, type KeyedLayout, type RowMerger, type SplitLoop } from '../expr/codegen/keys.ts';
import type { ErrorSink } from '../expr/codegen/programs.ts';
import { BATCH_ROWS, type Batch, BatchBuilder, EMPTY_BATCH } from '../repr/batch.ts';
import { borrowBuilder, returnBuilder } from './pool.ts';
import type { Address } from './state/arena.ts';
import type { Arrangement, KeyedBatch } from './state/arrangement.ts';

export const EMPTY_KEYED: KeyedBatch = { keys: EMPTY_BATCH, values: EMPTY_BATCH };

export class KeyedBuilder {
  readonly keys = new BatchBuilder();
  readonly values = new BatchBuilder();

  get full(): boolean {
    return this.keys.full || this.values.full;
  }

  /** Adds a value of an arrangement, with its key. */
  add(arrangement: Arrangement, value: Address, diff: number): void {
    const { keys, values } = arrangement;
    const key = arrangement.keyOf(value);
    this.keys.addRow(keys.memory(key), keys.start(key), keys.end(key), diff);
    this.values.addRow(values.memory(value), values.start(value), values.end(value), diff);
  }

  take(): KeyedBatch {
    return { keys: this.keys.take(), values: this.values.take() };
  }
}

/** All the rows of an arrangement as of `time`. */
export function* scan(arrangement: Arrangement, time: number): Generator<KeyedBatch> {
  const { values } = arrangement;
  const out = new KeyedBuilder();
  let visited = 0;
  for (let value = values.next(0); value !== 0; value = values.next(value)) {
    const count = arrangement.countAt(value, time);
    if (count !== 0) out.add(arrangement, value, count);
    if (++visited % BATCH_ROWS === 0 || out.full) yield out.take();
  }
  yield out.take();
}

export class Splitter {
  readonly layout: KeyedLayout;
  readonly #out = new KeyedBuilder();
  #split: SplitLoop | undefined;
  #merge: RowMerger | undefined;

  constructor(layout: KeyedLayout) {
    this.layout = layout;
  }

  get merger(): RowMerger {
    return (this.#merge ??= compileMerge(this.layout));
  }

  split(batch: Batch, errors: ErrorSink): KeyedBatch {
    if (batch.length === 0) return EMPTY_KEYED;
    this.#splitLoop(batch, this.#out.keys, this.#out.values, errors);
    return this.#out.take();
  }

  /** What it gives is lent. */
  *splitAll(batches: Iterable<Batch>, errors: ErrorSink): Generator<KeyedBatch> {
    const [keys, values] = [borrowBuilder(), borrowBuilder()];
    for (const batch of batches) {
      if (batch.length > 0) this.#splitLoop(batch, keys, values, errors);
      yield { keys: keys.peek(), values: values.peek() };
      keys.truncate(0);
      values.truncate(0);
    }
    returnBuilder(values);
    returnBuilder(keys);
  }

  /** Adds the rows to `out`. */
  merge({ keys, values }: KeyedBatch, out: BatchBuilder): void {
    const { merger } = this;
    const { offsets, diffs } = values;
    for (let i = 0; i < keys.length; i++)
      merger(
        keys.memory,
        keys.offsets[i],
        keys.offsets[i + 1],
        values.memory,
        offsets[i],
        offsets[i + 1],
        diffs[i],
        out,
      );
  }

  get #splitLoop(): SplitLoop {
    return (this.#split ??= compileSplit(this.layout));
  }
}
