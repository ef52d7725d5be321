// Groups rows and aggregates them. A change costs one look-up and one update of each aggregate. Outputs are not stored:
// a group's old row is computed when a step first touches it, its new row when the step ends, and both are given if
// they differ.
import { compileExtend, type ErrorSink, type RowExtender } from '../../expr/codegen/programs.ts';
import type { Reduce as ReducePlan } from '../../plan/physical.ts';
import { BATCH_ROWS, type Batch, BatchBuilder, EMPTY_BATCH } from '../../repr/batch.ts';
import type { Datum } from '../../repr/datum.ts';
import { hasVariants } from '../../repr/forms.ts';
import { equalBytes } from '../../repr/memory.ts';
import type { Aggregate } from '../aggregates/aggregate.ts';
import { createAggregate } from '../aggregates/create.ts';
import { ShownKeys } from '../aggregates/shown-keys.ts';
import { Totals } from '../aggregates/totals.ts';
import type { Operator, Step } from '../operator.ts';
import { borrowBuilder, returnBuilder } from '../pool.ts';
import { covering } from '../state/budget.ts';
import { Groups } from '../state/groups.ts';

/** Groups that a step has touched. `old` has a row for each: its output before, with the diff -1, or 0 if it had none. */
interface Touched {
  readonly groups: number[];
  readonly old: BatchBuilder;
}

export class Reduce implements Operator {
  readonly #input: Operator;
  readonly #groups: Groups;
  readonly #shownKeys: ShownKeys | undefined;
  readonly #rowCounts: Totals;
  readonly #aggregates: readonly Aggregate[];
  readonly #extend: RowExtender;
  readonly #results: Datum[];
  #isTouched = new Uint8Array(0);
  /** In pieces, so that no buffer grows without bound. The first is kept from step to step. */
  readonly #touched: Touched[] = [{ groups: [], old: new BatchBuilder() }];

  constructor(input: Operator, plan: ReducePlan) {
    const { types } = plan.input;
    this.#input = input;
    this.#groups = new Groups(types, plan.keys);
    if (plan.keys.some((index) => hasVariants(types[index]))) this.#shownKeys = new ShownKeys(types, plan.keys);
    this.#rowCounts = new Totals(types, {});
    this.#aggregates = plan.aggregates.map((call) => createAggregate(types, call, plan.appendOnly));
    this.#extend = compileExtend(
      plan.keys.map((index) => types[index]),
      plan.aggregates.map((call) => call.type),
    );
    this.#results = plan.aggregates.map(() => null);
  }

  get bytes(): number {
    return this.#aggregates.reduce(
      (sum, aggregate) => sum + aggregate.bytes,
      this.#groups.bytes + this.#rowCounts.bytes + (this.#shownKeys?.variants.bytes ?? 0),
    );
  }

  *changes(step: Step): Generator<Batch> {
    for (const batch of this.#input.changes(step)) {
      if (batch.length > 0) this.#absorb(batch, step.errors);
      yield EMPTY_BATCH;
    }
    const out = borrowBuilder();
    for (const touched of this.#touched) {
      for (let from = 0; from < touched.groups.length; out.truncate(0)) {
        from = this.#settle(touched, from, out, step.errors);
        yield out.peek();
      }
    }
    returnBuilder(out);
    this.#touched.length = 1;
    this.#touched[0].groups.length = 0;
    this.#touched[0].old.truncate(0);
  }

  #absorb(batch: Batch, errors: ErrorSink): void {
    const groups = this.#groups.assign(batch);
    const { limit } = this.#groups;
    const isTouched = (this.#isTouched = covering(this.#isTouched, limit - 1));
    for (let i = 0; i < batch.length; i++) if (isTouched[groups[i]] === 0) this.#touch(groups[i], errors);
    this.#rowCounts.update(batch, groups, limit);
    this.#shownKeys?.update(batch, groups);
    for (const aggregate of this.#aggregates) aggregate.update(batch, groups, limit);
  }

  #touch(group: number, errors: ErrorSink): void {
    let touched = this.#touched[this.#touched.length - 1];
    if (touched.old.full) {
      touched = { groups: [], old: new BatchBuilder() };
      this.#touched.push(touched);
    }
    this.#isTouched[group] = 1;
    touched.groups.push(group);
    if (!this.#write(group, -1, touched.old, errors)) touched.old.finishRow(touched.old.size, 0);
  }

  /** Gives the changes of the groups from `from` on until the output is full, and then where to go on. */
  #settle({ groups, old }: Touched, from: number, out: BatchBuilder, errors: ErrorSink): number {
    let i = from;
    for (; i < groups.length && !out.full && i - from < BATCH_ROWS; i++) {
      const group = groups[i];
      this.#isTouched[group] = 0;
      const start = out.size;
      const exists = this.#write(group, 1, out, errors);
      if (
        !exists &&
        this.#rowCounts.isEmpty(group) &&
        (this.#shownKeys?.variants.isEmpty(group) ?? true) &&
        this.#aggregates.every((aggregate) => aggregate.isEmpty(group))
      ) {
        this.#groups.release(group);
      }
      if (old.diffs[i] === 0) continue;
      const length = old.offsets[i + 1] - old.offsets[i];
      if (
        exists &&
        out.size - start === length &&
        equalBytes(out.memory.view, start, old.memory.view, old.offsets[i], length)
      ) {
        out.truncate(out.length - 1);
      } else {
        out.addRow(old.memory, old.offsets[i], old.offsets[i + 1], -1);
      }
    }
    return i;
  }

  /** Writes the group's row, and says whether it has one. */
  #write(group: number, diff: number, out: BatchBuilder, errors: ErrorSink): boolean {
    if (this.#rowCounts.count(group) <= 0) return false;
    const { keys } = this.#groups;
    const key = this.#groups.keyOf(group);
    try {
      for (let i = 0; i < this.#results.length; i++) this.#results[i] = this.#aggregates[i].result(group);
      if (this.#shownKeys) this.#writeShown(this.#shownKeys, group, diff, out);
      else this.#extend(keys.memory(key), keys.start(key), keys.end(key), this.#results, diff, out);
      return true;
    } catch (error) {
      errors.add(error, diff);
      return false;
    }
  }

  #writeShown({ variants }: ShownKeys, group: number, diff: number, out: BatchBuilder): void {
    variants.visit(group, 1, (memory, start, end) => this.#extend(memory, start, end, this.#results, diff, out));
  }
}
