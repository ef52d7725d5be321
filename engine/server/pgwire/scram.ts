// The server's side of SCRAM-SHA-256 (RFC 5802 and 7677), without channel binding.
import { createHash, createHmac, pbkdf2Sync, randomBytes, timingSafeEqual } from 'node:crypto';
import { protocolViolation } from './reader.ts';

export const SCRAM_MECHANISM = 'SCRAM-SHA-256';
const ITERATIONS = 4096;

/** What checking a password takes. It does not give the password back. */
export interface Verifier {
  readonly salt: Buffer;
  readonly storedKey: Buffer;
  readonly serverKey: Buffer;
}

const hmac = (key: Buffer, text: string) => createHmac('sha256', key).update(text).digest();
const sha256 = (bytes: Uint8Array) => createHash('sha256').update(bytes).digest();

export function verifierOf(password: string): Verifier {
  const salt = randomBytes(16);
  const salted = pbkdf2Sync(password.normalize('NFKC'), salt, ITERATIONS, 32, 'sha256');
  return { salt, storedKey: sha256(hmac(salted, 'Client Key')), serverKey: hmac(salted, 'Server Key') };
}

export interface Exchange {
  readonly challenge: string;
  /** The server's last message, or nothing if the client's proof is wrong. */
  finish(clientFinal: string): string | undefined;
}

export function beginExchange(verifier: Verifier, clientFirst: string): Exchange {
  const first = /^([ny],,)(n=[^,]*,r=([^,]+).*)$/.exec(clientFirst);
  if (first === null) throw protocolViolation('malformed SCRAM message');
  const [, header, clientFirstBare, clientNonce] = first;
  const nonce = clientNonce + randomBytes(18).toString('base64');
  const challenge = `r=${nonce},s=${verifier.salt.toString('base64')},i=${ITERATIONS}`;
  return {
    challenge,
    finish(clientFinal) {
      const final = /^(c=([^,]*),r=([^,]*).*),p=([^,]+)$/.exec(clientFinal);
      if (final === null || final[2] !== btoa(header) || final[3] !== nonce) {
        throw protocolViolation('malformed SCRAM message');
      }
      const transcript = `${clientFirstBare},${challenge},${final[1]}`;
      const signature = hmac(verifier.storedKey, transcript);
      const clientKey = Buffer.from(final[4], 'base64').map((byte, i) => byte ^ signature[i]);
      if (!timingSafeEqual(sha256(clientKey), verifier.storedKey)) return undefined;
      return `v=${hmac(verifier.serverKey, transcript).toString('base64')}`;
    },
  };
}
