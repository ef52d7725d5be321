// Measures operators for EXPLAIN ANALYZE.
import type { Batch } from '../repr/batch.ts';
import type { Operator, Step } from './operator.ts';

export interface OperatorStatistics {
  /** The rows in its output now. */
  readonly rows: number;
  readonly bytes: number;
  /** Its own time since it started, without its inputs'. */
  readonly elapsedMs: number;
}

/** The time that has been charged to any operator. Only one runs at a time. */
let chargedMs = 0;

export class Meter implements Operator {
  readonly #operator: Operator;
  #rows = 0;
  #elapsedMs = 0;

  constructor(operator: Operator) {
    this.#operator = operator;
  }

  get statistics(): OperatorStatistics {
    return { rows: this.#rows, bytes: this.#operator.bytes ?? 0, elapsedMs: this.#elapsedMs };
  }

  *changes(step: Step): Generator<Batch> {
    const batches = this.#operator.changes(step)[Symbol.iterator]();
    for (;;) {
      const start = performance.now() - chargedMs;
      const next = batches.next();
      const ownMs = performance.now() - chargedMs - start;
      chargedMs += ownMs;
      this.#elapsedMs += ownMs;
      if (next.done) return;
      const { diffs, length } = next.value;
      for (let i = 0; i < length; i++) this.#rows += diffs[i];
      yield next.value;
    }
  }
}
