// One HTTP request over a dialer's socket, for the small JSON APIs that connectors use.
import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import type { Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { Dialer } from './dialer.ts';
import type { Route } from './route.ts';
import { type Tls, tlsOptionsOf } from './tls.ts';

const REQUEST_TIMEOUT_MS = 10_000;
const REPLY_BYTES_MAX = 16 << 20;

export interface HttpRequest {
  readonly method: string;
  readonly url: string;
  readonly tls: Tls | undefined;
  readonly route?: Route;
  /** For basic authentication, as `user:password`. */
  readonly auth: string | undefined;
  readonly contentType: string;
  readonly body: string | undefined;
}

export interface HttpReply {
  readonly status: number;
  /** Absent if the body is not JSON. */
  readonly json: Readonly<Record<string, unknown>> | undefined;
}

function open({ hostname, port }: URL, { tls, route }: HttpRequest, dialer: Dialer): Socket {
  const host = hostname.replace(/^\[|\]$/g, '');
  const socket = dialer.socket(route).connect(Number(port || (tls ? 443 : 80)), host);
  return tls ? connectTls({ socket, ...tlsOptionsOf(tls, host, dialer.secrets) }) : socket;
}

async function readJson(response: IncomingMessage): Promise<HttpReply['json']> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response) {
    bytes += chunk.length;
    if (bytes > REPLY_BYTES_MAX) throw new Error(`its reply is larger than ${REPLY_BYTES_MAX >> 20} MiB`);
    chunks.push(chunk);
  }
  try {
    return JSON.parse(Buffer.concat(chunks).toString()) ?? undefined;
  } catch {
    return undefined;
  }
}

/** Redirects are not followed, so credentials go only to the URL that was given. */
export async function requestJson(wanted: HttpRequest, dialer: Dialer): Promise<HttpReply> {
  const { method, auth, contentType, body } = wanted;
  const target = new URL(wanted.url);
  const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
  try {
    const outgoing = request({
      method,
      path: target.pathname + target.search,
      auth,
      headers: { host: target.host, 'content-type': contentType, connection: 'close' },
      createConnection: () => open(target, wanted, dialer),
      signal,
    });
    // After the reply has begun, its stream fails too.
    outgoing.on('error', () => {});
    const [response] = (await once(outgoing.end(body), 'response')) as [IncomingMessage];
    return { status: response.statusCode ?? 0, json: await readJson(response) };
  } catch (cause) {
    throw signal.aborted ? new Error('it does not answer', { cause }) : cause;
  }
}
