import type { ConnectorOption } from '../../sql/ast/connector.ts';
import type { ConnectionContext } from '../connection/context.ts';
import { ROUTE_OPTIONS, type Route, readRoute } from '../connection/route.ts';
import { readTls, TLS_OPTIONS, type Tls } from '../connection/tls.ts';
import { type Credential, Options } from '../options.ts';

const OPTIONS = ['URL', 'USERNAME', 'PASSWORD', ...TLS_OPTIONS, ...ROUTE_OPTIONS] as const;

export interface RegistryConnection {
  readonly type: 'confluent-schema-registry';
  /** The registry's URL, without a trailing slash. */
  readonly url: string;
  readonly username?: Credential;
  readonly password?: Credential;
  readonly tls?: Tls;
  readonly route?: Route;
}

export function describeRegistryConnection(
  given: readonly ConnectorOption[],
  context: ConnectionContext,
): RegistryConnection {
  const { catalog } = context;
  const options = new Options(given, 'a schema registry connection', OPTIONS);
  const url = options.requiredText('URL').replace(/\/$/, '');
  if (!/^https?:\/\/[^?#@]+$/.test(url) || !URL.canParse(url)) {
    throw options.invalid('URL', 'must be an http or https URL, without a user or a query');
  }
  const usesTls = url.startsWith('https:');
  const stray = TLS_OPTIONS.find((name) => !usesTls && options.has(name));
  if (stray) throw options.invalid(stray, 'needs an https URL');
  if (options.has('PASSWORD') && !options.has('USERNAME')) throw options.invalid('PASSWORD', 'needs a USERNAME');
  return {
    type: 'confluent-schema-registry',
    url,
    username: options.textOrSecret('USERNAME', catalog),
    password: options.secret('PASSWORD', catalog),
    tls: usesTls ? readTls(options, catalog, 'identity') : undefined,
    route: readRoute(options, context),
  };
}
