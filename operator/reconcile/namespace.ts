// One pass over a namespace: each Environment is provisioned, its resources are converged, and all are reported on.
import { isDeepStrictEqual } from 'node:util';
import type { EnvironmentSpec } from '../api/environment.ts';
import { keyOf, type Resource } from '../api/kinds.ts';
import { blameFields, type Verdict } from '../api/status.ts';
import { validateSpec } from '../api/validate.ts';
import type { ReplicaPlan } from '../workloads/replica.ts';
import type { Catalog } from './catalog.ts';
import { converge, dropsObjects } from './converge.ts';
import { EngineLink } from './engine.ts';
import type { SecretReader } from './goals.ts';
import type { Endpoint, Platform } from './platform.ts';

export function messageOf(error: unknown): string {
  // A connection that failed on every address of a host says why only inside.
  if (error instanceof AggregateError) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** Every replica in the catalog gets to run, also those of clusters that were made in SQL. */
function replicaPlans(catalog: Catalog, members: readonly Resource[]): ReplicaPlan[] {
  return catalog.clusters.flatMap(({ name, size, disk, replicas }) => {
    const owner = catalog.find([name])?.owner;
    const resource = members.find((member) => owner === keyOf(member));
    const validated = validateSpec('Cluster', resource?.spec ?? {});
    const diskSize = 'value' in validated ? validated.value.disk.size : undefined;
    const cluster = resource?.name ?? name;
    return replicas.map(({ id }) => ({ id, cluster, size, scratch: disk ? { size: diskSize } : undefined }));
  });
}

function homelessVerdict({ spec }: Resource, environmentCount: number): Verdict {
  if (typeof spec.environment === 'string') {
    return {
      reason: 'WaitingForDependency',
      message: `there is no Environment "${spec.environment}" in this namespace`,
    };
  }
  if (environmentCount === 0) {
    return { reason: 'WaitingForDependency', message: 'this namespace has no Environment; create one' };
  }
  return { reason: 'InvalidSpec', message: 'this namespace has several Environments; name one in spec.environment' };
}

export class NamespaceReconciler {
  readonly #namespace: string;
  readonly #platform: Platform;
  readonly #onChange: (failure?: Error) => void;
  readonly #links = new Map<string, EngineLink>();
  #failures: unknown[] = [];

  /** `onChange` is called when an engine's catalog changes, or the link to it breaks. */
  constructor(namespace: string, platform: Platform, onChange: (failure?: Error) => void) {
    this.#namespace = namespace;
    this.#platform = platform;
    this.#onChange = onChange;
  }

  /** Gives the faults that another pass may get past. One resource's fault does not hold up the others. */
  async pass(): Promise<unknown[]> {
    this.#failures = [];
    const resources = this.#platform.resources(this.#namespace);
    const environments = resources.filter(({ kind, deleting }) => kind === 'Environment' && !deleting);
    const members = new Map(environments.map((environment) => [environment.name, [] as Resource[]]));
    for (const resource of resources) {
      if (environments.includes(resource)) continue;
      const home = resource.spec.environment ?? (environments.length === 1 ? environments[0].name : undefined);
      const group = typeof home === 'string' ? members.get(home) : undefined;
      await this.#attempt(() => this.#admit(resource, group, environments.length));
    }
    for (const name of this.#links.keys()) if (!members.has(name)) this.#unlink(name);
    await Promise.all(
      environments.map((environment) => this.#reconcile(environment, members.get(environment.name) ?? [])),
    );
    return this.#failures;
  }

  close(): void {
    for (const name of this.#links.keys()) this.#unlink(name);
  }

  /** Adds the resource to its Environment's `group`, or settles it here if no engine is involved. */
  async #admit(resource: Resource, group: Resource[] | undefined, environmentCount: number): Promise<void> {
    const platform = this.#platform;
    if (resource.deleting && (resource.kind === 'Environment' || !dropsObjects(resource))) {
      return platform.release(resource);
    }
    if (group === undefined) {
      const verdict = homelessVerdict(resource, environmentCount);
      const environmentIsGone = verdict.reason === 'WaitingForDependency';
      return resource.deleting && environmentIsGone ? platform.release(resource) : platform.report(resource, verdict);
    }
    if (!resource.deleting) await platform.claim(resource);
    group.push(resource);
  }

  async #reconcile(environment: Resource, members: readonly Resource[]): Promise<void> {
    const validated = validateSpec('Environment', environment.spec);
    const verdict = await ('errors' in validated
      ? blameFields('InvalidSpec', validated.errors)
      : this.#serve(environment, validated.value, members).catch((error): Verdict => {
          this.#failures.push(error);
          this.#unlink(environment.name);
          return { reason: 'Starting', message: `cannot reach the engine: ${messageOf(error)}` };
        }));
    await this.#attempt(() => this.#platform.report(environment, verdict));
    if (verdict.reason === 'Ready') return;
    const waiting: Verdict = {
      reason: 'WaitingForDependency',
      message: `Environment "${environment.name}" is not ready`,
    };
    for (const member of members) await this.#attempt(() => this.#platform.report(member, waiting));
  }

  /** Gives the Environment's verdict. If that is Ready, its members have had theirs. */
  async #serve(environment: Resource, spec: EnvironmentSpec, members: readonly Resource[]): Promise<Verdict> {
    const platform = this.#platform;
    const endpoint = await platform.provision(environment, spec);
    if ('reason' in endpoint) return endpoint;
    const readSecret: SecretReader = async ({ name, key }) => {
      const secret = await platform.secret(this.#namespace, name);
      const bytes = secret?.data.get(key);
      return secret && bytes && { bytes, version: `${name}/${key}/${secret.version}` };
    };
    const { catalog, verdicts } = await converge(await this.#link(environment.name, endpoint), members, readSecret);
    await this.#attempt(() => platform.runReplicas(environment, spec, replicaPlans(catalog, members)));
    for (const member of members) {
      const verdict = verdicts.get(member);
      await this.#attempt(() => (verdict ? platform.report(member, verdict) : platform.release(member)));
    }
    return { reason: 'Ready', message: 'serving SQL' };
  }

  async #link(environment: string, endpoint: Endpoint): Promise<EngineLink> {
    const existing = this.#links.get(environment);
    if (existing && !existing.closed && isDeepStrictEqual(existing.endpoint, endpoint)) return existing;
    this.#unlink(environment);
    const link = new EngineLink(endpoint);
    this.#links.set(environment, link);
    await link.open(this.#onChange);
    return link;
  }

  #unlink(environment: string): void {
    this.#links.get(environment)?.close();
    this.#links.delete(environment);
  }

  async #attempt(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.#failures.push(error);
    }
  }
}
