// Hands a relation's changes to a sink's connector: consolidated for each time, and with the rows of one key together.
// While the relation holds an error its changes add up here, and go out as one time once the error is retracted.
import type { ErrorCounts } from '../../dataflow/errors.ts';
import { Splitter } from '../../dataflow/keyed.ts';
import { Arrangement } from '../../dataflow/state/arrangement.ts';
import { until } from '../../dataflow/waiting.ts';
import { KeyedLayout } from '../../expr/codegen/keys.ts';
import { columnsAt } from '../../expr/scalar.ts';
import type { SinkOutput } from '../../protocol/messages.ts';
import { type Batch, BatchBuilder } from '../../repr/batch.ts';
import type { ErrorData } from '../../repr/error.ts';
import type { Type } from '../../repr/type.ts';
import type { OutputWriter, Work } from './writer.ts';

/** The queue that a sink's connector reads. */
export interface SinkQueue {
  readonly hasRoom: boolean;
  changes(time: number, rows: Batch): void;
  complete(time: number): void;
  /** Tells of the error that holds the changes back, and then that there is none. */
  blocked(error: ErrorData | undefined): void;
}

export class SinkWriter implements OutputWriter {
  due: number;
  readonly #queue: SinkQueue;
  readonly #output: SinkOutput;
  readonly #asOf: number;
  readonly #splitter: Splitter;
  #changes = new Arrangement();
  #isBlocked = false;

  constructor(types: readonly Type[], asOf: number, output: SinkOutput, queue: SinkQueue) {
    const key = output.key.length > 0 ? output.key : [...types.keys()];
    this.due = output.until ?? Infinity;
    this.#queue = queue;
    this.#output = output;
    this.#asOf = asOf;
    this.#splitter = new Splitter(new KeyedLayout(types, columnsAt(types, key)));
  }

  get bytes(): number {
    return this.#changes.bytes;
  }

  *write(time: number, rows: Iterable<Batch>, errors: ErrorCounts): Work {
    const isWanted = time !== this.#asOf || this.#output.start === 'snapshot';
    for (const batch of rows) yield isWanted && this.#changes.insert(this.#splitter.split(batch, errors.sink));
    if (time >= this.due) this.due = Infinity;
    if (time === this.#asOf && this.#output.start === 'resume') return yield* errors.drain();
    const error = errors.least();
    if (error || this.#isBlocked) this.#queue.blocked(error);
    this.#isBlocked = error !== undefined;
    if (error) return;
    for (const batch of this.#drain()) {
      yield* until(() => this.#queue.hasRoom);
      yield this.#queue.changes(time, batch);
    }
    yield* until(() => this.#queue.hasRoom);
    this.#queue.complete(time);
  }

  *#drain(): Generator<Batch> {
    const changes = this.#changes;
    if (changes.size === 0) return;
    this.#changes = new Arrangement();
    const { keys, values } = changes;
    const merge = this.#splitter.merger;
    const out = new BatchBuilder();
    for (let key = keys.next(0); key !== 0; key = keys.next(key)) {
      const [memory, start, end] = [keys.memory(key), keys.start(key), keys.end(key)];
      for (let value = changes.first(memory, start, end); value !== 0; value = changes.next(value))
        merge(
          memory,
          start,
          end,
          values.memory(value),
          values.start(value),
          values.end(value),
          changes.countAt(value, Infinity),
          out,
        );
      if (out.full) yield out.take();
    }
    if (out.length > 0) yield out.take();
  }
}
