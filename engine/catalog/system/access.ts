// The roles and policies that every catalog begins with, and the system relations about access. A record in the log
// with the id of one of these objects takes its place.
import { arrayOf } from '../../repr/containers/array.ts';
import type { Datum } from '../../repr/datum.ts';
import { BOOL, JSONB, OID, TEXT, TIMESTAMPTZ, UINT8 } from '../../repr/type.ts';
import { arrayType } from '../../repr/type-info.ts';
import {
  ADMIN_ID,
  APPLICABLE,
  accessOf,
  defaultPrivilegesName,
  type Grant,
  lettersOf,
  PUBLIC_ID,
  SYSTEM_ROLE_ID,
} from '../access.ts';
import type { CatalogObject, DefaultPrivileges, NetworkPolicy, Role } from '../objects.ts';
import { type Columns, type Declarations, identity, MZ_CATALOG, MZ_INTERNAL, type RowOf } from './schemas.ts';

export const PLAIN_ROLE = { kind: 'role', superuser: false, memberOf: [], systemPrivileges: [], settings: {} } as const;
const SUPERUSER = { ...PLAIN_ROLE, superuser: true, systemPrivileges: APPLICABLE.system };

export const ACCESS_OBJECTS: readonly CatalogObject[] = [
  { ...PLAIN_ROLE, id: PUBLIC_ID, oid: 0, name: 'public', login: false },
  { ...SUPERUSER, ...identity(6), name: 'mz_system' },
  { ...SUPERUSER, id: ADMIN_ID, oid: 20000, name: 'materialize', login: true },
  {
    kind: 'network-policy',
    ...identity(7),
    name: 'default',
    rules: [
      { name: 'open_ingress', address: '0.0.0.0/0' },
      { name: 'open_ingress_v6', address: '::/0' },
    ],
  },
  {
    kind: 'default-privileges',
    ...identity(8),
    name: defaultPrivilegesName(PUBLIC_ID, undefined, 'type'),
    creatorId: PUBLIC_ID,
    on: 'type',
    grants: [{ granteeId: PUBLIC_ID, privileges: ['USAGE'] }],
  },
];

export const OWNED: Columns = { owner_id: TEXT, privileges: arrayType(TEXT) };

function aclItem({ granteeId, privileges }: Grant, grantorId: string): string {
  return `${granteeId === PUBLIC_ID ? '' : granteeId}=${lettersOf(privileges)}/${grantorId}`;
}

/** The values of the columns `OWNED`. */
export function ownedValues(object: CatalogObject): Datum[] {
  const { ownerId, grants } = accessOf(object);
  return [ownerId, arrayOf(grants.map((grant) => aclItem(grant, ownerId)))];
}

export const ACCESS_RELATIONS = {
  mz_roles: [120, MZ_CATALOG, { id: TEXT, oid: OID, name: TEXT, inherit: BOOL, 'rolcanlogin?': BOOL, rolsuper: BOOL }],
  mz_role_members: [121, MZ_CATALOG, { role_id: TEXT, member: TEXT, grantor: TEXT }],
  mz_role_parameters: [122, MZ_CATALOG, { role_id: TEXT, parameter_name: TEXT, parameter_value: TEXT }],
  mz_system_privileges: [123, MZ_CATALOG, { privileges: TEXT }],
  mz_default_privileges: [
    124,
    MZ_CATALOG,
    { role_id: TEXT, 'database_id?': TEXT, 'schema_id?': TEXT, object_type: TEXT, grantee: TEXT, privileges: TEXT },
  ],
  mz_audit_events: [
    125,
    MZ_CATALOG,
    { id: UINT8, event_type: TEXT, object_type: TEXT, details: JSONB, 'user?': TEXT, occurred_at: TIMESTAMPTZ },
  ],
  mz_network_policies: [210, MZ_INTERNAL, { id: TEXT, name: TEXT, ...OWNED, oid: OID }],
  mz_network_policy_rules: [
    211,
    MZ_INTERNAL,
    { name: TEXT, policy_id: TEXT, action: TEXT, address: TEXT, direction: TEXT },
  ],
} satisfies Declarations;

type AccessRow = RowOf<typeof ACCESS_RELATIONS>;

export function roleRows(role: Role): AccessRow[] {
  const { id, oid, name, login = null, superuser, systemPrivileges: privileges } = role;
  const rows: AccessRow[] = [
    ...role.memberOf.map(({ roleId, grantorId }): AccessRow => ['mz_role_members', roleId, id, grantorId]),
    ...Object.entries(role.settings).map((setting): AccessRow => ['mz_role_parameters', id, ...setting]),
  ];
  if (id !== PUBLIC_ID) rows.push(['mz_roles', id, oid, name, true, login, superuser]);
  if (privileges.length > 0)
    rows.push(['mz_system_privileges', aclItem({ granteeId: id, privileges }, SYSTEM_ROLE_ID)]);
  return rows;
}

export function defaultPrivilegeRows({ creatorId, scope, on, grants }: DefaultPrivileges): AccessRow[] {
  const place = ['database', 'schema'].map((kind) => (scope?.kind === kind ? scope.id : null));
  return grants.map(({ granteeId, privileges }) => [
    'mz_default_privileges',
    creatorId,
    ...place,
    on,
    granteeId,
    lettersOf(privileges),
  ]);
}

export function networkPolicyRows(policy: NetworkPolicy): AccessRow[] {
  const { id, oid, name, rules } = policy;
  return [
    ['mz_network_policies', id, name, ...ownedValues(policy), oid],
    ...rules.map((rule): AccessRow => ['mz_network_policy_rules', rule.name, id, 'allow', rule.address, 'ingress']),
  ];
}
