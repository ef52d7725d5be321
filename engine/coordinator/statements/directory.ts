// The catalog as functions see it.
import { accessOf, Powers } from '../../catalog/access.ts';
import { constraintsOf } from '../../catalog/constraints.ts';
import { type CatalogObject, isItem, isRelation } from '../../catalog/objects.ts';
import { definitionOf } from '../../catalog/system/objects.ts';
import type { CatalogEntry, EntryKind } from '../../expr/implementation.ts';
import { parse } from '../../sql/parser.ts';
import { printStatement } from '../../sql/printer.ts';
import type { StatementContext } from './context.ts';

function entryKindOf(object: CatalogObject): string {
  return isRelation(object) || object.kind === 'index' ? 'relation' : object.kind;
}

function textsOf(object: CatalogObject): string[] {
  if ('query' in object) return [definitionOf(object)];
  if (object.kind !== 'index') return [];
  return [...parse(object.sql).map((statement) => printStatement(statement, { ids: false })), ...object.keyTexts];
}

function namingOf(
  object: CatalogObject,
  { names, catalog }: StatementContext,
): Pick<CatalogEntry, 'path' | 'visible' | 'isLocal'> {
  if (isItem(object)) {
    const path = names.fullName(object);
    const isFoundBy = (length: number): boolean => names.peek(path.slice(-length)) === object;
    return { path, visible: isFoundBy(1), isLocal: isFoundBy(2) };
  }
  if (object.kind !== 'schema') return { path: [object.name], visible: true, isLocal: true };
  const database = object.databaseId === undefined ? [] : [catalog.get(object.databaseId, 'database').name];
  const visible = names.findSchema({ parts: [object.name], position: 0 }) === object;
  return { path: [...database, object.name], visible, isLocal: visible };
}

export function entriesOf(kind: EntryKind, context: StatementContext): CatalogEntry[] {
  const { catalog } = context;
  const objects = [...catalog.objects];
  if (kind === 'system') {
    const roles = objects.filter((object) => object.kind === 'role');
    const grants = () =>
      roles.flatMap(({ oid, systemPrivileges }) => systemPrivileges.map((each) => [each, oid] as const));
    return [{ oid: 0, path: [], visible: true, isLocal: true, grants }];
  }
  return objects
    .filter((object) => entryKindOf(object) === kind)
    .map((object) => ({
      oid: object.oid,
      ...namingOf(object, context),
      comments: object.comments,
      definition: () => textsOf(object),
      constraints: () => (object.kind === 'table' ? constraintsOf(object) : []),
      grants: () =>
        accessOf(object).grants.flatMap(({ granteeId, privileges }) =>
          privileges.map((privilege) => [privilege, catalog.get(granteeId, 'role').oid] as const),
        ),
      memberships: () => new Powers(catalog, object.id).roles.map(({ oid }) => oid),
    }));
}
