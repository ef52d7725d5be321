// The engine's own keys for S3, from its environment: given outright, or exchanged for a web identity token.
import { readFile } from 'node:fs/promises';
import type { Clock } from '../../timing/clock.ts';
import { StorageError } from '../frame.ts';
import { type Keys, textsOf } from './bucket.ts';

const EXCHANGE_TIMEOUT_MS = 10_000;
/** Keys are renewed this long before they expire. */
const RENEW_EARLY_MS = 5 * 60_000;

export function keysFrom(env: NodeJS.ProcessEnv, region: string, clock: Clock): () => Promise<Keys> {
  const {
    AWS_ACCESS_KEY_ID: accessKeyId,
    AWS_SECRET_ACCESS_KEY: secretAccessKey,
    AWS_SESSION_TOKEN: sessionToken,
  } = env;
  if (accessKeyId && secretAccessKey) return async () => ({ accessKeyId, secretAccessKey, sessionToken });
  const { AWS_ROLE_ARN: role, AWS_WEB_IDENTITY_TOKEN_FILE: tokenFile } = env;
  if (!role || !tokenFile) {
    throw new StorageError(
      '--blob-url needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_ROLE_ARN and AWS_WEB_IDENTITY_TOKEN_FILE',
    );
  }
  const service = env.AWS_ENDPOINT_URL_STS ?? `https://sts.${region}.amazonaws.com`;
  let latest: Keys & { expires: number } = { accessKeyId: '', secretAccessKey: '', expires: 0 };
  return async () => {
    if (latest.expires - RENEW_EARLY_MS < clock.now()) latest = await exchange(service, role, tokenFile);
    return latest;
  };
}

async function exchange(service: string, role: string, tokenFile: string): Promise<Keys & { expires: number }> {
  const body = new URLSearchParams({
    Action: 'AssumeRoleWithWebIdentity',
    Version: '2011-06-15',
    RoleArn: role,
    RoleSessionName: 'freshet',
    // The file is read each time, because Kubernetes rotates the token.
    WebIdentityToken: (await readFile(tokenFile, 'utf8')).trim(),
  });
  const response = await fetch(service, { method: 'POST', body, signal: AbortSignal.timeout(EXCHANGE_TIMEOUT_MS) });
  const xml = await response.text();
  const [accessKeyId, secretAccessKey, sessionToken, expiration, code] = [
    'AccessKeyId',
    'SecretAccessKey',
    'SessionToken',
    'Expiration',
    'Code',
  ].map((element) => textsOf(xml, element).at(0));
  if (accessKeyId && secretAccessKey && expiration)
    return { accessKeyId, secretAccessKey, sessionToken, expires: Date.parse(expiration) };
  throw new Error(`STS answers ${code ?? `status ${response.status}`} for the role ${role}`);
}
