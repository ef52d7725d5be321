// `freshet export`: a running catalog as manifests. Whatever they cannot say is listed, never dropped in silence.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { stringify } from 'yaml';
import { API_VERSION, KIND_NAMES, KINDS, type Kind } from '../../operator/api/kinds.ts';
import { formatPath, validateSpec } from '../../operator/api/validate.ts';
import type { CatalogObject } from '../../operator/reconcile/catalog.ts';
import { messageOf } from '../../operator/reconcile/failure.ts';
import { connectionSpec } from './connections.ts';
import { sinkSpec, sourceSpec } from './connectors.ts';
import { Exported, KIND_OF, type Spec } from './exported.ts';
import { indexSpecs, materializedViewSpec, tableSpec, viewSpec } from './relations.ts';

const CONNECT_TIMEOUT_MS = 10_000;

/** Each gives a line for every thing of its sort, for which no kind has a field. */
const BEYOND_MANIFESTS = [
  `SELECT 'the type ' || name FROM mz_types WHERE id LIKE 'u%'`,
  `SELECT DISTINCT 'the comments on ' || coalesce(o.name, c.object_type) FROM mz_internal.mz_comments c
   LEFT JOIN mz_objects o USING (id) WHERE c.id LIKE 'u%'`,
  `SELECT DISTINCT 'what the role ' || r.name || ' owns, which becomes materialize''s' FROM mz_objects o
   JOIN mz_roles r ON r.id = o.owner_id WHERE o.id LIKE 'u%' AND r.name <> 'materialize'`,
  `SELECT 'the empty schema ' || d.name || '.' || s.name FROM mz_schemas s JOIN mz_databases d ON d.id = s.database_id
   WHERE s.id NOT IN (SELECT schema_id FROM mz_objects)
   AND NOT (s.name = 'public' AND (d.name = 'materialize' OR d.id IN (
     SELECT database_id FROM mz_schemas used WHERE used.id IN (SELECT schema_id FROM mz_objects))))`,
  `SELECT 'the secret ' || name || ', which nothing uses' FROM mz_secrets
   WHERE id NOT IN (SELECT referenced_object_id FROM mz_internal.mz_object_dependencies)`,
  `SELECT DISTINCT 'the variables of the role ' || name FROM mz_role_parameters JOIN mz_roles ON id = role_id`,
  `SELECT DISTINCT 'default privileges for the role ' || name FROM mz_default_privileges JOIN mz_roles ON id = grantee
   WHERE id LIKE 'u%'`,
  `SELECT 'the system privileges of the role ' || name FROM mz_system_privileges, mz_roles
   WHERE id LIKE 'u%' AND name <> 'materialize' AND privileges::text LIKE id || '=%'`,
  `SELECT privilege || ' on ' || name || ' for the role ' || grantee FROM mz_internal.freshet_grants
   JOIN (SELECT id, name FROM mz_schemas UNION ALL SELECT id, name FROM mz_databases)
   AS others USING (id) WHERE grantee <> 'public' AND privilege <> 'USAGE'`,
  `SELECT 'the network policy ' || name FROM mz_internal.mz_network_policies WHERE id LIKE 'u%' AND name <> 'default'`,
];

interface ExportFlags {
  readonly url: string;
  readonly adopt?: boolean;
}

function clusterSpec(object: CatalogObject, exported: Exported): Spec | undefined {
  const { name, size, disk, replicas, isReplaceable } = object.cluster as NonNullable<CatalogObject['cluster']>;
  const count = replicas.filter(({ retiring }) => !retiring).length;
  const spec = { size, replicas: count, disk: disk ? undefined : { enabled: false } };
  const isForOneObject = exported.catalog.objects.some(
    (user) => user.cluster === object.cluster && exported.hasOwnCluster(user),
  );
  if (isForOneObject) return undefined;
  if (!isReplaceable) exported.omit(object, 'the names and sizes of its own replicas');
  if (name !== 'quickstart') return spec;
  // Every engine has this one from the start.
  const isOpenToAll = object.grants.length > 0 && object.grants.every(({ role }) => role === 'public');
  return size === 'xsmall' && disk && count === 1 && isOpenToAll ? undefined : { ...spec, adopt: true };
}

function roleSpec(role: CatalogObject, exported: Exported, attributes: ReadonlyMap<string, string[]>): Spec {
  const [login, superuser] = attributes.get(role.id) ?? [];
  return {
    login: login === 'true' || undefined,
    superuser: superuser === 'true' || undefined,
    memberOf: role.memberOf.map((name) => exported.reference('role', { parts: [name] })),
  };
}

function grantSpecs({ grants }: CatalogObject, exported: Exported): Spec[] {
  return [...new Set(grants.map(({ role }) => role))].sort().map((role) => ({
    role: role === 'public' ? 'PUBLIC' : exported.reference('role', { parts: [role] }),
    privileges: grants
      .filter((grant) => grant.role === role)
      .map(({ privilege }) => privilege)
      .sort(),
  }));
}

/** Leaves out what is undefined, and empty lists. */
function pruned(spec: Spec): Spec {
  return JSON.parse(
    JSON.stringify(spec, (_key, value) => (Array.isArray(value) && value.length === 0 ? undefined : value)),
  );
}

async function manifestsOf(exported: Exported, adopt: true | undefined): Promise<{ kind: Kind; text: string }[]> {
  const roles = await exported.rows('SELECT id, rolcanlogin::text, rolsuper::text FROM mz_roles');
  const attributes = new Map(roles.map(([id, ...rest]) => [id, rest]));
  const specs: Partial<Record<Kind, (object: CatalogObject, exported: Exported) => Spec | undefined>> = {
    Role: (role) => roleSpec(role, exported, attributes),
    Cluster: clusterSpec,
    Connection: connectionSpec,
    Source: sourceSpec,
    Table: tableSpec,
    View: viewSpec,
    MaterializedView: materializedViewSpec,
    Sink: sinkSpec,
  };
  return [...exported.resources].flatMap(([object, name]) => {
    // A table that a source fills has a status, and is a Source too.
    const kind = object.type === 'table' && object.connector ? 'Source' : (KIND_OF[object.type] as Kind);
    const own = specs[kind]?.(object, exported);
    if (own === undefined) return [];
    const indexes = indexSpecs(object, own.cluster as string | undefined, exported);
    const spec = pruned({
      ...exported.identityOf(object),
      adopt,
      ...own,
      indexes,
      grants: grantSpecs(object, exported),
    });
    const validated = validateSpec(kind, spec);
    if ('errors' in validated) {
      const [{ path, message }] = validated.errors;
      exported.omit(object, `all of it, as ${formatPath(path)} would be invalid: ${message}`);
      return [];
    }
    const manifest = { apiVersion: API_VERSION, kind, metadata: { name }, spec };
    return [{ kind, text: stringify(manifest, { version: '1.1', lineWidth: 0 }) }];
  });
}

function write(root: string, manifests: readonly { kind: Kind; text: string }[]): void {
  const files = KIND_NAMES.flatMap((kind) => {
    const texts = manifests.filter((manifest) => manifest.kind === kind).map(({ text }) => text);
    return texts.length === 0 ? [] : [{ path: join(root, `${KINDS[kind].plural}.yaml`), text: texts.join('---\n') }];
  });
  const taken = files.find(({ path }) => existsSync(path));
  if (taken) throw new Error(`${taken.path} exists already, and is left as it is`);
  mkdirSync(root, { recursive: true });
  for (const { path, text } of files) writeFileSync(path, text, { flag: 'wx' });
  console.log(`Wrote ${manifests.length} resources to ${root}.`);
}

async function connect(url: string): Promise<pg.Client> {
  if (!/^postgres(ql)?:\/\//.test(url) || !URL.canParse(url))
    throw new Error('--url must look like postgres://user@host:6875/materialize');
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: CONNECT_TIMEOUT_MS });
  try {
    await client.on('error', () => {}).connect();
    return client;
  } catch (cause) {
    throw new Error(`cannot connect to ${new URL(url).host}: ${messageOf(cause)}`, { cause });
  }
}

export async function exportCatalog(root: string | undefined, { url, adopt }: ExportFlags): Promise<void> {
  const client = await connect(url);
  try {
    const exported = await Exported.read(client);
    const manifests = await manifestsOf(exported, adopt || undefined);
    for (const query of BEYOND_MANIFESTS) exported.omissions.push(...(await exported.rows(query)).flat());
    if (root === undefined) process.stdout.write(manifests.map(({ text }) => text).join('---\n'));
    else write(root, manifests);

    for (const [name, keys] of exported.secrets)
      console.error(`Supply the Secret ${name}, with the keys ${[...keys].join(', ')}.`);
    if (manifests.some(({ kind }) => kind === 'Role'))
      console.error('Passwords are not exported: set spec.password on each Role that needs one.');
    for (const omission of exported.omissions) console.error(`Left out: ${omission}.`);
    if (exported.omissions.length > 0) process.exitCode = 1;
  } finally {
    await client.end();
  }
}
