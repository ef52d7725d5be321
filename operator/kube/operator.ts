import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import { API_VERSION, KINDS, keyOf, type Resource } from '../api/kinds.ts';
import { Controller } from '../reconcile/controller.ts';
import { messageOf } from '../reconcile/failure.ts';
import type { Manifest } from '../workloads/common.ts';
import { connect, pathOf } from './client.ts';
import { isBeingDeleted, releaseAll } from './finalizers.ts';
import { Lease } from './lease.ts';
import { operatorMetrics } from './metrics.ts';
import type { WorkloadSettings } from './owned.ts';
import { KubePlatform } from './platform.ts';

/** A pass that is stuck must not use up the time for what follows it. */
const LAST_PASS_MS_MAX = 3000;

export interface OperatorOptions extends WorkloadSettings {
  /** The only namespace to watch; all of them if absent. */
  readonly namespace?: string;
  readonly kubeconfig?: string;
  /** The name of the Lease, in `operatorNamespace`. */
  readonly lease: string;
  /** Applied at start. A chart cannot, in the same release that installs the CRD. */
  readonly defaultEnvironment?: Manifest;
  readonly log: Logger;
  readonly registry: Registry;
  /** Called when it is able to lead, whether or not it does. */
  onReady(): void;
}

const about = (resource: Resource) => ({ namespace: resource.namespace, resource: keyOf(resource) });

/** Runs until `signal` aborts. Rejects if it loses the lead, and the process must then end. */
export async function runOperator(options: OperatorOptions, signal: AbortSignal): Promise<void> {
  const { log, defaultEnvironment, operatorNamespace } = options;
  const warn = (message: string) => log.warn(message);
  const client = connect(options.kubeconfig);
  let isLeading = false;
  const platform: KubePlatform = new KubePlatform(client, {
    ...options,
    warn,
    onChange(namespace) {
      if (isLeading) controller.wake(namespace);
    },
    onStatus: (resource, { reason, message }) => log.info({ ...about(resource), reason }, message),
    onAction(resource, effect) {
      metrics.countAction(resource, effect !== undefined);
      if (effect) log.info(about(resource), `${effect.verb} ${effect.what}`);
    },
  });
  const controller: Controller = new Controller(platform, {
    warn: (namespace, message) => log.warn({ namespace }, message),
    onPass: (...pass) => metrics.countPass(...pass),
  });
  const resources = () =>
    isLeading ? platform.namespaces().flatMap((namespace) => platform.resources(namespace)) : [];
  const metrics = operatorMetrics(options.registry, resources);
  await platform.start(signal);
  if (defaultEnvironment !== undefined && !signal.aborted) {
    const { namespace, name } = defaultEnvironment.metadata;
    await client.apply(
      pathOf({ apiVersion: API_VERSION, plural: KINDS.Environment.plural }, namespace, name),
      defaultEnvironment,
    );
  }
  options.onReady();

  const identity = options.kubeconfig ? `${hostname()}-${process.pid}` : hostname();
  const lease = new Lease(client, { namespace: operatorNamespace, name: options.lease, identity, warn });
  await lease.acquire(signal);
  if (signal.aborted) return;
  log.info(`leading, and watching ${options.namespace ?? 'every namespace'}`);
  metrics.leader.set(1);
  isLeading = true;
  for (const namespace of platform.namespaces()) controller.wake(namespace);
  await lease.hold(signal);

  await Promise.race([controller.stop(), sleep(LAST_PASS_MS_MAX)]);
  try {
    // Kubernetes deletes a namespace's pods before the rest, so there would be nobody to let its resources go.
    if (await isBeingDeleted(client, operatorNamespace)) await releaseAll(client, options.namespace);
    else await lease.release();
  } catch (error) {
    warn(`cannot tidy up: ${messageOf(error)}`);
  }
}
