// Spreads the failure of a job that no replica can run. A query, a subscription or a sink's job ends with that failure.
// An index or a view stays installed, since a new replica may succeed, and the jobs of those three kinds that would
// wait for it for ever end instead.
import type { Controller } from './controller.ts';
import { isMaintained, type Job } from './job.ts';
import type { Topology } from './topology.ts';

export class Failures {
  readonly #topology: Topology;
  readonly #controllers: ReadonlyMap<string, Controller>;
  /** Until an index or a view has failed, a new query is spared the search through its inputs. */
  #hasAnyFailed = false;

  constructor(topology: Topology, controllers: ReadonlyMap<string, Controller>) {
    this.#topology = topology;
    this.#controllers = controllers;
  }

  /** Acts on a job's failure if every replica that is left has given the job up. */
  check(home: Controller, job: Job): void {
    const failure = home.failureOf(job);
    if (failure === undefined) return;
    if (!isMaintained(job.purpose)) return home.fail(job, failure);
    this.#hasAnyFailed = true;
    for (const controller of this.#controllers.values())
      for (const reader of controller.jobs.unmaintained) this.checkInputs(controller, reader);
  }

  /** Ends an unmaintained job if an index or a view beneath it, in any cluster, has failed. */
  checkInputs(home: Controller, reader: Job): void {
    if (!this.#hasAnyFailed) return;
    const jobs = new Map([[reader, home]]);
    for (const [job, controller] of jobs) {
      const failure = job === reader ? undefined : controller.failureOf(job);
      if (failure) return home.fail(reader, failure);
      for (const id of [...job.indexes, ...job.relations]) {
        const owner = job.indexes.has(id) ? controller : this.#topology.writerOf(id);
        const input = owner?.jobs.get(id);
        if (owner && input) jobs.set(input, owner);
      }
    }
  }
}
