// Starts and stops replicas so that they match the catalog.
import { isSystem } from '../../catalog/catalog.ts';
import type { Cluster, Replica } from '../../catalog/objects.ts';
import { shapeOfReplica, sizeOfReplica } from '../../catalog/sizes.ts';
import { SqlError } from '../../repr/error.ts';
import type { Clusters } from '../compute/clusters.ts';
import type { Membership } from '../compute/membership.ts';
import type { Orchestrator } from '../compute/orchestrator.ts';
import type { ReplicaStatuses } from './replica-statuses.ts';
import type { Retirement } from './retirement.ts';

export interface ReplicasHost {
  readonly clusters: Clusters;
  readonly membership: Membership;
  readonly orchestrator: Orchestrator;
  readonly statuses: ReplicaStatuses;
  readonly retirement: Retirement;
}

function without(replicas: readonly Replica[], others: readonly Replica[]): Replica[] {
  return replicas.filter(({ id }) => !others.some((other) => other.id === id));
}

export class Replicas {
  readonly #host: ReplicasHost;

  constructor(host: ReplicasHost) {
    this.#host = host;
  }

  /** Takes a cluster from the `existing` replicas to the `wanted` ones. A dropped cluster wants none. */
  set(cluster: Cluster, wanted: readonly Replica[], existing: readonly Replica[]): void {
    const { clusters, membership, orchestrator, statuses, retirement } = this.#host;
    const controller = clusters.ensure(cluster.id);
    const { jobs } = controller;
    for (const { id } of without(existing, wanted)) {
      membership.remove(id);
      orchestrator.stop(id);
      statuses.removeReplica(id);
      for (const job of jobs.unmaintained)
        if (job.options.replicaId === id)
          controller.fail(job, new SqlError('undefined_object', 'the replica was dropped'));
    }
    for (const replica of without(wanted, existing)) {
      const { budgetBytes, workers } = sizeOfReplica(cluster, replica);
      membership.add(controller, replica.id, { budgetBytes, workers, disk: shapeOfReplica(cluster, replica).disk });
      // The system cluster's replica starts with the first query that needs it.
      if (!isSystem(cluster)) orchestrator.start(replica.id);
    }
    statuses.showReplicas(cluster.id);
    statuses.showHydrationIn(cluster.id);
    if (wanted.length === 0) for (const job of jobs.unmaintained) controller.fail(job, noReplicas(cluster));
    if (wanted.some(({ retiring }) => retiring)) retirement.watch(cluster.id);
  }
}

export function noReplicas({ name }: Cluster): SqlError {
  return new SqlError('object_not_in_prerequisite_state', `cluster "${name}" has no replicas`, {
    hint: 'Give it one with ALTER CLUSTER … SET (REPLICATION FACTOR = 1), or SET cluster to another.',
  });
}
