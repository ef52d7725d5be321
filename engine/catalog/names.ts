// Finds objects by the names that a session writes.
import { assert } from '../repr/assert.ts';
import { notSupported, SqlError } from '../repr/error.ts';
import type { RoleName } from '../sql/ast/access.ts';
import type { ObjectKind, ObjectName } from '../sql/ast/statement.ts';
import { namesIn } from '../sql/walk.ts';
import { ADMIN_ID } from './access.ts';
import { type Catalog, GLOBAL_NAMESPACES, isSystem, sessionNamespace } from './catalog.ts';
import {
  canGainColumns,
  type CatalogObject,
  type Cluster,
  type Database,
  isItem,
  isRelation,
  type Item,
  type NamedType,
  type Role,
  type Schema,
} from './objects.ts';
import type { Resolver } from './resolver.ts';
import { UNVERSIONED_WIDTHS } from './system.ts';

export const TEMPORARY_SCHEMA = 'mz_temp';
/** Searched before the search path. */
const IMPLICIT_SCHEMAS = [TEMPORARY_SCHEMA, 'mz_catalog', 'pg_catalog'];

const UNBUILT_RELATIONS = /^(pg_|information_schema\.|mz_introspection\.|mz_internal\.)/;

export interface NameScope {
  readonly database: string;
  readonly searchPath: readonly string[];
  readonly sessionId?: number;
  readonly roleId?: string;
}

function tooManyParts({ parts, position }: ObjectName): SqlError {
  return new SqlError('syntax_error', `the name "${parts.join('.')}" has too many parts`, { position });
}

/** The name of a database or a cluster. */
export function singleName(name: ObjectName): string {
  if (name.parts.length > 1) throw tooManyParts(name);
  return name.parts[0];
}

export class Names implements Resolver {
  readonly #catalog: Catalog;
  readonly #scope: NameScope;

  constructor(catalog: Catalog, scope: NameScope) {
    this.#catalog = catalog;
    this.#scope = scope;
  }

  /** The same names in another catalog. */
  over(catalog: Catalog): Names {
    return new Names(catalog, this.#scope);
  }

  get temporarySchema(): Schema | undefined {
    return this.#catalog.named(sessionNamespace(this.#scope.sessionId ?? 0), TEMPORARY_SCHEMA) as Schema | undefined;
  }

  /** The schemas of the search path that exist. */
  get searchPath(): Schema[] {
    return this.#scope.searchPath.flatMap((name) => this.#findSchema([name]) ?? []);
  }

  findDatabase(name: string): Database | undefined {
    return this.#catalog.named('databases', name) as Database | undefined;
  }

  database(name = this.#scope.database, position?: number): Database {
    const database = this.findDatabase(name);
    if (database) return database;
    throw new SqlError('invalid_catalog_name', `database "${name}" does not exist`, { position });
  }

  findCluster(name: string): Cluster | undefined {
    return this.#catalog.named('clusters', name) as Cluster | undefined;
  }

  cluster(name: string, position?: number): Cluster {
    const cluster = this.findCluster(name);
    if (cluster) return cluster;
    throw new SqlError('undefined_object', `cluster "${name}" does not exist`, {
      position,
      hint: 'SHOW CLUSTERS lists them.',
    });
  }

  role({ name, position }: RoleName): Role {
    const role =
      name === undefined ? this.#catalog.find(this.#scope.roleId ?? ADMIN_ID) : this.#catalog.named('roles', name);
    if (role?.kind === 'role') return role;
    throw new SqlError('undefined_object', `role "${name}" does not exist`, {
      position,
      hint: 'SHOW ROLES lists them.',
    });
  }

  /** Looks where objects of a kind are. Among items, it may find one of another kind. */
  find(kind: ObjectKind, name: ObjectName): CatalogObject | undefined {
    if (kind === 'database' || kind === 'cluster' || kind === 'role' || kind === 'network-policy')
      return this.#catalog.named(GLOBAL_NAMESPACES[kind], singleName(name));
    return kind === 'schema' ? this.findSchema(name) : this.findItem(name);
  }

  /** The database that a schema's name puts it in. */
  databaseOf(schema: ObjectName): Database {
    if (schema.parts.length > 2) throw tooManyParts(schema);
    return this.database(schema.parts.at(-2), schema.position);
  }

  findSchema(name: ObjectName): Schema | undefined {
    if (name.parts.length > 2) throw tooManyParts(name);
    return this.#findSchema(name.parts);
  }

  schema(name: ObjectName): Schema {
    const schema = this.findSchema(name);
    if (schema) return schema;
    this.databaseOf(name);
    throw new SqlError('invalid_schema_name', `schema "${name.parts.join('.')}" does not exist`, {
      position: name.position,
    });
  }

  /** The schema in which an item of this name would be created. */
  schemaFor(name: ObjectName): Schema {
    const { parts, position } = name;
    if (parts.length > 3) throw tooManyParts(name);
    if (parts.length > 1) return this.schema({ parts: parts.slice(0, -1), position });
    const [schema] = this.searchPath;
    if (schema) return schema;
    this.database();
    throw new SqlError('invalid_schema_name', 'no schema has been selected to create in', { position });
  }

  findItem(name: ObjectName, accepts: (item: Item) => boolean = () => true): Item | undefined {
    const { id, parts } = name;
    if (parts.length > 3) throw tooManyParts(name);
    for (const path of this.#pathsOf(parts)) {
      const object = id === undefined ? this.#findIn(path, parts[parts.length - 1]) : this.#catalog.find(id);
      if (object === undefined || !isItem(object) || !accepts(object)) continue;
      if (isSystem(object) && isRelation(object))
        name.version ??= (id === undefined ? undefined : UNVERSIONED_WIDTHS.get(id)) ?? object.columns.length;
      name.id = object.id;
      if (canGainColumns(object)) name.version ??= object.columns.length;
      return object;
    }
    return undefined;
  }

  /** What a name would find, without binding a view of the system's to count its columns. */
  peek(parts: readonly string[]): Item | undefined {
    return this.#pathsOf(parts).flatMap((path) => this.#findIn(path, parts[parts.length - 1]) ?? [])[0];
  }

  item(name: ObjectName): Item {
    const item = this.findItem(name);
    if (item) return item;
    if (UNBUILT_RELATIONS.test(name.parts.join('.')))
      throw notSupported(`the system relation ${name.parts.join('.')}`, name.position);
    throw new SqlError('undefined_table', `relation "${name.parts.join('.')}" does not exist`, {
      position: name.position,
    });
  }

  type(name: ObjectName): NamedType | undefined {
    return this.findItem(name, (item) => item.kind === 'type') as NamedType | undefined;
  }

  has(id: string): boolean {
    return this.#catalog.find(id) !== undefined;
  }

  byId(id: string): Item {
    const object = this.#catalog.find(id);
    assert(object && isItem(object), `${id} is an item`);
    return object;
  }

  fullName(item: Pick<Item, 'schemaId' | 'name'>): readonly string[] {
    const schema = this.#catalog.get(item.schemaId, 'schema');
    const database = schema.databaseId === undefined ? [] : [this.#catalog.get(schema.databaseId, 'database').name];
    return [...database, schema.name, item.name];
  }

  #pathsOf(parts: readonly string[]): (readonly string[])[] {
    return parts.length > 1
      ? [parts.slice(0, -1)]
      : [...IMPLICIT_SCHEMAS, ...this.#scope.searchPath].map((schema) => [schema]);
  }

  #findSchema(path: readonly string[]): Schema | undefined {
    const name = path[path.length - 1];
    if (name === TEMPORARY_SCHEMA || name === 'pg_temp') return this.temporarySchema;
    const database = this.findDatabase(path.length > 1 ? path[0] : this.#scope.database);
    return (this.#catalog.named('system', name) ?? (database && this.#catalog.named(database.id, name))) as
      | Schema
      | undefined;
  }

  #findIn(path: readonly string[], name: string): Item | undefined {
    const schema = this.#findSchema(path);
    return schema && (this.#catalog.named(schema.id, name) as Item | undefined);
  }
}

/** The names anywhere in a syntax tree that have been resolved. */
export function resolvedNames(tree: object): ObjectName[] {
  return namesIn(tree).filter(({ id }) => id !== undefined);
}

/** Makes a syntax tree forget what its names were resolved to. */
export function unresolved<Tree extends object>(tree: Tree): Tree {
  for (const name of resolvedNames(tree)) name.id = name.version = undefined;
  return tree;
}
