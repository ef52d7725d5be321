// CREATE CLUSTER and ALTER CLUSTER.
import { singleName } from '../../catalog/names.ts';
import type { Cluster } from '../../catalog/objects.ts';
import { Options } from '../../connectors/options.ts';
import { notSupported } from '../../repr/error.ts';
import type { Option, Statement } from '../../sql/ast/statement.ts';
import { claimName, type DdlContext, refuseSystem } from './context.ts';
import type { CatalogChange } from './definition.ts';

const SIZES = ['3xsmall', '2xsmall', 'xsmall', 'small', 'medium', 'large', 'xlarge'];
const DEFAULT_SIZE = 'xsmall';
const REPLICAS_MAX = 16;

export function createCluster(statement: Statement & { kind: 'create-cluster' }, context: DdlContext): CatalogChange {
  const {
    ifExists,
    name: { position },
  } = statement;
  const name = singleName(statement.name);
  if (ifExists === 'replace') throw notSupported('CREATE OR REPLACE CLUSTER');
  if (claimName(context, 'clusters', name, { ifExists, position })) return {};
  const empty: Cluster = { kind: 'cluster', ...context.newId(), name, size: DEFAULT_SIZE, disk: true, replicas: [] };
  return { put: [{ object: configured(empty, 1, statement.options, context) }] };
}

export function alterCluster(
  { name, options }: Statement & { kind: 'alter-cluster' },
  context: DdlContext,
): CatalogChange {
  const cluster = context.catalog.cluster(singleName(name), name.position);
  refuseSystem(cluster, name.position);
  return { put: [{ object: configured(cluster, cluster.replicas.length, options, context) }] };
}

function configured(cluster: Cluster, replicasNow: number, list: readonly Option[], context: DdlContext): Cluster {
  const unbuilt = [
    'MANAGED',
    'REPLICAS',
    'AVAILABILITY ZONES',
    'SCHEDULE',
    'INTROSPECTION INTERVAL',
    'INTROSPECTION DEBUGGING',
  ];
  const options = new Options(list, 'a cluster', ['SIZE', 'REPLICATION FACTOR', 'DISK'], unbuilt);
  const size = options.text('SIZE') ?? cluster.size;
  if (!SIZES.includes(size)) throw options.invalid('SIZE', `must be one of ${SIZES.join(', ')}`);
  const length = options.count('REPLICATION FACTOR') ?? replicasNow;
  if (length > REPLICAS_MAX) throw options.invalid('REPLICATION FACTOR', `must be at most ${REPLICAS_MAX}`);
  if (options.boolean('DISK')) {
    const message = 'DISK is recorded, but spilling is not supported: replicas hold their state in memory';
    context.notice({ severity: 'NOTICE', condition: 'feature_not_supported', message });
  }
  const replicas = Array.from(
    { length },
    (_, i) => cluster.replicas[i] ?? { id: context.newId().id, name: `r${i + 1}` },
  );
  return {
    ...cluster,
    size,
    disk: options.boolean('DISK') ?? cluster.disk,
    replicas,
    owner: context.owner ?? cluster.owner,
  };
}
