import type { SystemRow } from '../../catalog/system-rows.ts';
import { arrayOf } from '../../repr/containers/array.ts';
import { SqlError } from '../../repr/error.ts';
import type { ConnectorOption } from '../../sql/ast/connector.ts';
import type { ConnectionContext } from '../connection/context.ts';
import { PORT_MAX, ROUTE_OPTIONS, type Route, readRoute, routeThrough } from '../connection/route.ts';
import { readTls, TLS_OPTIONS, type Tls } from '../connection/tls.ts';
import { Options } from '../options.ts';
import { type Login, readLogin, SASL_OPTIONS } from './login/options.ts';

const PROTOCOLS = ['PLAINTEXT', 'SSL', 'SASL_PLAINTEXT', 'SASL_SSL'] as const;
const OPTIONS = [
  'BROKER',
  'BROKERS',
  'SECURITY PROTOCOL',
  'PROGRESS TOPIC',
  'PROGRESS TOPIC REPLICATION FACTOR',
  ...TLS_OPTIONS,
  ...SASL_OPTIONS,
  ...ROUTE_OPTIONS,
] as const;
const DEFAULT_PORT = 9092;
export const REPLICATION_FACTOR_MAX = 32767;

type KafkaOptions = Options<(typeof OPTIONS)[number]>;

interface Broker {
  /** The broker's address, as `host:port`. */
  readonly address: string;
  readonly route?: Route;
}

export interface KafkaConnection {
  readonly type: 'kafka';
  readonly brokers: readonly Broker[];
  /** The route to every broker that has none of its own, whether or not it is listed. */
  readonly route?: Route;
  readonly tls?: Tls;
  readonly sasl?: Login;
  readonly progressTopic?: string;
  readonly progressReplicationFactor?: number;
}

export function placeOf({ brokers }: KafkaConnection): string {
  return `Kafka at ${brokers.map(({ address }) => address).join(', ')}`;
}

/** The topic in which new sinks of this connection record their progress. */
export function progressTopicOf({ progressTopic }: KafkaConnection, id: string, environmentId: string): string {
  return progressTopic ?? `_materialize-progress-${environmentId}-${id}`;
}

export function kafkaConnectionRow(connection: KafkaConnection, id: string, environmentId: string): SystemRow {
  const brokers = arrayOf(connection.brokers.map(({ address }) => address));
  return ['mz_kafka_connections', id, brokers, progressTopicOf(connection, id, environmentId)];
}

export function readTopic<Name extends string>(options: Options<Name>, name: Name): string {
  const topic = options.requiredText(name);
  if (/^[\w.-]{1,249}$/.test(topic)) return topic;
  throw options.invalid(name, 'must be 1 to 249 letters, digits, ".", "_" or "-"');
}

function readBrokers(options: KafkaOptions, route: Route | undefined, context: ConnectionContext): Broker[] {
  const listsNone = !options.has('BROKER') && !options.has('BROKERS');
  if (listsNone && route?.type === 'aws-privatelink') {
    return [{ address: `${route.endpoint ?? route.service}:${route.port ?? DEFAULT_PORT}` }];
  }
  if (options.has('BROKER') === options.has('BROKERS')) {
    throw new SqlError('syntax_error', 'a Kafka connection needs either BROKER or BROKERS');
  }
  const name = options.has('BROKER') ? 'BROKER' : 'BROKERS';
  const listed = options.value(name);
  return (listed?.kind === 'brokers' ? listed.brokers : []).map(({ address, via }) => {
    const [, host, port = DEFAULT_PORT] = /^([\w.-]+)(?::(\d+))?$/.exec(address) ?? [];
    if (host === undefined || Number(port) < 1 || Number(port) > PORT_MAX) {
      throw options.invalid(name, `takes addresses of the form host:port, not "${address}"`);
    }
    return { address: `${host}:${port}`, route: via && routeThrough(via, context) };
  });
}

export function describeKafkaConnection(
  given: readonly ConnectorOption[],
  context: ConnectionContext,
): KafkaConnection {
  const options = new Options(given, 'a Kafka connection', OPTIONS);
  const implied = SASL_OPTIONS.some((name) => options.has(name)) ? 'SASL_SSL' : 'SSL';
  const protocol = options.choice('SECURITY PROTOCOL', PROTOCOLS) ?? implied;
  const usesTls = protocol.endsWith('SSL');
  const usesSasl = protocol.startsWith('SASL');
  const stray = [...(usesTls ? [] : TLS_OPTIONS), ...(usesSasl ? [] : SASL_OPTIONS)].find((name) => options.has(name));
  if (stray !== undefined) throw options.invalid(stray, `cannot be used with SECURITY PROTOCOL ${protocol}`);
  const route = readRoute(options, context);
  return {
    type: 'kafka',
    brokers: readBrokers(options, route, context),
    route,
    tls: usesTls ? readTls(options, context.catalog, 'identity') : undefined,
    sasl: usesSasl ? readLogin(options, context) : undefined,
    progressTopic: options.has('PROGRESS TOPIC') ? readTopic(options, 'PROGRESS TOPIC') : undefined,
    progressReplicationFactor: options.integer('PROGRESS TOPIC REPLICATION FACTOR', 1, REPLICATION_FACTOR_MAX),
  };
}
