// Shares a subplan: its changes are computed once a step, and kept until the step ends.
import { type Batch, EMPTY_BATCH } from '../../repr/batch.ts';
import type { Operator } from '../operator.ts';
import { RowCounts } from '../state/row-counts.ts';
import { shelved, UNSHELVED_BYTES_MAX } from '../state/shelf.ts';

/** What the readers of a binding see. */
export class Variable implements Operator {
  batches: readonly Batch[] = [];

  changes(): Iterable<Batch> {
    return this.batches;
  }
}

/** Gathers batches, and pauses after each. */
export function* collect(batches: Iterable<Batch>): Generator<Batch, Batch[]> {
  const all: Batch[] = [];
  let bytes = 0;
  for (const batch of batches) {
    bytes += batch.byteLength;
    if (batch.length > 0) all.push(bytes > UNSHELVED_BYTES_MAX ? shelved(batch) : batch.copy());
    yield EMPTY_BATCH;
  }
  return all;
}

/**
 * Adds up the changes of each step after the first. A join gives a changed row once for each side that changed, and those
 * updates partly cancel. Were they passed on to several readers that are joined again, each level would double them.
 */
export function consolidated(input: Operator): Operator {
  const counts = new RowCounts();
  return {
    *changes(step) {
      if (step.first) return yield* input.changes(step);
      for (const batch of input.changes(step)) {
        counts.addBatch(batch);
        yield EMPTY_BATCH;
      }
      if (counts.size > 0) yield* counts.drain();
    },
  };
}

export function letIn(bindings: readonly { variable: Variable; value: Operator }[], body: Operator): Operator {
  return {
    *changes(step) {
      for (const { variable, value } of bindings) variable.batches = yield* collect(value.changes(step));
      yield* body.changes(step);
      for (const { variable } of bindings) variable.batches = [];
    },
  };
}
