// Resources from an API server, and engines as pods.
import { isDeepStrictEqual } from 'node:util';
import type { EnvironmentSpec } from '../api/environment.ts';
import { API_VERSION, KIND_NAMES, KINDS, type Kind, type Resource } from '../api/kinds.ts';
import { type Status, statusOf, type Verdict } from '../api/status.ts';
import type { Endpoint, Platform, Secret } from '../reconcile/platform.ts';
import { type EnvironmentIdentity, MANAGED_LABELS } from '../workloads/common.ts';
import type { ReplicaPlan } from '../workloads/replica.ts';
import { hasStatus, type KubeClient, type KubeObject, pathOf } from './client.ts';
import { Mirror, type MirrorOptions } from './mirror.ts';
import { Secrets } from './secrets.ts';
import { type WorkloadSettings, Workloads } from './workloads.ts';

const FINALIZER = 'freshet.dev/objects';

export interface KubeOptions extends WorkloadSettings, Pick<MirrorOptions, 'namespace' | 'onChange' | 'warn'> {
  onStatus(resource: Resource, verdict: Verdict): void;
}

/** The platform is handed back only resources that it gave out. */
interface KubeResource extends Resource {
  readonly uid: string;
  readonly generation: number;
}

function resourceOf(kind: Kind, { metadata, spec = {} }: KubeObject): KubeResource {
  const { namespace, name, uid, generation = 0, deletionTimestamp } = metadata;
  return { kind, namespace, name, spec, deleting: deletionTimestamp !== undefined, uid, generation };
}

export class KubePlatform implements Platform {
  readonly #client: KubeClient;
  readonly #options: KubeOptions;
  readonly #mirrors: Mirror[] = [];
  readonly #byKind: Record<Kind, Mirror>;
  readonly #secrets: Secrets;
  readonly #workloads: Workloads;
  #synced = false;

  constructor(client: KubeClient, options: KubeOptions) {
    this.#client = client;
    this.#options = options;
    const labelSelector = Object.entries(MANAGED_LABELS)
      .map((label) => label.join('='))
      .join();
    const kinds = KIND_NAMES.map((kind) => [kind, this.#mirror(API_VERSION, KINDS[kind].plural)]);
    this.#byKind = Object.fromEntries(kinds);
    this.#secrets = new Secrets(client, this.#mirror('v1', 'secrets', { metadataOnly: true }));
    const known = {
      secrets: this.#secrets,
      services: this.#mirror('v1', 'services', { labelSelector }),
      statefulSets: this.#mirror('apps/v1', 'statefulsets', { labelSelector }),
    };
    this.#workloads = new Workloads(client, known, options);
  }

  /** Reports no change until everything is listed: a pass over half of a namespace would draw wrong conclusions. */
  async start(signal: AbortSignal): Promise<void> {
    await Promise.all(this.#mirrors.map((mirror) => mirror.start(signal)));
    this.#synced = !signal.aborted;
    for (const namespace of this.#mirrors.flatMap((mirror) => mirror.namespaces())) this.#changed(namespace);
  }

  resources(namespace: string): Resource[] {
    return KIND_NAMES.flatMap((kind) => this.#byKind[kind].list(namespace).map((object) => resourceOf(kind, object)));
  }

  secret(namespace: string, name: string): Promise<Secret | undefined> {
    return this.#secrets.get(namespace, name);
  }

  claim(resource: Resource): Promise<void> {
    return this.#setFinalizer(resource, true);
  }

  release(resource: Resource): Promise<void> {
    return this.#setFinalizer(resource, false);
  }

  async report(resource: Resource, verdict: Verdict): Promise<void> {
    const object = this.#current(resource);
    const previous = object?.status as Status | undefined;
    const status = statusOf(verdict, (resource as KubeResource).generation, previous, new Date());
    if (object === undefined || isDeepStrictEqual(status, previous)) return;
    await this.#patch(resource.kind, object, '/status', { status });
    this.#options.onStatus(resource, verdict);
  }

  provision(environment: Resource, spec: EnvironmentSpec): Promise<Endpoint | Verdict> {
    return this.#workloads.runCoordinator(identityOf(environment), spec);
  }

  runReplicas(environment: Resource, spec: EnvironmentSpec, replicas: readonly ReplicaPlan[]): Promise<void> {
    return this.#workloads.runReplicas(identityOf(environment), spec, replicas);
  }

  #mirror(apiVersion: string, plural: string, options: Partial<MirrorOptions> = {}): Mirror {
    const mirror = new Mirror(
      this.#client,
      { apiVersion, plural },
      {
        ...options,
        namespace: this.#options.namespace,
        warn: (message) => this.#options.warn(message),
        onChange: (namespace) => this.#changed(namespace),
      },
    );
    this.#mirrors.push(mirror);
    return mirror;
  }

  #changed(namespace: string): void {
    if (this.#synced) this.#options.onChange(namespace);
  }

  /** Nothing if it has gone since, or another has taken its name. */
  #current(resource: Resource): KubeObject | undefined {
    const object = this.#byKind[resource.kind].get(resource.namespace, resource.name);
    return object?.metadata.uid === (resource as KubeResource).uid ? object : undefined;
  }

  async #setFinalizer(resource: Resource, present: boolean): Promise<void> {
    const object = this.#current(resource);
    const { finalizers = [], resourceVersion } = object?.metadata ?? {};
    if (object === undefined || finalizers.includes(FINALIZER) === present) return;
    const changed = present ? [...finalizers, FINALIZER] : finalizers.filter((name) => name !== FINALIZER);
    // The version makes the patch fail if the list has changed since it was read.
    await this.#patch(resource.kind, object, '', { metadata: { finalizers: changed, resourceVersion } });
  }

  async #patch(kind: Kind, object: KubeObject, subresource: string, body: object): Promise<void> {
    const mirror = this.#byKind[kind];
    const path = pathOf(mirror.collection, object.metadata.namespace, object.metadata.name) + subresource;
    try {
      mirror.recordWrite(object, await this.#client.merge(path, body));
    } catch (error) {
      if (!hasStatus(error, 404)) throw error;
    }
  }
}

function identityOf(environment: Resource): EnvironmentIdentity {
  const { namespace, name, uid } = environment as KubeResource;
  return { namespace, name, uid };
}
