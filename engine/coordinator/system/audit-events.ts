// What a change to the catalog did, as events for the audit log.
import { accessOf, type Grant, grantedTo, isOwnable, lettersOf } from '../../catalog/access.ts';
import { Catalog } from '../../catalog/catalog.ts';
import { type CatalogObject, isItem, shownKindOf } from '../../catalog/objects.ts';
import type { CatalogChange, Definition } from '../definitions/definition.ts';

export interface AuditEvent {
  readonly type: 'create' | 'alter' | 'drop' | 'grant' | 'revoke' | 'comment';
  readonly objectType: string;
  readonly details: object;
}

type Difference = readonly [type: AuditEvent['type'], details: object];

/** `before` is the catalog without the change. */
export function eventsOfChange({ remove = [], put = [] }: CatalogChange, before: Catalog): AuditEvent[] {
  const after = new Catalog(before);
  const listed = put.filter(({ isDropped }) => !isDropped);
  for (const { object } of listed) after.put(object);
  return [
    ...remove.flatMap((object) => eventsOf(object, before, [['drop', {}]])),
    ...listed.flatMap((each) => eventsOf(each.object, after, differences(each, before.find(each.object.id)))),
  ];
}

/** Temporary objects have no events. */
function eventsOf(object: CatalogObject, catalog: Catalog, found: readonly Difference[]): AuditEvent[] {
  const schema = isItem(object)
    ? catalog.get(object.schemaId, 'schema')
    : object.kind === 'schema'
      ? object
      : undefined;
  if (schema?.sessionId !== undefined) return [];
  const database = schema?.databaseId === undefined ? undefined : catalog.find(schema.databaseId)?.name;
  const subject = isItem(object)
    ? { database, schema: schema?.name, item: object.name }
    : { database, name: object.name };
  return found.map(([type, details]) => ({
    type,
    objectType: shownKindOf(object),
    details: { id: object.id, ...subject, ...details },
  }));
}

function differences({ object, isRelabelled }: Definition, previous: CatalogObject | undefined): Difference[] {
  if (previous === undefined) {
    const ownerId = isOwnable(object) && accessOf(object).ownerId;
    const granted = grantDifferences(
      [],
      grantsOf(object).filter(({ granteeId }) => granteeId !== ownerId),
    );
    return object.kind === 'default-privileges'
      ? granted
      : [['create', {}], ...granted, ...membershipDifferences(undefined, object)];
  }
  const found: Difference[] = isRelabelled ? [] : [['alter', {}]];
  if (previous.name !== object.name) found.push(['alter', { old_name: previous.name, new_name: object.name }]);
  if (JSON.stringify(previous.comments ?? {}) !== JSON.stringify(object.comments ?? {})) found.push(['comment', {}]);
  const [oldOwner, newOwner] = [previous, object].map((each) => isOwnable(each) && accessOf(each).ownerId);
  if (oldOwner !== newOwner) found.push(['alter', { old_owner_id: oldOwner, new_owner_id: newOwner }]);
  return [
    ...found,
    ...grantDifferences(grantsOf(previous), grantsOf(object)),
    ...membershipDifferences(previous, object),
  ];
}

function grantsOf(object: CatalogObject): readonly Grant[] {
  if (object.kind === 'role') return [{ granteeId: object.id, privileges: object.systemPrivileges }];
  return object.kind === 'default-privileges' ? object.grants : accessOf(object).grants;
}

function grantDifferences(before: readonly Grant[], after: readonly Grant[]): Difference[] {
  const beyond = (type: AuditEvent['type'], grants: readonly Grant[], others: readonly Grant[]): Difference[] =>
    grants.flatMap(({ granteeId, privileges }) => {
      const extra = privileges.filter((privilege) => !grantedTo(others, granteeId).includes(privilege));
      return extra.length === 0 ? [] : [[type, { grantee_id: granteeId, privileges: lettersOf(extra) }] as const];
    });
  return [...beyond('revoke', before, after), ...beyond('grant', after, before)];
}

function membershipDifferences(previous: CatalogObject | undefined, object: CatalogObject): Difference[] {
  const [before, after] = [previous, object].map((each) =>
    each?.kind === 'role' ? each.memberOf.map(({ roleId }) => roleId) : [],
  );
  const beyond = (type: AuditEvent['type'], ids: readonly string[], others: readonly string[]): Difference[] =>
    ids.filter((id) => !others.includes(id)).map((id) => [type, { role_id: id, member_id: object.id }]);
  return [...beyond('revoke', before, after), ...beyond('grant', after, before)];
}
