// Hands a relation's changes to a sink's connector: consolidated for each time, and with the rows of one key together.
// While the relation holds an error its changes add up here, and go out as one time once the error is retracted.
//
// A large set of changes goes out slice by slice, so that the connector can commit a part of it. A later run adds up
// the same changes, and at the time of each cut forgets those of the slices that were committed.
import type { ErrorCounts } from '../../dataflow/errors.ts';
import { Splitter } from '../../dataflow/keyed.ts';
import type { Address } from '../../dataflow/state/arena.ts';
import { Arrangement } from '../../dataflow/state/arrangement.ts';
import { until } from '../../dataflow/waiting.ts';
import { KeyedLayout } from '../../expr/codegen/keys.ts';
import { columnsAt } from '../../expr/scalar.ts';
import type { SinkOutput } from '../../protocol/messages.ts';
import { type Batch, BatchBuilder } from '../../repr/batch.ts';
import type { ErrorData } from '../../repr/error.ts';
import type { Type } from '../../repr/type.ts';
import { SLICES, sortBySlice } from './slices.ts';
import type { OutputWriter, Work } from './writer.ts';

/** Changes of more than this size go out in parts of about this size. */
const PART_BYTES = 64 << 10;

/** The queue that a sink's connector reads. */
export interface SinkQueue {
  readonly hasRoom: boolean;
  changes(time: number, rows: Batch, slices?: number): void;
  complete(time: number): void;
  /** Tells of the error that holds the changes back, and then that there is none. */
  blocked(error: ErrorData | undefined): void;
}

interface Part {
  readonly rows: Batch;
  readonly slices?: number;
}

export class SinkWriter implements OutputWriter {
  due: number;
  readonly #queue: SinkQueue;
  readonly #output: SinkOutput;
  readonly #asOf: number;
  readonly #splitter: Splitter;
  #changes = new Arrangement();
  /** The size of the rows that have been added up in `#changes`. */
  #addedBytes = 0;
  #isBlocked = false;

  constructor(types: readonly Type[], asOf: number, output: SinkOutput, queue: SinkQueue) {
    const key = output.key.length > 0 ? output.key : [...types.keys()];
    this.#queue = queue;
    this.#output = output;
    this.#asOf = asOf;
    this.#splitter = new Splitter(new KeyedLayout(types, columnsAt(types, key)));
    this.due = this.#dueAfter(-Infinity);
  }

  get bytes(): number {
    return this.#changes.bytes;
  }

  *write(time: number, rows: Iterable<Batch>, errors: ErrorCounts): Work {
    const { start, cuts, heldUntil } = this.#output;
    const isWanted = time !== this.#asOf || start === 'snapshot';
    for (const batch of rows) yield isWanted && this.#add(batch, errors);
    if (time >= this.due) this.due = this.#dueAfter(time);
    if (time === this.#asOf && start === 'resume') return yield* errors.drain();
    const cut = cuts.find((candidate) => candidate.time === time);
    if (cut) for (const part of this.#parts(cut.slices)) yield part && this.#add(part.rows, errors);
    if (time < heldUntil) return;
    const error = errors.least();
    if (error || this.#isBlocked) this.#queue.blocked(error);
    this.#isBlocked = error !== undefined;
    if (error) return;
    for (const part of this.#addedBytes > PART_BYTES ? this.#parts(0) : this.#whole()) {
      yield* until(() => this.#queue.hasRoom);
      yield part && this.#queue.changes(time, part.rows, part.slices);
    }
    yield* until(() => this.#queue.hasRoom);
    this.#queue.complete(time);
  }

  /** The next time at which the job must take a step, whether or not its input changes. */
  #dueAfter(time: number): number {
    const { cuts, heldUntil, probe = Infinity, until: last = Infinity } = this.#output;
    return Math.min(...[heldUntil, probe, last, ...cuts.map((cut) => cut.time)].filter((due) => due > time));
  }

  #add(batch: Batch, errors: ErrorCounts): void {
    this.#addedBytes += batch.byteLength;
    this.#changes.insert(this.#splitter.split(batch, errors.sink));
  }

  #takeChanges(): Arrangement {
    const changes = this.#changes;
    if (changes.size > 0) this.#changes = new Arrangement();
    this.#addedBytes = 0;
    return changes;
  }

  /** Takes all the changes, and gives them as one batch. */
  #whole(): Part[] {
    const changes = this.#takeChanges();
    if (changes.size === 0) return [];
    const out = new BatchBuilder();
    for (let key = changes.keys.next(0); key !== 0; key = changes.keys.next(key)) this.#copy(changes, key, out);
    return out.length > 0 ? [{ rows: out.take() }] : [];
  }

  /** Takes all the changes, and gives those from the slice `first` on. It gives nothing where it only pauses. */
  *#parts(first: number): Generator<Part | void> {
    const changes = this.#takeChanges();
    const { addresses, ends } = yield* sortBySlice(changes.keys);
    const out = new BatchBuilder();
    for (let slice = first, at = first > 0 ? ends[first - 1] : 0; slice < SLICES; slice++) {
      for (; at < ends[slice]; at++) this.#copy(changes, addresses[at], out);
      const isFull = out.size >= PART_BYTES || out.full;
      if (isFull || (slice === SLICES - 1 && out.length > 0)) yield { rows: out.take(), slices: slice + 1 };
    }
  }

  #copy(changes: Arrangement, key: Address, out: BatchBuilder): void {
    const { keys, values } = changes;
    const merge = this.#splitter.merger;
    const [memory, start, end] = [keys.memory(key), keys.start(key), keys.end(key)];
    for (let value = changes.first(memory, start, end); value !== 0; value = changes.next(value)) {
      const count = changes.countAt(value, Infinity);
      merge(memory, start, end, values.memory(value), values.start(value), values.end(value), count, out);
    }
  }
}
