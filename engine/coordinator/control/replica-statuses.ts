// Shows in the system relations whether each replica is connected, and what it has hydrated.
import type { Catalog } from '../../catalog/catalog.ts';
import type { Cluster, Replica } from '../../catalog/objects.ts';
import { shapeOfReplica, sizeOfReplica } from '../../catalog/sizes.ts';
import type { SystemRow } from '../../catalog/system-rows.ts';
import type { Clock, Timer } from '../../timing/clock.ts';
import type { Clusters } from '../compute/clusters.ts';
import type { Link } from '../compute/link.ts';
import type { PendingTables } from '../runs/pending-tables.ts';
import type { SystemFacts } from '../timeline/system-facts.ts';

/** A replica's row sums up all its jobs, so changes to the jobs are gathered for this long before it is rebuilt. */
const REFRESH_MS = 50;

export interface ReplicaStatusesHost {
  readonly catalog: Catalog;
  readonly clusters: Clusters;
  readonly pending: PendingTables;
  readonly facts: SystemFacts;
  readonly clock: Clock;
}

export class ReplicaStatuses {
  readonly #pending: PendingTables;
  readonly #catalog: Catalog;
  readonly #clusters: Clusters;
  readonly #facts: SystemFacts;
  readonly #clock: Clock;
  /** The clusters whose replicas' rows may be out of date. */
  readonly #stale = new Set<string>();
  /** Whether each replica is connected, and since when. */
  readonly #statuses = new Map<string, { readonly isOnline: boolean; readonly micros: number }>();
  readonly #spilling = new WeakSet<Link>();
  #timer: Timer | undefined;
  #isClosed = false;

  constructor({ catalog, clusters, pending, facts, clock }: ReplicaStatusesHost) {
    this.#pending = pending;
    this.#catalog = catalog;
    this.#clusters = clusters;
    this.#facts = facts;
    this.#clock = clock;
  }

  showReplicas(clusterId: string): void {
    const cluster = this.#catalog.find(clusterId);
    if (cluster?.kind === 'cluster') for (const replica of cluster.replicas) this.#show(cluster, replica);
  }

  removeReplica(id: string): void {
    this.#statuses.delete(id);
    this.#facts.set(`replica/${id}`, []);
  }

  /**
   * Shows how a source, an index or a materialized view stands on each replica. It is not hydrated while reads of it
   * wait for a source's first read. Does nothing for any other id.
   */
  showHydration(id: string): void {
    const object = this.#catalog.find(id);
    if (object?.kind !== 'index' && object?.kind !== 'materialized-view' && object?.kind !== 'source') return;
    const cluster = this.#catalog.find(object.clusterId ?? '');
    if (cluster?.kind !== 'cluster') return;
    const links = this.#clusters.find(cluster.id)?.links;
    const isWhole = this.#pending.under([id]).length === 0;
    const rows = cluster.replicas.flatMap((replica): SystemRow[] => {
      const link = links?.get(replica.id);
      const failure = link?.failures.get(id);
      const isComputed = object.kind === 'source' || link?.hydrated.has(id) === true;
      const status: SystemRow = ['mz_hydration_statuses', id, replica.id, isWhole && isComputed];
      return failure
        ? [status, ['freshet_failures', id, replica.id, failure.code, failure.message, failure.hint ?? null]]
        : [status];
    });
    this.#facts.set(`hydration/${id}`, rows);
    this.showSoon(cluster.id);
  }

  /** Shows the hydration of a source, and of all that is computed from it. */
  showHydrationAbove(id: string): void {
    if (this.#catalog.find(id)) for (const item of this.#catalog.downstreamOf([id])) this.showHydration(item.id);
  }

  showHydrationIn(clusterId: string): void {
    for (const { id } of this.#catalog.dependantsOf(clusterId)) this.showHydration(id);
  }

  removeHydration(id: string): void {
    this.#facts.set(`hydration/${id}`, []);
  }

  usageChanged(clusterId: string, link: Link): void {
    const isSpilling = (link.usage?.spilledBytes ?? 0) > 0;
    if (isSpilling === this.#spilling.has(link)) return;
    if (isSpilling) this.#spilling.add(link);
    else this.#spilling.delete(link);
    this.showSoon(clusterId);
  }

  showSoon(clusterId: string): void {
    if (this.#isClosed) return;
    this.#stale.add(clusterId);
    this.#timer ??= this.#clock.after(REFRESH_MS, () => this.#showStale()).unref();
  }

  close(): void {
    this.#isClosed = true;
    this.#timer?.cancel();
  }

  #showStale(): void {
    this.#timer = undefined;
    for (const id of this.#stale) this.showReplicas(id);
    this.#stale.clear();
  }

  #show(cluster: Cluster, replica: Replica): void {
    const { id, retiring = false } = replica;
    const controller = this.#clusters.find(cluster.id);
    const link = controller?.links.get(id);
    const isOnline = link !== undefined;
    const known = this.#statuses.get(id);
    const status = known?.isOnline === isOnline ? known : { isOnline, micros: 1000 * this.#clock.now() };
    this.#statuses.set(id, status);
    const isHydrated = link !== undefined && controller?.isHydratedOn(link) === true;
    const { memoryBytes, workers } = sizeOfReplica(cluster, replica);
    const { revision } = shapeOfReplica(cluster, replica);
    const isSpilling = link !== undefined && this.#spilling.has(link);
    this.#facts.set(`replica/${id}`, [
      ['mz_cluster_replica_statuses', id, 0, isOnline ? 'online' : 'offline', status.micros],
      ['freshet_replicas', id, revision, retiring, isHydrated, isSpilling, memoryBytes, workers, link?.keptCount ?? 0],
    ]);
  }
}
