// A plan's operators, and the changes that wait for them. Its first step is at `asOf`, and takes in everything up to
// then; after that it takes one step for each time at which an input changes or a timer is due.
import { inputsOf } from '../plan/inputs.ts';
import type { Plan } from '../plan/physical.ts';
import { assert } from '../repr/assert.ts';
import { Batch, EMPTY_BATCH } from '../repr/batch.ts';
import type { ErrorCounts } from './errors.ts';
import type { Exchanges } from './exchange/exchanges.ts';
import { changesOf, type Input, snapshotOf } from './inputs.ts';
import { NO_STATISTICS, type OperatorStatistics } from './meter.ts';
import type { Operator } from './operator.ts';
import { Renderer } from './render.ts';
import type { SharedIndex } from './shared-index.ts';
import type { KeyedBatch } from './state/arrangement.ts';
import { Heap } from './state/heap.ts';
import { shelved, UNSHELVED_BYTES_MAX } from './state/shelf.ts';

/** The changes at one time, by input. */
class Delivery {
  readonly collections = new Map<string, Input[]>();
  readonly indexes = new Map<string, KeyedBatch[]>();
  readonly errors: Input[] = [];
  /** Of its batches that are not shelved. */
  bytes = 0;
}

function append<T>(lists: Map<string, T[]>, id: string, item: T): void {
  const list = lists.get(id);
  if (list === undefined) lists.set(id, [item]);
  else list.push(item);
}

export interface DataflowOptions {
  readonly asOf: number;
  /** It takes only its first step. */
  readonly once: boolean;
  readonly indexOf: (id: string) => SharedIndex;
  /** If it is one worker's share of several. */
  readonly exchanges?: Exchanges;
  /** Whether the leader's share gives all the output. */
  readonly gathers: boolean;
}

export class Dataflow {
  readonly asOf: number;
  /** The indexes that it reads, by id. */
  readonly indexes = new Map<string, SharedIndex>();
  readonly #plan: Plan;
  readonly #renderer: Renderer;
  readonly #root: Operator;
  readonly #exchanges: Exchanges | undefined;
  readonly #deliveries = new Map<number, Delivery>();
  readonly #times = new Heap<number>((a, b) => a - b);
  #running: Delivery | undefined;
  #abandoned = false;
  /** What is fed for an earlier time counts at this one. */
  #earliest: number;
  #waitingBytes = 0;

  constructor(plan: Plan, { asOf, once, indexOf, exchanges, gathers }: DataflowOptions) {
    this.#exchanges = exchanges;
    this.asOf = asOf;
    this.#plan = plan;
    this.#earliest = asOf;
    this.#deliveryAt(asOf);
    this.#renderer = new Renderer(
      {
        index: (id) => {
          const index = indexOf(id);
          this.indexes.set(id, index);
          return index;
        },
        collectionChanges: (id, step) =>
          (step.first ? snapshotOf : changesOf)(this.#running?.collections.get(id) ?? []),
        indexChanges: (id) => this.#running?.indexes.get(id) ?? [],
      },
      once,
      exchanges,
    );
    const root = this.#renderer.render(plan);
    this.#root = exchanges && gathers ? exchanges.gather(root) : root;
  }

  get widths(): Renderer['widths'] {
    return this.#renderer.widths;
  }

  get probed(): Renderer['probed'] {
    return this.#renderer.probed;
  }

  /** The time of its next step, as far as it knows. */
  get nextTime(): number {
    const time = this.#times.peek() ?? Infinity;
    return this.#abandoned ? time : Math.min(time, this.#due, this.#exchanges?.due ?? Infinity);
  }

  /** When its own temporal filters need a step. */
  get #due(): number {
    let due = Infinity;
    for (const temporal of this.#renderer.temporals) due = Math.min(due, temporal.due);
    return due;
  }

  /** For each node of the plan, in pre-order. */
  get statistics(): OperatorStatistics[] {
    const visit = (plan: Plan): OperatorStatistics[] => [
      this.#renderer.meters.get(plan)?.statistics ?? { ...NO_STATISTICS, isFused: this.#renderer.fused.has(plan) },
      ...inputsOf(plan).flatMap(visit),
    ];
    return visit(this.#plan);
  }

  feed(collection: string, time: number, rows: Input): void {
    const delivery = this.#deliveryAt(Math.max(time, this.#earliest));
    append(delivery.collections, collection, rows instanceof Batch ? this.#kept(delivery, rows) : rows);
  }

  feedErrors(time: number, errors: Input): void {
    this.#deliveryAt(Math.max(time, this.#earliest)).errors.push(errors);
  }

  /** Only for times after `asOf`: the first step reads the index itself. */
  feedIndex(index: string, time: number, { keys, values }: KeyedBatch): void {
    const delivery = this.#deliveryAt(time);
    append(delivery.indexes, index, { keys: this.#kept(delivery, keys), values: this.#kept(delivery, values) });
  }

  /** Takes a step at `time`, and counts at that time whatever is fed from now on for an earlier one. */
  resumeAt(time: number): void {
    this.#earliest = time;
    this.#deliveryAt(time);
  }

  /** After a failure its state cannot be trusted. Later steps discard their input and give nothing. */
  abandon(): void {
    this.#abandoned = true;
    this.#exchanges?.abandon();
  }

  /** All changes up to `time` must have been fed, and `time` must not be after `nextTime`. */
  *step(time: number, errors: ErrorCounts): Generator<Batch> {
    assert(time <= this.nextTime, 'no step is skipped');
    const first = time === this.asOf;
    const delivery = this.#deliveries.get(time) ?? new Delivery();
    if (this.#deliveries.delete(time)) this.#times.pop();
    this.#waitingBytes -= delivery.bytes;
    if (this.#abandoned) return;

    this.#exchanges?.begin(time);
    if (first) for (const index of this.indexes.values()) delivery.errors.push(...index.errorsAt(time));
    // A reader may look at the errors at any yield, and must not see one that is long gone.
    for (const batch of (first ? snapshotOf : changesOf)(delivery.errors)) {
      errors.addBatch(batch);
      yield EMPTY_BATCH;
    }
    this.#running = delivery;
    yield* this.#root.changes({ time, first, round: [], errors: errors.sink });
    this.#running = undefined;
    if (this.#exchanges) yield* this.#exchanges.finish(errors, this.#due, this.probed);
  }

  #kept(delivery: Delivery, batch: Batch): Batch {
    if (this.#waitingBytes > UNSHELVED_BYTES_MAX) return shelved(batch);
    delivery.bytes += batch.byteLength;
    this.#waitingBytes += batch.byteLength;
    return batch;
  }

  #deliveryAt(time: number): Delivery {
    let delivery = this.#deliveries.get(time);
    if (delivery === undefined) {
      delivery = new Delivery();
      this.#deliveries.set(time, delivery);
      this.#times.push(time);
    }
    return delivery;
  }
}
