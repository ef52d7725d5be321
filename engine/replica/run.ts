import { request } from 'node:http';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { serveCoordinator } from './serve.ts';

export interface ReplicaOptions {
  /** The coordinator's HTTP port, such as `http://host:6876`. */
  readonly coordinatorUrl: string;
  readonly replicaId: string;
  readonly token: string;
  readonly filesRoot?: string;
  readonly signal: AbortSignal;
  onConnected?(connected: boolean): void;
}

const DIAL_TIMEOUT_MS = 5000;
const REDIAL_MS_MAX = 2000;
const KEEP_ALIVE_MS = 5000;

/** Dials the coordinator, and dials again whenever the connection ends, until the signal aborts. */
export async function runReplica(options: ReplicaOptions): Promise<void> {
  const { signal } = options;
  let lastProblem: string | undefined;
  for (let failures = 0; !signal.aborted; failures++) {
    try {
      const socket = await dial(options);
      const hangUp = (): void => void socket.destroy();
      signal.addEventListener('abort', hangUp);
      failures = 0;
      options.onConnected?.(true);
      await serveCoordinator(socket, options.filesRoot).finally(() => {
        signal.removeEventListener('abort', hangUp);
        options.onConnected?.(false);
      });
    } catch (error) {
      const problem = `replica ${options.replicaId}: ${(error as Error).message}`;
      if (problem !== lastProblem && !signal.aborted) console.error(problem);
      lastProblem = problem;
    }
    await sleep(Math.min(100 * 2 ** failures, REDIAL_MS_MAX), undefined, { signal }).catch(() => {});
  }
}

function dial({ coordinatorUrl, replicaId, token, signal }: ReplicaOptions): Promise<Socket> {
  const headers = { connection: 'Upgrade', upgrade: 'freshet-replica', authorization: `Bearer ${token}` };
  const url = new URL(`/replicas/${encodeURIComponent(replicaId)}`, coordinatorUrl);
  return new Promise((resolve, reject) => {
    const dialing = request(url, { headers, signal, agent: false, timeout: DIAL_TIMEOUT_MS });
    dialing.on('upgrade', (_, socket, head) => {
      socket.setTimeout(0).setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS).unshift(head);
      resolve(socket);
    });
    dialing.on('response', ({ statusCode }) =>
      dialing.destroy(new Error(`${url.origin} refused it with status ${statusCode}`)),
    );
    dialing.on('timeout', () => dialing.destroy(new Error(`${url.origin} did not answer`)));
    dialing.on('error', reject).end();
  });
}
