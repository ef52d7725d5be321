// RENAME TO and SWAP WITH. Stored statements spell names out beside their ids, so those that mention a renamed object
// are rewritten. Nothing is planned again, and nothing that runs is touched.
import { namespaceOf } from '../../catalog/catalog.ts';
import { type Names, resolvedNames } from '../../catalog/names.ts';
import type { CatalogObject, Item } from '../../catalog/objects.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import type { LabelStatement } from '../../sql/ast/label.ts';
import { printStatement } from '../../sql/printer.ts';
import { dropQualifiers, followRenames } from '../../sql/qualifiers.ts';
import { type CatalogChange, relabelled } from '../definitions/definition.ts';
import { type Definable, statementOf } from '../definitions/stored-item.ts';
import { claimName, type DdlContext, refuseReservedName } from './context.ts';
import { refuseActivePolicy } from './network-policies.ts';
import { secretText } from './secrets.ts';
import { findTarget } from './targets.ts';

type Rename = LabelStatement & { kind: 'rename' | 'swap' };

export function rename(statement: Rename, context: DdlContext): CatalogChange {
  const { objects } = context;
  const target = findTarget(statement.object, statement, context);
  if (target === undefined) return {};
  const renamed =
    statement.kind === 'swap' ? swapped(target, statement, context) : [withNewName(target, statement, context)];
  const mentioning = renamed.flatMap((object) => objects.mentioning(objects.find(object.id) ?? object));
  for (const object of renamed) objects.put(object);
  const changed = new Map(renamed.map((object) => [object.id, object]));
  for (const { id } of mentioning) changed.set(id, respelled(context.catalog.byId(id), context));
  return { put: relabelled(changed.values()) };
}

function withNewName(object: CatalogObject, { other: { name, position } }: Rename, context: DdlContext): CatalogObject {
  if (object.kind === 'type') throw notSupported('renaming a type');
  if (object.kind === 'schema' || object.kind === 'role') refuseReservedName(object.kind, name, position);
  refuseTemporarySchema(object);
  refuseActivePolicy(object, context);
  claimName(context, namespaceOf(object), name, { ifExists: 'error', position });
  return { ...object, name };
}

function swapped(object: CatalogObject, statement: Rename, context: DdlContext): CatalogObject[] {
  const { name, position } = statement.other;
  const parts = [...statement.name.parts.slice(0, -1), name];
  const other = findTarget(statement.object, { name: { parts, position }, ifExists: false }, context) ?? object;
  for (const each of [object, other]) refuseTemporarySchema(each);
  return [
    { ...object, name: other.name },
    { ...other, name: object.name },
  ];
}

function refuseTemporarySchema(object: CatalogObject): void {
  if (object.kind === 'schema' && object.sessionId !== undefined)
    throw new SqlError('insufficient_privilege', 'the temporary schema cannot be renamed');
}

/** The item with its statement under the names that the catalog has now. */
function respelled(item: Item, { catalog, objects }: DdlContext): Item {
  if (item.kind === 'secret') return { ...item, sql: secretText(catalog.fullName(item)) };
  if (item.sql === '') return item;
  const statement = withConstraintNames(statementOf(item), item);
  if ('query' in statement) followRenames(statement.query, (id) => catalog.fullName(catalog.byId(id)));
  else dropQualifiers(statement);
  respellNames(statement, catalog);
  const own = statement.kind === 'create-index' ? item.name : { parts: catalog.fullName(item), position: 0 };
  Object.assign(statement, { name: own });
  if ('cluster' in statement && statement.cluster && 'clusterId' in item && item.clusterId)
    Object.assign(statement.cluster, { parts: [objects.get(item.clusterId, 'cluster').name] });
  return {
    ...item,
    sql: printStatement(statement, { ids: true }),
    ...('query' in statement && { query: statement.query }),
  };
}

function respellNames(statement: Definable, catalog: Names): void {
  for (const name of resolvedNames(statement)) Object.assign(name, { parts: catalog.fullName(catalog.item(name)) });
}

/** A constraint that was named after its table keeps that name. */
function withConstraintNames(statement: Definable, item: Item): Definable {
  if (statement.kind !== 'create-table' || item.kind !== 'table') return statement;
  return {
    ...statement,
    keys: statement.keys.map((key, i) => ({ ...key, name: item.keys[i].name })),
    checks: statement.checks.map((check, i) => ({ ...check, name: item.checks[i].name })),
  };
}
