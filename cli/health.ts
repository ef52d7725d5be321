import { createServer } from 'node:http';
import { listen } from '../engine/server/listen.ts';

export interface HealthFlags {
  readonly host: string;
  readonly healthPort?: number;
}

/** Answers a pod's probes for as long as the process lives, if a port is given. */
export async function serveHealth({ host, healthPort }: HealthFlags, isReady: () => boolean): Promise<void> {
  if (healthPort === undefined) return;
  const server = createServer(({ url }, response) => {
    if (url === '/livez' || (url === '/readyz' && isReady())) response.end('ok\n');
    else response.writeHead(url === '/readyz' ? 503 : 404).end();
  });
  await listen(server, { host, port: healthPort }, '--health-port');
}
