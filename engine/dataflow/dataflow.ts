// A plan's operators, and the changes that wait for them. Its first step is at `asOf`, and takes in everything up to
// then; after that it takes one step for each time at which an input changes or a timer is due.
import { inputsOf } from '../plan/inputs.ts';
import type { Plan } from '../plan/physical.ts';
import { assert } from '../repr/assert.ts';
import { type Batch, EMPTY_BATCH } from '../repr/batch.ts';
import type { ErrorCounts } from './errors.ts';
import type { OperatorStatistics } from './meter.ts';
import type { Operator } from './operator.ts';
import { collect } from './operators/let.ts';
import { Renderer } from './render.ts';
import type { SharedIndex } from './shared-index.ts';
import type { KeyedBatch } from './state/arrangement.ts';
import { Heap } from './state/heap.ts';
import { RowCounts } from './state/row-counts.ts';

/** The changes at one time, by input. */
class Delivery {
  readonly collections = new Map<string, Batch[]>();
  readonly indexes = new Map<string, KeyedBatch[]>();
  readonly errors: Batch[] = [];
}

function append<T>(lists: Map<string, T[]>, id: string, item: T): void {
  const list = lists.get(id);
  if (list === undefined) lists.set(id, [item]);
  else list.push(item);
}

export class Dataflow {
  readonly asOf: number;
  /** The indexes that it reads, by id. */
  readonly indexes = new Map<string, SharedIndex>();
  readonly #plan: Plan;
  readonly #renderer: Renderer;
  readonly #root: Operator;
  readonly #deliveries = new Map<number, Delivery>();
  readonly #times = new Heap<number>((a, b) => a - b);
  #running: Delivery | undefined;
  #abandoned = false;

  constructor(plan: Plan, asOf: number, once: boolean, indexOf: (id: string) => SharedIndex) {
    this.asOf = asOf;
    this.#plan = plan;
    this.#deliveryAt(asOf);
    this.#renderer = new Renderer(
      {
        index: (id) => {
          const index = indexOf(id);
          this.indexes.set(id, index);
          return index;
        },
        collectionChanges: (id) => this.#running?.collections.get(id) ?? [],
        indexChanges: (id) => this.#running?.indexes.get(id) ?? [],
      },
      once,
    );
    this.#root = this.#renderer.render(plan);
  }

  get widths(): Renderer['widths'] {
    return this.#renderer.widths;
  }

  get probed(): Renderer['probed'] {
    return this.#renderer.probed;
  }

  /** The time of its next step, as far as it knows. */
  get nextTime(): number {
    let time = this.#times.peek() ?? Infinity;
    if (this.#abandoned) return time;
    for (const temporal of this.#renderer.temporals) time = Math.min(time, temporal.due);
    return time;
  }

  /** For each node of the plan, in pre-order. */
  get statistics(): OperatorStatistics[] {
    const visit = (plan: Plan): OperatorStatistics[] => [
      this.#renderer.meters.get(plan)?.statistics ?? { rows: 0, bytes: 0, elapsedMs: 0 },
      ...inputsOf(plan).flatMap(visit),
    ];
    return visit(this.#plan);
  }

  feed(collection: string, time: number, rows: Batch): void {
    append(this.#deliveryAt(time).collections, collection, rows);
  }

  feedErrors(time: number, errors: Batch): void {
    this.#deliveryAt(time).errors.push(errors);
  }

  /** Only for times after `asOf`: the first step reads the index itself. */
  feedIndex(index: string, time: number, changes: KeyedBatch): void {
    append(this.#deliveryAt(time).indexes, index, changes);
  }

  /** After a failure its state cannot be trusted. Later steps discard their input and give nothing. */
  abandon(): void {
    this.#abandoned = true;
  }

  /** All changes up to `time` must have been fed, and `time` must not be after `nextTime`. */
  *step(time: number, errors: ErrorCounts): Generator<Batch> {
    assert(time <= this.nextTime, 'no step is skipped');
    const first = time === this.asOf;
    const delivery = this.#deliveries.get(time) ?? new Delivery();
    if (this.#deliveries.delete(time)) this.#times.pop();
    if (this.#abandoned) return;

    if (first) {
      for (const [id, batches] of delivery.collections) delivery.collections.set(id, yield* consolidated(batches));
      for (const index of this.indexes.values()) delivery.errors.push(...index.errorsAt(time));
    }
    for (const batch of delivery.errors) errors.addBatch(batch);
    this.#running = delivery;
    yield* this.#root.changes({ time, first, round: [], errors: errors.sink });
    this.#running = undefined;
  }

  #deliveryAt(changeTime: number): Delivery {
    const time = Math.max(changeTime, this.asOf);
    let delivery = this.#deliveries.get(time);
    if (delivery === undefined) {
      delivery = new Delivery();
      this.#deliveries.set(time, delivery);
      this.#times.push(time);
    }
    return delivery;
  }
}

/** Plans count on a snapshot having no retractions, and must not evaluate rows that are long gone. */
function* consolidated(batches: Batch[]): Generator<Batch, Batch[]> {
  if (!batches.some((batch) => batch.retractions() > 0)) return batches;
  const rows = new RowCounts();
  for (const batch of batches) {
    rows.addBatch(batch);
    yield EMPTY_BATCH;
  }
  return yield* collect(rows.batches());
}
