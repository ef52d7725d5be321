// The system relations about clusters and replicas. New ones are numbered from 300.
import { BOOL, TEXT, TIMESTAMPTZ, UINT4, UINT8 } from '../../repr/type.ts';
import { accessOf } from '../access.ts';
import type { Cluster } from '../objects.ts';
import { shapeOfReplica } from '../sizes.ts';
import { OWNED, ownedValues } from './access.ts';
import { type Declarations, identity, MZ_CATALOG, MZ_INTERNAL, type RowOf } from './schemas.ts';

/** Answers queries over system relations. Its replica is always a child of the coordinator. */
export const SYSTEM_CLUSTER: Cluster = {
  kind: 'cluster',
  ...identity(1),
  name: 'mz_catalog_server',
  size: '3xsmall',
  disk: false,
  replicas: [{ id: 's5', name: 'r1' }],
};

export const CLUSTER_RELATIONS = {
  mz_clusters: [
    104,
    MZ_CATALOG,
    { id: TEXT, name: TEXT, managed: BOOL, size: TEXT, replication_factor: UINT4, disk: BOOL, ...OWNED },
  ],
  mz_cluster_replicas: [
    105,
    MZ_CATALOG,
    { id: TEXT, name: TEXT, cluster_id: TEXT, size: TEXT, disk: BOOL, owner_id: TEXT },
  ],
  mz_hydration_statuses: [202, MZ_INTERNAL, { object_id: TEXT, replica_id: TEXT, hydrated: BOOL }],
  mz_cluster_replica_statuses: [
    203,
    MZ_INTERNAL,
    { replica_id: TEXT, process_id: UINT8, status: TEXT, updated_at: TIMESTAMPTZ },
  ],
  freshet_replicas: [
    300,
    MZ_INTERNAL,
    {
      id: TEXT,
      revision: TEXT,
      retiring: BOOL,
      hydrated: BOOL,
      spilling: BOOL,
      memory_bytes: UINT8,
      workers: UINT4,
      kept_dataflows: UINT4,
    },
  ],
  freshet_failures: [
    301,
    MZ_INTERNAL,
    { object_id: TEXT, replica_id: TEXT, sqlstate: TEXT, error: TEXT, 'hint?': TEXT },
  ],
  mz_cluster_replica_metrics: [
    302,
    MZ_INTERNAL,
    { replica_id: TEXT, process_id: UINT8, cpu_nano_cores: UINT8, memory_bytes: UINT8, disk_bytes: UINT8 },
  ],
} satisfies Declarations;

type ClusterRow = RowOf<typeof CLUSTER_RELATIONS>;

export function clusterRows(cluster: Cluster): ClusterRow[] {
  const { id, name, size, disk, replicas, unmanaged } = cluster;
  return [
    [
      'mz_clusters',
      id,
      name,
      !unmanaged,
      size,
      replicas.filter(({ retiring }) => !retiring).length,
      disk,
      ...ownedValues(cluster),
    ],
    ...replicas.map((replica): ClusterRow => {
      const shape = shapeOfReplica(cluster, replica);
      return ['mz_cluster_replicas', replica.id, replica.name, id, shape.size, shape.disk, accessOf(cluster).ownerId];
    }),
  ];
}
