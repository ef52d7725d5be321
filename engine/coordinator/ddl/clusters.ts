// Statements about clusters and their replicas.
import { singleName } from '../../catalog/names.ts';
import type { Cluster, Replica } from '../../catalog/objects.ts';
import { DEFAULT_SIZE, type ReplicaShape, shapeOfReplica } from '../../catalog/sizes.ts';
import { Options } from '../../connectors/options.ts';
import { unreachable } from '../../repr/assert.ts';
import { notSupported } from '../../repr/error.ts';
import type { AlterCluster, ClusterStatement, CreateCluster } from '../../sql/ast/cluster.ts';
import type { Option } from '../../sql/ast/statement.ts';
import type { CatalogChange } from '../definitions/definition.ts';
import { claimName, type DdlContext, refuseSystem } from './context.ts';
import { addReplica, checkReplicaCount, createReplica, dropReplicas, renameReplica, sizeOption } from './replicas.ts';
import { skipMissing } from './targets.ts';

const UNBUILT_OPTIONS = ['AVAILABILITY ZONES', 'SCHEDULE', 'INTROSPECTION INTERVAL', 'INTROSPECTION DEBUGGING'];
const DEFAULTS: Record<string, Option['value']> = {
  SIZE: { kind: 'string', text: DEFAULT_SIZE },
  'REPLICATION FACTOR': { kind: 'number', text: '1' },
  DISK: { kind: 'boolean', value: true },
  MANAGED: { kind: 'boolean', value: true },
  REVISION: { kind: 'string', text: '' },
};

export function clusterChangeOf(statement: ClusterStatement, context: DdlContext): CatalogChange {
  switch (statement.kind) {
    case 'create-cluster':
      return createCluster(statement, context);
    case 'alter-cluster':
      return alterCluster(statement, context);
    case 'create-cluster-replica':
      return createReplica(statement, context);
    case 'alter-cluster-replica':
      return renameReplica(statement, context);
    case 'drop-cluster-replica':
      return dropReplicas(statement, context);
    default:
      return unreachable(statement);
  }
}

function createCluster(statement: CreateCluster, context: DdlContext): CatalogChange {
  const { ifExists, replicas } = statement;
  const name = singleName(statement.name);
  const { position } = statement.name;
  if (ifExists === 'replace') throw notSupported('CREATE OR REPLACE CLUSTER');
  if (claimName(context, 'clusters', name, { ifExists, position })) return {};
  const empty: Cluster = { kind: 'cluster', ...context.newId(), name, size: DEFAULT_SIZE, disk: true, replicas: [] };
  let cluster = configured(empty, replicas ? 0 : 1, statement.options, context);
  if (replicas) cluster = { ...cluster, unmanaged: true };
  for (const replica of replicas ?? []) cluster = addReplica(cluster, replica.name, replica.options, context);
  return { put: [{ object: cluster }] };
}

function alterCluster({ name, ifExists, action, options }: AlterCluster, context: DdlContext): CatalogChange {
  if (ifExists && !context.catalog.findCluster(singleName(name))) return skipMissing('cluster', name, context);
  const cluster = context.catalog.cluster(singleName(name), name.position);
  refuseSystem(cluster, name.position);
  const given = action === 'set' ? options : options.map((option) => ({ ...option, value: DEFAULTS[option.name] }));
  const count = cluster.replicas.filter(({ retiring }) => !retiring).length;
  return { put: [{ object: configured(cluster, count, given, context) }] };
}

function configured(cluster: Cluster, countNow: number, list: readonly Option[], context: DdlContext): Cluster {
  const options = new Options(list, 'a cluster', Object.keys(DEFAULTS), UNBUILT_OPTIONS);
  const count = options.count('REPLICATION FACTOR') ?? countNow;
  checkReplicaCount(count, list.find(({ name }) => name === 'REPLICATION FACTOR')?.position);
  const given = { size: sizeOption(options), disk: options.boolean('DISK'), revision: options.text('REVISION') };
  const isManaged = options.boolean('MANAGED') ?? !cluster.unmanaged;
  const next: Cluster = {
    ...cluster,
    size: given.size ?? cluster.size,
    disk: given.disk ?? cluster.disk,
    revision: (given.revision ?? cluster.revision) || undefined,
    unmanaged: isManaged ? undefined : true,
    owner: context.owner ?? cluster.owner,
  };
  return { ...next, replicas: replicasAfter(cluster, next, given, count, context) };
}

/**
 * The replicas that a cluster has after ALTER CLUSTER. One that differs from what is asked for is marked as retiring,
 * and serves until its replacement is hydrated.
 *
 * If an earlier change is still under way, a retiring replica that fits again is kept. A replacement that no longer
 * fits is dropped at once, because the retiring replicas are still serving.
 */
function replicasAfter(
  before: Cluster,
  after: Cluster,
  given: Partial<ReplicaShape>,
  count: number,
  context: DdlContext,
): Replica[] {
  const existing = before.replicas.map((replica) => ({ ...replica, ...shapeOfReplica(before, replica) }));
  const isChanging = existing.some(({ retiring }) => retiring);
  const fits = (replica: Replica & ReplicaShape): boolean =>
    (['size', 'disk', 'revision'] as const).every((field) => {
      const wanted = replica.retiring ? shapeOfReplica(after)[field] : given[field];
      return wanted === undefined || wanted === replica[field];
    });
  const kept: Replica[] = existing
    .filter(fits)
    .slice(0, count)
    .map((replica) => ({ ...replica, retiring: undefined }));
  const unfit = existing.filter((replica) => !fits(replica) && (replica.retiring || !isChanging));
  const isReplacing =
    kept.length < count || kept.every(({ id }) => isChanging && !existing.find((r) => r.id === id)?.retiring);
  const retiring = count > 0 && isReplacing ? unfit.map((replica): Replica => ({ ...replica, retiring: true })) : [];
  const taken = new Set([...kept, ...retiring].map(({ name }) => name));
  for (let n = 1; kept.length < count; n++) {
    if (!taken.has(`r${n}`)) kept.push({ id: context.newId().id, name: `r${n}`, ...shapeOfReplica(after) });
  }
  return [...retiring, ...kept];
}
