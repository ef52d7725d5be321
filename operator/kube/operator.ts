import { KubeConfig } from '@kubernetes/client-node/dist/config.js';
import type { Logger } from 'pino';
import { API_VERSION, KINDS, keyOf } from '../api/kinds.ts';
import { Controller } from '../reconcile/controller.ts';
import type { Manifest } from '../workloads/common.ts';
import { KubeClient, pathOf } from './client.ts';
import { KubePlatform } from './platform.ts';
import type { WorkloadSettings } from './workloads.ts';

export interface OperatorOptions extends WorkloadSettings {
  /** The only namespace to watch; all of them if absent. */
  readonly namespace?: string;
  /** Without one, the pod's service account is used. */
  readonly kubeconfig?: string;
  /** Applied at start. A chart cannot, in the same release that installs the CRD. */
  readonly defaultEnvironment?: Manifest;
  readonly log: Logger;
}

function clientOf(kubeconfig: string | undefined): KubeClient {
  const config = new KubeConfig();
  if (kubeconfig !== undefined) config.loadFromFile(kubeconfig);
  else if (process.env.KUBERNETES_SERVICE_HOST) config.loadFromCluster();
  else throw new Error('not running in a pod: name a cluster with --kubeconfig');
  return new KubeClient(config);
}

/** Resolves once it is reconciling, which it does until `signal` aborts. */
export async function startOperator(options: OperatorOptions, signal: AbortSignal): Promise<{ stop(): Promise<void> }> {
  const { log, defaultEnvironment } = options;
  const client = clientOf(options.kubeconfig);
  const platform: KubePlatform = new KubePlatform(client, {
    ...options,
    onChange: (namespace) => controller.wake(namespace),
    warn: (message) => log.warn(message),
    onStatus: (resource, { reason, message }) =>
      log.info({ namespace: resource.namespace, resource: keyOf(resource), reason }, message),
  });
  const controller = new Controller(platform, (namespace, message) => log.warn({ namespace }, message));
  await platform.start(signal);
  if (defaultEnvironment !== undefined && !signal.aborted) {
    const { namespace, name } = defaultEnvironment.metadata;
    const collection = { apiVersion: API_VERSION, plural: KINDS.Environment.plural };
    await client.apply(pathOf(collection, namespace, name), defaultEnvironment);
  }
  return controller;
}
