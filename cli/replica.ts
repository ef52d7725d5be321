import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { destination, pino } from 'pino';
import { Gauge, Registry } from 'prom-client';
import { Replica } from '../engine/replica/replica.ts';
import { runReplica } from '../engine/replica/dial.ts';
import { realClock } from '../engine/timing/clock.ts';
import { type HealthFlags, serveHealth } from './health.ts';
import { shutdownSignal } from './shutdown.ts';

interface ReplicaFlags extends HealthFlags {
  readonly coordinatorUrl: string;
  readonly replicaId: string;
  readonly replicaToken: string;
  readonly filesRoot?: string;
  readonly spillDir?: string;
  readonly spillBytes?: number;
  readonly tlsCa?: string;
  readonly tlsServerName?: string;
  readonly logLevel: string;
}

function metricsOf(running: Replica, isConnected: () => boolean): Registry {
  const registry = new Registry();
  const gauges: [name: string, help: string, value: () => number][] = [
    ['freshet_process_connected', '1 while the replica is connected to a coordinator.', () => Number(isConnected())],
    ['freshet_process_dataflows', 'The dataflows that it runs.', () => running.jobCount],
    ['freshet_process_private_memory_bytes', 'Its memory, without mapped files.', () => running.usage.memoryBytes],
    ['freshet_process_state_bytes', 'Its state, in memory or spilled.', () => running.usage.stateBytes],
    ['freshet_process_spilled_bytes', 'Its state on scratch disk.', () => running.usage.spilledBytes],
    ['freshet_process_cpu_cores', 'The CPU that it used in the last second.', () => running.usage.cpuNanoCores / 1e9],
  ];
  for (const [name, help, value] of gauges) {
    registry.registerMetric(
      new Gauge({
        name,
        help,
        registers: [],
        collect() {
          this.set(value());
        },
      }),
    );
  }
  return registry;
}

export async function replica(flags: ReplicaFlags): Promise<void> {
  const { coordinatorUrl, replicaId, filesRoot, spillDir, spillBytes } = flags;
  if (!URL.canParse(coordinatorUrl) || !/^https?:\/\//.test(coordinatorUrl)) {
    throw new Error('--coordinator-url must look like http://host:6876');
  }
  const signal = shutdownSignal();
  const running = new Replica({
    filesRoot: filesRoot ? resolve(filesRoot) : undefined,
    spillDir: resolve(spillDir || tmpdir()),
    spillBytes,
  });
  let isConnected = false;
  await serveHealth(
    flags,
    () => isConnected,
    metricsOf(running, () => isConnected),
  );
  await runReplica(running, {
    coordinatorUrl,
    replicaId,
    token: flags.replicaToken,
    tlsCa: flags.tlsCa || undefined,
    tlsServerName: flags.tlsServerName || undefined,
    clock: realClock,
    signal,
    logger: pino({ level: flags.logLevel }, destination({ fd: 2, sync: true })).child({ replicaId }),
    onConnected: (connected) => (isConnected = connected),
  });
}
