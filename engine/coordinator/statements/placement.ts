// Chooses where a query runs: on which cluster and replica, and with which of that cluster's indexes.
import { type Catalog, isSystem } from '../../catalog/catalog.ts';
import type { Cluster, Index, MaterializedView } from '../../catalog/objects.ts';
import { SYSTEM_CLUSTER } from '../../catalog/system/clusters.ts';
import type { PlanOptions } from '../../plan/context.ts';
import type { Datum } from '../../repr/datum.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import type { Clusters } from '../compute/clusters.ts';
import type { Controller } from '../compute/controller.ts';
import type { Orchestrator } from '../compute/orchestrator.ts';
import { noReplicas } from '../control/replicas.ts';
import type { StatementContext } from './context.ts';

export interface Place {
  readonly controller: Controller;
  /** The replica that `cluster_replica` names, if it names one. */
  readonly replicaId: string | undefined;
}

export class Placement {
  readonly clusters: Clusters;
  /** The committed catalog. A cluster that exists only in the transaction's own DDL is not running yet. */
  readonly #catalog: Catalog;
  readonly #orchestrator: Orchestrator;

  constructor(catalog: Catalog, clusters: Clusters, orchestrator: Orchestrator) {
    this.clusters = clusters;
    this.#catalog = catalog;
    this.#orchestrator = orchestrator;
  }

  /** Where to install a job that reads these relations. */
  placeFor(context: StatementContext, reads: ReadonlySet<string>): Place {
    const cluster = this.#clusterFor(context, reads);
    if (cluster.replicas.length === 0) throw noReplicas(cluster);
    if (cluster === SYSTEM_CLUSTER) this.#orchestrator.start(cluster.replicas[0].id);
    return { controller: this.clusters.get(cluster.id), replicaId: replicaFor(context, cluster) };
  }

  /** The options for a maintained plan that starts at `time`. Add an environment to them to plan a one-off query. */
  planOptions(
    context: StatementContext,
    reads: ReadonlySet<string>,
    parameters: readonly Datum[],
    time: number,
  ): PlanOptions {
    const { catalog, names } = context;
    // An index that is newer than the statement may be of a table that has gained columns since it was bound.
    const builtBy = Math.min(time, context.boundAt);
    const indexesOn = (relation: string): Index[] =>
      this.clusters.readableIndexes(catalog.indexesOn(relation), this.#clusterFor(context, reads).id, builtBy);
    return { catalog: names, indexesOn, parameters };
  }

  /** The indexes on a relation that a new index or view in a cluster may read. `objects` has the staged DDL. */
  indexesForDefinition(objects: Catalog, relationId: string, clusterId: string, time: number): Index[] {
    const all = objects.indexesOn(relationId);
    // An index that the same transaction has defined will start before its readers.
    const staged = all.filter((index) => index.clusterId === clusterId && !this.#catalog.find(index.id));
    return [...this.clusters.readableIndexes(all, clusterId, time), ...staged];
  }

  /** The committed indexes on a relation that a running index or view was planned with. */
  indexesReadBy({ id, clusterId }: Index | MaterializedView, relationId: string): Index[] {
    const used = this.clusters.find(clusterId)?.jobs.get(id)?.indexes;
    return this.#catalog.indexesOn(relationId).filter((index) => used?.has(index.id));
  }

  /** Queries over system relations alone run on the system's cluster, which exists even if no other does. */
  #clusterFor({ names, settings }: StatementContext, reads: ReadonlySet<string>): Cluster {
    const name = settings.get('cluster');
    if (reads.size === 0) {
      const own = this.#catalog.named('clusters', name);
      return own?.kind === 'cluster' && own.replicas.length > 0 ? own : SYSTEM_CLUSTER;
    }
    if ([...reads].every((id) => isSystem({ id }))) return SYSTEM_CLUSTER;
    const running = this.#catalog.find(names.cluster(name).id);
    if (running?.kind === 'cluster') return running;
    throw notSupported('using a cluster in the transaction that creates it');
  }
}

function replicaFor({ settings }: StatementContext, cluster: Cluster): string | undefined {
  const name = settings.get('cluster_replica');
  if (name === '' || cluster.name !== settings.get('cluster')) return undefined;
  const replica = cluster.replicas.find((candidate) => candidate.name === name);
  if (replica) return replica.id;
  throw new SqlError('undefined_object', `cluster replica "${cluster.name}.${name}" does not exist`, {
    hint: 'SHOW CLUSTER REPLICAS lists them, and RESET cluster_replica lets any answer.',
  });
}
