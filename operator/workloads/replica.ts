import type { ClusterSize } from '../api/cluster.ts';
import {
  type EnvironmentIdentity,
  fromSecret,
  HTTP_PORT,
  type Image,
  type Manifest,
  namesOf,
  REPLICA_LABEL,
  safeName,
  selectorOf,
  singlePod,
} from './common.ts';

/** A replica computes on one thread, so no size asks for more than a core. */
const SIZES: Record<ClusterSize, { cpu: string; memory: string }> = {
  '3xsmall': { cpu: '100m', memory: '512Mi' },
  '2xsmall': { cpu: '250m', memory: '1Gi' },
  xsmall: { cpu: '500m', memory: '2Gi' },
  small: { cpu: '1', memory: '4Gi' },
  medium: { cpu: '1', memory: '8Gi' },
  large: { cpu: '1', memory: '16Gi' },
  xlarge: { cpu: '1', memory: '32Gi' },
};

export interface ReplicaPlan {
  readonly id: string;
  /** The name of its Cluster; for a cluster that was made in SQL, its name there. */
  readonly cluster: string;
  readonly size: string;
  readonly scratch: { readonly size: string | undefined } | undefined;
}

export function replicaWorkload(
  environment: EnvironmentIdentity,
  { id, cluster, size, scratch }: ReplicaPlan,
  image: Image,
  credentialsVersion: string,
): Manifest {
  const names = namesOf(environment);
  const requests = SIZES[size as ClusterSize];
  const isLabelValue = /^[a-z0-9]([\w.-]{0,61}[a-z0-9])?$/i.test(cluster);
  return singlePod(environment, image, {
    name: safeName(`${environment.name}-${cluster.replaceAll('_', '-')}-${id}`),
    selector: { ...selectorOf(environment, 'replica'), [REPLICA_LABEL]: id },
    labels: {
      'freshet.dev/cluster': isLabelValue ? cluster : safeName(cluster),
      'freshet.dev/credentials': credentialsVersion,
    },
    container: {
      name: 'replica',
      args: [
        'replica',
        `--coordinator-url=http://${names.serviceHost}:${HTTP_PORT}`,
        `--replica-id=${id}`,
        '--host=0.0.0.0',
        `--health-port=${HTTP_PORT}`,
      ],
      env: [
        fromSecret('FRESHET_REPLICA_TOKEN', names.tokenSecret, 'token'),
        // A small young generation, as local replicas have.
        { name: 'NODE_OPTIONS', value: '--max-semi-space-size=4' },
      ],
      ports: [{ name: 'http', containerPort: HTTP_PORT }],
      resources: { requests, limits: { memory: requests.memory } },
      volumeMounts: scratch && [{ name: 'scratch', mountPath: '/tmp' }],
    },
    volumes: scratch && [{ name: 'scratch', emptyDir: { sizeLimit: scratch.size } }],
    // It has nothing to save, and does not hear a signal that comes while it starts.
    terminationGracePeriodSeconds: 3,
  });
}
