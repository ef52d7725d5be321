// Starts a whole engine: the coordinator, its two ports, and the replicas that run beside it.
import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { destination, type Logger, pino } from 'pino';
import { isSystem } from '../catalog/catalog.ts';
import type { Orchestrator } from '../coordinator/compute/orchestrator.ts';
import { LocalReplicas } from '../coordinator/control/local-replicas.ts';
import { type Coordinator, openCoordinator } from '../coordinator/coordinator.ts';
import { type Backend, KEY_BYTES, openBackend, type StorageLocation } from '../persist/backend.ts';
import type { Candidacy } from '../persist/shared/log.ts';
import { assert } from '../repr/assert.ts';
import { type Clock, realClock } from '../timing/clock.ts';
import { type AccessOptions, Gate } from './access/gate.ts';
import type { Mounts } from './api/routes.ts';
import { sendBackup, sendProfile } from './diagnostics.ts';
import { isLoopback, listenHttp } from './http.ts';
import { Metrics } from './metrics.ts';
import { listenSql } from './pgwire/server.ts';
import { webhookHandler } from './webhook.ts';

export interface Ports {
  /** 0 picks a free port. */
  readonly sqlPort: number;
  readonly httpPort: number;
}

export interface EngineOptions extends StorageLocation, Ports {
  readonly host: string;
  readonly filesRoot?: string;
  readonly superuserPassword?: string;
  /** The key that encrypts secrets, as 64 hex digits. */
  readonly secretsKey?: string;
  readonly access?: Omit<AccessOptions, 'superuserPassword'>;
  /** Whether users' replicas are child processes, or are started by someone else and dial in. */
  readonly replicas: 'local' | 'external';
  readonly replicaToken?: string;
  readonly logLevel?: string;
  readonly clock?: Clock;
  /** Ends a standby's wait, with a rejection. */
  readonly signal?: AbortSignal;
  /** Another coordinator leads. The ports are open, and turn clients away until this one takes over. */
  onStandby?(ports: Ports): void;
}

export interface Engine extends Ports {
  /** Resolves if the engine can no longer commit. It should then be stopped, and started again. */
  readonly lost: Promise<Error>;
  stop(): Promise<void>;
}

const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };

/**
 * Resolves once this engine is the leader. A fault in the options or the storage rejects with one line for the user.
 */
export async function startEngine(options: EngineOptions): Promise<Engine> {
  const { host, superuserPassword, clock = realClock, replicaToken = randomBytes(32).toString('hex') } = options;
  if (!isLoopback(host) && !superuserPassword)
    throw new Error(`listening on ${host} needs a password: set --superuser-password`);
  const secretsKey = options.secretsKey === undefined ? undefined : parseKey(options.secretsKey);
  const filesRoot = options.filesRoot === undefined ? undefined : resolve(options.filesRoot);
  const logger = pino({ level: options.logLevel ?? 'warn' }, destination({ fd: 2, sync: true }));
  const children = new LocalReplicas(logger, clock);
  const orchestrator: Orchestrator = {
    start(id) {
      if (options.replicas === 'local' || isSystem({ id })) children.start(id);
    },
    stop: (id) => children.stop(id),
  };

  let coordinator: Coordinator | undefined;
  const metrics = new Metrics();
  const gate = new Gate(() => coordinator, { ...options.access, superuserPassword }, logger, clock);
  const mounts = (): Mounts => {
    assert(coordinator, 'the routes are mounted once the gate is open');
    return mountsOf(coordinator, clock);
  };
  let http: Awaited<ReturnType<typeof listenHttp>> | undefined;
  let sql: Awaited<ReturnType<typeof listenSql>> | undefined;
  const listen = async (): Promise<Ports> => {
    http ??= await listenHttp(gate, { host, port: options.httpPort, replicaToken, registry: metrics.registry, mounts });
    sql ??= await listenSql(gate, { host, port: options.sqlPort });
    return { sqlPort: sql.port, httpPort: http.port };
  };
  let stopping: Promise<void> | undefined;
  const stop = async (): Promise<void> => {
    for (const part of [sql, children, coordinator, http]) await part?.close();
  };

  try {
    const early = options.logUrl === undefined ? undefined : await listen();
    const backend = await awaitLead(options, logger, () => early && options.onStandby?.(early));
    coordinator = await openCoordinator({
      backend,
      secretsKey,
      filesRoot,
      orchestrator,
      version,
      logger,
      clock,
    });
    metrics.follow(coordinator.observed);
    const ports = await listen();
    const coordinatorUrl = `http://${dialAddress(host)}:${ports.httpPort}`;
    children.begin({ coordinatorUrl, token: replicaToken, filesRoot, spillDir: join(options.dataDir, 'spill') });
    logger.info(ports, 'the coordinator leads');
    return { ...ports, lost: backend.log.lost, stop: () => (stopping ??= stop()) };
  } catch (error) {
    await stop();
    throw error;
  }
}

function parseKey(text: string): Buffer {
  if (!new RegExp(`^[0-9a-f]{${2 * KEY_BYTES}}$`, 'i').test(text))
    throw new Error(`--secrets-key must be ${2 * KEY_BYTES} hex digits`);
  return Buffer.from(text, 'hex');
}

function awaitLead(options: EngineOptions, logger: Logger, onStandby: () => void): Promise<Backend> {
  let reported: string | undefined;
  const candidacy: Candidacy = {
    signal: options.signal,
    standingBy(problem) {
      if (reported === undefined) onStandby();
      if (problem && problem.message !== reported) logger.warn({ err: problem }, 'the standby cannot reach the log');
      reported = problem?.message ?? '';
    },
    onError: (err) => logger.warn({ err }, 'the log cannot be reached, and is tried again'),
  };
  return openBackend(options, candidacy, options.clock);
}

function mountsOf(coordinator: Coordinator, clock: Clock): Mounts {
  return {
    webhook: webhookHandler(coordinator.webhooks, clock),
    profile: (request, response, kind) => sendProfile(coordinator, clock, kind, request, response),
    backup: (_, response) => sendBackup(coordinator, response),
  };
}

/** How a process on this machine reaches a server that listens on `host`. */
function dialAddress(host: string): string {
  if (host === '0.0.0.0') return '127.0.0.1';
  return host.includes(':') ? `[${host === '::' ? '::1' : host}]` : host;
}
