// Gets access tokens by OAuth's client credentials grant (RFC 6749, section 4.4).
import type { Clock } from '../../../timing/clock.ts';
import { reveal } from '../../connection/credential.ts';
import type { Dialer } from '../../connection/dialer.ts';
import { requestJson } from '../../connection/http.ts';
import type { OAuthLogin } from './options.ts';

/** A session ends with its token, so a token serves new logins only for this share of its life. */
const REUSED_SHARE = 0.5;
/** No other text of a refusal is shown, because an endpoint may repeat the credentials in it. */
const ADVICE = new Map([
  ['invalid_client', 'check SASL USERNAME and SASL PASSWORD, which are the id and the secret of the client'],
  ['invalid_scope', 'check SASL OAUTHBEARER SCOPE'],
  ['invalid_request', 'check SASL OAUTHBEARER TOKEN ENDPOINT and SASL OAUTHBEARER SCOPE'],
  ['invalid_grant', "check the client's credentials"],
  ['unauthorized_client', 'allow the client the client_credentials grant'],
  ['unsupported_grant_type', 'allow the client the client_credentials grant'],
]);

async function requestToken(login: OAuthLogin, dialer: Dialer): Promise<{ token: string; lifeMs: number }> {
  const { endpoint, tls, scope, username, password } = login;
  const auth = [username, password].map((part) => encodeURIComponent(reveal(part, dialer.secrets))).join(':');
  const body = String(new URLSearchParams({ grant_type: 'client_credentials', ...(scope && { scope }) }));
  const contentType = 'application/x-www-form-urlencoded';
  const { status, json } = await requestJson({ method: 'POST', url: endpoint, tls, auth, contentType, body }, dialer);
  if (status !== 200) {
    const code = String(json?.error);
    throw new Error(`HTTP status ${status}${ADVICE.has(code) ? `, ${code}; ${ADVICE.get(code)}` : ''}`);
  }
  const token = json?.access_token;
  if (typeof token !== 'string' || !/^[!-~]+$/.test(token)) throw new Error('its reply has no access_token');
  return { token, lifeMs: 1000 * Number(json?.expires_in) || 0 };
}

/** Gives a function that gives a fresh token. The connections to all brokers share it. */
export function oauthTokens(login: OAuthLogin, dialer: Dialer, clock: Clock): () => Promise<string> {
  let current: Promise<string> | undefined;
  let staleAtMs = 0;
  const renew = async (): Promise<string> => {
    const askedMs = clock.monotonicMs();
    staleAtMs = Infinity;
    try {
      const { token, lifeMs } = await requestToken(login, dialer);
      staleAtMs = askedMs + REUSED_SHARE * lifeMs;
      return token;
    } catch (cause) {
      staleAtMs = 0;
      throw new Error(`the token endpoint ${login.endpoint} gives no token: ${(cause as Error).message}`, { cause });
    }
  };
  return () => (current = current && clock.monotonicMs() < staleAtMs ? current : renew());
}
