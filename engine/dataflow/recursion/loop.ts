// Drives a recursion. In each step it runs only the rounds in which something differs from the step before: those that
// a binding's changes feed, and those that an operator has scheduled. The sum of a binding's changes over all rounds
// is the change of its fixed point.
import type { LetRec } from '../../plan/physical.ts';
import { type Batch, EMPTY_BATCH } from '../../repr/batch.ts';
import { SqlError } from '../../repr/error.ts';
import type { Operator, Step } from '../operator.ts';
import { collect, type Variable } from '../operators/let.ts';
import { RowCounts } from '../state/row-counts.ts';
import type { Rounds } from './rounds.ts';

export interface RecursiveBinding {
  readonly value: Operator;
  /** What the bindings read: its changes in its latest round. */
  readonly inside: Variable;
  /** What the body reads: the change of its fixed point. */
  readonly outside: Variable;
}

/** Brings in changes from outside a recursion, which count from its first round on. */
export function enter(input: Operator): Operator {
  return {
    changes: (step) => (step.round.at(-1) === 0 ? input.changes({ ...step, round: step.round.slice(0, -1) }) : []),
  };
}

export class Loop implements Operator {
  readonly #bindings: readonly (RecursiveBinding & { readonly total: RowCounts })[];
  readonly #body: Operator;
  readonly #rounds: Rounds;
  readonly #limit: LetRec['limit'];
  readonly #changes = new RowCounts();
  /** What the last allowed round changes, by binding. The limit is exceeded while there is anything. */
  readonly #unsettled = new RowCounts();

  constructor(bindings: readonly RecursiveBinding[], body: Operator, rounds: Rounds, limit: LetRec['limit']) {
    this.#bindings = bindings.map((binding) => ({ ...binding, total: new RowCounts() }));
    this.#body = body;
    this.#rounds = rounds;
    this.#limit = limit;
  }

  *changes(step: Step): Generator<Batch> {
    const wasExceeded = this.#unsettled.size > 0;
    const roundsMax = this.#limit?.rounds ?? Infinity;
    for (let round: number | undefined = 0; round !== undefined && round < roundsMax; ) {
      const inner: Step = { ...step, round: [...step.round, round] };
      yield* this.#run(inner, round === roundsMax - 1);
      const scheduled = this.#rounds.nextAfter(inner.round);
      round = this.#bindings.some(({ inside }) => inside.batches.length > 0) ? round + 1 : scheduled;
    }
    if (this.#unsettled.size > 0 !== wasExceeded) {
      const message = `the recursive query still changed after its limit of ${roundsMax} rounds`;
      step.errors.add(new SqlError('program_limit_exceeded', message), wasExceeded ? -1 : 1);
    }

    for (const { inside, outside, total } of this.#bindings) {
      inside.batches = [];
      outside.batches = yield* collect(total.drain());
    }
    yield* this.#body.changes(step);
    for (const { outside } of this.#bindings) outside.batches = [];
  }

  *#run(step: Step, isLast: boolean): Generator<Batch> {
    for (const [number, { value, inside, total }] of this.#bindings.entries()) {
      for (const batch of value.changes(step)) {
        this.#changes.addBatch(batch);
        yield EMPTY_BATCH;
      }
      inside.batches = yield* collect(this.#changes.drain());
      for (const batch of inside.batches) {
        total.addBatch(batch);
        if (isLast && this.#limit?.onLimit === 'error') this.#unsettled.addBatch(batch, 1, number);
        yield EMPTY_BATCH;
      }
    }
  }
}
