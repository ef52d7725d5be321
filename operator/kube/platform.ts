// Resources from an API server, and engines as pods.
import { isDeepStrictEqual } from 'node:util';
import type { EnvironmentSpec } from '../api/environment.ts';
import { API_VERSION, isPaused, type Kind, KIND_NAMES, KINDS, type Resource, resyncOf } from '../api/kinds.ts';
import { isReady, isTransient, type Status, statusOf, type Verdict } from '../api/status.ts';
import type { Effect } from '../reconcile/actions.ts';
import type { ClusterPlan, ClusterReport, Endpoint, Platform, Secret } from '../reconcile/platform.ts';
import { ENVIRONMENT_LABEL, type EnvironmentIdentity, labelSelector, MANAGED_LABELS } from '../workloads/common.ts';
import { hasStatus, type KubeClient, type KubeObject, pathOf } from './client.ts';
import { Coordinators } from './coordinators.ts';
import { Events } from './events.ts';
import { finalizerPatch } from './finalizers.ts';
import { Mirror, type MirrorOptions } from './mirror.ts';
import { Owned, type WorkloadSettings } from './owned.ts';
import { Replicas } from './replicas.ts';
import { Secrets } from './secrets.ts';

export interface KubeOptions extends WorkloadSettings, Pick<MirrorOptions, 'namespace' | 'onChange' | 'warn'> {
  onStatus(resource: Resource, verdict: Verdict): void;
  onAction(resource: Resource, effect: Effect | undefined): void;
}

/** The platform is handed back only resources that it gave out. */
export interface KubeResource extends Resource {
  readonly uid: string;
  readonly generation: number;
  readonly status: Status | undefined;
}

function resourceOf(kind: Kind, { metadata, spec = {}, status }: KubeObject): KubeResource {
  const { namespace, name, uid, generation = 0, deletionTimestamp, annotations } = metadata;
  const deleting = deletionTimestamp !== undefined;
  return {
    kind,
    namespace,
    name,
    spec,
    deleting,
    paused: isPaused(annotations),
    resync: resyncOf(annotations),
    uid,
    generation,
    status,
  };
}

export class KubePlatform implements Platform {
  readonly #client: KubeClient;
  readonly #options: KubeOptions;
  readonly #mirrors: Mirror[] = [];
  readonly #byKind: Record<Kind, Mirror>;
  readonly #secrets: Secrets;
  readonly #events: Events;
  readonly #coordinators: Coordinators;
  readonly #replicas: Replicas;
  #synced = false;

  constructor(client: KubeClient, options: KubeOptions) {
    this.#client = client;
    this.#options = options;
    const managed = { labelSelector: labelSelector(MANAGED_LABELS) };
    const kinds = KIND_NAMES.map((kind) => [kind, this.#mirror(API_VERSION, KINDS[kind].plural)]);
    this.#byKind = Object.fromEntries(kinds);
    this.#secrets = new Secrets(client, this.#mirror('v1', 'secrets', { metadataOnly: true }));
    this.#events = new Events(client, (message) => options.warn(message));
    const owned = new Owned(client, {
      Service: this.#mirror('v1', 'services', managed),
      StatefulSet: this.#mirror('apps/v1', 'statefulsets', managed),
      NetworkPolicy: this.#mirror('networking.k8s.io/v1', 'networkpolicies', managed),
      PodDisruptionBudget: this.#mirror('policy/v1', 'poddisruptionbudgets', managed),
      Pod: this.#mirror('v1', 'pods', { labelSelector: ENVIRONMENT_LABEL }),
    });
    this.#coordinators = new Coordinators(owned, this.#secrets, options);
    this.#replicas = new Replicas(owned);
  }

  /** Reports no change until everything is listed: a pass over half of a namespace would draw wrong conclusions. */
  async start(signal: AbortSignal): Promise<void> {
    await Promise.all(this.#mirrors.map((mirror) => mirror.start(signal)));
    this.#synced = !signal.aborted;
  }

  /** Gives the namespaces that have resources. */
  namespaces(): string[] {
    return [...new Set(KIND_NAMES.flatMap((kind) => this.#byKind[kind].namespaces()))];
  }

  hasResources(namespace: string): boolean {
    return KIND_NAMES.some((kind) => this.#byKind[kind].count(namespace) > 0);
  }

  resources(namespace: string): KubeResource[] {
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
    const isServing = resource.kind === 'Environment' && verdict.reason === 'Ready';
    const image = isServing ? this.#coordinators.imageOf(identityOf(resource)) : undefined;
    const full = image === undefined ? verdict : { ...verdict, details: { image } };
    const status = statusOf(full, (resource as KubeResource).generation, previous, new Date());
    if (object === undefined || isDeepStrictEqual(status, previous)) return;
    await this.#patch(resource.kind, object, '/status', { status });
    this.#options.onStatus(resource, verdict);

    const before = previous?.conditions?.[0]?.reason ?? 'Starting';
    if (verdict.reason === before || isTransient(verdict.reason)) return;
    if (isReady(verdict.reason) && isTransient(before)) return;
    const isFault = !isReady(verdict.reason) && verdict.reason !== 'Paused';
    this.#events.record(resource, isFault ? 'Warning' : 'Normal', verdict.reason, verdict.message);
  }

  announce(resource: Resource, effect: Effect | undefined): void {
    if (effect) this.#events.record(resource, 'Normal', effect.verb, `${effect.verb} ${effect.what}`);
    this.#options.onAction(resource, effect);
  }

  provision(environment: Resource, spec: EnvironmentSpec): Promise<Endpoint | Verdict> {
    return this.#coordinators.run(identityOf(environment), spec, (environment as KubeResource).status?.image);
  }

  async runReplicas(
    environment: Resource,
    spec: EnvironmentSpec,
    clusters: readonly ClusterPlan[],
  ): Promise<Map<ClusterPlan, ClusterReport>> {
    const identity = identityOf(environment);
    return this.#replicas.run(identity, spec, await this.#coordinators.settingsForReplicas(identity, spec), clusters);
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

  /** Gives the resource's current object, or `undefined` if it has been deleted or another has taken its name. */
  #current(resource: Resource): KubeObject | undefined {
    const object = this.#byKind[resource.kind].get(resource.namespace, resource.name);
    return object?.metadata.uid === resource.uid ? object : undefined;
  }

  async #setFinalizer(resource: Resource, present: boolean): Promise<void> {
    const object = this.#current(resource);
    const patch = object && finalizerPatch(object, present);
    if (object && patch) await this.#patch(resource.kind, object, '', patch);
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
