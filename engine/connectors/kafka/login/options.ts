// The SASL options of a Kafka connection, as plain data.
import { SqlError } from '../../../repr/error.ts';
import type { AwsConnection } from '../../aws/connection.ts';
import { type ConnectionContext, connectionNamed } from '../../connection/context.ts';
import type { Tls } from '../../connection/tls.ts';
import type { Credential, Options } from '../../options.ts';

const MECHANISMS = ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512', 'OAUTHBEARER'] as const;
const USER_OPTIONS = ['SASL MECHANISMS', 'SASL USERNAME', 'SASL PASSWORD'] as const;
const OAUTH_OPTIONS = [
  'SASL OAUTHBEARER TOKEN ENDPOINT',
  'SASL OAUTHBEARER SCOPE',
  'SASL OAUTHBEARER EXTENSIONS',
  'SASL OAUTHBEARER CERTIFICATE AUTHORITY',
] as const;
export const SASL_OPTIONS = [...USER_OPTIONS, ...OAUTH_OPTIONS, 'AWS CONNECTION'] as const;

type SaslOptions = Options<(typeof SASL_OPTIONS)[number]>;

interface User {
  readonly username: Credential;
  readonly password: Credential;
}

/** OAuth's client credentials grant. The user and the password are the client's id and secret. */
export interface OAuthLogin extends User {
  readonly mechanism: 'OAUTHBEARER';
  readonly endpoint: string;
  readonly tls?: Tls;
  readonly scope?: string;
  readonly extensions: readonly (readonly [name: string, value: string])[];
}

export type Login =
  | (User & { readonly mechanism: Exclude<(typeof MECHANISMS)[number], 'OAUTHBEARER'> })
  | OAuthLogin
  | { readonly mechanism: 'MSK IAM'; readonly aws: AwsConnection };

/** RFC 7628 says what names and values may hold. */
function readExtensions(options: SaslOptions): OAuthLogin['extensions'] {
  const name = 'SASL OAUTHBEARER EXTENSIONS';
  const given = options.value(name);
  const entries = given?.kind === 'map' ? given.entries : [];
  const wrong = entries.find(([key, value]) => !/^[A-Za-z]+$/.test(key) || key === 'auth' || !/^[ -~]+$/.test(value));
  if (wrong === undefined) return entries;
  throw options.invalid(
    name,
    `cannot have "${wrong[0]}": a name is letters other than "auth", and a value is printable ASCII`,
  );
}

function readOAuth(options: SaslOptions, user: User, { catalog }: ConnectionContext): OAuthLogin {
  const endpoint = options.requiredText('SASL OAUTHBEARER TOKEN ENDPOINT');
  if (!/^https?:\/\/[^#@]+$/.test(endpoint) || !URL.canParse(endpoint))
    throw options.invalid('SASL OAUTHBEARER TOKEN ENDPOINT', 'must be an http or https URL, without a user');
  const usesTls = endpoint.startsWith('https:');
  const authority = options.textOrSecret('SASL OAUTHBEARER CERTIFICATE AUTHORITY', catalog);
  if (authority && !usesTls) throw options.invalid('SASL OAUTHBEARER CERTIFICATE AUTHORITY', 'needs an https endpoint');
  return {
    mechanism: 'OAUTHBEARER',
    ...user,
    endpoint,
    tls: usesTls ? { verify: 'identity', authority } : undefined,
    scope: options.text('SASL OAUTHBEARER SCOPE'),
    extensions: readExtensions(options),
  };
}

export function readLogin(options: SaslOptions, context: ConnectionContext): Login {
  const aws = options.objectName('AWS CONNECTION');
  if (aws !== undefined) {
    const stray = [...USER_OPTIONS, ...OAUTH_OPTIONS].find((name) => options.has(name));
    if (stray) throw options.invalid(stray, 'cannot be used with AWS CONNECTION');
    return { mechanism: 'MSK IAM', aws: connectionNamed<AwsConnection>(aws, 'aws', context) };
  }
  const mechanism = options.choice('SASL MECHANISMS', MECHANISMS);
  const username = options.textOrSecret('SASL USERNAME', context.catalog);
  const password = options.secret('SASL PASSWORD', context.catalog);
  if (!mechanism || !username || !password) {
    const hint = mechanism === 'OAUTHBEARER' ? "The user and the password are the client's id and secret." : undefined;
    throw new SqlError('syntax_error', `SASL needs all of ${USER_OPTIONS.join(', ')}`, { hint });
  }
  if (mechanism === 'OAUTHBEARER') return readOAuth(options, { username, password }, context);
  const stray = OAUTH_OPTIONS.find((name) => options.has(name));
  if (stray) throw options.invalid(stray, "needs SASL MECHANISMS 'OAUTHBEARER'");
  return { mechanism, username, password };
}
