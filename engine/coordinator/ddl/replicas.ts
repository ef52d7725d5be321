// Statements about one replica.
import type { Cluster } from '../../catalog/objects.ts';
import { SIZE_NAMES, shapeOfReplica, sizeNamed } from '../../catalog/sizes.ts';
import { Options } from '../../connectors/options.ts';
import { SqlError } from '../../repr/error.ts';
import type { CreateClusterReplica, DropClusterReplica, RenameClusterReplica } from '../../sql/ast/cluster.ts';
import type { ObjectName, Option } from '../../sql/ast/statement.ts';
import { checkNameLength, type DdlContext, refuseSystem } from './context.ts';
import type { CatalogChange } from '../definitions/definition.ts';

const REPLICAS_MAX = 16;
const UNBUILT_OPTIONS = ['AVAILABILITY ZONE', 'INTROSPECTION INTERVAL', 'INTROSPECTION DEBUGGING'];

export function checkReplicaCount(count: number, position?: number): void {
  if (count <= REPLICAS_MAX) return;
  throw new SqlError('invalid_parameter_value', `REPLICATION FACTOR must be at most ${REPLICAS_MAX}`, { position });
}

export function sizeOption(options: Options<string>): string | undefined {
  const size = options.text('SIZE');
  if (size === undefined || sizeNamed(size)) return size;
  throw options.invalid(
    'SIZE',
    `must be one of ${SIZE_NAMES.join(', ')}, or like 'workers=2,mem=4GiB', with 256MiB or more a worker`,
  );
}

export function addReplica(cluster: Cluster, name: string, list: readonly Option[], context: DdlContext): Cluster {
  checkUnused(cluster, name);
  checkReplicaCount(cluster.replicas.length + 1);
  const options = new Options(list, 'a replica', ['SIZE', 'DISK'], UNBUILT_OPTIONS);
  const shape = shapeOfReplica(cluster, { size: sizeOption(options), disk: options.boolean('DISK') });
  return { ...cluster, replicas: [...cluster.replicas, { id: context.newId().id, name, ...shape }] };
}

export function createReplica({ name, ifExists, options }: CreateClusterReplica, context: DdlContext): CatalogChange {
  const cluster = clusterOf(name, context);
  if (ifExists === 'skip' && has(cluster, name.parts[1])) return skip(`${shown(name)} already exists`, context);
  return { put: [{ object: addReplica(cluster, name.parts[1], options, context) }] };
}

export function renameReplica({ name, ifExists, to }: RenameClusterReplica, context: DdlContext): CatalogChange {
  const cluster = holderOf(name, ifExists, context);
  if (cluster === undefined) return {};
  checkUnused(cluster, to);
  const replicas = cluster.replicas.map((replica) =>
    replica.name === name.parts[1] ? { ...replica, name: to } : replica,
  );
  return { put: [{ object: { ...cluster, replicas } }] };
}

export function dropReplicas({ names, ifExists }: DropClusterReplica, context: DdlContext): CatalogChange {
  const changed = new Map<string, Cluster>();
  for (const name of names) {
    const cluster = holderOf(name, ifExists, context);
    if (cluster === undefined) continue;
    const left = cluster.replicas.filter((replica) => replica.name !== name.parts[1]);
    // If only retiring replicas are left, nothing will replace them, so they stop retiring.
    const replicas = left.every(({ retiring }) => retiring)
      ? left.map((replica) => ({ ...replica, retiring: undefined }))
      : left;
    context.objects.put({ ...cluster, replicas });
    changed.set(cluster.id, { ...cluster, replicas });
  }
  return { put: Array.from(changed.values(), (object) => ({ object })) };
}

function has(cluster: Cluster, name: string): boolean {
  return cluster.replicas.some((replica) => replica.name === name);
}

function shown({ parts }: ObjectName): string {
  return `cluster replica "${parts.join('.')}"`;
}

function checkUnused(cluster: Cluster, name: string): void {
  checkNameLength(name);
  if (has(cluster, name))
    throw new SqlError('duplicate_object', `cluster replica "${cluster.name}.${name}" already exists`);
}

function skip(reason: string, context: DdlContext): CatalogChange {
  context.notice({ severity: 'NOTICE', condition: 'successful_completion', message: `${reason}, skipping` });
  return {};
}

function clusterOf({ parts, position }: ObjectName, context: DdlContext): Cluster {
  if (parts.length !== 2) throw new SqlError('syntax_error', 'a replica is named as cluster.replica', { position });
  const cluster = context.catalog.cluster(parts[0], position);
  refuseSystem(cluster, position);
  return cluster;
}

/** The cluster of the replica that a statement names, or undefined after the notice of IF EXISTS. */
function holderOf(name: ObjectName, ifExists: boolean, context: DdlContext): Cluster | undefined {
  const cluster = ifExists && !context.catalog.findCluster(name.parts[0]) ? undefined : clusterOf(name, context);
  if (cluster && has(cluster, name.parts[1])) return cluster;
  if (!ifExists) throw new SqlError('undefined_object', `${shown(name)} does not exist`, { position: name.position });
  skip(`${shown(name)} does not exist`, context);
  return undefined;
}
