// The HTTP port: encryption, the origin check, probes, metrics and replicas. The rest is in api/, loaded on demand.
import { createHash, timingSafeEqual } from 'node:crypto';
import {
  createServer,
  type IncomingMessage,
  type RequestListener,
  type Server,
  type ServerResponse,
  STATUS_CODES,
} from 'node:http';
import type { Socket } from 'node:net';
import type { Registry } from 'prom-client';
import type { Certificate } from './access/certificate.ts';
import { addressOf, type Gate } from './access/gate.ts';
import type { Mounts } from './api/routes.ts';
import { type Listener, type ListenOptions, listen } from './listen.ts';

export interface HttpOptions extends ListenOptions {
  readonly replicaToken: string;
  readonly registry: Pick<Registry, 'contentType' | 'metrics'>;
  /** Called once, when the gate is open. */
  mounts?(): Mounts;
}

const REPLICA_PROTOCOL = 'freshet-replica';
const SOCKET_PATH = '/api/experimental/sql';
const KEEPALIVE_MS = 10_000;
/** The first byte of a TLS connection, with which no HTTP method begins. */
const TLS_HANDSHAKE = 0x16;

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

/** A webhook is called from other sites and through proxies. It trusts no address, and tells its caller nothing. */
const WEBHOOK_PATH = /^\/api\/webhook(\/[^/]+){3}$/;

function isFromThisMachine(socket: Socket): boolean {
  return socket.remoteAddress === socket.localAddress || isLoopback(addressOf(socket));
}

function showsToken(request: IncomingMessage, token: string): boolean {
  const digest = (text: string) => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(request.headers.authorization ?? ''), digest(`Bearer ${token}`));
}

const pathOf = ({ url = '' }: IncomingMessage) => url.split('?')[0];

function send(response: ServerResponse, status: number, body: string, type = 'text/plain; charset=utf-8'): void {
  response.writeHead(status, { 'Content-Type': type }).end(body);
}

function refuseUpgrade(socket: Socket, status: number): void {
  socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`);
  socket.destroySoon();
}

/**
 * Lets the port take TLS beside plain HTTP, so that probes and the replicas on this machine need no certificate to
 * trust.
 */
function acceptTlsToo(server: Server, certificate: Certificate, { clock, stallTimeoutMs }: Gate): void {
  const [speakHttp] = server.listeners('connection');
  server.removeAllListeners('connection').on('connection', (socket: Socket) => {
    const drop = () => void socket.destroy();
    const deadline = clock.after(stallTimeoutMs, drop).unref();
    socket.on('error', drop).once('end', drop);
    socket.once('data', (first: Buffer) => {
      deadline.cancel();
      socket.off('end', drop).pause().unshift(first);
      if (first[0] === TLS_HANDSHAKE) return speakHttp.call(server, certificate.secure(socket));
      speakHttp.call(server, socket);
      socket.resume();
    });
  });
}

class HttpServer {
  readonly #gate: Gate;
  readonly #options: HttpOptions;
  #routes: Promise<RequestListener> | undefined;
  #acceptSocket: Promise<(request: IncomingMessage, head: Buffer) => void> | undefined;

  constructor(gate: Gate, options: HttpOptions) {
    this.#gate = gate;
    this.#options = options;
  }

  async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const gate = this.#gate;
    const { host, registry } = this.#options;
    const path = pathOf(request);
    response.setHeader('X-Content-Type-Options', 'nosniff');
    const isWebhook = request.method === 'POST' && WEBHOOK_PATH.test(path);
    if (!isWebhook && isForeign(request, host))
      return send(response, 403, 'requests from another origin are refused\n');
    if (path === '/metrics') return send(response, 200, await registry.metrics(), registry.contentType);
    if (path === '/livez' || (path === '/readyz' && gate.isOpen)) return send(response, 200, 'ok\n');
    if (!gate.isOpen) return send(response, 503, 'this coordinator is not the leader\n');
    if (gate.lacksEncryption(request.socket)) return send(response, 403, 'TLS is required: use https://\n');
    this.#routes ??= import('./api/routes.ts').then(({ routes }) => routes(gate, this.#options.mounts?.() ?? {}));
    (await this.#routes)(request, response);
  }

  async upgrade(request: IncomingMessage, head: Buffer): Promise<void> {
    const { socket } = request;
    const gate = this.#gate;
    socket.on('error', () => socket.destroy());
    socket.setNoDelay(true).setKeepAlive(true, KEEPALIVE_MS);
    if (isForeign(request, this.#options.host)) return refuseUpgrade(socket, 403);
    if (!gate.isOpen) return refuseUpgrade(socket, 503);
    if (pathOf(request) !== SOCKET_PATH) return this.#acceptReplica(request, head);
    if (gate.lacksEncryption(socket)) return refuseUpgrade(socket, 403);
    this.#acceptSocket ??= import('./api/socket.ts').then(({ socketAcceptor }) => socketAcceptor(gate));
    (await this.#acceptSocket)(request, head);
  }

  #acceptReplica(request: IncomingMessage, head: Buffer): void {
    const { socket } = request;
    const gate = this.#gate;
    const replicaId = /^\/replicas\/([\w-]+)$/.exec(request.url ?? '')?.[1];
    if (replicaId === undefined || request.headers.upgrade !== REPLICA_PROTOCOL) return refuseUpgrade(socket, 404);
    if (gate.lacksEncryption(socket) && !isFromThisMachine(socket)) return refuseUpgrade(socket, 403);
    if (!showsToken(request, this.#options.replicaToken)) return refuseUpgrade(socket, 401);
    socket.write(`HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: ${REPLICA_PROTOCOL}\r\n\r\n`);
    if (head.length > 0) socket.unshift(head);
    try {
      gate.frontend.acceptReplica(replicaId, socket);
    } catch {
      // The catalog no longer lists this replica; it redials until its process is stopped.
      socket.destroySoon();
    }
  }
}

export function listenHttp(gate: Gate, options: HttpOptions): Promise<Listener> {
  const { certificate, stallTimeoutMs } = gate;
  const http = new HttpServer(gate, options);
  const deadlines = {
    headersTimeout: stallTimeoutMs,
    requestTimeout: 4 * stallTimeoutMs,
    connectionsCheckingInterval: Math.ceil(stallTimeoutMs / 2),
  };
  const server = createServer(deadlines, (request, response) => {
    http.answer(request, response).catch((error: unknown) => send(response, 500, `${String(error)}\n`));
  });
  server.on('upgrade', (request, socket, head) => void http.upgrade(request, head).catch(() => socket.destroy()));
  if (certificate !== undefined) acceptTlsToo(server, certificate, gate);
  return listen(server, options, '--http-port');
}
