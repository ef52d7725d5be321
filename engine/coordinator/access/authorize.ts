// The privileges that each statement needs. Every statement of every protocol comes through `authorize` before it runs,
// and again once the catalog or the session's settings have changed (session/prepared.ts).
import { PUBLIC_ID } from '../../catalog/access.ts';
import { type Catalog, isSystem } from '../../catalog/catalog.ts';
import { type Names, resolvedNames } from '../../catalog/names.ts';
import { type CatalogObject, isItem, isRelation, type Item, type Schema } from '../../catalog/objects.ts';
import { bindQuery } from '../../plan/bind/statement.ts';
import { SqlError } from '../../repr/error.ts';
import type { Delete, Insert, Query, QueryBody, Update } from '../../sql/ast/query.ts';
import type { CreateIndex, CreateItem, ObjectName, Statement } from '../../sql/ast/statement.ts';
import { referencesIn } from '../../sql/qualifiers.ts';
import { namesIn, nodesOf } from '../../sql/walk.ts';
import { type Ddl, isDdl } from '../ddl/change.ts';
import { grantedObjects, placesOf } from '../ddl/grants.ts';
import type { CatalogChange } from '../definitions/definition.ts';
import { isSize } from '../definitions/size-option.ts';
import type { Settings } from '../settings/settings.ts';
import { Guard } from './guard.ts';

/** Who runs a statement, and what its names mean. */
export interface Principal {
  readonly user: string;
  readonly roleId: string;
  readonly isSuperuser: boolean;
  readonly settings: Settings;
  /** The committed catalog, with the open transaction's own DDL over it. */
  readonly catalog: Catalog;
  readonly names: Names;
}

/**
 * These statements affect only the session, and need no privilege. What PREPARE holds is checked when it is executed.
 */
const SESSION_STATEMENTS = new Set<Statement['kind']>([
  'begin',
  'commit',
  'savepoint',
  'release',
  'rollback-to',
  'set-transaction',
  'set',
  'reset-all',
  'show-variable',
  'discard',
  'unlisten-all',
  'fetch',
  'close',
  'prepare',
  'deallocate',
]);

const PRIVILEGE_OF_WRITE = { insert: 'INSERT', update: 'UPDATE', delete: 'DELETE' } as const;

/** Throws unless the session may run the statement. Call it after binding, which resolves the names in all but DDL. */
export function authorize(statement: Statement, context: Principal): void {
  if (context.isSuperuser || statement.kind === 'rollback') return;
  if (context.catalog.find(context.roleId) === undefined)
    throw new SqlError('insufficient_privilege', `role "${context.user}" has been dropped`);
  const rules = new Rules(context);
  if (isDdl(statement)) rules.checkDdl(statement);
  else rules.check(statement);
}

/** Checks the objects that a statement turns out to create besides the one that it names, such as subsources. */
export function authorizeCreations({ put = [] }: CatalogChange, { catalog, isSuperuser, roleId }: Principal): void {
  if (isSuperuser) return;
  const guard = new Guard(catalog, roleId);
  for (const { object } of put.filter((definition) => catalog.find(definition.object.id) === undefined)) {
    if (object.kind === 'cluster') guard.hasOnSystem('CREATECLUSTER');
    if (object.kind === 'source') guard.has('CREATE', catalog.find(object.schemaId));
  }
}

export function authorizeCreationIn(schema: Schema, { catalog, isSuperuser, roleId }: Principal): void {
  if (!isSuperuser) new Guard(catalog, roleId).has('CREATE', schema);
}

/** Throws unless the session may cancel a statement of a session that has the role `roleId`. */
export function authorizeCancel(roleId: string, { catalog, isSuperuser, roleId: ownId }: Principal): void {
  const role = catalog.find(roleId);
  if (isSuperuser || role?.kind !== 'role') return;
  const guard = new Guard(catalog, ownId);
  if (role.superuser) guard.isSuperuser("cancel a superuser's statement");
  guard.isMemberOf(role);
}

function isCommonWrite(node: object): node is QueryBody & { kind: 'write' } {
  return 'kind' in node && node.kind === 'write';
}

class Rules {
  readonly #context: Principal;
  readonly #names: Names;
  readonly #guard: Guard;

  constructor(context: Principal) {
    this.#context = context;
    this.#names = context.names;
    this.#guard = new Guard(context.catalog, context.roleId);
  }

  check(statement: Exclude<Statement, Ddl>): void {
    const guard = this.#guard;
    switch (statement.kind) {
      case 'select':
      case 'subscribe':
        return this.#query(statement);
      case 'show-objects':
        this.#uses([statement.on]);
        return this.#query([statement.filter]);
      case 'declare':
        return this.#query(statement.source);
      case 'copy-to':
        this.#uses(statement.with);
        return this.#query(statement.source);
      case 'insert':
      case 'update':
      case 'delete':
        return this.#write(statement);
      case 'copy-from':
        this.#uses([statement.table, statement.with]);
        return guard.has('INSERT', this.#item(statement.table));
      case 'truncate':
        this.#uses(statement.names);
        for (const name of statement.names) guard.has('DELETE', this.#item(name));
        return guard.has('USAGE', this.#cluster());
      case 'explain':
      case 'validate-connection':
      case 'execute':
        return this.#uses(statement);
      case 'show-create':
        return statement.object === 'cluster' ? undefined : guard.reaches(this.#names.item(statement.name));
      case 'alter-system':
        return guard.isSuperuser('alter the system');
      default:
        if (!SESSION_STATEMENTS.has(statement.kind)) guard.isSuperuser('run this statement');
    }
  }

  checkDdl(statement: Ddl): void {
    const guard = this.#guard;
    const names = this.#names;
    switch (statement.kind) {
      case 'create-database':
        return guard.hasOnSystem('CREATEDB');
      case 'create-cluster':
        return guard.hasOnSystem('CREATECLUSTER');
      case 'create-network-policy':
        return guard.hasOnSystem('CREATENETWORKPOLICY');
      case 'create-schema':
        return guard.has('CREATE', names.databaseOf(statement.name));
      case 'create-index':
        return this.#createIndex(statement);
      case 'create-table':
      case 'create-view':
      case 'create-materialized-view':
      case 'create-source':
      case 'create-sink':
      case 'create-connection':
      case 'create-secret':
      case 'create-type':
        return this.#createItem(statement);
      case 'alter-cluster':
        return guard.owns(this.#cluster(statement.name));
      case 'create-cluster-replica':
      case 'alter-cluster-replica':
        return guard.owns(names.findCluster(statement.name.parts[0]));
      case 'drop-cluster-replica':
        return statement.names.forEach(({ parts }) => guard.owns(names.findCluster(parts[0])));
      case 'alter-network-policy':
        return guard.owns(names.find('network-policy', statement.name));
      case 'alter-table':
      case 'alter-secret':
      case 'alter-retention':
      case 'alter-connector':
        return this.#alterItem(statement);
      case 'apply-replacement':
        return [statement.name, statement.replacement].forEach((name) => guard.owns(this.#item(name)));
      case 'drop':
        return statement.names.forEach((name) => this.#manages(names.find(statement.object, { ...name })));
      case 'comment':
        return this.#manages(names.find(statement.object, { ...statement.name }));
      case 'rename':
      case 'swap':
      case 'alter-owner':
        return this.#relabel(statement);
      default:
        return this.#access(statement);
    }
  }

  #access(statement: Ddl): void {
    const guard = this.#guard;
    const names = this.#names;
    switch (statement.kind) {
      case 'create-role':
        if (statement.attributes.superuser) guard.isSuperuser('create a superuser');
        return guard.hasOnSystem('CREATEROLE');
      case 'alter-role':
      case 'alter-role-setting': {
        const { superuser, login } = statement.kind === 'alter-role' ? statement.attributes : {};
        if (superuser) guard.isSuperuser('make a superuser');
        const role = names.role(statement.role);
        // A role may change its own password and settings.
        return role.id === this.#context.roleId && login === undefined ? undefined : this.#manages(role);
      }
      case 'grant-role':
        return statement.roles.forEach((name) => this.#manages(names.role(name)));
      case 'grant':
        if (statement.target.kind === 'system') return guard.isSuperuser('grant or revoke system privileges');
        return grantedObjects(structuredClone(statement.target), this.#context.catalog, names).forEach((object) =>
          guard.owns(object),
        );
      case 'alter-default-privileges':
        for (const role of statement.creators.map((name) => names.role(name))) {
          if (role.id === PUBLIC_ID) guard.isSuperuser('alter the default privileges of all roles');
          guard.isMemberOf(role);
        }
        return (statement.scope ? placesOf(statement.scope, statement.object, names) : []).forEach((place) =>
          guard.has('USAGE', place),
        );
      case 'drop-owned':
        return statement.roles.forEach((name) => guard.isMemberOf(names.role(name)));
      case 'reassign-owned':
        return [...statement.roles, statement.to].forEach((name) => guard.isMemberOf(names.role(name)));
      default:
        return guard.isSuperuser('run this statement');
    }
  }

  /** Looks an item up through a copy of the name, because resolving a name writes the item's id into it. */
  #item(name: ObjectName): Item | undefined {
    return this.#names.findItem({ ...name });
  }

  #cluster(name?: ObjectName): CatalogObject | undefined {
    return this.#names.findCluster(name?.parts[0] ?? this.#context.settings.get('cluster'));
  }

  /** Every item and type that a name in the syntax tree could mean. The tree need not have been bound. */
  #mentioned(tree: object): Item[] {
    const names = namesIn(tree).filter(({ parts }) => parts.length <= 3);
    return names.flatMap((name) => [this.#item(name) ?? [], this.#names.type({ ...name }) ?? []].flat());
  }

  #uses(tree: object): void {
    for (const item of this.#mentioned(tree)) this.#guard.uses(item);
  }

  #query(tree: object): void {
    const writes = [...nodesOf(tree)].filter(isCommonWrite).map(({ statement }) => statement);
    for (const write of writes) this.#write(write);
    const written = new Set(writes.map(({ table }) => table));
    const items = resolvedNames(tree).flatMap((name) => (written.has(name) ? [] : (this.#item(name) ?? [])));
    for (const item of items) this.#guard.reads(item);
    const relations = items.filter(isRelation);
    const generatesRows = (): boolean => [...nodesOf(tree)].some((node) => 'kind' in node && node.kind === 'functions');
    if (relations.length === 0 ? generatesRows() : !relations.every(isSystem))
      this.#guard.has('USAGE', this.#cluster());
  }

  #write(statement: Insert | Update | Delete): void {
    const guard = this.#guard;
    const { table: name, ...rest } = statement;
    const table = this.#names.item(name);
    guard.reaches(table);
    guard.has(PRIVILEGE_OF_WRITE[statement.kind], table);
    const upserts = statement.kind === 'insert' && statement.conflict?.update !== undefined;
    if (upserts) guard.has('UPDATE', table);
    // The rows that are inserted cannot refer to the table's.
    const aboutTable = statement.kind === 'insert' ? statement.returning : { ...rest, with: undefined };
    if (upserts || referencesIn(aboutTable).length > 0) guard.has('SELECT', table);
    this.#query(rest);
    guard.has('USAGE', this.#cluster());
  }

  #createIndex(statement: CreateIndex): void {
    const on = this.#item(statement.on);
    this.#guard.owns(on);
    if (on) this.#guard.has('CREATE', this.#containerOf(on));
    this.#guard.has('CREATE', this.#cluster(statement.cluster));
    this.#uses(statement.keys ?? []);
    // An index on a view computes the view, so creating one counts as reading the view.
    if (on?.kind === 'view') this.#guard.reads(on);
  }

  #createItem(statement: Exclude<CreateItem, CreateIndex>): void {
    const guard = this.#guard;
    const { name, ...rest } = statement;
    const definition = { ...rest, cluster: undefined };
    if (!('temporary' in statement && statement.temporary)) {
      const schema = this.#names.schemaFor(name);
      guard.has('CREATE', schema);
      if (statement.ifExists === 'replace')
        guard.owns(this.#context.catalog.named(schema.id, name.parts[name.parts.length - 1]));
    }
    this.#uses(definition);
    if (statement.kind === 'create-table' && statement.keys.length > 0) guard.has('USAGE', this.#cluster());
    if (statement.kind === 'create-materialized-view') {
      if (statement.replacementFor) guard.owns(this.#item(statement.replacementFor));
      guard.has('CREATE', this.#cluster(statement.cluster));
      for (const item of this.#relationsRead(statement.query)) guard.reads(item);
    }
    if (statement.kind !== 'create-source' && statement.kind !== 'create-sink') return;
    if (statement.with.some(isSize)) guard.hasOnSystem('CREATECLUSTER');
    // A table runs where its source does, which the role must own.
    else if (statement.kind === 'create-sink' || !statement.isTable)
      guard.has('CREATE', this.#cluster(statement.cluster));
    this.#connects(statement.kind === 'create-sink', statement.from);
  }

  /** The relations that a query names, found by binding a copy of it. */
  #relationsRead(query: Query): Item[] {
    const copy = structuredClone(query);
    bindQuery(copy, { catalog: this.#names, notice() {} });
    return resolvedNames(copy).map((name) => this.#names.item(name));
  }

  /**
   * A sink exports its relation, so it needs the right to read it. A subsource joins its source, so it needs ownership.
   */
  #connects(isSink: boolean, tree: object): void {
    for (const relation of this.#mentioned(tree).filter(isRelation)) {
      if (isSink) this.#guard.reads(relation);
      else if (relation.kind === 'source') this.#guard.owns(relation);
    }
  }

  #alterItem({ name, ...rest }: Statement & { kind: `alter-${'table' | 'secret' | 'retention' | 'connector'}` }): void {
    const item = this.#item(name);
    this.#guard.owns(item);
    this.#uses(rest);
    if (item?.kind === 'sink') this.#connects(true, rest);
    // An altered connection could send its secrets to another host, so the role must be allowed to use them.
    if (item?.kind === 'connection') for (const id of item.uses) this.#guard.uses(this.#names.byId(id));
  }

  #containerOf(object: CatalogObject): CatalogObject | undefined {
    const id = isItem(object) ? object.schemaId : object.kind === 'schema' ? object.databaseId : undefined;
    return id === undefined ? undefined : this.#context.catalog.find(id);
  }

  #relabel(statement: Statement & { kind: 'rename' | 'swap' | 'alter-owner' }): void {
    const { object: kind, name } = statement;
    const object = this.#names.find(kind, { ...name });
    this.#manages(object);
    if (statement.kind === 'swap')
      this.#manages(this.#names.find(kind, { ...name, parts: [...name.parts.slice(0, -1), statement.other.name] }));
    if (statement.kind !== 'alter-owner') return;
    this.#guard.isMemberOf(this.#names.role(statement.to));
    this.#guard.has('CREATE', object && this.#containerOf(object));
  }

  /** Throws unless the role may alter or drop the object. */
  #manages(object: CatalogObject | undefined): void {
    if (object?.kind !== 'role') return this.#guard.owns(object);
    if (object.superuser) this.#guard.isSuperuser(`manage the superuser "${object.name}"`);
    this.#guard.hasOnSystem('CREATEROLE');
  }
}
