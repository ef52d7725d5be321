// The system relations that the operator reads, as one query. An engine may be older than its operator, so a relation
// that it lacks is left out.

/** The first column of each is an id. */
const RELATIONS = {
  databases: ['mz_catalog.mz_databases', 'id', 'name'],
  schemas: ['mz_catalog.mz_schemas', 'id', 'database_id', 'name'],
  objects: ['mz_catalog.mz_objects', 'id', 'schema_id', 'name', 'type', 'cluster_id'],
  sources: ['mz_catalog.mz_sources', 'id', 'type'],
  clusters: ['mz_catalog.mz_clusters', 'id', 'name', 'size', 'disk', 'managed'],
  replicas: ['mz_catalog.mz_cluster_replicas', 'id', 'cluster_id', 'size', 'disk'],
  roles: ['mz_catalog.mz_roles', 'id', 'name'],
  memberships: ['mz_catalog.mz_role_members', 'member', 'role_id'],
  stamps: ['mz_internal.freshet_owners', 'id', 'owner'],
  grants: ['mz_internal.freshet_grants', 'id', 'grantee', 'privilege'],
  dependencies: ['mz_internal.mz_object_dependencies', 'object_id', 'referenced_object_id'],
  sourceStatuses: ['mz_internal.mz_source_statuses', 'id', 'status', 'error'],
  sourceNotes: ['mz_internal.freshet_source_notes', 'id', 'kind', 'note'],
  sinkStatuses: ['mz_internal.mz_sink_statuses', 'id', 'status', 'error'],
  replicaStatuses: ['mz_internal.mz_cluster_replica_statuses', 'replica_id', 'status'],
  replicaStates: ['mz_internal.freshet_replicas', 'id', 'retiring', 'hydrated', 'spilling', 'memory_bytes', 'workers'],
  failures: ['mz_internal.freshet_failures', 'object_id', 'replica_id', 'sqlstate', 'error', 'hint'],
  hydration: ['mz_internal.mz_hydration_statuses', 'object_id', 'replica_id', 'hydrated'],
} as const;

const WIDTH = Math.max(...Object.values(RELATIONS).map((relation) => relation.length - 1));

export type RelationName = keyof typeof RELATIONS;

/** Every value as text. */
export type Rows = Record<RelationName, string[][]>;

export const SYSTEM_NAMES_QUERY = "SELECT name FROM mz_catalog.mz_objects WHERE id LIKE 's%'";

export function relationsAmong(systemNames: readonly string[]): RelationName[] {
  const all = Object.keys(RELATIONS) as RelationName[];
  return all.filter((name) => systemNames.includes(RELATIONS[name][0].split('.')[1]));
}

/** Each row begins with the name of its relation. */
export function catalogQuery(names: readonly RelationName[]): string {
  const selects = names.map((name) => {
    const [relation, ...columns] = RELATIONS[name];
    const values = Array.from({ length: WIDTH }, (_, i) => `${columns.at(i) ?? 'NULL'}::text AS c${i}`);
    return `SELECT '${name}' AS relation, ${values.join(', ')} FROM ${relation} WHERE ${columns[0]} LIKE 'u%'`;
  });
  return selects.join(' UNION ALL ');
}

export function splitRows(mixed: readonly string[][]): Rows {
  const rows = Object.fromEntries(Object.keys(RELATIONS).map((name) => [name, [] as string[][]])) as Rows;
  for (const [name, ...values] of mixed) rows[name as RelationName].push(values);
  return rows;
}
