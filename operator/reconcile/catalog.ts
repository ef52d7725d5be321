// What an engine holds, read from its system relations, and how the operator knows its own objects among that.
import { createHash } from 'node:crypto';
import { clusterObject } from '../ddl/cluster.ts';
import { type ObjectType, qualified, type SqlName, type SqlObject } from '../ddl/object.ts';

/** Each gives text columns only, the first of them an id. */
const QUERIES = {
  databases: ['id, name', 'mz_catalog.mz_databases'],
  schemas: ['id, database_id, name', 'mz_catalog.mz_schemas'],
  objects: ['id, schema_id, name, type, cluster_id', 'mz_catalog.mz_objects'],
  sources: ['id, type', 'mz_catalog.mz_sources'],
  clusters: ['id, name, size, disk::text', 'mz_catalog.mz_clusters'],
  replicas: ['id, cluster_id', 'mz_catalog.mz_cluster_replicas'],
  owners: ['id, owner', 'mz_internal.freshet_owners'],
  sourceStatuses: ['id, status, error', 'mz_internal.mz_source_statuses'],
  replicaStatuses: ['replica_id, status', 'mz_internal.mz_cluster_replica_statuses'],
  hydration: ['object_id, replica_id, hydrated::text', 'mz_internal.mz_hydration_statuses'],
} as const;

type Rows = Record<keyof typeof QUERIES, string[][]>;

function select([columns, relation]: readonly [string, string], output = columns): string {
  return `SELECT ${output} FROM ${relation} WHERE ${columns.split(',')[0]} LIKE 'u%'`;
}

/** Gives a row whenever a `Catalog` would come out differently. */
export const CHANGES_QUERY = `SUBSCRIBE (${Object.values(QUERIES)
  .map((query) => select(query, `concat_ws(' ', ${query[0]})`))
  .join(' UNION ALL ')})`;

export interface CatalogObject {
  readonly id: string;
  readonly type: ObjectType;
  readonly name: SqlName;
  /** The key of the resource that made it, if one did. */
  readonly owner: string | undefined;
  readonly fingerprint: string | undefined;
  readonly cluster: CatalogCluster | undefined;
  readonly hydrated: boolean;
  readonly sourceStatus: { readonly status: string; readonly error: string } | undefined;
}

export interface CatalogCluster {
  readonly name: string;
  readonly size: string;
  readonly disk: boolean;
  readonly replicas: readonly { readonly id: string; readonly online: boolean }[];
}

/** A hash of the text: rewording the DDL for a spec redefines its object in every installation. */
export function fingerprintOf({ create, redacted = create }: SqlObject): string {
  return createHash('sha256').update(redacted).digest('hex').slice(0, 16);
}

/** What the engine records with an object, in the same commit: whose it is, and from which definition. */
export function stampOf(owner: string, object: SqlObject): string {
  return `${owner} ${fingerprintOf(object)}`;
}

function groupBy<T>(items: readonly T[], key: (item: T) => string | undefined): Map<string | undefined, T[]> {
  const groups = new Map<string | undefined, T[]>();
  for (const item of items) {
    const group = groups.get(key(item));
    if (group === undefined) groups.set(key(item), [item]);
    else group.push(item);
  }
  return groups;
}

const byId = (rows: string[][]) => new Map(rows.map(([id, ...rest]) => [id, rest]));

function clustersOf(rows: Rows): Map<string, CatalogCluster> {
  const statuses = byId(rows.replicaStatuses);
  const replicasOf = groupBy(rows.replicas, ([, clusterId]) => clusterId);
  return new Map(
    rows.clusters.map(([id, name, size, disk]) => {
      const replicas = (replicasOf.get(id) ?? []).map(([id]) => ({ id, online: statuses.get(id)?.[0] === 'online' }));
      return [id, { name, size, disk: disk === 'true', replicas }];
    }),
  );
}

/** A snapshot. Its parts are read one after another, which is harmless: any change leads to another pass. */
export class Catalog {
  readonly clusters: readonly CatalogCluster[];
  readonly #containers: ReadonlySet<string>;
  readonly #byName: ReadonlyMap<string, CatalogObject>;
  readonly #byOwner: ReadonlyMap<string | undefined, CatalogObject[]>;

  static async read(query: (sql: string) => Promise<string[][]>): Promise<Catalog> {
    const entries = [];
    for (const [name, parts] of Object.entries(QUERIES)) entries.push([name, await query(select(parts))]);
    return new Catalog(Object.fromEntries(entries));
  }

  constructor(rows: Rows) {
    const [databases, owners, sources, statuses] = [rows.databases, rows.owners, rows.sources, rows.sourceStatuses].map(
      byId,
    );
    const schemas = new Map(
      rows.schemas.map(([id, database, name]) => [id, [...(databases.get(database) ?? []), name]]),
    );
    const hydrated = new Set(rows.hydration.filter(([, , isHydrated]) => isHydrated === 'true').map(([id]) => id));
    const clusters = clustersOf(rows);

    const objectOf = (id: string, type: string, name: SqlName, clusterId: string): CatalogObject => {
      // A subsource comes and goes with its source, and is nobody's to drop.
      const stamp = sources.get(id)?.[0] === 'subsource' ? undefined : owners.get(id)?.[0];
      const [owner, fingerprint] = stamp?.split(' ') ?? [];
      const [status, error = ''] = statuses.get(id) ?? [];
      return {
        id,
        type: type as ObjectType,
        name,
        owner,
        fingerprint,
        cluster: clusters.get(clusterId),
        hydrated: hydrated.has(id),
        sourceStatus: status === undefined ? undefined : { status, error },
      };
    };
    const objects = rows.objects.map(([id, schemaId, name, type, clusterId]) =>
      objectOf(id, type, [...(schemas.get(schemaId) ?? []), name], clusterId),
    );
    for (const [id, { name, size, disk, replicas }] of clusters) {
      // A cluster shows its whole definition, so a change made by hand is seen too.
      const actual = clusterObject(name, { size, replicas: replicas.length, disk: { enabled: disk } });
      objects.push({ ...objectOf(id, 'cluster', [name], id), fingerprint: fingerprintOf(actual) });
    }

    this.clusters = [...clusters.values()];
    this.#containers = new Set([...databases.values(), ...schemas.values()].map(qualified));
    this.#byName = new Map(objects.map((object) => [qualified(object.name), object]));
    this.#byOwner = groupBy(objects, (object) => object.owner);
  }

  /** Whether a database, or a schema, exists. */
  hasContainer(name: SqlName): boolean {
    return this.#containers.has(qualified(name));
  }

  find(name: SqlName): CatalogObject | undefined {
    return this.#byName.get(qualified(name));
  }

  ownedBy(owner: string): readonly CatalogObject[] {
    return this.#byOwner.get(owner) ?? [];
  }
}
