import type { Resolver } from '../../catalog/resolver.ts';
import { SqlError } from '../../repr/error.ts';
import type { Option } from '../../sql/ast/statement.ts';
import { type Credential, Options } from '../options.ts';

const MECHANISMS = ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'] as const;
const PROTOCOLS = ['PLAINTEXT', 'SSL', 'SASL_PLAINTEXT', 'SASL_SSL'] as const;
const TLS_OPTIONS = ['SSL CERTIFICATE AUTHORITY', 'SSL CERTIFICATE', 'SSL KEY'] as const;
const SASL_OPTIONS = ['SASL MECHANISMS', 'SASL USERNAME', 'SASL PASSWORD'] as const;
const OPTIONS = ['BROKER', 'BROKERS', 'SECURITY PROTOCOL', ...TLS_OPTIONS, ...SASL_OPTIONS] as const;
const UNBUILT = ['SSH TUNNEL', 'AWS CONNECTION', 'AWS PRIVATELINK', 'PROGRESS TOPIC'];
const DEFAULT_PORT = 9092;

type KafkaOptions = Options<(typeof OPTIONS)[number]>;

export interface KafkaConnection {
  readonly type: 'kafka';
  /** Each as `host:port`. */
  readonly brokers: readonly string[];
  readonly tls?: { readonly authority?: Credential; readonly certificate?: Credential; readonly key?: Credential };
  readonly sasl?: {
    readonly mechanism: (typeof MECHANISMS)[number];
    readonly username: Credential;
    readonly password: Credential;
  };
}

function readBrokers(options: KafkaOptions): string[] {
  if (options.has('BROKER') === options.has('BROKERS')) {
    throw new SqlError('syntax_error', 'a Kafka connection needs either BROKER or BROKERS');
  }
  const name = options.has('BROKER') ? 'BROKER' : 'BROKERS';
  return (options.texts(name) ?? []).map((address) => {
    const [, host, port = DEFAULT_PORT] = /^([\w.-]+)(?::(\d+))?$/.exec(address) ?? [];
    if (host === undefined || Number(port) < 1 || Number(port) > 65535) {
      throw options.invalid(name, `takes addresses of the form host:port, not "${address}"`);
    }
    return `${host}:${port}`;
  });
}

function readTls(options: KafkaOptions, catalog: Resolver): KafkaConnection['tls'] {
  if (options.has('SSL CERTIFICATE') !== options.has('SSL KEY')) {
    throw new SqlError('syntax_error', 'SSL CERTIFICATE and SSL KEY must be given together');
  }
  return {
    authority: options.textOrSecret('SSL CERTIFICATE AUTHORITY', catalog),
    certificate: options.textOrSecret('SSL CERTIFICATE', catalog),
    key: options.secret('SSL KEY', catalog),
  };
}

function readSasl(options: KafkaOptions, catalog: Resolver): KafkaConnection['sasl'] {
  const mechanism = options.choice('SASL MECHANISMS', MECHANISMS);
  const username = options.textOrSecret('SASL USERNAME', catalog);
  const password = options.secret('SASL PASSWORD', catalog);
  if (mechanism && username && password) return { mechanism, username, password };
  throw new SqlError('syntax_error', `SASL needs all of ${SASL_OPTIONS.join(', ')}`);
}

export function describeKafkaConnection(given: readonly Option[], catalog: Resolver): KafkaConnection {
  const options = new Options(given, 'a Kafka connection', OPTIONS, UNBUILT);
  const implied = SASL_OPTIONS.some((name) => options.has(name)) ? 'SASL_SSL' : 'SSL';
  const protocol = options.choice('SECURITY PROTOCOL', PROTOCOLS) ?? implied;
  const usesTls = protocol.endsWith('SSL');
  const usesSasl = protocol.startsWith('SASL');
  const stray = [...(usesTls ? [] : TLS_OPTIONS), ...(usesSasl ? [] : SASL_OPTIONS)].find((name) => options.has(name));
  if (stray !== undefined) throw options.invalid(stray, `cannot be used with SECURITY PROTOCOL ${protocol}`);
  return {
    type: 'kafka',
    brokers: readBrokers(options),
    tls: usesTls ? readTls(options, catalog) : undefined,
    sasl: usesSasl ? readSasl(options, catalog) : undefined,
  };
}

export function secretsOf({ tls, sasl }: KafkaConnection): string[] {
  const credentials = [tls?.authority, tls?.certificate, tls?.key, sasl?.username, sasl?.password];
  return [...new Set(credentials.flatMap((value) => (value && 'secretId' in value ? [value.secretId] : [])))];
}
