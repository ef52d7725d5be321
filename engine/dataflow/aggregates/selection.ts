// Narrows the rows that an aggregate sees: to its own columns, and for DISTINCT to the first copy of each.
import { type ArgumentColumns, type ArgumentsLoop, compileArguments } from '../../expr/codegen/arguments.ts';
import { compileKeys, type KeyLoop } from '../../expr/codegen/keys.ts';
import { columnsAt } from '../../expr/scalar.ts';
import { type Batch, BatchBuilder } from '../../repr/batch.ts';
import type { Datum } from '../../repr/datum.ts';
import type { Type } from '../../repr/type.ts';
import { covering } from '../state/budget.ts';
import { RowCounts } from '../state/row-counts.ts';
import type { Aggregate } from './aggregate.ts';

export class Selection implements Aggregate {
  readonly #loop: ArgumentsLoop;
  readonly #inner: Aggregate;
  readonly #out = new BatchBuilder();
  #kept = new Int32Array(0);

  constructor(types: readonly Type[], columns: ArgumentColumns, inner: Aggregate) {
    this.#loop = compileArguments(types, columns);
    this.#inner = inner;
  }

  get bytes(): number {
    return this.#inner.bytes;
  }

  update(batch: Batch, groups: Int32Array, limit: number): void {
    this.#kept = covering(this.#kept, batch.length - 1);
    this.#out.truncate(0);
    this.#loop(batch, groups, this.#out, this.#kept);
    this.#inner.update(this.#out.peek(), this.#kept, limit);
  }

  result(group: number): Datum {
    return this.#inner.result(group);
  }

  isEmpty(group: number): boolean {
    return this.#inner.isEmpty(group);
  }
}

/** Holds a count for each value of each group; O(1) a change. Values are normalized, unless it is to keep variants. */
export class Distinct implements Aggregate {
  readonly #normalize: KeyLoop | undefined;
  readonly #inner: Aggregate;
  readonly #counts = new RowCounts();
  readonly #values = new BatchBuilder();
  readonly #out = new BatchBuilder();
  #kept = new Int32Array(0);

  constructor(types: readonly Type[], inner: Aggregate, keepsVariants: boolean) {
    if (!keepsVariants) this.#normalize = compileKeys(types, columnsAt(types));
    this.#inner = inner;
  }

  get bytes(): number {
    return this.#counts.bytes + this.#inner.bytes;
  }

  update(batch: Batch, groups: Int32Array, limit: number): void {
    const out = this.#out;
    out.truncate(0);
    this.#values.truncate(0);
    this.#normalize?.(batch, this.#values);
    this.#kept = covering(this.#kept, batch.length - 1);
    const { memory, offsets, diffs } = this.#normalize ? this.#values : batch;
    for (let i = 0; i < batch.length; i++) {
      const count = this.#counts.add(memory, offsets[i], offsets[i + 1], diffs[i], groups[i]);
      if (count !== 0 && count !== diffs[i]) continue;
      this.#kept[out.length] = groups[i];
      out.addRow(memory, offsets[i], offsets[i + 1], count === 0 ? -1 : 1);
    }
    this.#inner.update(out.peek(), this.#kept, limit);
  }

  result(group: number): Datum {
    return this.#inner.result(group);
  }

  isEmpty(group: number): boolean {
    return this.#inner.isEmpty(group);
  }
}
