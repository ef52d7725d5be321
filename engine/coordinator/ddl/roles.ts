// CREATE, ALTER and DROP ROLE, and membership.
import { ADMIN_ID, Powers } from '../../catalog/access.ts';
import { singleName } from '../../catalog/names.ts';
import type { CatalogObject, Role } from '../../catalog/objects.ts';
import { storedPassword } from '../../catalog/password.ts';
import { PLAIN_ROLE } from '../../catalog/system/access.ts';
import { SqlError } from '../../repr/error.ts';
import type { RoleAttributes, RoleName } from '../../sql/ast/access.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { type CatalogChange, relabelled } from '../definitions/definition.ts';
import { kindName } from '../definitions/kind-name.ts';
import { sessionParserOf, variableNamed } from '../settings/lookup.ts';
import { claimName, type DdlContext, refuseReservedName, refuseSystem, tagAfterEdit } from './context.ts';

const PASSWORD_BYTES_MAX = 1024;
const LISTED_DEPENDANTS_MAX = 20;

/** Finds a role that statements may change, which is any but PUBLIC and `mz_system`. */
export function userRole(name: RoleName, { catalog }: DdlContext): Role {
  const role = catalog.role(name);
  if (role.id !== ADMIN_ID) refuseSystem(role, name.position);
  return role;
}

function withAttributes(role: Role, { login, superuser, password }: RoleAttributes, context: DdlContext): Role {
  if (Buffer.byteLength(password ?? '') > PASSWORD_BYTES_MAX)
    throw new SqlError('program_limit_exceeded', `a password can have at most ${PASSWORD_BYTES_MAX} bytes`);
  if (password === '')
    throw new SqlError('invalid_parameter_value', 'a password cannot be empty', { hint: 'PASSWORD NULL removes one.' });
  return {
    ...role,
    login: login ?? role.login,
    superuser: superuser ?? role.superuser,
    password: password === undefined ? role.password : password === null ? undefined : storedPassword(password),
    owner: tagAfterEdit(role, context),
  };
}

export function createRole(statement: Statement & { kind: 'create-role' }, context: DdlContext): CatalogChange {
  const { position } = statement.name;
  const name = singleName(statement.name);
  refuseReservedName('role', name, position);
  if (claimName(context, 'roles', name, { ifExists: statement.ifExists, position })) return {};
  return {
    put: [{ object: withAttributes({ ...PLAIN_ROLE, ...context.newId(), name }, statement.attributes, context) }],
  };
}

export function alterRole(
  { role: name, attributes }: Statement & { kind: 'alter-role' },
  context: DdlContext,
): CatalogChange {
  const role = userRole(name, context);
  if (role.id === ADMIN_ID && (attributes.superuser === false || attributes.login === false))
    throw new SqlError('insufficient_privilege', `role "${role.name}" must remain a superuser who can log in`);
  return { put: [{ object: withAttributes(role, attributes, context) }] };
}

export function alterRoleSetting(
  { role: name, variable, values }: Statement & { kind: 'alter-role-setting' },
  context: DdlContext,
): CatalogChange {
  const role = userRole(name, context);
  if (variable === undefined) return { put: [{ object: { ...role, settings: {} } }] };
  const key = variableNamed(variable).name.toLowerCase();
  const { [key]: _, ...others } = role.settings;
  return {
    put: [{ object: { ...role, settings: values ? { ...others, [key]: sessionParserOf(variable)(values) } : others } }],
  };
}

export function grantRole(
  { revoke, roles, members }: Statement & { kind: 'grant-role' },
  context: DdlContext,
): CatalogChange {
  const { objects } = context;
  const changed = new Map<string, Role>();
  for (const role of roles.map((name) => userRole(name, context))) {
    for (const name of members) {
      const member = userRole(name, context);
      const others = member.memberOf.filter(({ roleId }) => roleId !== role.id);
      const isMember = others.length < member.memberOf.length;
      if (isMember !== revoke) {
        const message = `role "${member.name}" is ${isMember ? 'already' : 'not'} a member of role "${role.name}"`;
        context.notice({ severity: 'NOTICE', condition: 'successful_completion', message });
        continue;
      }
      if (!revoke && new Powers(objects, role.id).isMemberOf(member.id)) {
        const message = `role "${role.name}" is a member of role "${member.name}"`;
        throw new SqlError('invalid_grant_operation', message, { position: name.position });
      }
      const object = {
        ...member,
        memberOf: revoke ? others : [...others, { roleId: role.id, grantorId: context.roleId }],
      };
      objects.put(object);
      changed.set(object.id, object);
    }
  }
  return { put: relabelled(changed.values()) };
}

function describeDependant(object: CatalogObject): string {
  if (object.kind === 'default-privileges') return `default privileges on each new ${kindName(object.on)}`;
  return `${kindName(object.kind)} "${object.name}"`;
}

/** Dropping a role ends its memberships. Any other object that names the role makes the statement fail. */
export function dropRoles(roles: readonly CatalogObject[], { objects, roleId }: DdlContext): CatalogChange {
  const dropped = new Set(roles.map(({ id }) => id));
  if (dropped.has(roleId)) throw new SqlError('object_in_use', 'the current role cannot be dropped');
  const members = new Set<Role>();
  for (const role of roles) {
    const dependants = objects.dependantsOf(role.id);
    for (const member of dependants) if (member.kind === 'role' && !dropped.has(member.id)) members.add(member);
    const reasons = dependants.filter(({ kind }) => kind !== 'role').map(describeDependant);
    if (role.kind === 'role' && role.systemPrivileges.length > 0) reasons.unshift('the system');
    if (reasons.length === 0) continue;
    throw new SqlError(
      'dependent_objects_still_exist',
      `role "${role.name}" cannot be dropped because some objects depend on it`,
      {
        detail: `It owns, or has privileges on: ${reasons.slice(0, LISTED_DEPENDANTS_MAX).join(', ')}.`,
        hint: 'Use REASSIGN OWNED and DROP OWNED first.',
      },
    );
  }
  const left = Array.from(members, (member) => ({
    ...member,
    memberOf: member.memberOf.filter((of) => !dropped.has(of.roleId)),
  }));
  return { remove: [...new Set(roles)], put: relabelled(left) };
}
