// The CPU, memory and disk that replicas last reported using.
import type { SystemRow } from '../../catalog/system-rows.ts';
import type { Clusters } from '../compute/clusters.ts';
import { type Sample, sampleOf } from './sampler.ts';

export function usageSample(clusters: Clusters): Sample {
  return sampleOf('mz_cluster_replica_metrics', () =>
    [...clusters.all]
      .flatMap(({ links }) => [...links.values()])
      .flatMap(({ replicaId, usage }): SystemRow[] =>
        usage
          ? [['mz_cluster_replica_metrics', replicaId, 0, usage.cpuNanoCores, usage.memoryBytes, usage.spilledBytes]]
          : [],
      ),
  );
}
