// Runs replicas as child processes, and starts one again if it ends.
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import type { Logger } from 'pino';
import type { ChildOptions, ChildWarning } from '../../replica/child.ts';
import type { Clock } from '../../timing/clock.ts';
import type { Orchestrator } from '../compute/orchestrator.ts';

const ENTRY_POINT = fileURLToPath(new URL('../../replica/child.js', import.meta.url));
/** State lies outside the heap, so a small young generation is as fast as V8's default, and saves about 25 MB. */
export const REPLICA_NODE_FLAGS = ['--max-semi-space-size=4'];
/** Has glibc ask for huge pages, which make look-ups in large state up to twice as fast. Other systems ignore it. */
export const REPLICA_ENV = { GLIBC_TUNABLES: 'glibc.malloc.hugetlb=1' };
const RESTART_MS = 250;

export class LocalReplicas implements Orchestrator {
  readonly #wanted = new Map<string, ChildProcess | undefined>();
  readonly #logger: Pick<Logger, 'warn'>;
  readonly #clock: Clock;
  #options: Omit<ChildOptions, 'replicaId'> | undefined;

  constructor(logger: Pick<Logger, 'warn'>, clock: Clock) {
    this.#clock = clock;
    this.#logger = logger;
  }

  /** No process starts before there is a port for it to dial. */
  begin(options: Omit<ChildOptions, 'replicaId'>): void {
    this.#options = options;
    for (const replicaId of this.#wanted.keys()) this.#spawn(replicaId);
  }

  start(replicaId: string): void {
    if (this.#wanted.has(replicaId)) return;
    this.#wanted.set(replicaId, undefined);
    this.#spawn(replicaId);
  }

  stop(replicaId: string): void {
    const child = this.#wanted.get(replicaId);
    this.#wanted.delete(replicaId);
    child?.kill('SIGKILL'); // A replica keeps nothing that it cannot rebuild.
  }

  async close(): Promise<void> {
    this.#options = undefined;
    const exits = [...this.#wanted.values()].flatMap((child) =>
      child?.pid === undefined ? [] : [once(child, 'exit')],
    );
    for (const replicaId of this.#wanted.keys()) this.stop(replicaId);
    await Promise.all(exits);
  }

  #spawn(replicaId: string): void {
    if (this.#options === undefined || !this.#wanted.has(replicaId)) return;
    const child = fork(ENTRY_POINT, [replicaId], {
      execArgv: REPLICA_NODE_FLAGS,
      env: { ...REPLICA_ENV, ...process.env },
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    });
    this.#wanted.set(replicaId, child);
    const ended = (cause: string): void => {
      if (this.#wanted.get(replicaId) !== child) return;
      this.#wanted.set(replicaId, undefined);
      child.kill('SIGKILL');
      this.#logger.warn({ replicaId, cause }, 'a replica ended, and is started again');
      this.#clock.after(RESTART_MS, () => this.#spawn(replicaId)).unref();
    };
    child.on('message', ({ message, cause }: ChildWarning) => this.#logger.warn({ replicaId, cause }, message));
    child.on('error', (error) => ended(error.message));
    child.on('exit', (code, signal) => ended(signal ?? `status ${code}`));
    if (child.connected) child.send({ ...this.#options, replicaId } satisfies ChildOptions);
  }
}
