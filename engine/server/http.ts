import { createHash, timingSafeEqual } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import type { Registry } from 'prom-client';
import type { Frontend } from '../coordinator/client.ts';
import { notSupported } from '../repr/error.ts';
import { type Listener, type ListenOptions, listen } from './listen.ts';

export interface HttpOptions extends ListenOptions {
  readonly replicaToken: string;
  readonly registry: Pick<Registry, 'contentType' | 'metrics'>;
}

interface Reply {
  readonly status: number;
  readonly body: string;
  readonly contentType?: string;
}

const REPLICA_PROTOCOL = 'freshet-replica';
const REPLICA_KEEPALIVE_MS = 10_000;

export function isLoopback(hostname: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(hostname);
}

/**
 * A browser names the page's origin in `Origin`. A page that points its own domain at 127.0.0.1 passes that check, but
 * gives itself away in `Host`.
 */
function isForeign(request: IncomingMessage, listenHost: string): boolean {
  const { origin, host = '' } = request.headers;
  if (isLoopback(listenHost) && !isLoopback(host.replace(/:\d+$/, ''))) return true;
  return origin !== undefined && origin !== `http://${host}` && origin !== `https://${host}`;
}

function showsToken(request: IncomingMessage, token: string): boolean {
  const digest = (text: string) => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(request.headers.authorization ?? ''), digest(`Bearer ${token}`));
}

async function route(request: IncomingMessage, options: HttpOptions): Promise<Reply> {
  if (isForeign(request, options.host)) return { status: 403, body: 'requests from another origin are refused\n' };
  switch (request.url?.split('?')[0]) {
    case '/readyz':
    case '/livez':
      return { status: 200, body: 'ok\n' };
    case '/metrics':
      return { status: 200, body: await options.registry.metrics(), contentType: options.registry.contentType };
    case '/api/sql': {
      const { code, message } = notSupported('SQL over HTTP');
      return { status: 501, body: JSON.stringify({ error: { code, message } }), contentType: 'application/json' };
    }
    default:
      return { status: 404, body: 'not found; try /readyz, /livez or /metrics\n' };
  }
}

function send(response: ServerResponse, { status, body, contentType = 'text/plain; charset=utf-8' }: Reply): void {
  response.writeHead(status, { 'Content-Type': contentType, 'X-Content-Type-Options': 'nosniff' }).end(body);
}

function upgrade(request: IncomingMessage, head: Buffer, frontend: Frontend, options: HttpOptions): void {
  const socket: Socket = request.socket;
  const refuse = (status: number) => {
    socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`);
    socket.destroySoon();
  };
  socket.on('error', () => socket.destroy());
  const replicaId = /^\/replicas\/([\w-]+)$/.exec(request.url ?? '')?.[1];
  if (isForeign(request, options.host)) return refuse(403);
  if (replicaId === undefined || request.headers.upgrade !== REPLICA_PROTOCOL) return refuse(404);
  if (!showsToken(request, options.replicaToken)) return refuse(401);

  socket.setNoDelay(true).setKeepAlive(true, REPLICA_KEEPALIVE_MS);
  socket.write(`HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: ${REPLICA_PROTOCOL}\r\n\r\n`);
  if (head.length > 0) socket.unshift(head);
  try {
    frontend.acceptReplica(replicaId, socket);
  } catch {
    // The catalog no longer lists this replica; it redials until its process is stopped.
    socket.destroySoon();
  }
}

export function listenHttp(frontend: Frontend, options: HttpOptions): Promise<Listener> {
  const server = createServer((request, response) => {
    route(request, options).then(
      (reply) => send(response, reply),
      (error: unknown) => send(response, { status: 500, body: `${String(error)}\n` }),
    );
  });
  server.on('upgrade', (request, _socket, head) => upgrade(request, head, frontend, options));
  return listen(server, options, '--http-port');
}
