// Keeps a replica connected to whichever coordinator leads.
import { readFileSync } from 'node:fs';
import type { ClientRequest } from 'node:http';
import type { Socket } from 'node:net';
import type { Logger } from 'pino';
import { Backoff, type BackoffPolicy } from '../timing/backoff.ts';
import type { Clock } from '../timing/clock.ts';
import { pause } from '../timing/pause.ts';
import type { Replica } from './replica.ts';

export interface DialOptions {
  /** The coordinator's HTTP port, such as `http://host:6876`. */
  readonly coordinatorUrl: string;
  readonly replicaId: string;
  readonly token: string;
  /** A file of certificate authorities to trust besides the usual ones. It is read at each dial. */
  readonly tlsCa?: string;
  readonly tlsServerName?: string;
  readonly clock: Clock;
  readonly signal: AbortSignal;
  readonly logger: Pick<Logger, 'info' | 'warn'>;
  onConnected?(connected: boolean): void;
}

const DIAL_TIMEOUT_MS = 5000;
const REDIALS: BackoffPolicy = { firstMs: 100, maxMs: 1000 };

/** Dials the coordinator, and dials again whenever the connection ends, until the signal aborts. */
export async function runReplica(replica: Replica, options: DialOptions): Promise<void> {
  const { clock, signal, logger } = options;
  let lastProblem: string | undefined;
  const backoff = new Backoff(REDIALS);
  while (!signal.aborted) {
    try {
      const socket = await dial(options);
      const hangUp = (): void => void socket.destroy();
      signal.addEventListener('abort', hangUp);
      lastProblem = undefined;
      logger.info('connected to the coordinator');
      options.onConnected?.(true);
      // Only a welcome counts as success: a coordinator takes the connection of a replica that it then refuses.
      const welcomed = (): void => backoff.reset();
      await replica.serve(socket, welcomed).finally(() => {
        signal.removeEventListener('abort', hangUp);
        logger.info('disconnected from the coordinator');
        options.onConnected?.(false);
      });
    } catch (error) {
      const { message } = error as Error;
      if (message !== lastProblem && !signal.aborted) logger.warn({ err: error }, 'cannot serve the coordinator');
      lastProblem = message;
    }
    await pause(clock, backoff.nextMs(), signal);
  }
  replica.stop();
}

async function requestFor(
  url: URL,
  { token, signal, tlsCa, tlsServerName }: DialOptions,
): Promise<() => ClientRequest> {
  const headers = { connection: 'Upgrade', upgrade: 'freshet-replica', authorization: `Bearer ${token}` };
  const common = { headers, signal, agent: false, timeout: DIAL_TIMEOUT_MS };
  if (url.protocol === 'http:') {
    const { request } = await import('node:http');
    return () => request(url, common);
  }
  const [{ request }, { rootCertificates }] = await Promise.all([import('node:https'), import('node:tls')]);
  const ca = tlsCa === undefined ? undefined : [...rootCertificates, readFileSync(tlsCa, 'utf8')];
  return () => request(url, { ...common, ca, servername: tlsServerName });
}

async function dial(options: DialOptions): Promise<Socket> {
  const url = new URL(`/replicas/${encodeURIComponent(options.replicaId)}`, options.coordinatorUrl);
  const dialing = (await requestFor(url, options))();
  return new Promise((resolve, reject) => {
    dialing.on('upgrade', (_, socket, head) => {
      socket.setTimeout(0).setNoDelay(true).unshift(head);
      resolve(socket);
    });
    dialing.on('response', ({ statusCode }) =>
      dialing.destroy(new Error(`${url.origin} refused it with status ${statusCode}`)),
    );
    dialing.on('timeout', () => dialing.destroy(new Error(`${url.origin} did not answer`)));
    dialing.on('error', reject).end();
  });
}
