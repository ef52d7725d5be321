import type { ConnectorOption } from '../../sql/ast/connector.ts';
import type { ConnectionContext } from '../connection/context.ts';
import { PORT_MAX, ROUTE_OPTIONS, type Route, readHost, readRoute } from '../connection/route.ts';
import { readTls, TLS_OPTIONS, type Tls } from '../connection/tls.ts';
import { type Credential, Options } from '../options.ts';

const OPTIONS = ['HOST', 'PORT', 'USER', 'PASSWORD', 'DATABASE', 'SSL MODE', ...TLS_OPTIONS, ...ROUTE_OPTIONS] as const;

/** Each server's `modes` go from no TLS to the strictest, in the order of `CHECKS`. */
const SERVERS = {
  postgres: { title: 'PostgreSQL', port: 5432, modes: ['disable', 'require', 'verify_ca', 'verify_full'] },
  mysql: { title: 'MySQL', port: 3306, modes: ['disabled', 'required', 'verify_ca', 'verify_identity'] },
};
const CHECKS = [undefined, 'nothing', 'authority', 'identity'] as const;

export interface DatabaseConnection {
  readonly type: keyof typeof SERVERS;
  readonly host: string;
  readonly port: number;
  readonly user: Credential;
  readonly password?: Credential;
  /** Only a PostgreSQL connection names a database. */
  readonly database?: string;
  readonly tls?: Tls;
  readonly route?: Route;
}

export function placeOf({ type, host, port }: DatabaseConnection): string {
  return `${SERVERS[type].title} at ${host}:${port}`;
}

export function describeDatabaseConnection(
  type: DatabaseConnection['type'],
  given: readonly ConnectorOption[],
  context: ConnectionContext,
): DatabaseConnection {
  const { catalog } = context;
  const { title, port, modes } = SERVERS[type];
  const known = OPTIONS.filter((name) => name !== 'DATABASE' || type === 'postgres');
  const options = new Options(given, `a ${title} connection`, known);
  const mode = options.text('SSL MODE')?.toLowerCase().replace('-', '_') ?? modes[0];
  if (!modes.includes(mode)) throw options.invalid('SSL MODE', `must be one of ${modes.join(', ')}`);
  const check = CHECKS[modes.indexOf(mode)];
  const stray = TLS_OPTIONS.find((name) => check === undefined && options.has(name));
  if (stray) throw options.invalid(stray, `cannot be used with SSL MODE '${mode}'`);
  // As in libpq, an authority that is given is also checked.
  const verify = check === 'nothing' && options.has('SSL CERTIFICATE AUTHORITY') ? 'authority' : check;
  return {
    type,
    host: readHost(options),
    port: options.integer('PORT', 1, PORT_MAX) ?? port,
    user: options.textOrSecret('USER', catalog) ?? { text: type === 'postgres' ? 'postgres' : 'root' },
    password: options.secret('PASSWORD', catalog),
    database: type === 'postgres' ? options.requiredText('DATABASE') : undefined,
    tls: verify && readTls(options, catalog, verify),
    route: readRoute(options, context),
  };
}
