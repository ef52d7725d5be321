// Left, full, semi and anti joins. Matches are found as in an inner join: the right's changes meet the left as it was,
// and then the left's changes meet the right as it is now. Beside the pairs, a row is given alone while it has no match
// (in a semi join, while it has one). So a change can reach the output in two more ways: as a lone row itself, and by
// giving rows of the other side their first match or taking their last.
//
// The second is worked out once all of a side's changes are in, so that no lone row is given and then taken back. A
// change costs what it costs in an inner join. The only further state is the number of matches of each row, and only
// where a condition that is no key reads both sides and a row can have several matches.
import { compileRowProgram } from '../../expr/codegen/joins.ts';
import { attempt, canFail } from '../../plan/logical/scalars.ts';
import type { Matching, OuterJoin as OuterJoinPlan } from '../../plan/physical.ts';
import { type Batch, EMPTY_BATCH } from '../../repr/batch.ts';
import { scan } from '../keyed.ts';
import { CountingProbe } from '../matching/counting-probe.ts';
import { type Fates, fatesByKey, fatesByRow, type Side } from '../matching/fates.ts';
import { MatchCounts } from '../matching/match-counts.ts';
import { compileMatcher, type SideName, type Sides } from '../matching/matcher.ts';
import type { Operator, Step } from '../operator.ts';
import type { KeyedBatch } from '../state/arrangement.ts';
import { type JoinSide, ownBytes } from './join.ts';

/** Takes the changes of one side through the other, as that is at `otherTime`. */
type Pass = (changes: Iterable<KeyedBatch>, step: Step, otherTime: number) => Iterable<Batch>;

export class OuterJoin implements Operator {
  readonly #sides: Sides<Side>;
  readonly #matching: Matching;
  readonly #once: boolean;
  readonly #leftPass: Pass;
  /** Absent from a one-off join. */
  readonly #rightPass: Pass | undefined;

  constructor(left: JoinSide, right: JoinSide, plan: OuterJoinPlan, once: boolean) {
    const { matching } = plan;
    const sideOf = (side: JoinSide, name: SideName): Side => {
      const isCounted = !once && matching.residual.length > 0 && matching[name]?.matchesOnce === false;
      return { ...side, gate: plan[name].gate ?? [], counts: isCounted ? new MatchCounts() : undefined };
    };
    this.#sides = { left: sideOf(left, 'left'), right: sideOf(right, 'right') };
    this.#matching = matching;
    this.#once = once;
    this.#leftPass = this.#pass(matching, 'left');
    this.#rightPass = once ? undefined : this.#pass(matching, 'right');
  }

  get bytes(): number {
    return Object.values(this.#sides).reduce((sum, side) => sum + ownBytes(side) + (side.counts?.bytes ?? 0), 0);
  }

  *changes(step: Step): Generator<Batch> {
    const { left, right } = this.#sides;
    const isFull = this.#matching.right !== undefined;
    if (step.first) {
      for (const changes of right.shared ? [] : right.changes(step)) {
        right.arrangement.insert(changes);
        yield EMPTY_BATCH;
      }
    } else if (this.#rightPass) {
      yield* this.#rightPass(stored(right, right.changes(step)), step, step.time - 1);
    }
    const changes = left.changes(step);
    yield* this.#leftPass(this.#once && !isFull ? changes : stored(left, changes), step, step.time);
    if (step.first && isFull) yield* this.#firstLoneRights(step);
  }

  /** The first step of a full join ends with the right rows that nothing matched. Their pairs have been given. */
  *#firstLoneRights(step: Step): Generator<Batch> {
    const { right } = this.#sides;
    // The errors of the conditions were raised with the pairs.
    const residual = this.#matching.residual.map((condition) => attempt(condition));
    const pass = this.#pass({ ...this.#matching, pairs: undefined, residual }, 'right');
    yield* pass(right.shared ? right.changes(step) : scan(right.arrangement, step.time), step, step.time);
  }

  #pass(matching: Matching, name: SideName): Pass {
    const otherName = name === 'left' ? 'right' : 'left';
    const { [name]: own, [otherName]: other } = this.#sides;
    const fates = this.#once ? undefined : fatesOf(matching, otherName, own, other);
    // Taking a row back must raise the very errors that adding it raised, so a test that can fail sees every pair.
    const needsAll = Boolean(own.counts ?? fates?.onMatch) || (!this.#once && matching.residual.some(canFail));
    const needsProbe = matching.pairs || matching[name] || fates?.onMatch;
    let isFirst = true;
    let time = 0;
    const { counts, arrangement } = own;
    const probe =
      needsProbe &&
      new CountingProbe(other, {
        ...compileMatcher(matching, this.#sides, name, needsAll),
        onMatch: fates?.onMatch && ((found, diff) => isFirst || fates.onMatch?.(found, diff)),
        onCount:
          counts &&
          ((changes, i, matches) => {
            const value = arrangement.find(changes, i);
            if (value !== 0) counts.set(value, arrangement.countAt(value, time) === 0 ? 0 : matches);
          }),
      });
    return function* (all, step, otherTime) {
      ({ first: isFirst, time } = step);
      for (const changes of all) {
        if (!isFirst) fates?.onChanges?.(changes);
        if (probe) yield* probe.join(changes, otherTime, step.errors);
        else yield EMPTY_BATCH;
      }
      if (fates && !isFirst) yield* fates.settle(step, otherTime);
    };
  }
}

/** Gives nothing if the join never gives a row of the other side alone. */
function fatesOf(matching: Matching, otherName: SideName, own: Side, other: Side): Fates | undefined {
  const lone = matching[otherName];
  if (!lone) return undefined;
  const program = compileRowProgram(other.layout, lone.program);
  const sign = matching.type === 'semi' ? 1 : -1;
  return matching.residual.length > 0 ? fatesByRow(other, program, sign) : fatesByKey(own, other, program, sign);
}

/** Puts each batch into the side's arrangement before passing it on, unless that is an index and has it already. */
function* stored({ shared, arrangement, counts }: Side, all: Iterable<KeyedBatch>): Generator<KeyedBatch> {
  for (const changes of all) {
    if (!shared) {
      // A row that leaves has no address afterwards. One that stays is counted again.
      for (let i = 0; counts && i < changes.keys.length; i++) counts.set(arrangement.find(changes, i), 0);
      arrangement.insert(changes);
    }
    yield changes;
  }
}
