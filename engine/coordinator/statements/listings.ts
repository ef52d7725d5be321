// SHOW of a kind of object, which is a query over the system relations.
import { Powers, PUBLIC_ID } from '../../catalog/access.ts';
import { singleName } from '../../catalog/names.ts';
import { assert } from '../../repr/assert.ts';
import type { Query } from '../../sql/ast/query.ts';
import type { ShowObjects } from '../../sql/ast/statement.ts';
import { parse } from '../../sql/parser.ts';
import { quoteIdentifier, quoteLiteral } from '../../sql/quote.ts';
import { relationNamed } from '../definitions/define.ts';
import type { StatementContext } from './context.ts';

interface Listing {
  /** The expression for each column. In them, `o` is the relation with the objects, and `c` is their cluster. */
  readonly columns: Record<string, string>;
  readonly from: string;
  readonly order?: string;
}

const WITH_CLUSTER = 'LEFT JOIN mz_catalog.mz_clusters c ON c.id = o.cluster_id';
const INDEX_KEY =
  '(SELECT list_agg(expression ORDER BY position) FROM mz_internal.freshet_index_keys WHERE index_id = o.id)';
const REPLICAS = `(SELECT string_agg(name || ' (' || size || ')', ', ' ORDER BY name) FROM mz_catalog.mz_cluster_replicas WHERE cluster_id = o.id)`;
const READY = `coalesce((SELECT status = 'online' FROM mz_internal.mz_cluster_replica_statuses WHERE replica_id = o.id), false)
  AND NOT EXISTS (SELECT 1 FROM mz_internal.mz_hydration_statuses WHERE replica_id = o.id AND NOT hydrated)`;

const COMMENT = `coalesce((SELECT comment FROM mz_internal.mz_comments WHERE id = o.id), '')`;

function wholeOf(view: string, ...columns: string[]): Listing {
  return {
    columns: Object.fromEntries(columns.map((name) => [name, `o.${quoteIdentifier(name)}`])),
    from: `mz_internal.${view} o`,
  };
}

const LISTINGS: Record<ShowObjects['object'], Listing> = {
  database: { columns: { name: 'o.name' }, from: 'mz_catalog.mz_databases o' },
  schema: { columns: { name: 'o.name' }, from: 'mz_catalog.mz_schemas o' },
  cluster: { columns: { name: 'o.name', replicas: REPLICAS }, from: 'mz_catalog.mz_clusters o' },
  'cluster-replica': {
    columns: { cluster: 'c.name', replica: 'o.name', size: 'o.size', ready: READY },
    from: `mz_catalog.mz_cluster_replicas o ${WITH_CLUSTER}`,
  },
  role: {
    columns: { name: 'o.name', comment: COMMENT },
    from: `(SELECT * FROM mz_catalog.mz_roles WHERE id NOT LIKE 's%') o`,
  },
  'role-membership': wholeOf('mz_show_role_members', 'role', 'member', 'grantor'),
  privilege: wholeOf(
    'mz_show_all_privileges',
    'grantor',
    'grantee',
    'database',
    'schema',
    'name',
    'object_type',
    'privilege_type',
  ),
  'default-privilege': wholeOf(
    'mz_show_default_privileges',
    'object_owner',
    'database',
    'schema',
    'object_type',
    'grantee',
    'privilege_type',
  ),
  'network-policy': {
    columns: {
      name: 'o.name',
      rules: `(SELECT string_agg(name, ',' ORDER BY name) FROM mz_internal.mz_network_policy_rules WHERE policy_id = o.id)`,
      comment: COMMENT,
    },
    from: 'mz_internal.mz_network_policies o',
  },
  object: { columns: { name: 'o.name', type: 'o.type' }, from: 'mz_catalog.mz_objects o' },
  table: { columns: { name: 'o.name' }, from: 'mz_catalog.mz_tables o' },
  view: { columns: { name: 'o.name' }, from: 'mz_catalog.mz_views o' },
  'materialized-view': {
    columns: { name: 'o.name', cluster: 'c.name' },
    from: `mz_catalog.mz_materialized_views o ${WITH_CLUSTER}`,
  },
  source: {
    columns: { name: 'o.name', type: 'o.type', cluster: 'c.name' },
    from: `mz_catalog.mz_sources o ${WITH_CLUSTER}`,
  },
  subsource: {
    columns: { name: 'o.name', type: 'o.type' },
    from: `(SELECT s.*, referenced_object_id AS on_id FROM mz_catalog.mz_sources s
      JOIN mz_internal.mz_object_dependencies ON object_id = s.id WHERE type IN ('subsource', 'progress')) o`,
  },
  index: {
    columns: { name: 'o.name', on: 'o.on_name', cluster: 'c.name', key: INDEX_KEY },
    from: `(SELECT i.*, r.name AS on_name, r.schema_id FROM mz_catalog.mz_indexes i
      JOIN mz_catalog.mz_objects r ON r.id = i.on_id) o ${WITH_CLUSTER}`,
  },
  secret: { columns: { name: 'o.name' }, from: 'mz_catalog.mz_secrets o' },
  sink: {
    columns: { name: 'o.name', type: 'o.type', cluster: 'c.name' },
    from: `mz_catalog.mz_sinks o ${WITH_CLUSTER}`,
  },
  connection: { columns: { name: 'o.name', type: 'o.type' }, from: 'mz_catalog.mz_connections o' },
  type: { columns: { name: 'o.name' }, from: 'mz_catalog.mz_types o' },
  column: {
    columns: { name: 'o.name', nullable: 'o.nullable', type: 'o.type' },
    from: '(SELECT *, id AS on_id FROM mz_catalog.mz_columns) o',
    order: 'o.position',
  },
};

function accessConditionsOf({ object, onAll, role }: ShowObjects, { names, catalog }: StatementContext): string[] {
  const list = (values: readonly string[]): string => values.map(quoteLiteral).join(', ');
  const types = onAll === 'table' ? ['table', 'view', 'materialized-view', 'source'] : onAll && [onAll];
  const roles =
    role && new Powers(catalog, names.role(role).id).roles.map(({ id, name }) => (id === PUBLIC_ID ? 'PUBLIC' : name));
  return [
    ...(types ? [`o.object_type IN (${list(types)})`] : []),
    ...(roles ? [`o.${object === 'role-membership' ? 'member' : 'grantee'} IN (${list(roles)})`] : []),
  ];
}

function conditionsOf(statement: ShowObjects, context: StatementContext): string[] {
  const { object, from, on, cluster } = statement;
  const { names } = context;
  if (object === 'privilege' || object === 'default-privilege' || object === 'role-membership')
    return accessConditionsOf(statement, context);
  const is = (column: string, { id }: { id: string }): string => `o.${column} = ${quoteLiteral(id)}`;
  if (['database', 'cluster', 'cluster-replica', 'role', 'network-policy'].includes(object)) return [];
  if (object === 'schema') {
    return [`(o.id LIKE 's%' OR ${is('database_id', names.database(from && singleName(from), from?.position))})`];
  }
  const schema = from ? names.schema(from) : on || cluster ? undefined : names.schemaFor({ parts: [''], position: 0 });
  return [
    ...(schema ? [is('schema_id', schema)] : []),
    ...(on ? [is('on_id', relationNamed({ ...on }, names))] : []),
    ...(cluster ? [is('cluster_id', names.cluster(singleName(cluster), cluster.position))] : []),
  ];
}

export function listingQuery(context: StatementContext, statement: ShowObjects): Query {
  const { columns, from, order = '0' } = LISTINGS[statement.object];
  const { filter } = statement;
  const names = Object.keys(columns).map(quoteIdentifier);
  const wanted = filter?.kind === 'like' ? `${names[0]} LIKE ${quoteLiteral(filter.pattern)}` : 'true';
  const conditions = ['true', ...conditionsOf(statement, context)];
  const [select] = parse(`SELECT ${names.join(', ')}
    FROM (SELECT ${Object.values(columns).join(', ')}, ${order} FROM ${from} WHERE ${conditions.join(' AND ')})
      AS listing (${names.join(', ')}, listing_order)
    WHERE ${wanted} ORDER BY listing_order, ${names.join(', ')}`);
  assert(select.kind === 'select' && select.query.body.kind === 'select', 'a listing is a query');
  // The user's own tree is spliced in, so that the privilege check sees the names in it resolved.
  if (filter?.kind === 'where') Object.assign(select.query.body, { where: filter.condition });
  return select.query;
}
