// Tells kafkajs how to log in. It calls for a login on each connection, and again before a session ends.
import type { AuthenticationProviderArgs, Mechanism, SASLOptions } from 'kafkajs';
import type { Clock } from '../../../timing/clock.ts';
import { reveal } from '../../connection/credential.ts';
import type { Dialer } from '../../connection/dialer.ts';
import { WireReader, WireWriter } from '../wire.ts';
import { oauthTokens } from './oauth.ts';
import type { Login, OAuthLogin } from './options.ts';

/**
 * SASL OAUTHBEARER (RFC 7628). A broker refuses a token by answering with a challenge, which kafkajs's own version of
 * this mechanism takes for success.
 */
function bearer(tokenFor: (host: string) => Promise<string>, extensions: OAuthLogin['extensions']): Mechanism {
  const authenticate = async ({ host, saslAuthenticate }: AuthenticationProviderArgs): Promise<void> => {
    const token = await tokenFor(host);
    const pairs = [['auth', `Bearer ${token}`], ...extensions].map(([name, value]) => `${name}=${value}\x01`);
    const message = Buffer.from(`n,,\x01${pairs.join('')}\x01`);
    const refusal = await saslAuthenticate({
      request: { encode: () => new WireWriter().int(message.length, 4).raw(message).written },
      response: { decode: (bytes: Buffer) => bytes, parse: (bytes: Buffer) => String(new WireReader(bytes).buffer()) },
    }).catch((error: Error) => error.message);
    if (refusal) throw new Error(`the broker refuses the token: ${refusal.replaceAll(token, '…').slice(0, 500)}`);
  };
  return { mechanism: 'oauthbearer', authenticationProvider: (args) => ({ authenticate: () => authenticate(args) }) };
}

export function saslOf(login: Login, dialer: Dialer, clock: Clock): SASLOptions | Mechanism {
  const { secrets } = dialer;
  if (login.mechanism === 'OAUTHBEARER') return bearer(oauthTokens(login, dialer, clock), login.extensions);
  if (login.mechanism === 'MSK IAM')
    return bearer(async (host) => (await import('./msk.ts')).mskToken(login.aws, host, secrets, clock.now()), []);
  return {
    mechanism: login.mechanism.toLowerCase(),
    username: reveal(login.username, secrets),
    password: reveal(login.password, secrets),
  } as SASLOptions;
}
