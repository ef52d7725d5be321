// CREATE of everything that lives in a schema.
import { singleName, TEMPORARY_SCHEMA } from '../../catalog/names.ts';
import type { CatalogObject, Cluster, Item, Schema } from '../../catalog/objects.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import type { CreateIndex, CreateItem, ItemKind, ObjectName } from '../../sql/ast/statement.ts';
import { printColumnGroup } from '../../sql/print/definition.ts';
import { defineItem, relationNamed } from '../definitions/define.ts';
import type { CatalogChange, Definition } from '../definitions/definition.ts';
import type { Definable, ItemIdentity } from '../definitions/stored-item.ts';
import { claimName, type DdlContext, refuseSystem } from './context.ts';
import { withDependants } from './drop.ts';
import { generatorTablesOf } from './generator-tables.ts';
import { scheduleOf } from './refresh.ts';
import { checkReplacement } from './replacement.ts';
import { defineSecret } from './secrets.ts';
import { declaredIndexes, indexStem, keyIndexes } from './table-indexes.ts';
import { checkKind } from './targets.ts';

type NamedCreate = Exclude<CreateItem, CreateIndex>;

/** `details` is what a connector has learned that the statement's text does not say. */
export function createItem(statement: NamedCreate, context: DdlContext, details?: unknown): CatalogChange {
  const { objects } = context;
  const { position, parts } = statement.name;
  const newSchemas = 'temporary' in statement && statement.temporary ? addTemporarySchema(statement.name, context) : [];
  const schema = schemaFor(statement, context);
  const name = parts[parts.length - 1];
  const existing = claimName(context, schema.id, name, { ifExists: statement.ifExists, position });
  if (existing === 'skip') return {};
  if (existing) checkKind(existing, statement.kind.replace('create-', '') as ItemKind, statement.name);

  // A connection or a secret holds no data, so OR REPLACE keeps its id and its dependants.
  const inPlace = existing?.kind === 'connection' || existing?.kind === 'secret' ? existing : undefined;
  const { id, oid } = inPlace ?? context.newId();
  const identity = { id, oid, name, schemaId: schema.id, owner: context.owner };
  if (statement.kind === 'create-secret')
    return { put: [{ object: defineSecret(identity, statement.value, context) }] };

  const remove = existing && !inPlace ? withDependants(objects, [existing], false) : [];
  // An index is an item of its own, which can be dropped, so the table's stored statement leaves it out.
  const own = statement.kind === 'create-table' ? { ...statement, indexes: [] } : statement;
  const definition = defineNew(own, { ...identity, details }, context);
  const item = definition.object as Item;
  checkUses(item, remove, position, context);
  if (item.kind === 'materialized-view' && statement.kind === 'create-materialized-view' && statement.replacementFor) {
    checkReplacement(item, statement.replacementFor, context);
  }
  for (const removed of remove) objects.remove(removed.id);
  objects.put(item);
  const indexes =
    item.kind === 'table' && statement.kind === 'create-table'
      ? [...keyIndexes(item, item.keys, context), ...declaredIndexes(item, statement.indexes, context)]
      : [];
  const subsources = item.kind === 'source' ? generatorTablesOf(item, context) : [];
  return { remove, put: [...newSchemas, definition, ...subsources, ...indexes] };
}

function schemaFor(statement: NamedCreate, { catalog }: DdlContext): Schema {
  const { position } = statement.name;
  const schema =
    ('temporary' in statement && statement.temporary && catalog.temporarySchema) || catalog.schemaFor(statement.name);
  refuseSystem(schema, position);
  if (schema.sessionId === undefined || 'temporary' in statement) return schema;
  throw notSupported('a temporary object other than a table or a view', position);
}

/** The statement is stored with its full name and its cluster, so that it means the same in any session. */
function defineNew(
  statement: Exclude<Definable, CreateIndex>,
  identity: ItemIdentity,
  context: DdlContext,
): Definition {
  for (const family of statement.kind === 'create-table' ? statement.families : []) {
    const message = `${printColumnGroup('FAMILY', family)} changes nothing: a row's columns are stored together`;
    context.notice({ severity: 'NOTICE', condition: 'successful_completion', message });
  }
  const isMaintained =
    statement.kind === 'create-source' ||
    statement.kind === 'create-sink' ||
    statement.kind === 'create-materialized-view';
  const cluster = isMaintained ? clusterFor(statement.cluster, context) : undefined;
  const name = { parts: context.catalog.fullName(identity), position: statement.name.position };
  const refresh = statement.kind === 'create-materialized-view' ? scheduleOf(statement.refresh, context) : undefined;
  return defineItem(
    { ...statement, ifExists: 'error', name, ...inCluster(cluster) },
    { ...identity, clusterId: cluster?.id, refresh },
    context,
  );
}

/** An item cannot depend on what it replaces, and a permanent item cannot depend on a temporary one. */
function checkUses(
  item: Item,
  removed: readonly CatalogObject[],
  position: number,
  { catalog, objects }: DdlContext,
): void {
  const needed = removed.length === 0 ? undefined : objects.closureOf(item.uses).find((used) => removed.includes(used));
  if (needed)
    throw new SqlError(
      'dependent_objects_still_exist',
      `cannot replace "${needed.name}": the new definition depends on it`,
    );
  const isTemporary = ({ schemaId }: Item): boolean => schemaId === catalog.temporarySchema?.id;
  const temporary = item.uses.map((id) => catalog.byId(id)).find(isTemporary);
  if (temporary === undefined || isTemporary(item)) return;
  const message = `"${item.name}" is not temporary, and cannot depend on "${temporary.name}", which is`;
  throw new SqlError('invalid_table_definition', message, { position });
}

export function createIndex(statement: CreateIndex, context: DdlContext): CatalogChange {
  const on = relationNamed(statement.on, context.catalog);
  refuseSystem(on, statement.on.position);
  const name = statement.name ?? indexName(statement, on, context);
  const existing = claimName(context, on.schemaId, name, statement);
  if (existing === 'skip') return {};
  if (existing) checkKind(existing, 'index', statement.on);
  const cluster = clusterFor(statement.cluster, context);
  const identity = { ...context.newId(), name, schemaId: on.schemaId, owner: context.owner, clusterId: cluster.id };
  const indexesOn: DdlContext['indexesOn'] = (...args) =>
    context.indexesOn(...args).filter((index) => index !== existing);
  const definition = defineItem({ ...statement, name, ifExists: 'error', ...inCluster(cluster) }, identity, {
    ...context,
    indexesOn,
  });
  return { remove: existing ? [existing] : [], put: [definition] };
}

/** Creates the session's temporary schema if it has none, and returns its definition in that case. */
function addTemporarySchema({ parts, position }: ObjectName, context: DdlContext): Definition[] {
  if (parts.length > 1 && ![TEMPORARY_SCHEMA, 'pg_temp'].includes(parts[parts.length - 2])) {
    throw new SqlError(
      'invalid_table_definition',
      'a temporary object cannot be created in a schema that is not temporary',
      { position },
    );
  }
  if (context.catalog.temporarySchema) return [];
  const object = { kind: 'schema', ...context.newId(), name: TEMPORARY_SCHEMA, sessionId: context.sessionId } as const;
  context.objects.put(object);
  return [{ object }];
}

function clusterFor(name: ObjectName | undefined, context: DdlContext): Cluster {
  const cluster = context.catalog.cluster(name ? singleName(name) : context.cluster, name?.position);
  refuseSystem(cluster, name?.position);
  return cluster;
}

function inCluster(cluster: Cluster | undefined): { cluster?: ObjectName } {
  return cluster ? { cluster: { parts: [cluster.name], position: 0 } } : {};
}

function indexName(
  { keys, ifExists }: CreateIndex,
  on: { name: string; schemaId: string },
  { objects }: DdlContext,
): string {
  const words = keys?.map((key) => (key.kind === 'column' ? key.parts[key.parts.length - 1] : 'expr')) ?? ['primary'];
  const stem = indexStem(on, words);
  let name = stem;
  for (let n = 1; ifExists === 'error' && objects.named(on.schemaId, name); n++) name = `${stem}${n}`;
  return name;
}
