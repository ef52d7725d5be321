// Keeps one cluster's jobs installed on all its connected replicas.
import type { Segment } from '../../persist/parts.ts';
import type { Command } from '../../protocol/messages.ts';
import { assert } from '../../repr/assert.ts';
import { SqlError } from '../../repr/error.ts';
import type { ReadHolds } from '../timeline/read-holds.ts';
import type { Failures } from './failures.ts';
import { Frontiers } from './frontiers.ts';
import type { Installer } from './install.ts';
import { isMaintained, type Job } from './job.ts';
import { JobSet } from './job-set.ts';
import type { Link } from './link.ts';
import { Peeks } from './peeks.ts';
import type { Topology } from './topology.ts';

export interface ControllerHost {
  readonly readHolds: ReadHolds;
  readonly topology: Topology;
  readonly installer: Installer;
  readonly failures: Failures;
}

export class Controller {
  readonly id: string;
  readonly jobs: JobSet;
  /** The connected replicas, by id, with the oldest connection first. `Membership` adds and removes them. */
  readonly links = new Map<string, Link>();
  readonly frontiers: Frontiers;
  readonly peeks = new Peeks();
  readonly #installer: Installer;
  readonly #failures: Failures;

  constructor(id: string, { readHolds, topology, installer, failures }: ControllerHost) {
    this.id = id;
    this.jobs = new JobSet((relation, isRead) => topology.setReader(relation, this, isRead));
    this.frontiers = new Frontiers(this.links, readHolds);
    this.#installer = installer;
    this.#failures = failures;
  }

  /** Why a job cannot run, if every replica that should run it has given it up. */
  failureOf(job: Job): SqlError | undefined {
    const failures = [...this.links.values()].filter((link) => link.runs(job)).map((link) => link.failures.get(job.id));
    return failures.includes(undefined) ? undefined : failures[0];
  }

  /** Whether a replica has hydrated all the cluster's indexes and views. */
  isHydratedOn(link: Link): boolean {
    let hydrated = link.hydrated.size;
    for (const job of this.jobs.unmaintained) if (link.hydrated.has(job.id)) hydrated--;
    return hydrated === this.jobs.size - this.jobs.unmaintained.size;
  }

  /** The replicas that can answer a peek. One with several workers cannot, because no thread has the whole index. */
  linksToPeek(index: string): Link[] {
    const links: Link[] = [];
    for (const link of this.links.values()) if (link.workers === 1 && link.hydrated.has(index)) links.push(link);
    return links;
  }

  send(command: Command): void {
    for (const link of this.links.values()) link.channel.send(command);
  }

  /** A cluster with no jobs is sent no commits. It is told the log's time when it gets its next job. */
  sendUpdates(command: Command & { kind: 'commit' | 'view-append' }, segments: readonly Segment[]): void {
    if (this.jobs.size > 0) for (const link of this.links.values()) link.sendUpdates(command, segments);
  }

  add(job: Job): void {
    if (this.jobs.size === 0) for (const link of this.links.values()) this.#installer.sendTime(link);
    this.#register(job);
    for (const link of this.links.values())
      if (link.runs(job)) this.#installer.install(this, link, job, job.options.asOf);
    if (!isMaintained(job.purpose)) this.#failures.checkInputs(this, job);
  }

  /** Stops a job. An index that other jobs still read runs on, and stops with the last of them. */
  remove(job: Job): void {
    job.isDropped = true;
    if (job.readers.size > 0 || this.jobs.get(job.id) !== job) return;
    this.send({ kind: 'drop', id: job.id });
    for (const index of this.#unregister(job)) this.remove(index);
  }

  /** Ends an unmaintained job with an error. Does nothing to an index or a view. */
  fail(job: Job, error: SqlError): void {
    if (isMaintained(job.purpose) || job.isDropped) return;
    this.remove(job);
    job.purpose.fail(error);
  }

  /** Makes a job take no step after `until`, which the log must not have passed. */
  stopAt(job: Job, until: number): void {
    job.until = until;
    this.send({ kind: 'stop-at', id: job.id, until });
  }

  /**
   * Lets the dataflow of `replacement` go on as `next`, in place of the view's job that has the id of `next`. Both the
   * old job and the replacement must have been stopped at the time before `next` begins, and have reached it.
   */
  retarget(replacement: Job, next: Job): void {
    const old = this.jobs.get(next.id);
    assert(old, 'a replacement has a target');
    const orphans = this.#unregister(old);
    this.#register(next);
    for (const link of this.links.values()) this.#installer.retarget(link, replacement, next);
    for (const index of [...orphans, ...this.#unregister(replacement)]) this.remove(index);
  }

  #register(job: Job): void {
    this.#installer.adapt(this, job);
    this.jobs.add(job);
    this.frontiers.holdInputs(job);
  }

  #unregister(job: Job): Job[] {
    this.frontiers.forget(job);
    for (const link of this.links.values()) link.forget(job.id);
    return this.jobs.delete(job);
  }
}
