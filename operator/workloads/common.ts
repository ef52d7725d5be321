// What the objects of an Environment share: names, labels, ownership and the shape of a pod.
import { createHash } from 'node:crypto';
import { API_VERSION } from '../api/kinds.ts';

export const SQL_PORT = 6875;
export const HTTP_PORT = 6876;
export const MANAGED_LABELS = { 'app.kubernetes.io/managed-by': 'freshet-operator' };
export const ENVIRONMENT_LABEL = 'freshet.dev/environment';
export const REPLICA_LABEL = 'freshet.dev/replica';

/** A StatefulSet's name goes into a label of 63 characters, together with a hash. */
const NAME_LENGTH_MAX = 52;
const USER_ID = 1000;

export interface EnvironmentIdentity {
  readonly namespace: string;
  readonly name: string;
  readonly uid: string;
}

export interface Image {
  readonly image: string;
  readonly imagePullPolicy?: string;
}

export interface Manifest {
  readonly apiVersion: string;
  readonly kind: string;
  readonly metadata: { readonly name: string; readonly namespace: string; readonly [field: string]: unknown };
  readonly [field: string]: unknown;
}

export function shortHash(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 8);
}

/** `text` if it is fit for any name or label; otherwise what is left of it, made unique by a hash. */
export function safeName(text: string): string {
  if (text.length <= NAME_LENGTH_MAX && /^[a-z]([-a-z0-9]*[a-z0-9])?$/.test(text)) return text;
  const readable = text
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .replace(/^(?![a-z])/, 'x');
  return `${readable.slice(0, NAME_LENGTH_MAX - 9)}-${shortHash(text)}`;
}

export function namesOf({ name, namespace }: EnvironmentIdentity) {
  const service = safeName(`${name}-sql`);
  return {
    service,
    serviceHost: `${service}.${namespace}.svc`,
    coordinator: safeName(`${name}-coordinator`),
    superuserSecret: safeName(`${name}-superuser`),
    tokenSecret: safeName(`${name}-replica-token`),
  };
}

export function selectorOf(environment: EnvironmentIdentity, component: string): Record<string, string> {
  return {
    'app.kubernetes.io/name': 'freshet',
    'app.kubernetes.io/component': component,
    [ENVIRONMENT_LABEL]: safeName(environment.name),
  };
}

/** The Environment owns the object, so that Kubernetes collects it. */
export function metadataOf(environment: EnvironmentIdentity, name: string, labels: object = {}): Manifest['metadata'] {
  const { namespace, uid } = environment;
  const owner = { apiVersion: API_VERSION, kind: 'Environment', name: environment.name, uid, controller: true };
  return { name, namespace, labels: { ...labels, ...MANAGED_LABELS }, ownerReferences: [owner] };
}

export function fromSecret(name: string, secret: string, key: string): object {
  return { name, valueFrom: { secretKeyRef: { name: secret, key } } };
}

export interface Workload {
  readonly name: string;
  readonly selector: Record<string, string>;
  readonly labels?: Record<string, string>;
  /** It must have a port named `http`, which serves /readyz and /livez. */
  readonly container: object;
  readonly volumes?: readonly object[];
  readonly terminationGracePeriodSeconds?: number;
  /** More fields for the StatefulSet's spec. */
  readonly extra?: object;
}

/** One pod with a stable identity, which meets the `restricted` Pod Security level. */
export function singlePod(environment: EnvironmentIdentity, image: Image, workload: Workload): Manifest {
  const labels = { ...workload.selector, ...workload.labels };
  const probe = (path: string, periodSeconds: number, failureThreshold: number) => ({
    httpGet: { path, port: 'http' },
    periodSeconds,
    failureThreshold,
    timeoutSeconds: 5,
  });
  const container = {
    ...image,
    ...workload.container,
    startupProbe: probe('/livez', 1, 600),
    readinessProbe: probe('/readyz', 2, 5),
    livenessProbe: probe('/livez', 10, 12),
    securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } },
  };
  const pod = {
    automountServiceAccountToken: false,
    // A Service named freshet-sql would set FRESHET_SQL_PORT, which is also a flag of ours.
    enableServiceLinks: false,
    securityContext: {
      runAsNonRoot: true,
      runAsUser: USER_ID,
      runAsGroup: USER_ID,
      fsGroup: USER_ID,
      fsGroupChangePolicy: 'OnRootMismatch',
      seccompProfile: { type: 'RuntimeDefault' },
    },
    containers: [container],
    volumes: workload.volumes,
    terminationGracePeriodSeconds: workload.terminationGracePeriodSeconds,
  };
  return {
    apiVersion: 'apps/v1',
    kind: 'StatefulSet',
    metadata: metadataOf(environment, workload.name, labels),
    spec: {
      replicas: 1,
      serviceName: namesOf(environment).service,
      // With the default policy, a pod that never became ready would block the update that mends it.
      podManagementPolicy: 'Parallel',
      selector: { matchLabels: workload.selector },
      template: { metadata: { labels }, spec: pod },
      ...workload.extra,
    },
  };
}
