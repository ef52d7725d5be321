// A join inside a recursion. Two changes meet in the first round in which both count; if that round is still to come,
// their result waits for it. A change costs one insertion and one look-up, plus its matches.
import { compilePair, type PairProgram } from '../../expr/codegen/joins.ts';
import type { KeyedLayout } from '../../expr/codegen/keys.ts';
import type { Program } from '../../expr/scalar.ts';
import { BATCH_ROWS, type Batch, BatchBuilder } from '../../repr/batch.ts';
import { Splitter } from '../keyed.ts';
import { chargePairs } from '../meter.ts';
import type { Operator, Step } from '../operator.ts';
import type { KeyedBatch } from '../state/arrangement.ts';
import type { Rounds } from './rounds.ts';
import { RoundHistory } from './round-history.ts';

export interface RecursiveJoinInput {
  readonly input: Operator;
  readonly layout: KeyedLayout;
}

interface Side {
  readonly input: Operator;
  readonly splitter: Splitter;
  readonly history: RoundHistory;
  readonly pair: PairProgram;
}

export class RecursiveJoin implements Operator {
  readonly #sides: readonly Side[];
  readonly #rounds: Rounds;
  readonly #out = new BatchBuilder();
  readonly #later = new Map<number, BatchBuilder[]>();

  constructor(left: RecursiveJoinInput, right: RecursiveJoinInput, program: Program, rounds: Rounds) {
    this.#rounds = rounds;
    this.#sides = [left, right].map(({ input, layout }, i) => ({
      input,
      splitter: new Splitter(layout),
      history: new RoundHistory(),
      pair: compilePair(left.layout, right.layout, program, i === 0 ? 'left' : 'right'),
    }));
  }

  get bytes(): number {
    return this.#sides[0].history.bytes + this.#sides[1].history.bytes;
  }

  *changes(step: Step): Generator<Batch> {
    const now = this.#rounds.numberOf(step.round);
    for (const waiting of this.#later.get(now) ?? []) yield waiting.take();
    this.#later.delete(now);
    for (const [i, { input, splitter, history, pair }] of this.#sides.entries()) {
      for (const batch of input.changes(step)) {
        const changes = splitter.split(batch, step.errors);
        history.record(changes, now);
        yield* this.#probe(changes, this.#sides[1 - i].history, pair, now, step);
      }
    }
  }

  *#probe(
    { keys, values }: KeyedBatch,
    other: RoundHistory,
    pair: PairProgram,
    now: number,
    step: Step,
  ): Generator<Batch> {
    let matches = 0;
    for (let i = 0; i < keys.length; i++) {
      const [keyStart, keyEnd] = [keys.offsets[i], keys.offsets[i + 1]];
      for (let match = other.first(keys.memory, keyStart, keyEnd); match !== 0; match = other.next(match)) {
        const round = this.#rounds.latest(now, other.roundOf(match));
        // biome-ignore format: one line for each row
        pair(
          keys.memory, keyStart, keyEnd,
          values.memory, values.offsets[i], values.offsets[i + 1],
          other.values.memory(match), other.startOf(match), other.values.end(match),
          other.countOf(match) * values.diffs[i], round === now ? this.#out : this.#outputFor(round, step), step.errors,
        );
        chargePairs(1);
        if (++matches % BATCH_ROWS === 0 || this.#out.full) yield this.#out.take();
      }
    }
    yield this.#out.take();
  }

  #outputFor(round: number, step: Step): BatchBuilder {
    let builders = this.#later.get(round);
    if (builders === undefined) {
      builders = [];
      this.#later.set(round, builders);
      this.#rounds.schedule(round, step.round);
    }
    if (builders.length === 0 || builders[builders.length - 1].full) builders.push(new BatchBuilder());
    return builders[builders.length - 1];
  }
}
