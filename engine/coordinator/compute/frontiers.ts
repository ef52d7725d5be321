// How far one cluster's jobs have come, and how much history the cluster therefore needs. The words are defined under
// "Progress" in docs/architecture.md.
//
// All replicas compute the same output, so a job's frontier is that of its fastest replica. The cluster's hold follows
// its slowest replica, which may have to be sent its inputs again. A replica reports one frontier for all the jobs that
// do not lag, so neither figure costs anything for each idle job.
import type { ReadHolds } from '../timeline/read-holds.ts';
import { type Job, sendsOutput } from './job.ts';
import type { Link } from './link.ts';

export class Frontiers {
  readonly #links: ReadonlyMap<string, Link>;
  readonly #readHolds: ReadHolds;
  /** The jobs that owe output and that no replica's progress report covers. Each holds its inputs by itself. */
  readonly #holding = new Set<Job>();
  readonly #watchers = new Map<Job, (frontier: number) => void>();

  constructor(links: ReadonlyMap<string, Link>, readHolds: ReadHolds) {
    this.#links = links;
    this.#readHolds = readHolds;
  }

  /** A job's frontier as its readers see it. A refresh counts only once it is in the log. */
  of(job: Job): number {
    return Math.min(this.receivedOf(job), (job.pendingRefreshes[0] ?? Infinity) - 1);
  }

  /** The frontier of the output that has arrived. Output for this time or an earlier one is a duplicate. */
  receivedOf(job: Job): number {
    let frontier = job.recordedFrontier;
    for (const link of this.#links.values()) frontier = Math.max(frontier, link.frontierOf(job.id));
    return frontier;
  }

  /** The least frontier of any hydrated job on any replica. */
  get least(): number {
    let least = Infinity;
    for (const { progress } of this.#links.values()) {
      least = Math.min(least, progress?.frontier ?? Infinity);
      for (const frontier of progress?.lagging.values() ?? []) least = Math.min(least, frontier);
    }
    return least;
  }

  /** The cluster's hold on its inputs: the earliest time from which a job would restart if every replica were lost. */
  get hold(): number {
    let hold = Math.min(this.#readHolds.hold, this.least);
    for (const job of this.#holding) hold = Math.min(hold, Math.max(this.of(job), job.options.asOf));
    return hold;
  }

  /** Keeps a job's frontier from going back. Call it before a replica's reports about the job are forgotten. */
  record(job: Job): void {
    job.recordedFrontier = this.receivedOf(job);
  }

  /** Holds a job's inputs at its frontier. An index needs no hold, because it can restart wherever its readers do. */
  holdInputs(job: Job): void {
    if (sendsOutput(job.purpose)) this.#holding.add(job);
  }

  /** Ends the hold of `holdInputs`, if `least` now covers the job and none of its output is waiting for the log. */
  releaseInputs(job: Job): void {
    const isReported = [...this.#links.values()].some((link) => link.frontierOf(job.id) > -Infinity);
    if (isReported && job.pendingRefreshes.length === 0) this.#holding.delete(job);
  }

  /** Calls `watcher` whenever the job's frontier may have moved, until the job is removed. */
  watch(job: Job, watcher: (frontier: number) => void): void {
    this.#watchers.set(job, watcher);
  }

  notifyWatchers(): void {
    for (const [job, watcher] of this.#watchers) watcher(this.of(job));
  }

  forget(job: Job): void {
    this.#holding.delete(job);
    this.#watchers.delete(job);
  }
}
