// The entry point of a worker thread. It holds its share of every dataflow, and takes the steps that the leader orders.
import { parentPort, workerData } from 'node:worker_threads';
import { Dataflow } from '../../dataflow/dataflow.ts';
import { ErrorCounts } from '../../dataflow/errors.ts';
import { withSinkBytes } from '../../dataflow/meter.ts';
import { SharedIndex } from '../../dataflow/shared-index.ts';
import { budget, OutOfMemory } from '../../dataflow/state/budget.ts';
import { workUntil } from '../../dataflow/waiting.ts';
import { HEARTBEAT_MS } from '../../protocol/messages.ts';
import { assert, unreachable } from '../../repr/assert.ts';
import { SqlError } from '../../repr/error.ts';
import { IndexWriter } from '../writers/index-writer.ts';
import { Mesh } from './mesh.ts';
import type { Answer, Hiring, Order, Share } from './orders.ts';

const SLICE_MS = 2;
const TURN_MS = 4;

interface Held {
  readonly number: number;
  readonly dataflow: Dataflow;
  readonly index?: { readonly id: string; readonly writer: IndexWriter };
  readonly errors: ErrorCounts;
  /** The times of the steps that it has yet to finish. */
  readonly steps: number[];
  work?: Iterator<unknown>;
  allocatedBytes: number;
}

class Hand {
  readonly #mesh: Mesh;
  readonly #answer: (answer: Answer) => void;
  readonly #held = new Map<number, Held>();
  readonly #indexes = new Map<string, Held>();
  readonly #active = new Set<Held>();
  #isAwake = false;

  constructor({ rank, ports }: Hiring, answer: (answer: Answer) => void) {
    this.#mesh = new Mesh(rank, ports, () => this.#wake());
    this.#answer = answer;
  }

  obey(order: Order): void {
    const held = this.#held.get(order.dataflow);
    switch (order.kind) {
      case 'install':
        return this.#guarded(order.dataflow, () => this.#install(order.dataflow, order.share));
      case 'step':
        held?.steps.push(order.time);
        if (held) this.#active.add(held);
        return this.#wake();
      case 'forget':
        return void held?.index?.writer.index.forget(order.since);
      case 'abandon':
        return held && this.#abandon(held);
      case 'drop':
        return held && this.#drop(held);
      case 'statistics':
        return this.#answer({
          kind: 'statistics',
          statistics: held ? withSinkBytes(held.dataflow.statistics, held.index?.writer.bytes) : [],
        });
      default:
        return unreachable(order);
    }
  }

  #writerOf(id: string): IndexWriter {
    const writer = this.#indexes.get(id)?.index?.writer;
    assert(writer, 'an index is installed before its readers');
    return writer;
  }

  #install(number: number, { plan, asOf, once, index }: Share): void {
    const held = this.#mesh.join(number, { begin: () => {}, abandon: () => {} }, (exchanges): Held => {
      const indexOf = (id: string): SharedIndex => this.#writerOf(id).index;
      const dataflow = new Dataflow(plan, { asOf, once, indexOf, exchanges, gathers: index === undefined });
      const writer = index && {
        id: index.id,
        writer: new IndexWriter(index.id, new SharedIndex(plan.types, index.keys), exchanges.byKey()),
      };
      return { number, dataflow, index: writer, errors: new ErrorCounts(), steps: [], allocatedBytes: 0 };
    });
    this.#held.set(number, held);
    if (index) this.#indexes.set(index.id, held);
    if (!once) for (const id of held.dataflow.indexes.keys()) this.#writerOf(id).followers.add(held.dataflow);
  }

  #abandon(held: Held): void {
    held.dataflow.abandon();
    held.steps.length = 0;
    held.work = undefined;
    this.#active.delete(held);
    for (const id of held.dataflow.indexes.keys()) this.#indexes.get(id)?.index?.writer.followers.delete(held.dataflow);
    this.#wake();
  }

  #drop(held: Held): void {
    this.#abandon(held);
    this.#held.delete(held.number);
    if (held.index) this.#indexes.delete(held.index.id);
    this.#mesh.leave(held.number);
    budget.released(held.allocatedBytes);
  }

  #wake(): void {
    if (!this.#isAwake) setImmediate(() => this.#takeTurn());
    this.#isAwake = true;
  }

  #takeTurn(): void {
    this.#isAwake = false;
    const endMs = performance.now() + TURN_MS;
    for (const held of Array.from(this.#active)) {
      if (performance.now() >= endMs) return this.#wake();
      if (this.#isReady(held)) this.#guarded(held.number, () => this.#slice(held));
    }
  }

  /** The leader goes on as soon as it has its own share of an index, when this one may not be complete. */
  #isReady({ dataflow, steps: [time] }: Held): boolean {
    for (const id of dataflow.indexes.keys()) if ((this.#indexes.get(id)?.steps[0] ?? Infinity) <= time) return false;
    return true;
  }

  #slice(held: Held): void {
    const { dataflow, index, errors, steps } = held;
    const allocatedBefore = budget.allocatedBytes;
    if (held.work === undefined) {
      const rows = dataflow.step(steps[0], errors);
      held.work = (index ? index.writer.write(steps[0], rows, errors) : rows)[Symbol.iterator]();
    }
    const outcome = workUntil(held.work, performance.now() + SLICE_MS);
    held.allocatedBytes += budget.allocatedBytes - allocatedBefore;
    if (outcome === 'done') {
      held.work = undefined;
      steps.shift();
    }
    // To the back of the queue.
    this.#active.delete(held);
    if (steps.length > 0) this.#active.add(held);
    if (outcome !== 'waiting' && this.#active.size > 0) this.#wake();
  }

  #guarded(dataflow: number, action: () => void): void {
    try {
      action();
    } catch (error) {
      const held = this.#held.get(dataflow);
      if (held) this.#abandon(held);
      this.#answer({
        kind: 'failed',
        dataflow,
        error: SqlError.from(error).toData(),
        isOutOfMemory: error instanceof OutOfMemory,
      });
    }
  }
}

const hiring = workerData as Hiring;
const answer = (message: Answer): void => parentPort?.postMessage(message);
const hand = new Hand(hiring, answer);
budget.configure(hiring.budget);
parentPort?.on('message', (order: Order) => hand.obey(order));
setInterval(() => {
  budget.tidy();
  answer({ kind: 'usage', residentBytes: budget.residentBytes, spilledBytes: budget.spilledBytes });
}, HEARTBEAT_MS);
