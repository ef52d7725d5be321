// Which replicas belong to each cluster, and what happens to the cluster's jobs when one connects or disconnects. A
// replica that connects is sent every job from that job's frontier, so no output is lost with the replica before it.
import { isSystem } from '../../catalog/catalog.ts';
import type { Store } from '../../persist/store.ts';
import type { Offer, Welcome } from '../../protocol/messages.ts';
import { SqlError } from '../../repr/error.ts';
import type { Clock } from '../../timing/clock.ts';
import type { Clusters } from './clusters.ts';
import type { Controller } from './controller.ts';
import { Incarnations } from './incarnations.ts';
import { type Job, sendsOutput } from './job.ts';
import type { Link } from './link.ts';
import { resumptions } from './resumption.ts';

/** After a start, all history is held this long for the replicas that may come back with their state. */
const RETURN_MS_MAX = 30_000;
/** A query that has outlived this many replicas is probably what kills them. */
const OUTAGES_MAX = 2;

/** The resources that a replica may use. */
export type Allowance = Pick<Welcome, 'budgetBytes' | 'disk' | 'workers'>;

export interface MembershipListener {
  connected(clusterId: string, link: Link): void;
  /** `error` is what closed the connection, if a message from the replica could not be handled. */
  disconnected(clusterId: string, link: Link, error: unknown): void;
  hydrationChanged(jobId: string): void;
}

export class Membership {
  readonly incarnations: Incarnations;
  readonly #store: Store;
  readonly #clusters: Clusters;
  readonly #listener: MembershipListener;
  readonly #replicas = new Map<string, { readonly controller: Controller; readonly allowance: Allowance }>();
  readonly #awaited = new Set<string>();

  constructor(store: Store, clusters: Clusters, listener: MembershipListener) {
    this.incarnations = new Incarnations(store);
    this.#store = store;
    this.#clusters = clusters;
    this.#listener = listener;
  }

  /** Whether a replica from before this coordinator's start may still come back, and ask for any of the history. */
  get isAwaitingReturns(): boolean {
    return this.#awaited.size > 0;
  }

  controllerOf(replicaId: string): Controller | undefined {
    return this.#replicas.get(replicaId)?.controller;
  }

  linkOf(replicaId: string): Link | undefined {
    return this.controllerOf(replicaId)?.links.get(replicaId);
  }

  add(controller: Controller, replicaId: string, allowance: Allowance): void {
    this.#replicas.set(replicaId, { controller, allowance });
  }

  remove(replicaId: string): void {
    const controller = this.controllerOf(replicaId);
    this.#replicas.delete(replicaId);
    this.#awaited.delete(replicaId);
    if (controller) this.disconnect(controller, replicaId);
  }

  /** Begins the wait for the replicas of the previous coordinator. Call it once the catalog is restored. */
  awaitReturns(clock: Clock): void {
    for (const id of this.#replicas.keys()) if (!isSystem({ id })) this.#awaited.add(id);
    clock.after(RETURN_MS_MAX, () => this.#awaited.clear()).unref();
  }

  /** Welcomes a replica, in place of any earlier connection of it. `offer` has the jobs that it is still running. */
  connect(link: Link, offer: Offer | undefined): void {
    const replica = this.#replicas.get(link.replicaId);
    if (replica === undefined) return link.close();
    const { controller, allowance } = replica;
    const { installer, topology } = this.#clusters;
    this.disconnect(controller, link.replicaId);
    const starts = startsOf(controller, link);
    const kept =
      offer && this.incarnations.includes(offer) ? resumptions(this.#store, topology, starts, offer) : undefined;
    controller.links.set(link.replicaId, link);
    link.workers = allowance.workers;
    link.keptCount = kept?.size ?? 0;
    const incarnation = this.incarnations.current;
    link.channel.send({ kind: 'welcome', ...allowance, incarnation, kept: new Set(kept?.keys()) });
    installer.sendTime(link);
    for (const [job, asOf] of starts) installer.install(controller, link, job, asOf, kept?.get(job.id));
    this.#listener.connected(controller.id, link);
    this.#awaited.delete(link.replicaId);
  }

  disconnect(controller: Controller, replicaId: string, error?: unknown): void {
    const { links, jobs, frontiers } = controller;
    const link = links.get(replicaId);
    if (link === undefined) return;
    // This replica's reports may be all that backs a job's frontier and hold, so both move to the job before it goes.
    for (const job of jobs.values()) {
      frontiers.record(job);
      frontiers.holdInputs(job);
    }
    links.delete(replicaId);
    link.close();
    controller.peeks.disconnected(link);
    for (const job of jobs.values()) {
      frontiers.releaseInputs(job);
      if (link.hydrated.has(job.id) || link.failures.has(job.id)) this.#listener.hydrationChanged(job.id);
      if (job.options.replicaId === replicaId) {
        controller.fail(
          job,
          new SqlError('connection_failure', 'the replica that cluster_replica names has gone away'),
        );
      } else if (!link.hydrated.has(job.id) && links.size === 0 && ++job.outages >= OUTAGES_MAX) {
        const message = 'the replica stopped twice while running this query, perhaps for want of memory';
        controller.fail(job, new SqlError('out_of_memory', message));
      } else this.#clusters.failures.check(controller, job);
    }
    this.#listener.disconnected(controller.id, link, error);
  }

  /**
   * Call it when a source stops being append-only, before it retracts anything. A job that has kept only its winning
   * rows cannot take a retraction, so the replicas that run one are disconnected, and start again with safe plans.
   */
  allowRetractions(): void {
    for (const controller of this.#clusters.all) {
      const changed = [...controller.jobs.values()].filter((job) => this.#clusters.installer.adapt(controller, job));
      if (changed.length > 0) for (const replicaId of controller.links.keys()) this.disconnect(controller, replicaId);
    }
  }

  close(): void {
    for (const replicaId of this.#replicas.keys()) this.remove(replicaId);
  }
}

/**
 * The `asOf` at which a new replica starts each of its jobs. A job that sends output starts at its frontier, so the
 * next time that it gives is the first that the coordinator lacks. An index starts at the cluster's hold, which is no
 * later than the start of any job that reads it.
 */
function startsOf({ jobs, frontiers }: Controller, link: Link): Map<Job, number> {
  const { hold } = frontiers;
  const starts = new Map<Job, number>();
  for (const job of jobs.values())
    if (link.runs(job))
      starts.set(job, Math.max(sendsOutput(job.purpose) ? frontiers.of(job) : hold, job.options.asOf));
  return starts;
}
