// Takes in what replicas report about their jobs. Every replica sends the same output, and the coordinator must pass
// each time on exactly once. So it gathers each replica's batches apart, takes a time from the first replica that
// completes it, and moves the job's frontier there, which marks the other replicas' copies as duplicates.
import type { Catalog } from '../../catalog/catalog.ts';
import type { FrontierReport, Report } from '../../protocol/messages.ts';
import { unreachable } from '../../repr/assert.ts';
import { SqlError } from '../../repr/error.ts';
import { titleOf } from '../definitions/kind-name.ts';
import type { Controller } from './controller.ts';
import type { Failures } from './failures.ts';
import type { Job } from './job.ts';
import type { Link } from './link.ts';
import type { PartialOutput } from './partial-output.ts';
import type { Router } from './router.ts';

export type JobReport = Report & {
  kind: 'progress' | 'peeked' | 'batch' | 'complete' | 'failed' | 'evicted' | 'hydrated';
};

export interface JobReportsHost {
  readonly catalog: Catalog;
  readonly failures: Failures;
  readonly router: Router;
  /** Makes a place to gather one replica's output for one time. */
  newOutput(): PartialOutput;
  /** Asks for a commit at a time when a job has work to do, such as a temporal filter's. */
  wakeAt(time: number): void;
  hydrationChanged(jobId: string): void;
}

export class JobReports {
  readonly #host: JobReportsHost;

  constructor(host: JobReportsHost) {
    this.#host = host;
  }

  /** Returns a promise if no further report should be read from the replica until it has resolved. */
  receive(controller: Controller, link: Link, report: JobReport): void | Promise<void> {
    if (report.kind === 'progress') return this.#progressed(controller, link, report);
    if (report.kind === 'peeked') return controller.peeks.answered(link, report);
    const job = controller.jobs.get(report.id);
    if (job === undefined) return; // The job was dropped while the report was on its way.
    switch (report.kind) {
      case 'batch':
        return report.time > controller.frontiers.receivedOf(job) ? this.#gather(link, job, report) : undefined;
      case 'complete':
        return this.#completed(controller, link, job, report);
      case 'failed':
        return controller.fail(job, SqlError.fromData(report.error));
      case 'evicted':
        return this.#evicted(controller, link, job, report);
      case 'hydrated':
        return this.#hydrated(link, job, report.frontier);
      default:
        return unreachable(report);
    }
  }

  #gather(link: Link, { id, purpose }: Job, report: Report & { kind: 'batch' }): Promise<void> | undefined {
    const output = link.partial.get(id) ?? this.#host.newOutput();
    link.partial.set(id, output);
    if (purpose.kind === 'view') return output.spool(id, report);
    output.add(report.batch);
    if (purpose.kind === 'subscription') purpose.gathering(output.bytes);
    return undefined;
  }

  #completed({ frontiers }: Controller, link: Link, job: Job, { time, probed }: Report & { kind: 'complete' }): void {
    const { id, purpose } = job;
    const output = link.partial.get(id) ?? this.#host.newOutput();
    link.partial.delete(id);
    if (time > frontiers.receivedOf(job)) {
      job.recordedFrontier = time;
      if (purpose.kind === 'view') purpose.store(time, output.updatesAt(time));
      else if (purpose.kind === 'subscription') purpose.deliver(time, output.batches);
      else if (purpose.kind === 'result') purpose.answer(output.batches, probed);
    } else if (purpose.kind === 'view' && job.pendingRefreshes.length === 0) {
      // Another replica was first. The view's readers on this one still wait to hear that the time is stored.
      link.channel.send({ kind: 'view-append', id, time, updates: [] });
    }
    output.release();
  }

  #evicted(controller: Controller, link: Link, job: Job, { origin, error }: Report & { kind: 'evicted' }): void {
    const { frontiers } = controller;
    frontiers.record(job);
    link.forget(job.id);
    const culprit = this.#host.catalog.find(origin);
    const message = `${culprit ? titleOf(culprit) : 'the query'} has failed: ${error.message}`;
    link.failures.set(job.id, SqlError.fromData({ ...error, message }));
    // The job holds its own inputs from now on, unless another replica reports on it.
    frontiers.holdInputs(job);
    frontiers.releaseInputs(job);
    this.#host.hydrationChanged(job.id);
    this.#host.failures.check(controller, job);
  }

  #hydrated(link: Link, job: Job, frontier: number): void {
    // A frontier before the job's start comes from the definition that this job has replaced.
    if (frontier < job.options.asOf) return;
    job.recordedFrontier = Math.max(job.recordedFrontier, frontier);
    link.hydrated.add(job.id);
    link.newlyHydrated.add(job.id);
    link.releaseLeases(job.id);
    this.#host.hydrationChanged(job.id);
  }

  #progressed(controller: Controller, link: Link, progress: FrontierReport): void {
    link.progressed(progress);
    const newlyHydrated = [...link.newlyHydrated];
    link.newlyHydrated.clear();
    for (const job of newlyHydrated.flatMap((id) => controller.jobs.get(id) ?? []))
      controller.frontiers.releaseInputs(job);
    this.#host.wakeAt(progress.due);
    this.#host.router.publishFrontiers(controller);
  }
}
