// What an engine holds at one moment, and which of it belongs to which resource.
import { createHash } from 'node:crypto';
import { clusterObject } from '../ddl/cluster.ts';
import { type ObjectType, qualified, type SqlName } from '../ddl/object.ts';
import type { RelationName, Rows } from './relations.ts';
import { fingerprintOf, parseStamp, type Stamp } from './stamp.ts';

const OUT_OF_MEMORY = '53200';

export interface ConnectorState {
  readonly status: string;
  readonly error: string;
  /** What a source that is starting waits for, and how far a source is behind its upstream. */
  readonly waiting?: string;
  readonly behind?: string;
}

export interface CatalogObject {
  readonly id: string;
  readonly type: ObjectType;
  readonly name: SqlName;
  /** Absent unless a resource made it. */
  readonly stamp: Stamp | undefined;
  /** A subsource, or the index of a table's key: it comes and goes with another object, and is nobody's to drop. */
  readonly isPart: boolean;
  /** The cluster that it runs in, or is. */
  readonly cluster: CatalogCluster | undefined;
  readonly hydrated: boolean;
  /** Why a replica has given up computing it. */
  readonly failure: string | undefined;
  readonly connector: ConnectorState | undefined;
  readonly grants: readonly { readonly role: string; readonly privilege: string }[];
  /** For a role: those that it is a member of. */
  readonly memberOf: readonly string[];
}

export interface CatalogReplica {
  readonly id: string;
  readonly size: string;
  readonly memoryBytes: number | undefined;
  readonly workers: number;
  readonly disk: boolean;
  readonly ready: boolean;
  readonly hydrated: boolean;
  readonly spilling: boolean;
  readonly retiring: boolean;
  /** It has given up a view or an index for lack of memory. */
  readonly outOfMemory: boolean;
}

export interface CatalogCluster {
  readonly name: string;
  readonly size: string;
  readonly disk: boolean;
  /** Whether the engine can replace its replicas while they serve. */
  readonly isReplaceable: boolean;
  readonly replicas: readonly CatalogReplica[];
}

function groupBy<T>(items: readonly T[], key: (item: T) => string | undefined): (key: string) => readonly T[] {
  const groups = new Map<string | undefined, T[]>();
  for (const item of items) {
    const group = groups.get(key(item));
    if (group === undefined) groups.set(key(item), [item]);
    else group.push(item);
  }
  return (wanted) => groups.get(wanted) ?? [];
}

const byId = (rows: string[][]) => new Map(rows.map(([id, ...rest]) => [id, rest]));

/** Clusters, roles and the things in schemas each have names of their own. */
function pathOf({ type, name }: Pick<CatalogObject, 'type' | 'name'>): string {
  return `${name.length === 1 ? type : ''} ${qualified(name)}`;
}

function clustersOf(rows: Rows, canReplace: boolean): Map<string, CatalogCluster> {
  const [statuses, states] = [byId(rows.replicaStatuses), byId(rows.replicaStates)];
  const replicasOf = groupBy(rows.replicas, ([, clusterId]) => clusterId);
  const replicaOf = ([id, , size, disk]: readonly string[]): CatalogReplica => {
    const [retiring, hydrated, spilling, memoryBytes, workers = '1'] = states.get(id) ?? [];
    const ready = statuses.get(id)?.[0] === 'online';
    return {
      id,
      size,
      memoryBytes: memoryBytes === undefined ? undefined : Number(memoryBytes),
      workers: Number(workers),
      disk: disk === 'true',
      ready,
      hydrated: ready && hydrated !== 'false',
      spilling: spilling === 'true',
      retiring: retiring === 'true',
      outOfMemory: rows.failures.some(([, replicaId, code]) => replicaId === id && code === OUT_OF_MEMORY),
    };
  };
  return new Map(
    rows.clusters.map(([id, name, size, disk, managed]) => {
      const replicas = replicasOf(id).map(replicaOf).sort(oldestFirst);
      return [id, { name, size, disk: disk === 'true', isReplaceable: canReplace && managed === 'true', replicas }];
    }),
  );
}

/** A cluster shows its whole definition, so a change made by hand is seen too. */
function actualFingerprint({ name, size, disk, replicas }: CatalogCluster): string {
  const count = replicas.filter(({ retiring }) => !retiring).length;
  return fingerprintOf(clusterObject(name, { size, replicas: count, disk: { enabled: disk } }));
}

function objectsOf(rows: Rows, schemas: Map<string, SqlName>, clusters: Map<string, CatalogCluster>): CatalogObject[] {
  const [stamps, sources, roles, failures] = [rows.stamps, rows.sources, rows.roles, rows.failures].map(byId);
  const connectors = byId([...rows.sourceStatuses, ...rows.sinkStatuses]);
  const hydrated = new Set(rows.hydration.filter(([, , isHydrated]) => isHydrated === 'true').map(([id]) => id));
  const [grantsOf, membershipsOf, notesOf] = [rows.grants, rows.memberships, rows.sourceNotes].map((all) =>
    groupBy(all, ([id]) => id),
  );

  const objectOf = (id: string, type: string, name: SqlName, clusterId = id): CatalogObject => {
    const [text] = stamps.get(id) ?? [];
    const recorded = text === undefined ? undefined : parseStamp(text);
    const cluster = clusters.get(clusterId);
    const stamp =
      recorded && cluster && type === 'cluster' ? { ...recorded, fingerprint: actualFingerprint(cluster) } : recorded;
    const [status, error] = connectors.get(id) ?? [];
    const notes = Object.fromEntries(notesOf(id).map(([, kind, note]) => [kind, note]));
    return {
      id,
      type: type as ObjectType,
      name,
      stamp,
      isPart: ['subsource', 'progress'].includes(sources.get(id)?.[0] ?? '') || (stamp?.type ?? type) !== type,
      cluster,
      hydrated: hydrated.has(id),
      failure: failures.get(id)?.slice(2).filter(Boolean).join('. '),
      connector: status === undefined ? undefined : { status, error: error ?? '', ...notes },
      grants: grantsOf(id).map(([, role, privilege]) => ({ role, privilege })),
      memberOf: membershipsOf(id).flatMap(([, roleId]) => roles.get(roleId)?.slice(0, 1) ?? []),
    };
  };
  return [
    ...rows.objects.map(([id, schemaId, name, type, clusterId]) =>
      objectOf(id, type, [...(schemas.get(schemaId) ?? []), name], clusterId),
    ),
    ...rows.clusters.map(([id, name]) => objectOf(id, 'cluster', [name])),
    // The operator's own role is nobody's to adopt.
    ...rows.roles.filter(([, name]) => name !== 'materialize').map(([id, name]) => objectOf(id, 'role', [name])),
  ];
}

export function oldestFirst(a: { readonly id: string }, b: { readonly id: string }): number {
  return Number(a.id.slice(1)) - Number(b.id.slice(1));
}

export class Catalog {
  readonly objects: readonly CatalogObject[];
  /** Whether the engine has roles, and with them a way to stamp an object without defining it. */
  readonly hasRoles: boolean;
  /** Changes with any definition, and not with health. */
  readonly version: string;
  readonly ownedBy: (owner: string) => readonly CatalogObject[];
  /** The schemas on which a role, by name, has been granted anything. */
  readonly schemasGrantedTo: (role: string) => SqlName[];
  readonly #containers: ReadonlySet<string>;
  readonly #byPath: ReadonlyMap<string, CatalogObject>;
  readonly #byId: ReadonlyMap<string, CatalogObject>;
  readonly #usedBy: (id: string) => readonly string[][];
  readonly #usersOf: (id: string) => readonly string[][];

  constructor(rows: Rows, present: readonly RelationName[]) {
    const databases = new Map(rows.databases.map(([id, name]) => [id, [name]]));
    const schemas = new Map(
      rows.schemas.map(([id, database, name]) => [id, [...(databases.get(database) ?? []), name]]),
    );
    const definitions = [rows.schemas, rows.objects, rows.clusters, rows.roles, rows.stamps, rows.grants];
    this.objects = objectsOf(rows, schemas, clustersOf(rows, present.includes('replicaStates'))).sort(oldestFirst);
    this.hasRoles = present.includes('roles');
    this.version = createHash('sha256').update(definitions.flat().map(String).sort().join('\n')).digest('hex');
    this.ownedBy = groupBy(this.objects, ({ stamp, isPart }) => (isPart ? undefined : stamp?.owner));
    this.schemasGrantedTo = (role) =>
      rows.grants
        .filter(([id, grantee]) => grantee === role && schemas.has(id))
        .map(([id]) => schemas.get(id) as SqlName);
    this.#containers = new Set([...databases.values(), ...schemas.values()].map(qualified));
    this.#byPath = new Map(this.objects.map((object) => [pathOf(object), object]));
    this.#byId = new Map(this.objects.map((object) => [object.id, object]));
    this.#usedBy = groupBy(rows.dependencies, ([user]) => user);
    this.#usersOf = groupBy(rows.dependencies, ([, used]) => used);
  }

  /** Whether a database, or a schema, exists. */
  hasContainer(name: SqlName): boolean {
    return this.#containers.has(qualified(name));
  }

  /** What has that name, which in a schema may be of another type. */
  find(object: Pick<CatalogObject, 'type' | 'name'>): CatalogObject | undefined {
    return this.#byPath.get(pathOf(object));
  }

  /** All that it refers to, however indirectly. */
  inputsOf({ id }: CatalogObject): CatalogObject[] {
    const found = new Set([id]);
    for (const each of found) for (const [, used] of this.#usedBy(each)) found.add(used);
    return [...found].slice(1).flatMap((each) => this.#byId.get(each) ?? []);
  }

  /** Those that refer to it directly. */
  usersOf({ id }: CatalogObject): CatalogObject[] {
    return this.#usersOf(id).flatMap(([user]) => this.#byId.get(user) ?? []);
  }
}
