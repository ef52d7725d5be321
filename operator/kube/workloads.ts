// Makes an Environment's Kubernetes objects exist.
import { randomBytes } from 'node:crypto';
import type { EnvironmentSpec } from '../api/environment.ts';
import type { Verdict } from '../api/status.ts';
import type { Endpoint } from '../reconcile/platform.ts';
import {
  ENVIRONMENT_LABEL,
  type EnvironmentIdentity,
  type Image,
  type Manifest,
  namesOf,
  REPLICA_LABEL,
  SQL_PORT,
  safeName,
  shortHash,
} from '../workloads/common.ts';
import { coordinatorWorkload, sqlService, superuserSecret, tokenSecret } from '../workloads/coordinator.ts';
import { type ReplicaPlan, replicaWorkload } from '../workloads/replica.ts';
import { hasStatus, type KubeClient, type KubeObject, pathOf } from './client.ts';
import type { Mirror } from './mirror.ts';
import type { Secrets } from './secrets.ts';

const HASH_ANNOTATION = 'freshet.dev/applied';

export interface WorkloadSettings extends Image {
  readonly clusterDomain: string;
}

interface Known {
  readonly secrets: Secrets;
  readonly services: Mirror;
  readonly statefulSets: Mirror;
}

const randomToken = () => randomBytes(24).toString('hex');

export class Workloads {
  readonly #client: KubeClient;
  readonly #known: Known;
  readonly #settings: WorkloadSettings;

  constructor(client: KubeClient, known: Known, settings: WorkloadSettings) {
    this.#client = client;
    this.#known = known;
    this.#settings = settings;
  }

  async runCoordinator(environment: EnvironmentIdentity, spec: EnvironmentSpec): Promise<Endpoint | Verdict> {
    const { secrets, services, statefulSets } = this.#known;
    const names = namesOf(environment);
    const superuser = await secrets.getOrCreate(
      superuserSecret(environment, randomToken(), this.#settings.clusterDomain),
    );
    const password = superuser.data.get('password')?.toString();
    if (!password)
      return { reason: 'WaitingForDependency', message: `Secret "${names.superuserSecret}" has no password` };
    // The token is random, which makes the hash useless for guessing the password.
    const credentialsVersion = shortHash((await this.#token(environment)) + password);
    try {
      await this.#apply(services, sqlService(environment));
      const workload = coordinatorWorkload(environment, spec, this.#image(spec), credentialsVersion);
      const { status } = await this.#apply(statefulSets, workload);
      if (status?.readyReplicas) return { host: names.serviceHost, port: SQL_PORT, password };
      return { reason: 'Starting', message: `waiting for the pod ${names.coordinator}-0 to be ready` };
    } catch (error) {
      if (hasStatus(error, 422)) return { reason: 'InvalidSpec', message: `Kubernetes refuses it: ${error.message}` };
      throw error;
    }
  }

  async runReplicas(
    environment: EnvironmentIdentity,
    spec: EnvironmentSpec,
    plans: readonly ReplicaPlan[],
  ): Promise<void> {
    const { statefulSets } = this.#known;
    const credentialsVersion = shortHash(await this.#token(environment));
    const wanted = plans.map((plan) => replicaWorkload(environment, plan, this.#image(spec), credentialsVersion));
    const names = new Set(wanted.map(({ metadata }) => metadata.name));
    for (const { metadata } of statefulSets.list(environment.namespace)) {
      const { name, namespace, labels = {}, deletionTimestamp } = metadata;
      const isOurReplica = REPLICA_LABEL in labels && labels[ENVIRONMENT_LABEL] === safeName(environment.name);
      if (!isOurReplica || names.has(name) || deletionTimestamp) continue;
      await this.#client.request('DELETE', pathOf(statefulSets.collection, namespace, name)).catch((error: unknown) => {
        if (!hasStatus(error, 404)) throw error;
      });
    }
    for (const manifest of wanted) await this.#apply(statefulSets, manifest);
  }

  async #token(environment: EnvironmentIdentity): Promise<string> {
    const secret = await this.#known.secrets.getOrCreate(tokenSecret(environment, randomToken()));
    return secret.data.get('token')?.toString() ?? '';
  }

  #image(spec: EnvironmentSpec): Image {
    return { image: spec.image ?? this.#settings.image, imagePullPolicy: this.#settings.imagePullPolicy };
  }

  /** Writes only if the object is missing, or was applied from a different manifest. */
  async #apply(mirror: Mirror, manifest: Manifest): Promise<KubeObject> {
    const { namespace, name } = manifest.metadata;
    const hash = shortHash(JSON.stringify(manifest));
    const existing = mirror.get(namespace, name);
    if (existing?.metadata.annotations?.[HASH_ANNOTATION] === hash) return existing;
    const metadata = { ...manifest.metadata, annotations: { [HASH_ANNOTATION]: hash } };
    const written = await this.#client.apply(pathOf(mirror.collection, namespace, name), { ...manifest, metadata });
    mirror.recordWrite(existing, written);
    return written;
  }
}
