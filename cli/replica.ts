import { resolve } from 'node:path';
import { runReplica } from '../engine/replica/run.ts';
import { type HealthFlags, serveHealth } from './health.ts';
import { shutdownSignal } from './shutdown.ts';

interface ReplicaFlags extends HealthFlags {
  readonly coordinatorUrl: string;
  readonly replicaId: string;
  readonly replicaToken: string;
  readonly filesRoot?: string;
}

export async function replica(flags: ReplicaFlags): Promise<void> {
  const { coordinatorUrl, replicaId, filesRoot } = flags;
  if (!URL.canParse(coordinatorUrl) || !coordinatorUrl.startsWith('http://')) {
    throw new Error('--coordinator-url must look like http://host:6876');
  }
  const signal = shutdownSignal();
  let isConnected = false;
  await serveHealth(flags, () => isConnected);
  await runReplica({
    coordinatorUrl,
    replicaId,
    token: flags.replicaToken,
    filesRoot: filesRoot ? resolve(filesRoot) : undefined,
    signal,
    onConnected(connected) {
      if (connected !== isConnected) console.log(`${connected ? 'connected to' : 'lost'} ${coordinatorUrl}`);
      isConnected = connected;
    },
  });
}
