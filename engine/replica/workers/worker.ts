// The entry point of a worker thread. It holds its share of every dataflow, and takes the steps that the leader orders.
import { parentPort, workerData } from 'node:worker_threads';
import { Dataflow } from '../../dataflow/dataflow.ts';
import { ErrorCounts } from '../../dataflow/errors.ts';
import { withWriterBytes } from '../../dataflow/meter.ts';
import { SharedIndex } from '../../dataflow/shared-index.ts';
import { budget, OutOfMemory } from '../../dataflow/state/budget.ts';
import { workUntil } from '../../dataflow/waiting.ts';
import { HEARTBEAT_MS } from '../../protocol/messages.ts';
import { assert, unreachable } from '../../repr/assert.ts';
import { SqlError } from '../../repr/error.ts';
import { IndexWriter } from '../writers/index-writer.ts';
import { Mesh } from './mesh.ts';
import type { Answer, WorkerSetup, Order, Share } from './orders.ts';

const SLICE_MS = 2;
const TURN_MS = 4;

interface RunningShare {
  readonly number: number;
  readonly dataflow: Dataflow;
  readonly index?: { readonly id: string; readonly writer: IndexWriter };
  readonly errors: ErrorCounts;
  /** The times of the steps that the share has yet to finish. */
  readonly steps: number[];
  work?: Iterator<unknown>;
  allocatedBytes: number;
}

class ShareRunner {
  readonly #mesh: Mesh;
  readonly #answer: (answer: Answer) => void;
  readonly #shares = new Map<number, RunningShare>();
  readonly #indexes = new Map<string, RunningShare>();
  readonly #active = new Set<RunningShare>();
  #isAwake = false;

  constructor({ rank, ports }: WorkerSetup, answer: (answer: Answer) => void) {
    this.#mesh = new Mesh(rank, ports, () => this.#wake());
    this.#answer = answer;
  }

  handle(order: Order): void {
    const running = this.#shares.get(order.dataflow);
    switch (order.kind) {
      case 'install':
        return this.#guarded(order.dataflow, () => this.#install(order.dataflow, order.share));
      case 'step':
        running?.steps.push(order.time);
        if (running) this.#active.add(running);
        return this.#wake();
      case 'forget':
        return void running?.index?.writer.index.forget(order.since);
      case 'abandon':
        return running && this.#abandon(running);
      case 'drop':
        return running && this.#drop(running);
      case 'statistics':
        return this.#answer({
          kind: 'statistics',
          statistics: running ? withWriterBytes(running.dataflow.statistics, running.index?.writer.bytes) : [],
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
    const running = this.#mesh.join(number, { begin: () => {}, abandon: () => {} }, (exchanges): RunningShare => {
      const indexOf = (id: string): SharedIndex => this.#writerOf(id).index;
      const dataflow = new Dataflow(plan, { asOf, once, indexOf, exchanges, gathers: index === undefined });
      const writer = index && {
        id: index.id,
        writer: new IndexWriter(index.id, new SharedIndex(plan.types, index.keys), exchanges.byKey()),
      };
      return { number, dataflow, index: writer, errors: new ErrorCounts(), steps: [], allocatedBytes: 0 };
    });
    this.#shares.set(number, running);
    if (index) this.#indexes.set(index.id, running);
    if (!once) for (const id of running.dataflow.indexes.keys()) this.#writerOf(id).followers.add(running.dataflow);
  }

  #abandon(running: RunningShare): void {
    running.dataflow.abandon();
    running.steps.length = 0;
    running.work = undefined;
    this.#active.delete(running);
    for (const id of running.dataflow.indexes.keys())
      this.#indexes.get(id)?.index?.writer.followers.delete(running.dataflow);
    this.#wake();
  }

  #drop(running: RunningShare): void {
    this.#abandon(running);
    this.#shares.delete(running.number);
    if (running.index) this.#indexes.delete(running.index.id);
    this.#mesh.leave(running.number);
    budget.released(running.allocatedBytes);
  }

  #wake(): void {
    if (!this.#isAwake) setImmediate(() => this.#takeTurn());
    this.#isAwake = true;
  }

  #takeTurn(): void {
    this.#isAwake = false;
    const endMs = performance.now() + TURN_MS;
    for (const running of Array.from(this.#active)) {
      if (performance.now() >= endMs) return this.#wake();
      if (this.#isReady(running)) this.#guarded(running.number, () => this.#slice(running));
    }
  }

  /**
   * Whether the indexes that a share reads have finished its next time on this worker. The leader orders a step as soon
   * as its own share of those indexes is complete, which may be earlier.
   */
  #isReady({ dataflow, steps: [time] }: RunningShare): boolean {
    for (const id of dataflow.indexes.keys()) if ((this.#indexes.get(id)?.steps[0] ?? Infinity) <= time) return false;
    return true;
  }

  #slice(running: RunningShare): void {
    const { dataflow, index, errors, steps } = running;
    const allocatedBefore = budget.allocatedBytes;
    if (running.work === undefined) {
      const rows = dataflow.step(steps[0], errors);
      running.work = (index ? index.writer.write(steps[0], rows, errors) : rows)[Symbol.iterator]();
    }
    const outcome = workUntil(running.work, performance.now() + SLICE_MS);
    running.allocatedBytes += budget.allocatedBytes - allocatedBefore;
    if (outcome === 'done') {
      running.work = undefined;
      steps.shift();
    }
    // A share with steps left goes to the back of the queue.
    this.#active.delete(running);
    if (steps.length > 0) this.#active.add(running);
    if (outcome !== 'waiting' && this.#active.size > 0) this.#wake();
  }

  #guarded(dataflow: number, action: () => void): void {
    try {
      action();
    } catch (error) {
      const running = this.#shares.get(dataflow);
      if (running) this.#abandon(running);
      this.#answer({
        kind: 'failed',
        dataflow,
        error: SqlError.from(error).toData(),
        isOutOfMemory: error instanceof OutOfMemory,
      });
    }
  }
}

const setup = workerData as WorkerSetup;
const answer = (message: Answer): void => parentPort?.postMessage(message);
const runner = new ShareRunner(setup, answer);
budget.configure(setup.budget);
parentPort?.on('message', (order: Order) => runner.handle(order));
setInterval(() => {
  budget.tidy();
  answer({ kind: 'usage', residentBytes: budget.residentBytes, spilledBytes: budget.spilledBytes });
}, HEARTBEAT_MS);
