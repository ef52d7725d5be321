// WITH (SIZE …): a source or a sink with a cluster of its own, which is made, resized and dropped with it.
import type { Sink, Source } from '../../../catalog/objects.ts';
import { checkOptionNames } from '../../../connectors/options.ts';
import { SqlError } from '../../../repr/error.ts';
import type { CreateSink, CreateSource } from '../../../sql/ast/connector.ts';
import type { Option } from '../../../sql/ast/statement.ts';
import { defineItem } from '../../definitions/define.ts';
import type { CatalogChange, Definition } from '../../definitions/definition.ts';
import { isSize, ownClusterId, withoutSize } from '../../definitions/size-option.ts';
import { identityOf, statementOf } from '../../definitions/stored-item.ts';
import { clusterChangeOf } from '../clusters.ts';
import { type DdlContext, tagAfterEdit } from '../context.ts';
import { withOwnClusters } from '../drop-connectors.ts';
import { createItem } from '../items.ts';

const STEM_LENGTH_MAX = 60;

function createOwnCluster(statement: CreateSource | CreateSink, context: DdlContext): Definition {
  const { position, parts } = statement.name;
  if (statement.cluster)
    throw new SqlError('syntax_error', 'IN CLUSTER and SIZE cannot be used together', { position });
  const identity = { schemaId: context.catalog.schemaFor(statement.name).id, name: parts[parts.length - 1] };
  const stem = context.catalog.fullName(identity).join('_').slice(-STEM_LENGTH_MAX);
  let name = stem;
  for (let n = 1; context.catalog.findCluster(name); n++) name = `${stem}${n}`;
  const create = {
    kind: 'create-cluster',
    name: { parts: [name], position },
    ifExists: 'error',
    options: statement.with.filter(isSize),
  } as const;
  // The cluster belongs to its source or sink, so it gets no owner tag and the operator leaves it alone.
  const [cluster] = clusterChangeOf(create, { ...context, owner: undefined }).put ?? [];
  context.objects.put(cluster.object);
  return cluster;
}

export function createInCluster(
  statement: CreateSource | CreateSink,
  context: DdlContext,
  details: unknown,
): Required<Pick<CatalogChange, 'put' | 'remove'>> {
  const own = statement.with.some(isSize) ? createOwnCluster(statement, context) : undefined;
  const cluster = own ? { parts: [own.object.name], position: 0 } : statement.cluster;
  const { put = [], remove = [] } = createItem({ ...statement, cluster }, context, details);
  return { put: own && put.length > 0 ? [own, ...put] : put, remove: withOwnClusters(remove, context) };
}

export function resize(item: Source | Sink, options: readonly Option[], context: DdlContext): CatalogChange {
  checkOptionNames(options, 'ALTER … SET', ['SIZE'], []);
  const { name } = context.objects.get(item.clusterId ?? '', 'cluster');
  if (ownClusterId(item) === undefined) {
    throw new SqlError(
      'object_not_in_prerequisite_state',
      `"${item.name}" was not made WITH (SIZE …), so it has no cluster of its own`,
      {
        hint: `Resize the cluster "${name}" with ALTER CLUSTER.`,
      },
    );
  }
  const alter = {
    kind: 'alter-cluster',
    name: { parts: [name], position: 0 },
    ifExists: false,
    action: 'set',
    options,
  } as const;
  const stored = statementOf(item, 'create-source', 'create-sink');
  const identity = { ...identityOf(item), owner: tagAfterEdit(item, context) };
  const resized = defineItem({ ...stored, with: [...withoutSize(stored.with), ...options] }, identity, {
    ...context,
    restoring: true,
  });
  return { put: [...(clusterChangeOf(alter, { ...context, owner: undefined }).put ?? []), resized] };
}
