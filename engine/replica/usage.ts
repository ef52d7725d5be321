// What a replica's process uses.
import { readFileSync } from 'node:fs';
import { budget } from '../dataflow/state/budget.ts';
import type { Usage } from '../protocol/messages.ts';
import type { Team } from './workers/team.ts';

/** The memory that is kept free of state, for the runtime, batches on their way, and garbage. */
const RESERVE_BYTES_MIN = 128 << 20;
const WORKER_RESERVE_BYTES = 96 << 20;
const STATE_BYTES_MIN = 16 << 20;

/** How much of a process's budget may hold state. */
export function stateLimitOf(budgetBytes: number, workers: number): number {
  const reserveBytes = RESERVE_BYTES_MIN + (workers - 1) * WORKER_RESERVE_BYTES;
  return Math.max(budgetBytes - Math.max(reserveBytes, budgetBytes / 8), STATE_BYTES_MIN);
}

/** The process's resident memory. On Linux it leaves out mapped files, which the kernel can take back. */
function privateBytes(): number {
  if (process.platform !== 'linux') return process.memoryUsage.rss();
  const kibibytes = /^RssAnon:\s+(\d+)/m.exec(readFileSync('/proc/self/status', 'latin1'))?.[1];
  return kibibytes === undefined ? process.memoryUsage.rss() : 1024 * Number(kibibytes);
}

export class UsageMeter {
  latest: Usage = { memoryBytes: 0, stateBytes: 0, spilledBytes: 0, cpuNanoCores: 0 };
  #cpu = process.cpuUsage();
  #atMs = performance.now();

  /** Measures the process. The CPU figure is the average since the last call. */
  measure(team: Team | undefined): Usage {
    budget.tidy();
    const spilledBytes = budget.spilledBytes + (team?.total('spilledBytes') ?? 0);
    const [cpu, atMs] = [process.cpuUsage(), performance.now()];
    const cpuMicros = cpu.user + cpu.system - this.#cpu.user - this.#cpu.system;
    this.latest = {
      memoryBytes: privateBytes(),
      stateBytes: budget.residentBytes + (team?.total('residentBytes') ?? 0) + spilledBytes,
      spilledBytes,
      cpuNanoCores: Math.round((1e6 * cpuMicros) / Math.max(atMs - this.#atMs, 1)),
    };
    [this.#cpu, this.#atMs] = [cpu, atMs];
    return this.latest;
  }
}
