// How far each object has come, and whether it is stuck, for system relations and metrics.
import type { CatalogObject, Item } from '../../catalog/objects.ts';
import type { Store } from '../../persist/store.ts';
import type { Clock } from '../../timing/clock.ts';
import type { Clusters } from '../compute/clusters.ts';
import type { Controller } from '../compute/controller.ts';
import type { Job } from '../compute/job.ts';
import type { Sinks } from '../runs/sinks.ts';
import type { SourceFigures, SourceLag } from '../runs/source-figures.ts';
import type { RunStatuses } from '../runs/statuses.ts';

export interface HealthHost {
  readonly store: Store;
  readonly clusters: Clusters;
  readonly sinks: Sinks;
  readonly statuses: RunStatuses;
  readonly figures: SourceFigures;
  readonly clock: Clock;
}

export class Health {
  readonly #host: HealthHost;

  constructor(host: HealthHost) {
    this.#host = host;
  }

  /** An item's frontier. That of a table or a source is the log's time, and that of a sink is its durable time. */
  frontierOf(item: Item): number {
    const { sinks, store } = this.#host;
    if (item.kind === 'sink') return sinks.durableOf(item.id) ?? store.relations.sinceOf(item.id) - 1;
    const running = this.#jobOf(item);
    if (running === undefined) return store.time;
    const { controller, job } = running;
    return Math.min(Math.max(controller.frontiers.of(job), job.options.asOf - 1), store.time);
  }

  /** How far an index, a materialized view or a sink is behind. A sink with no change left to write is not behind. */
  lagMsOf(object: CatalogObject): number | undefined {
    const { store, clock } = this.#host;
    if (object.kind === 'sink') {
      const next = store.relations.firstUpdateAfter(object.fromId, this.frontierOf(object));
      return next === undefined ? 0 : Math.max(clock.now() - next, 0);
    }
    const running = this.#jobOf(object);
    return running && Math.max(store.time - running.controller.frontiers.of(running.job), 0);
  }

  /** How far a source is behind its upstream. */
  upstreamLagOf(object: CatalogObject): SourceLag | undefined {
    return object.kind === 'source' ? this.#host.figures.lagOf(object) : undefined;
  }

  isStalled(object: CatalogObject): boolean {
    if (object.kind === 'sink' || object.kind === 'source') return this.#host.statuses.isStalled(object.id);
    const running = this.#jobOf(object);
    return running?.controller.failureOf(running.job) !== undefined;
  }

  #jobOf(object: CatalogObject): { controller: Controller; job: Job } | undefined {
    if (object.kind !== 'index' && object.kind !== 'materialized-view') return undefined;
    const controller = this.#host.clusters.find(object.clusterId);
    const job = controller?.jobs.get(object.id);
    return controller && job && { controller, job };
  }
}
