// Follows how the changes of one side of a join give or take the lone rows of the other side. In both functions, `lone`
// writes such a row, and `sign` is the diff that it gets when it finds its first match.
import { compileRowTest, type PairProgram, type RowProgram } from '../../expr/codegen/joins.ts';
import type { ErrorSink } from '../../expr/codegen/programs.ts';
import { BATCH_ROWS, type Batch } from '../../repr/batch.ts';
import type { Step } from '../operator.ts';
import type { JoinSide } from '../operators/join.ts';
import { Probe } from '../operators/probe.ts';
import { lent } from '../pool.ts';
import type { Address } from '../state/arena.ts';
import type { KeyedBatch } from '../state/arrangement.ts';
import { MatchCounts } from './match-counts.ts';
import type { MatchedSide } from './matcher.ts';
import { Presence } from './presence.ts';

export interface Side extends JoinSide, MatchedSide {
  /** The number of matches of each row, where that must be stored. */
  readonly counts: MatchCounts | undefined;
}

export interface Fates {
  readonly onChanges?: (changes: KeyedBatch) => void;
  readonly onMatch?: (found: Address, diff: number) => void;
  /** Gives the changes of the lone rows, once it has been told of all the changes and matches of the step. */
  settle(step: Step, otherTime: number): Iterable<Batch>;
}

/** Where keys and gates alone decide, the rows of one key share their fate. Only keys that fill or empty are followed. */
export function fatesByKey(own: Side, other: Side, lone: RowProgram, sign: number): Fates {
  const presence = new Presence(own.arrangement, compileRowTest(own.layout, own.gate));
  const gate = compileRowTest(other.layout, other.gate);
  const flip: PairProgram = (key, keyStart, keyEnd, _value, _start, _end, found, start, end, diff, out, errors) => {
    if (!gate || gate(key, keyStart, keyEnd, found, start, end))
      lone(key, keyStart, keyEnd, found, start, end, sign * diff, out, errors);
  };
  const probe = new Probe(other, flip);
  return {
    onChanges: (changes) => presence.note(changes),
    *settle({ time, errors }, otherTime) {
      for (const keys of presence.flips(time)) yield* probe.join({ keys, values: keys }, otherTime, errors);
    },
  };
}

/**
 * Sums, for each row of the other side, how its number of matches changes. If the row can have only one match, that
 * tells all. If it can have more, their number is stored.
 */
export function fatesByRow({ arrangement, counts }: Side, lone: RowProgram, sign: number): Fates {
  const { keys, values } = arrangement;
  const growth = new MatchCounts();
  const settle = (time: number, errors: ErrorSink): Iterable<Batch> =>
    lent(function* (out) {
      let visited = 0;
      for (const [value, grown] of growth.drain()) {
        const matches = counts ? counts.add(value, grown) : Math.max(grown, 0);
        const flip = Number(matches > 0) - Number(matches - grown > 0);
        const key = arrangement.keyOf(value);
        if (flip !== 0) {
          // biome-ignore format: one line for each part of the row
          lone(
            keys.memory(key), keys.start(key), keys.end(key),
            values.memory(value), values.start(value), values.end(value),
            sign * flip * arrangement.countAt(value, time), out, errors,
          );
        }
        if (++visited % BATCH_ROWS === 0 || out.full) yield;
      }
      yield;
    });
  return {
    onMatch: (found, diff) => void growth.add(found, diff),
    settle: ({ errors }, otherTime) => settle(otherTime, errors),
  };
}
