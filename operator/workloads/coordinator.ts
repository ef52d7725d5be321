import type { EnvironmentSpec } from '../api/environment.ts';
import {
  type EnvironmentIdentity,
  fromSecret,
  HTTP_PORT,
  type Image,
  type Manifest,
  metadataOf,
  namesOf,
  SQL_PORT,
  selectorOf,
  singlePod,
} from './common.ts';

const PORTS = Object.entries({ sql: SQL_PORT, http: HTTP_PORT });

function secret(environment: EnvironmentIdentity, name: string, stringData: Record<string, string>): Manifest {
  return { apiVersion: 'v1', kind: 'Secret', metadata: metadataOf(environment, name), stringData };
}

export function superuserSecret(environment: EnvironmentIdentity, password: string, clusterDomain: string): Manifest {
  const { superuserSecret, serviceHost } = namesOf(environment);
  const username = 'materialize';
  const uri = `postgres://${username}:${encodeURIComponent(password)}@${serviceHost}.${clusterDomain}:${SQL_PORT}/materialize`;
  return secret(environment, superuserSecret, { username, password, uri });
}

export function tokenSecret(environment: EnvironmentIdentity, token: string): Manifest {
  return secret(environment, namesOf(environment).tokenSecret, { token });
}

export function sqlService(environment: EnvironmentIdentity): Manifest {
  const selector = selectorOf(environment, 'coordinator');
  return {
    apiVersion: 'v1',
    kind: 'Service',
    metadata: metadataOf(environment, namesOf(environment).service, selector),
    spec: { selector, ports: PORTS.map(([name, port]) => ({ name, port, targetPort: name })) },
  };
}

/** `credentialsVersion` changes with the Secrets, and so restarts the pod, which reads them only when it starts. */
export function coordinatorWorkload(
  environment: EnvironmentIdentity,
  spec: EnvironmentSpec,
  image: Image,
  credentialsVersion: string,
): Manifest {
  const names = namesOf(environment);
  const { size, storageClassName } = spec.storage.volume;
  const claim = { accessModes: ['ReadWriteOnce'], storageClassName, resources: { requests: { storage: size } } };
  return singlePod(environment, image, {
    name: names.coordinator,
    selector: selectorOf(environment, 'coordinator'),
    labels: { 'freshet.dev/credentials': credentialsVersion },
    container: {
      name: 'coordinator',
      args: ['serve', '--host=0.0.0.0', '--data-dir=/data/freshet', '--external-replicas', '--log-level=info'],
      env: [
        fromSecret('FRESHET_SUPERUSER_PASSWORD', names.superuserSecret, 'password'),
        fromSecret('FRESHET_REPLICA_TOKEN', names.tokenSecret, 'token'),
      ],
      ports: PORTS.map(([name, containerPort]) => ({ name, containerPort })),
      resources: { requests: { cpu: '100m', memory: '512Mi' } },
      volumeMounts: [{ name: 'data', mountPath: '/data' }],
    },
    extra: {
      volumeClaimTemplates: [{ metadata: { name: 'data' }, spec: claim }],
      persistentVolumeClaimRetentionPolicy: { whenDeleted: spec.deletionPolicy, whenScaled: 'Retain' },
    },
  });
}
