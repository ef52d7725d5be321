// The objects that every catalog has. Stored views refer to these ids, so a number is never changed or used again.
import { BOOL, INT4, OID, TEXT, TIMESTAMPTZ, type Type, UINT4, UINT8 } from '../repr/type.ts';
import type { CatalogObject, Cluster, Schema, Source } from './objects.ts';

const FIRST_SYSTEM_OID = 16384;

function identity(number: number): { id: string; oid: number } {
  return { id: `s${number}`, oid: FIRST_SYSTEM_OID + number };
}

/** Answers queries over system relations. Its replica is always a child of the coordinator. */
export const SYSTEM_CLUSTER: Cluster = {
  kind: 'cluster',
  ...identity(1),
  name: 'mz_catalog_server',
  size: '3xsmall',
  disk: false,
  replicas: [{ id: 's5', name: 'r1' }],
};

const MZ_CATALOG: Schema = { kind: 'schema', ...identity(2), name: 'mz_catalog' };
const MZ_INTERNAL: Schema = { kind: 'schema', ...identity(3), name: 'mz_internal' };
const PG_CATALOG: Schema = { kind: 'schema', ...identity(4), name: 'pg_catalog' };

/** A column's name ends in `?` if it may be null. */
type Columns = Record<string, Type>;

const ITEM: Columns = { id: TEXT, oid: OID, schema_id: TEXT, name: TEXT };

const RELATIONS = {
  mz_databases: [100, MZ_CATALOG, { id: TEXT, oid: OID, name: TEXT }],
  mz_schemas: [101, MZ_CATALOG, { id: TEXT, oid: OID, 'database_id?': TEXT, name: TEXT }],
  mz_objects: [102, MZ_CATALOG, { ...ITEM, type: TEXT, 'cluster_id?': TEXT }],
  mz_columns: [103, MZ_CATALOG, { id: TEXT, name: TEXT, position: UINT8, nullable: BOOL, type: TEXT }],
  mz_clusters: [
    104,
    MZ_CATALOG,
    { id: TEXT, name: TEXT, managed: BOOL, size: TEXT, replication_factor: UINT4, disk: BOOL },
  ],
  mz_cluster_replicas: [105, MZ_CATALOG, { id: TEXT, name: TEXT, cluster_id: TEXT, size: TEXT, disk: BOOL }],
  mz_tables: [106, MZ_CATALOG, { ...ITEM, create_sql: TEXT }],
  mz_views: [107, MZ_CATALOG, { ...ITEM, create_sql: TEXT }],
  mz_materialized_views: [108, MZ_CATALOG, { ...ITEM, cluster_id: TEXT, create_sql: TEXT }],
  mz_sources: [109, MZ_CATALOG, { ...ITEM, type: TEXT, 'cluster_id?': TEXT, 'create_sql?': TEXT }],
  mz_indexes: [110, MZ_CATALOG, { id: TEXT, oid: OID, name: TEXT, on_id: TEXT, cluster_id: TEXT, create_sql: TEXT }],
  mz_secrets: [111, MZ_CATALOG, ITEM],
  mz_connections: [112, MZ_CATALOG, { ...ITEM, type: TEXT, create_sql: TEXT }],
  mz_types: [113, MZ_CATALOG, { ...ITEM, category: TEXT, create_sql: TEXT }],
  mz_object_dependencies: [200, MZ_INTERNAL, { object_id: TEXT, referenced_object_id: TEXT }],
  mz_source_statuses: [
    201,
    MZ_INTERNAL,
    { id: TEXT, name: TEXT, type: TEXT, last_status_change_at: TIMESTAMPTZ, status: TEXT, 'error?': TEXT },
  ],
  mz_hydration_statuses: [202, MZ_INTERNAL, { object_id: TEXT, replica_id: TEXT, hydrated: BOOL }],
  mz_cluster_replica_statuses: [
    203,
    MZ_INTERNAL,
    { replica_id: TEXT, process_id: UINT8, status: TEXT, updated_at: TIMESTAMPTZ },
  ],
  freshet_owners: [204, MZ_INTERNAL, { id: TEXT, owner: TEXT }],
  freshet_index_keys: [205, MZ_INTERNAL, { index_id: TEXT, position: INT4, expression: TEXT }],
} satisfies Record<string, [number, Schema, Columns]>;

export type SystemRelationName = keyof typeof RELATIONS;

export const SYSTEM_RELATIONS = Object.fromEntries(
  Object.entries(RELATIONS).map(([name, [number, schema, columns]]): [string, Source] => [
    name,
    {
      kind: 'source',
      ...identity(number),
      name,
      schemaId: schema.id,
      sql: '',
      uses: [],
      type: 'system',
      appendOnly: false,
      columns: Object.entries(columns).map(([column, type]) => ({
        name: column.replace('?', ''),
        type,
        nullable: column.endsWith('?'),
      })),
    },
  ]),
) as Record<SystemRelationName, Source>;

export const SYSTEM_OBJECTS: readonly CatalogObject[] = [
  SYSTEM_CLUSTER,
  MZ_CATALOG,
  MZ_INTERNAL,
  PG_CATALOG,
  ...Object.values(SYSTEM_RELATIONS),
];
