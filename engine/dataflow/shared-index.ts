// An index: an arrangement that one dataflow writes and others read, each at its own time. It answers for any time
// from the last `forget` on, and readers may pause in the middle of a scan while it is written.
import { compileKeys, KeyedLayout } from '../expr/codegen/keys.ts';
import { columnsAt, type Scalar } from '../expr/scalar.ts';
import { type Batch, BatchBuilder } from '../repr/batch.ts';
import type { Datum } from '../repr/datum.ts';
import { RowCodec } from '../repr/row.ts';
import type { Type } from '../repr/type.ts';
import { KeyedBuilder, Splitter } from './keyed.ts';
import { Arrangement, type KeyedBatch } from './state/arrangement.ts';
import { RowCounts } from './state/row-counts.ts';

export class SharedIndex {
  readonly arrangement = new Arrangement();
  readonly splitter: Splitter;
  readonly #settledErrors = new RowCounts();
  readonly #recentErrors: { time: number; errors: Batch }[] = [];

  constructor(types: readonly Type[], keys: readonly Scalar[]) {
    this.splitter = new Splitter(new KeyedLayout(types, keys));
  }

  get layout(): KeyedLayout {
    return this.splitter.layout;
  }

  /** At any time that it remembers. */
  get hasErrors(): boolean {
    return this.#settledErrors.size + this.#recentErrors.length > 0;
  }

  addErrors(errors: Batch, time: number): void {
    this.#recentErrors.push({ time, errors });
  }

  errorsAt(time: number): Batch[] {
    const recent = this.#recentErrors.filter((change) => change.time <= time);
    return [...this.#settledErrors.batches(), ...recent.map((change) => change.errors)];
  }

  /** Says whether any history is left. */
  forget(since: number): boolean {
    const remembers = this.arrangement.forget(since);
    const recent = this.#recentErrors;
    let settled = 0;
    for (; settled < recent.length && recent[settled].time <= since; settled++)
      this.#settledErrors.addBatch(recent[settled].errors);
    if (settled > 0) recent.splice(0, settled);
    return remembers || recent.length > 0;
  }

  *lookUp(keys: readonly Batch[], time: number): Generator<KeyedBatch> {
    const { arrangement } = this;
    const out = new KeyedBuilder();
    for (const { memory, offsets, length } of keys) {
      for (let i = 0; i < length; i++) {
        let value = arrangement.first(memory, offsets[i], offsets[i + 1]);
        for (; value !== 0; value = arrangement.next(value)) {
          const count = arrangement.countAt(value, time);
          if (count === 0) continue;
          out.add(arrangement, value, count);
          if (out.full) yield out.take();
        }
      }
    }
    yield out.take();
  }

  /** Normalized, and each only once. */
  packKeys(keys: readonly (readonly Datum[])[]): Batch[] {
    const types = this.layout.keyTypes;
    const codec = new RowCodec(types);
    const [packed, normalized] = [new BatchBuilder(), new BatchBuilder()];
    for (const key of keys) codec.pack(key, 1, packed);
    compileKeys(types, columnsAt(types))(packed.take(), normalized);
    if (keys.length === 1) return [normalized.take()];
    const distinct = new RowCounts();
    distinct.addBatch(normalized);
    return [...distinct.batches()];
  }
}
