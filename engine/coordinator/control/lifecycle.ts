// Makes what runs follow the catalog: clusters, jobs, sources, sinks and the rows of system relations.
import type { Catalog } from '../../catalog/catalog.ts';
import type { CatalogObject } from '../../catalog/objects.ts';
import { systemRowsOf } from '../../catalog/system-rows.ts';
import { SqlError } from '../../repr/error.ts';
import type { Clusters } from '../compute/clusters.ts';
import type { Membership } from '../compute/membership.ts';
import type { Views } from '../compute/views.ts';
import type { Definition } from '../definitions/definition.ts';
import type { LiveConnectors } from '../definitions/live-connectors.ts';
import { titleOf } from '../definitions/kind-name.ts';
import type { Runs } from '../runs/runs.ts';
import type { Activity } from '../timeline/activity.ts';
import type { Proposal } from '../timeline/sequencer.ts';
import type { SystemFacts } from '../timeline/system-facts.ts';
import type { ReplicaStatuses } from './replica-statuses.ts';
import type { Replicas } from './replicas.ts';

export interface LifecycleHost {
  readonly catalog: Catalog;
  readonly facts: SystemFacts;
  readonly activity: Activity;
  readonly clusters: Clusters;
  readonly membership: Membership;
  readonly views: Views;
  readonly runs: Runs;
  readonly replicas: Replicas;
  readonly statuses: ReplicaStatuses;
  readonly connectors: LiveConnectors;
}

/** A change to the catalog, sorted by what must become of each object. */
export interface Transition {
  readonly remove: readonly CatalogObject[];
  /** The removed objects, except the replacements whose dataflows go on as the views that they replace. */
  readonly discarded: readonly CatalogObject[];
  /** The relations that stay, but whose rows are discarded. */
  readonly emptied: readonly CatalogObject[];
  readonly put: readonly Definition[];
  /** What each of `put` replaces in the catalog, if anything. */
  readonly previous: readonly (CatalogObject | undefined)[];
}

export class Lifecycle {
  readonly #host: LifecycleHost;

  constructor(host: LifecycleHost) {
    this.#host = host;
  }

  /**
   * The steps of the commit that makes a transition durable. The catalog changes before replicas hear of the commit, so
   * its system rows travel with it. Jobs start afterwards, so they begin with the commit among their stored updates.
   */
  stepsOf({ remove, discarded, emptied, put, previous }: Transition): Pick<Proposal, 'applied' | 'published'> {
    return {
      applied: () => {
        for (const object of remove) this.#unlist(object);
        for (const { object, isDropped } of put) if (!isDropped) this.list(object);
      },
      published: (time) => {
        this.#failReaders([...remove, ...emptied]);
        // Jobs start before any stop, because a new view may read an index that the same transaction drops.
        for (const [i, definition] of put.entries())
          if (!definition.isRelabelled) this.start(definition, previous[i], time);
        for (const { object, isDropped } of put) if (isDropped) this.#stop(object);
        for (const object of discarded) this.#stop(object);
      },
    };
  }

  /** Puts an object in the catalog, and shows it in the system relations. */
  list(object: CatalogObject): void {
    const { catalog, facts, statuses, runs } = this.#host;
    catalog.put(object);
    facts.set(object.id, systemRowsOf(object));
    statuses.showHydration(object.id);
    runs.relabelled(object);
  }

  /** Starts whatever a listed object needs to have running. */
  start({ object, dataflow, takesOver }: Definition, previous: CatalogObject | undefined, time: number): void {
    const { catalog, views, runs, replicas, facts, connectors } = this.#host;
    if (object.kind === 'cluster') {
      replicas.set(object, object.replicas, previous?.kind === 'cluster' ? previous.replicas : []);
      runs.reassign(object.id);
    } else if (object.kind === 'index' && dataflow) {
      views.startIndex(object, dataflow.plan, dataflow.reads, time);
    } else if (object.kind === 'materialized-view') {
      if (dataflow) views.startView(object, dataflow.plan, dataflow.reads, time);
      else if (takesOver) views.replace(object, takesOver, time);
    } else if (object.kind === 'source' && previous?.kind === 'source' && previous.appendOnly && !object.appendOnly) {
      this.#host.membership.allowRetractions();
    }
    if ((object.kind === 'connection' || object.kind === 'sink') && catalog.find(object.id))
      facts.set(`kind/${object.id}`, connectors.systemRowsOf(object));
    runs.defined(object, previous);
  }

  /** Restarts whatever was started with a system setting's former value. */
  settingChanged(name: string): void {
    const { catalog, runs } = this.#host;
    if (name === 'kafka_transaction_timeout') runs.restartSinks();
    if (name !== 'aws_privatelink_endpoints') return;
    for (const object of catalog.objects)
      if (object.kind === 'connection' && object.type === 'aws-privatelink') runs.restartUsersOf(object);
  }

  #unlist({ id }: CatalogObject): void {
    const { catalog, facts, statuses } = this.#host;
    catalog.remove(id);
    for (const key of [id, `kind/${id}`]) facts.set(key, []);
    statuses.removeHydration(id);
  }

  #stop(object: CatalogObject): void {
    const { clusters, views, runs, replicas, statuses, activity } = this.#host;
    activity.updates.delete(object.id);
    runs.removed(object);
    if (object.kind === 'index' || object.kind === 'materialized-view') {
      views.stop(object);
      statuses.showSoon(object.clusterId);
    } else if (object.kind === 'cluster') {
      replicas.set(object, [], object.replicas);
      clusters.destroy(object.id);
    }
  }

  /** Ends the queries and subscriptions that read a removed object, or run on a removed cluster. */
  #failReaders(removed: readonly CatalogObject[]): void {
    if (removed.length === 0) return;
    for (const controller of this.#host.clusters.all) {
      for (const job of controller.jobs.unmaintained) {
        const gone = removed.find(({ id }) => id === controller.id || job.options.uses?.has(id));
        if (gone) controller.fail(job, new SqlError('undefined_object', `${titleOf(gone)} was dropped`));
      }
    }
  }
}
