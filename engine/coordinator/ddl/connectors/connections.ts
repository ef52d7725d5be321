// CREATE and ALTER CONNECTION, and the check that a connection works.
import type { Connection } from '../../../catalog/objects.ts';
import { type ConnectionDescription, describeConnection } from '../../../connectors/connection/describe.ts';
import type { SshDetails, SshTunnel } from '../../../connectors/connection/route.ts';
import { Options } from '../../../connectors/options.ts';
import { SqlError } from '../../../repr/error.ts';
import type { ConnectorAction, CreateConnection } from '../../../sql/ast/connector.ts';
import type { Option } from '../../../sql/ast/statement.ts';
import { defineItem } from '../../definitions/define.ts';
import type { CatalogChange } from '../../definitions/definition.ts';
import { identityOf, statementOf } from '../../definitions/stored-item.ts';
import { type DdlContext, tagAfterEdit } from '../context.ts';
import { createItem } from '../items.ts';
import { checkUnchanged, type CurrentContext, liveContext, type Upstream } from './upstream.ts';

const KEY_PAIRS = 2;

export function validate(description: ConnectionDescription, upstream: Upstream): Promise<unknown> {
  return upstream.reach(description, async (dialer) =>
    (await import('../../../connectors/connection/validate.ts')).validateConnection(description, dialer),
  );
}

/** Makes the keys that are missing, and trusts the host key that the bastion shows first, unless one is given. */
async function sshDetails(
  tunnel: SshTunnel,
  known: SshDetails | undefined,
  upstream: Upstream,
  context: DdlContext,
): Promise<SshDetails> {
  const { generateKeyPair, scanHostKey } = await import('../../../connectors/connection/ssh.ts');
  const keys = [...(known?.keys ?? [])];
  while (keys.length < KEY_PAIRS) {
    const { publicKey, privateKey } = generateKeyPair();
    keys.push({ publicKey, sealed: context.secrets.seal(Buffer.from(privateKey)) });
  }
  if (tunnel.hostKeys.length > 0 || upstream.isOffline) return { keys, seen: known?.seen };
  const hostKey = await upstream.reach({}, (dialer) => scanHostKey(tunnel, dialer.socket(undefined)));
  const address = `${tunnel.host}:${tunnel.port}`;
  context.notice({
    severity: 'NOTICE',
    condition: 'successful_completion',
    message: hostKey
      ? `the host key of ${address} is trusted from now on: ${hostKey}`
      : `${address} does not answer, so the tunnel cannot be used until ALTER CONNECTION gives it a HOST KEY`,
  });
  return { keys, seen: hostKey === undefined ? undefined : { address, hostKey } };
}

async function detailsOf(
  statement: CreateConnection,
  known: unknown,
  options: readonly Option[],
  upstream: Upstream,
  context: DdlContext,
): Promise<unknown> {
  const shouldValidate = new Options(options, 'a connection', ['VALIDATE']).boolean('VALIDATE');
  const describe = (details: unknown) => describeConnection(statement, details, liveContext(context));
  const description = describe(known);
  const details =
    description.type === 'ssh-tunnel'
      ? await sshDetails(description, known as SshDetails | undefined, upstream, context)
      : undefined;
  if (shouldValidate) await validate(describe(details), upstream);
  return details;
}

/** `existing` is what OR REPLACE redefines in place. */
export async function createConnection(
  statement: CreateConnection,
  existing: Connection | undefined,
  upstream: Upstream,
  ddlContext: CurrentContext,
): Promise<CatalogChange> {
  if (
    existing &&
    statementOf(existing, 'create-connection').target !== statement.target &&
    ddlContext().objects.dependantsOf(existing.id).length > 0
  ) {
    throw new SqlError(
      'dependent_objects_still_exist',
      `connection "${existing.name}" is in use, and cannot become another type`,
    );
  }
  const details = await detailsOf(statement, existing?.details, statement.with, upstream, ddlContext());
  return createItem(statement, ddlContext(), details);
}

export async function alterConnection(
  item: Connection,
  action: ConnectorAction & { kind: 'options' | 'rotate-keys' },
  upstream: Upstream,
  ddlContext: CurrentContext,
): Promise<CatalogChange> {
  const stored = statementOf(item, 'create-connection');
  const changes = action.kind === 'options' ? action.options : [];
  const optionOf = (name: string) => name.replace(/^BROKERS$/, 'BROKER');
  for (const { name, value, position } of changes) {
    if (value || stored.options.some((option) => option.name === name)) continue;
    throw new SqlError('undefined_object', `connection "${item.name}" has no option ${name} to drop`, { position });
  }
  const kept = stored.options.filter(({ name }) => !changes.some((change) => optionOf(change.name) === optionOf(name)));
  const statement = { ...stored, options: [...kept, ...changes.filter(({ value }) => value)] };
  let known = item.details as SshDetails | undefined;
  if (action.kind === 'rotate-keys') {
    if (known === undefined) throw new SqlError('wrong_object_type', `"${item.name}" is not an SSH tunnel connection`);
    known = { ...known, keys: known.keys.slice(1) };
  }
  const details = await detailsOf(statement, known, action.with, upstream, ddlContext());
  const ddl = ddlContext();
  checkUnchanged(item, ddl);
  return { put: [defineItem(statement, { ...identityOf(item), owner: tagAfterEdit(item, ddl), details }, ddl)] };
}
