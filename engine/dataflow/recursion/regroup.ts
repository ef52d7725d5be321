// Any operator that works group by group (reduce, top-k, window, threshold), inside a recursion. When a group's input
// changes, a fresh copy of the ordinary operator is run on the group's rows as of this round, and the result is compared
// with what was given up to this round. The group is looked at again in every later round in which it has history.
// A change costs the size of its group, which for DISTINCT is one row.
import type { KeyedLayout } from '../../expr/codegen/keys.ts';
import { type Batch, BatchBuilder, EMPTY_BATCH } from '../../repr/batch.ts';
import { SqlError } from '../../repr/error.ts';
import { ErrorCounts, unpackError } from '../errors.ts';
import { KeyedBuilder, Splitter } from '../keyed.ts';
import type { Operator, Step } from '../operator.ts';
import type { Address } from '../state/arena.ts';
import { RowCounts } from '../state/row-counts.ts';
import type { Rounds } from './rounds.ts';
import { RoundHistory } from './round-history.ts';

export interface Grouped {
  /** Both are split by the group's key. */
  readonly input: KeyedLayout;
  readonly output: KeyedLayout;
  create(input: Operator): Operator;
}

export class Regroup implements Operator {
  readonly #input: Operator;
  readonly #grouped: Grouped;
  readonly #rounds: Rounds;
  readonly #inputSplitter: Splitter;
  readonly #outputSplitter: Splitter;
  readonly #inputs = new RoundHistory();
  readonly #outputs = new RoundHistory();
  readonly #errors = new RoundHistory();
  /** The keys to look at, by round. */
  readonly #due = new Map<number, RowCounts>();

  constructor(input: Operator, grouped: Grouped, rounds: Rounds) {
    this.#input = input;
    this.#grouped = grouped;
    this.#rounds = rounds;
    this.#inputSplitter = new Splitter(grouped.input);
    this.#outputSplitter = new Splitter(grouped.output);
  }

  get bytes(): number {
    return this.#inputs.bytes + this.#outputs.bytes + this.#errors.bytes;
  }

  *changes(step: Step): Generator<Batch> {
    const now = this.#rounds.numberOf(step.round);
    for (const batch of this.#input.changes(step)) {
      const changes = this.#inputSplitter.split(batch, step.errors);
      this.#inputs.record(changes, now);
      for (let i = 0; i < changes.keys.length; i++) this.#revisit(changes.keys, i, now, step);
      yield EMPTY_BATCH;
    }
    const due = this.#due.get(now);
    this.#due.delete(now);
    for (const keys of due?.batches() ?? []) yield* this.#redo(keys, now, step);
  }

  #revisit(keys: Batch, i: number, round: number, step: Step): void {
    let due = this.#due.get(round);
    if (due === undefined) {
      due = new RowCounts();
      this.#due.set(round, due);
      this.#rounds.schedule(round, step.round);
    }
    due.add(keys.memory, keys.offsets[i], keys.offsets[i + 1], 1);
  }

  /** Visits what a history holds for a key as of this round, and schedules the rounds of the rest. */
  #visit(
    history: RoundHistory,
    keys: Batch,
    i: number,
    now: number,
    step: Step,
    visitor: (value: Address) => void,
  ): void {
    let value = history.first(keys.memory, keys.offsets[i], keys.offsets[i + 1]);
    for (; value !== 0; value = history.next(value)) {
      const round = this.#rounds.latest(now, history.roundOf(value));
      if (round === now) visitor(value);
      else this.#revisit(keys, i, round, step);
    }
  }

  #gather(history: RoundHistory, { merger }: Splitter, keys: Batch, now: number, step: Step): RowCounts {
    const rows = new RowCounts();
    const row = new BatchBuilder();
    const { values } = history;
    for (let i = 0; i < keys.length; i++) {
      this.#visit(history, keys, i, now, step, (value) => {
        row.truncate(0);
        // biome-ignore format: one line for each row
        merger(
          keys.memory, keys.offsets[i], keys.offsets[i + 1],
          values.memory(value), history.startOf(value), values.end(value),
          history.countOf(value), row,
        );
        rows.addBatch(row);
      });
    }
    return rows;
  }

  *#redo(keys: Batch, now: number, step: Step): Generator<Batch> {
    const rows = this.#gather(this.#inputs, this.#inputSplitter, keys, now, step);
    const surplus = this.#gather(this.#outputs, this.#outputSplitter, keys, now, step);
    const errors = new ErrorCounts();
    const operator = this.#grouped.create({ changes: () => rows.batches() });
    for (const batch of operator.changes({ time: step.time, first: true, round: [], errors: errors.sink })) {
      surplus.addBatch(batch, -1);
      yield EMPTY_BATCH;
    }

    if (keys.length > 1 && errors.size > 0) {
      // An error does not say which group raised it, so each is redone alone.
      const key = new BatchBuilder();
      for (let i = 0; i < keys.length; i++) {
        key.addRow(keys.memory, keys.offsets[i], keys.offsets[i + 1], 1);
        yield* this.#redo(key.take(), now, step);
      }
      return;
    }
    for (let i = 0; i < keys.length && errors.size + this.#errors.size > 0; i++)
      this.#correctErrors(keys, i, errors, now, step);
    for (const batch of surplus.batches()) {
      const changes = batch.negated();
      this.#outputs.record(this.#outputSplitter.split(changes, step.errors), now);
      yield changes;
    }
  }

  /** Makes a key's errors as of this round equal `wanted`, which it empties. */
  #correctErrors(keys: Batch, i: number, wanted: RowCounts, now: number, step: Step): void {
    const history = this.#errors;
    const { values } = history;
    this.#visit(history, keys, i, now, step, (value) => {
      wanted.add(values.memory(value), history.startOf(value), values.end(value), -history.countOf(value));
    });
    const changes = new KeyedBuilder();
    for (const batch of wanted.drain()) {
      changes.values.addBatch(batch);
      for (let j = 0; j < batch.length; j++) {
        changes.keys.addRow(keys.memory, keys.offsets[i], keys.offsets[i + 1], batch.diffs[j]);
        step.errors.add(SqlError.fromData(unpackError(batch, j)), batch.diffs[j]);
      }
    }
    history.record(changes.take(), now);
  }
}
