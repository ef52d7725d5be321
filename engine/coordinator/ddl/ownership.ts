// Who owns an object: when it is created, and after OWNER TO, REASSIGN OWNED and DROP OWNED.
import {
  type Access,
  accessOf,
  defaultPrivilegesName,
  type Grant,
  grantedTo,
  grantKindOf,
  isOwnable,
  privilegesOn,
  PUBLIC_ID,
  withGrant,
} from '../../catalog/access.ts';
import { Catalog, isSystem } from '../../catalog/catalog.ts';
import { type CatalogObject, type DefaultPrivileges, isItem } from '../../catalog/objects.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { type CatalogChange, type Definition, relabelled } from '../definitions/definition.ts';
import { kindName } from '../definitions/kind-name.ts';
import type { DdlContext } from './context.ts';
import { dropObjects } from './drop.ts';
import { changeOfDefaults } from './grants.ts';
import { userRole } from './roles.ts';
import { findTarget } from './targets.ts';

/** The object whose owner this one always has: an index's relation, or a subsource's source. */
function parentIdOf(object: CatalogObject): string | undefined {
  if (object.kind === 'index') return object.onId;
  return object.kind === 'source' && !object.isTable ? object.parentId : undefined;
}

/** Gives each new object its owner and privileges. A redefined object keeps those that it has in `before`. */
export function withLabels(definitions: readonly Definition[], before: Catalog, creatorId: string): Definition[] {
  const catalog = new Catalog(before);
  return definitions.map((definition) => {
    const { object } = definition;
    const previous = before.find(object.id);
    const comments = object.comments ?? previous?.comments;
    const kept = previous && (object.access ?? accessOf(previous));
    const access = isOwnable(object) ? (kept ?? firstAccess(object, catalog, creatorId)) : undefined;
    const labelled = { ...object, access, comments };
    catalog.put(labelled);
    return { ...definition, object: labelled };
  });
}

function firstAccess(object: CatalogObject, catalog: Catalog, creatorId: string): Access {
  const parent = catalog.find(parentIdOf(object) ?? '');
  const ownerId = parent ? accessOf(parent).ownerId : creatorId;
  const applicable = privilegesOn(object);
  const given: Grant[] = [
    { granteeId: ownerId, privileges: applicable },
    ...defaultGrantsFor(object, catalog, ownerId),
  ];
  if (object.kind === 'schema' && object.name === 'public') given.push({ granteeId: PUBLIC_ID, privileges: ['USAGE'] });
  const grants = given.reduce<Grant[]>(
    (all, { granteeId, privileges }) =>
      withGrant(all, { granteeId, privileges: privileges.filter((each) => applicable.includes(each)) }),
    [],
  );
  return { ownerId, grants };
}

function defaultGrantsFor(object: CatalogObject, catalog: Catalog, ownerId: string): Grant[] {
  const on = grantKindOf(object);
  const schema = isItem(object)
    ? catalog.get(object.schemaId, 'schema')
    : object.kind === 'schema'
      ? object
      : undefined;
  if (on === undefined || schema?.sessionId !== undefined) return [];
  const scopeIds = new Set([undefined, schema?.databaseId, schema?.id]);
  return [ownerId, PUBLIC_ID].flatMap((creatorId) =>
    [...scopeIds].flatMap((scopeId) => {
      const defaults = catalog.named('default privileges', defaultPrivilegesName(creatorId, scopeId, on));
      return defaults?.kind === 'default-privileges' ? defaults.grants : [];
    }),
  );
}

function without(grants: readonly Grant[], roleIds: ReadonlySet<string>): Grant[] {
  return grants.filter(({ granteeId }) => !roleIds.has(granteeId));
}

/** The new owner takes over the old one's privileges. */
function ownedBy(object: CatalogObject, ownerId: string): CatalogObject {
  const old = accessOf(object);
  const inherited = { granteeId: ownerId, privileges: grantedTo(old.grants, old.ownerId) };
  return { ...object, access: { ownerId, grants: withGrant(without(old.grants, new Set([old.ownerId])), inherited) } };
}

export function alterOwner(statement: Statement & { kind: 'alter-owner' }, context: DdlContext): CatalogChange {
  const target = findTarget(statement.object, statement, context);
  if (target === undefined) return {};
  const { id: ownerId } = userRole(statement.to, context);
  const tagged = { ...target, owner: context.owner ?? target.owner };
  if (parentIdOf(target) !== undefined) {
    const message = `${kindName(target.kind)} "${target.name}" keeps the owner of the relation that it belongs to`;
    if (accessOf(target).ownerId !== ownerId) context.notice({ severity: 'WARNING', condition: 'warning', message });
    return { put: relabelled([tagged]) };
  }
  const partsOf = ({ id }: CatalogObject): CatalogObject[] =>
    context.objects
      .dependantsOf(id)
      .flatMap((object) => (parentIdOf(object) === id ? [object, ...partsOf(object)] : []));
  return { put: relabelled([tagged, ...partsOf(target)].map((object) => ownedBy(object, ownerId))) };
}

/** The objects that name any of the roles, and those of them that one of the roles owns. */
function holdingsOf(
  roleIds: ReadonlySet<string>,
  objects: Catalog,
): { named: CatalogObject[]; owned: CatalogObject[] } {
  const named = [...new Set([...roleIds].flatMap((id) => objects.dependantsOf(id)))];
  const owned = named.filter(
    (object) => isOwnable(object) && !isSystem(object) && roleIds.has(accessOf(object).ownerId),
  );
  return { named, owned };
}

export function reassignOwned(
  { roles, to }: Statement & { kind: 'reassign-owned' },
  context: DdlContext,
): CatalogChange {
  const { id: ownerId } = userRole(to, context);
  const { owned } = holdingsOf(new Set(roles.map((name) => userRole(name, context).id)), context.objects);
  return { put: relabelled(owned.map((object) => ownedBy(object, ownerId))) };
}

/** Drops what the roles own, and takes away all that they were granted. */
export function dropOwned(statement: Statement & { kind: 'drop-owned' }, context: DdlContext): CatalogChange {
  const roles = statement.roles.map((name) => userRole(name, context));
  const roleIds = new Set(roles.map(({ id }) => id));
  const { named, owned } = holdingsOf(roleIds, context.objects);
  const { remove = [], put = [] } = dropObjects(owned, statement.cascade, context);
  const gone = new Set(remove);
  const left = named.filter((object) => !gone.has(object));
  const revoked = left.filter(isOwnable).map((object) => {
    const access = accessOf(object);
    return { ...object, access: { ...access, grants: without(access.grants, roleIds) } };
  });
  const defaults = changeOfDefaults(
    left
      .filter((object): object is DefaultPrivileges => object.kind === 'default-privileges')
      .map((each) => ({ ...each, grants: roleIds.has(each.creatorId) ? [] : without(each.grants, roleIds) })),
  );
  const stripped = roles.map((role) => ({ ...role, systemPrivileges: [] }));
  return {
    remove: [...remove, ...defaults.remove],
    put: [...put, ...defaults.put, ...relabelled([...revoked, ...stripped])],
  };
}
