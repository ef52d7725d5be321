// The other workers of a replica, as the main thread, their leader, sees them. The leader schedules for all, and the
// others only do their share of each step.
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import type { Exchanges } from '../../dataflow/exchange/exchanges.ts';
import type { OperatorStatistics } from '../../dataflow/meter.ts';
import { type BudgetOptions, OutOfMemory } from '../../dataflow/state/budget.ts';
import { SqlError } from '../../repr/error.ts';
import { Mesh } from './mesh.ts';
import type { Answer, WorkerSetup, Order, Share } from './orders.ts';

const YOUNG_GENERATION_MB = 12;
const STACK_MB = 4;

/** One job's shares on the other workers. */
export interface Shares {
  forget(since: number): void;
  drop(): void;
  /** The statistics of each worker's operators. */
  statistics(): Promise<(readonly OperatorStatistics[])[]>;
}

interface Member {
  readonly worker: Worker;
  /** The callers that await statistics, in the order in which they asked. */
  readonly questions: ((statistics: readonly OperatorStatistics[]) => void)[];
  usage: { readonly residentBytes: number; readonly spilledBytes: number };
}

export class Team {
  readonly #members: readonly Member[];
  readonly #mesh: Mesh;
  readonly #wake: () => void;
  #count = 0;

  /** `budget` is each worker's. `wake` is called when something has come that a step may be waiting for. */
  constructor(workers: number, budget: BudgetOptions, wake: () => void) {
    const ports = Array.from({ length: workers }, () => Array<MessagePort | undefined>(workers).fill(undefined));
    for (let a = 0; a < workers; a++) {
      for (let b = 0; b < a; b++) ({ port1: ports[a][b], port2: ports[b][a] } = new MessageChannel());
    }
    this.#wake = wake;
    this.#mesh = new Mesh(0, ports[0], wake);
    this.#members = ports.slice(1).map((own, i) => this.#startWorker({ rank: i + 1, ports: own, budget }));
  }

  /** Sums a figure that the other workers have last reported. */
  total(field: keyof Member['usage']): number {
    return this.#members.reduce((sum, { usage }) => sum + usage[field], 0);
  }

  /** Installs a job's share on every other worker. `build` makes the leader's own. */
  spread<T>(share: Share, build: (exchanges: Exchanges, shares: Shares) => T): T {
    const dataflow = ++this.#count;
    let forgotten = -Infinity;
    const shares: Shares = {
      forget: (since) => {
        if (since > forgotten) this.#order({ kind: 'forget', dataflow, since: (forgotten = since) });
      },
      drop: () => {
        this.#mesh.leave(dataflow);
        this.#order({ kind: 'drop', dataflow });
      },
      statistics: () => {
        this.#order({ kind: 'statistics', dataflow });
        return Promise.all(
          this.#members.map(
            ({ questions }) => new Promise<readonly OperatorStatistics[]>((answer) => questions.push(answer)),
          ),
        );
      },
    };
    const lead = {
      begin: (time: number) => this.#order({ kind: 'step', dataflow, time }),
      abandon: () => this.#order({ kind: 'abandon', dataflow }),
    };
    const built = this.#mesh.join(dataflow, lead, (exchanges) => build(exchanges, shares));
    this.#order({ kind: 'install', dataflow, share });
    return built;
  }

  close(): void {
    for (const { worker } of this.#members) void worker.terminate();
  }

  #order(order: Order): void {
    for (const { worker } of this.#members) worker.postMessage(order);
  }

  /** An error that escapes a worker is left to end the process, which then starts again from what is stored. */
  #startWorker(setup: WorkerSetup): Member {
    const worker = new Worker(new URL('./worker.js', import.meta.url), {
      workerData: setup,
      transferList: setup.ports.filter((port) => port !== undefined),
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB, stackSizeMb: STACK_MB },
      execArgv: [],
    });
    const member: Member = { worker, questions: [], usage: { residentBytes: 0, spilledBytes: 0 } };
    worker.on('message', (answer: Answer) => {
      if (answer.kind === 'usage') return void (member.usage = answer);
      if (answer.kind === 'statistics') return member.questions.shift()?.(answer.statistics);
      const { error, isOutOfMemory } = answer;
      this.#mesh
        .exchangesOf(answer.dataflow)
        ?.fail(isOutOfMemory ? new OutOfMemory(error.message, error.hint) : SqlError.fromData(error));
      this.#wake();
    });
    return member;
  }
}
