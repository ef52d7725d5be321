// Measures operators for EXPLAIN ANALYZE.
import type { OperatorStatistics } from '../plan/explain/statistics.ts';
import type { Batch } from '../repr/batch.ts';
import type { Operator, Step } from './operator.ts';

export type { OperatorStatistics };

export const NO_STATISTICS: OperatorStatistics = { rows: 0, bytes: 0, elapsedMs: 0, updates: 0, pairsTested: 0 };

/** Adds the state of the job's output writer, such as an index, to the bytes of the root operator. */
export function withWriterBytes([root, ...rest]: readonly OperatorStatistics[], writerBytes = 0): OperatorStatistics[] {
  return [{ ...root, bytes: root.bytes + writerBytes }, ...rest];
}

/** Adds up the statistics of two workers' shares of one plan. */
export function summed(a: readonly OperatorStatistics[], b: readonly OperatorStatistics[]): OperatorStatistics[] {
  return a.map((own, i) => {
    const other = b.at(i) ?? NO_STATISTICS;
    return {
      rows: own.rows + other.rows,
      bytes: own.bytes + other.bytes,
      elapsedMs: own.elapsedMs + other.elapsedMs,
      updates: own.updates + other.updates,
      pairsTested: own.pairsTested + other.pairsTested,
    };
  });
}

/** The time that has been charged to any operator. Only one runs at a time. */
let chargedMs = 0;

/** The pairs that joins have tested and that no meter has taken over yet. */
let unchargedPairs = 0;

/** Counts pairs of rows against the operator that is running. */
export function chargePairs(count: number): void {
  unchargedPairs += count;
}

export class Meter implements Operator {
  readonly #operator: Operator;
  #rows = 0;
  #elapsedMs = 0;
  #updates = 0;
  #pairsTested = 0;

  constructor(operator: Operator) {
    this.#operator = operator;
  }

  get statistics(): OperatorStatistics {
    return {
      rows: this.#rows,
      bytes: this.#operator.bytes ?? 0,
      elapsedMs: this.#elapsedMs,
      updates: this.#updates,
      pairsTested: this.#pairsTested,
    };
  }

  *changes(step: Step): Generator<Batch> {
    const batches = this.#operator.changes(step)[Symbol.iterator]();
    for (;;) {
      const start = performance.now() - chargedMs;
      const callersPairs = unchargedPairs;
      const next = batches.next();
      this.#pairsTested += unchargedPairs - callersPairs;
      unchargedPairs = callersPairs;
      const ownMs = performance.now() - chargedMs - start;
      chargedMs += ownMs;
      this.#elapsedMs += ownMs;
      if (next.done) return;
      const { diffs, length } = next.value;
      for (let i = 0; i < length; i++) this.#rows += diffs[i];
      this.#updates += length;
      yield next.value;
    }
  }
}
