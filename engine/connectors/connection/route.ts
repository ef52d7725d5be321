// Ways to a server that cannot be dialled directly: an SSH bastion, or an AWS PrivateLink endpoint.
import { isIPv6 } from 'node:net';
import { SqlError } from '../../repr/error.ts';
import type { ConnectorOption, RouteClause } from '../../sql/ast/connector.ts';
import { type Credential, Options } from '../options.ts';
import { type ConnectionContext, connectionNamed } from './context.ts';
import { SEALED_PREFIX } from './credential.ts';

export const ROUTE_OPTIONS = ['SSH TUNNEL', 'AWS PRIVATELINK'] as const;
export const PORT_MAX = 65535;

/** What CREATE CONNECTION made and learned for a tunnel. */
export interface SshDetails {
  /** There are two key pairs, so that they can be rotated without a gap. The first is used. */
  readonly keys: readonly { readonly publicKey: string; readonly sealed: string }[];
  /** The key that `address` showed when it was first reached. */
  readonly seen?: { readonly address: string; readonly hostKey: string };
}

export interface SshTunnel {
  readonly type: 'ssh-tunnel';
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly privateKey: Credential | undefined;
  /** The bastion's public keys, each as `type base64`. The tunnel cannot be used without one. */
  readonly hostKeys: readonly string[];
}

export interface PrivateLink {
  readonly type: 'aws-privatelink';
  readonly service: string;
  readonly zones: readonly string[];
  /** The endpoint's host, if the setting aws_privatelink_endpoints names one. */
  readonly endpoint: string | undefined;
  /** The port to dial in place of the server's own. */
  readonly port?: number;
}

export type Route = SshTunnel | PrivateLink;

export function readHost(options: Options<'HOST'>): string {
  const host = options.requiredText('HOST');
  if (/^[\w.-]+$/.test(host) || isIPv6(host)) return host;
  throw options.invalid('HOST', 'must be a name or an address, without a port');
}

export function describeSshTunnel(
  given: readonly ConnectorOption[],
  details: SshDetails | undefined,
  { catalog }: ConnectionContext,
): SshTunnel {
  const options = new Options(given, 'an SSH tunnel', ['HOST', 'PORT', 'USER', 'HOST KEY', 'PRIVATE KEY']);
  const { keys = [], seen } = details ?? {};
  const host = readHost(options);
  const port = options.integer('PORT', 1, PORT_MAX) ?? 22;
  const hostKeys = options.texts('HOST KEY')?.map((line) => {
    const found = /(?:^|\s)((?:ssh|ecdsa)-\S+ AAAA[\w+/]+=*)(?:\s|$)/.exec(line);
    if (found === null) throw options.invalid('HOST KEY', "must be a public key, such as 'ssh-ed25519 AAAA…'");
    return found[1];
  });
  return {
    type: 'ssh-tunnel',
    host,
    port,
    user: options.requiredText('USER'),
    privateKey: options.secret('PRIVATE KEY', catalog) ?? (keys[0] && { secretId: SEALED_PREFIX + keys[0].sealed }),
    hostKeys: hostKeys ?? (seen?.address === `${host}:${port}` ? [seen.hostKey] : []),
  };
}

export function describePrivateLink(given: readonly ConnectorOption[], context: ConnectionContext): PrivateLink {
  const options = new Options(given, 'an AWS PrivateLink connection', ['SERVICE NAME', 'AVAILABILITY ZONES']);
  const service = options.requiredText('SERVICE NAME');
  const listed = options.value('AVAILABILITY ZONES');
  const zones = listed?.kind === 'list' && listed.items.length === 0 ? [] : (options.texts('AVAILABILITY ZONES') ?? []);
  return { type: 'aws-privatelink', service, zones, endpoint: context.privateLinkEndpoint?.(service) };
}

export function routeThrough({ type, name, options: given }: RouteClause, context: ConnectionContext): Route {
  const route = connectionNamed<Route>(name, type, context);
  if (route.type === 'ssh-tunnel') return route;
  const options = new Options(given, 'AWS PRIVATELINK', ['PORT', 'AVAILABILITY ZONE']);
  const zone = options.text('AVAILABILITY ZONE');
  if (zone !== undefined && !route.zones.includes(zone)) {
    throw options.invalid('AVAILABILITY ZONE', "must be one of the connection's AVAILABILITY ZONES");
  }
  const zonal = zone && context.privateLinkEndpoint?.(`${route.service}/${zone}`);
  return { ...route, endpoint: zonal ?? route.endpoint, port: options.integer('PORT', 1, PORT_MAX) };
}

export function readRoute(
  options: Options<(typeof ROUTE_OPTIONS)[number]>,
  context: ConnectionContext,
): Route | undefined {
  const tunnel = options.objectName('SSH TUNNEL');
  const link = options.value('AWS PRIVATELINK');
  if (tunnel && link) throw new SqlError('syntax_error', 'SSH TUNNEL and AWS PRIVATELINK cannot be used together');
  if (tunnel) return connectionNamed<SshTunnel>(tunnel, 'ssh-tunnel', context);
  return link?.kind === 'route' ? routeThrough(link.route, context) : undefined;
}
