// GRANT and REVOKE of privileges, and ALTER DEFAULT PRIVILEGES.
import {
  accessOf,
  APPLICABLE,
  changedPrivileges,
  defaultPrivilegesName,
  type Grant,
  grantKindOf,
  privilegesOn,
  withGrant,
} from '../../catalog/access.ts';
import { type Catalog, isSystem } from '../../catalog/catalog.ts';
import type { Names } from '../../catalog/names.ts';
import {
  type CatalogObject,
  type Database,
  type DefaultPrivileges,
  isItem,
  type Schema,
} from '../../catalog/objects.ts';
import { SqlError } from '../../repr/error.ts';
import type { Granting, GrantKind, GrantScope, GrantTarget, Privilege } from '../../sql/ast/access.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { type CatalogChange, relabelled } from '../definitions/definition.ts';
import { kindName } from '../definitions/kind-name.ts';
import { type DdlContext, refuseSystem } from './context.ts';
import { checkKind } from './targets.ts';

/** The places in which objects of each kind can be. */
const SCOPES: Record<GrantKind, readonly GrantScope['kind'][]> = {
  table: ['database', 'schema'],
  type: ['database', 'schema'],
  secret: ['database', 'schema'],
  connection: ['database', 'schema'],
  schema: ['database'],
  database: [],
  cluster: [],
  'network-policy': [],
};

function privilegesOf(
  { privileges }: Granting,
  applicable: readonly Privilege[],
  subject: string,
): readonly Privilege[] {
  if (privileges === 'all') return applicable;
  const invalid = privileges.find((privilege) => !applicable.includes(privilege));
  if (invalid === undefined) return privileges;
  throw new SqlError('invalid_grant_operation', `invalid privilege type ${invalid} for ${subject}`);
}

function applied(
  grants: readonly Grant[],
  privileges: readonly Privilege[],
  { grantees, revoke }: Granting,
  names: Names,
): readonly Grant[] {
  return grantees.reduce(
    (result, name) => withGrant(result, { granteeId: names.role(name).id, privileges }, revoke),
    grants,
  );
}

export function placesOf(scope: GrantScope, on: GrantKind, names: Names): (Database | Schema)[] {
  if (!SCOPES[on].includes(scope.kind))
    throw new SqlError('invalid_grant_operation', `a ${kindName(on)} is not in a ${scope.kind}`);
  return scope.names.map((name) => {
    const place = names.find(scope.kind, name);
    checkKind(place, scope.kind, name);
    refuseSystem(place, name.position);
    return place;
  });
}

/** The objects that a GRANT is on. */
export function grantedObjects(
  target: Exclude<GrantTarget, { kind: 'system' }>,
  objects: Catalog,
  names: Names,
): CatalogObject[] {
  const kind = target.object;
  if (target.kind === 'named') {
    return target.names.map((name) => {
      const object = names.find(kind, name);
      if (object === undefined || grantKindOf(object) !== kind) checkKind(object, kind, name);
      refuseSystem(object, name.position);
      return object;
    });
  }
  const contentsOf = ({ id }: CatalogObject): CatalogObject[] =>
    objects
      .dependantsOf(id)
      .flatMap((object) => (object.kind === 'schema' ? [object, ...contentsOf(object)] : [object]));
  const isTemporary = (object: CatalogObject): boolean => {
    const schema = isItem(object) ? objects.get(object.schemaId, 'schema') : object;
    return schema.kind === 'schema' && schema.sessionId !== undefined;
  };
  const candidates = target.scope ? placesOf(target.scope, kind, names).flatMap(contentsOf) : [...objects.objects];
  return candidates.filter((object) => grantKindOf(object) === kind && !isSystem(object) && !isTemporary(object));
}

export function grant(statement: Statement & { kind: 'grant' }, { catalog, objects }: DdlContext): CatalogChange {
  const { target, revoke } = statement;
  const grantees = statement.grantees.map((name) => catalog.role(name));
  for (const grantee of grantees) if (isSystem(grantee)) refuseSystem(grantee);
  if (target.kind === 'system') {
    const privileges = privilegesOf(statement, APPLICABLE.system, 'the system');
    return {
      put: relabelled(
        grantees.map((role) => ({
          ...role,
          systemPrivileges: changedPrivileges(role.systemPrivileges, privileges, revoke),
        })),
      ),
    };
  }
  const privileges = privilegesOf(statement, APPLICABLE[target.object], `a ${kindName(target.object)}`);
  const changed = grantedObjects(target, objects, catalog).map((object) => {
    // Any relation may be called a table, and takes those of a table's privileges that apply to it.
    const applicable = privileges.filter((privilege) => privilegesOn(object).includes(privilege));
    if (applicable.length === 0 && target.kind === 'named')
      privilegesOf(statement, applicable, `${kindName(object.kind)} "${object.name}"`);
    const access = accessOf(object);
    return { ...object, access: { ...access, grants: applied(access.grants, applicable, statement, catalog) } };
  });
  return { put: relabelled(changed) };
}

export function alterDefaultPrivileges(
  statement: Statement & { kind: 'alter-default-privileges' },
  context: DdlContext,
): CatalogChange {
  const { catalog, objects } = context;
  const on = statement.object;
  const privileges = privilegesOf(statement, APPLICABLE[on], `a ${kindName(on)}`);
  const scopes = statement.scope
    ? placesOf(statement.scope, on, catalog).map(({ kind, id }) => ({ kind, id }))
    : [undefined];
  const changed = new Map<string, DefaultPrivileges>();
  for (const { id: creatorId } of statement.creators.map((name) => catalog.role(name))) {
    for (const scope of scopes) {
      const name = defaultPrivilegesName(creatorId, scope?.id, on);
      const existing = objects.named('default privileges', name) as DefaultPrivileges | undefined;
      const { id, oid } = existing ?? context.newId();
      const grants = applied(existing?.grants ?? [], privileges, statement, catalog);
      if (existing || grants.length > 0)
        changed.set(name, { kind: 'default-privileges', id, oid, name, creatorId, scope, on, grants });
    }
  }
  return changeOfDefaults([...changed.values()]);
}

/**
 * Stores changed default privileges. Those that grant nothing are removed, except the built-in one, which would be
 * restored at the next start.
 */
export function changeOfDefaults(
  changed: readonly DefaultPrivileges[],
): Required<Pick<CatalogChange, 'put' | 'remove'>> {
  const isSpent = (defaults: DefaultPrivileges): boolean => defaults.grants.length === 0 && !isSystem(defaults);
  return { remove: changed.filter(isSpent), put: relabelled(changed.filter((defaults) => !isSpent(defaults))) };
}
