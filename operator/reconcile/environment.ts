// One Environment: it is provisioned, and its resources are converged.
import { isDeepStrictEqual } from 'node:util';
import type { EnvironmentSpec } from '../api/environment.ts';
import type { Resource } from '../api/kinds.ts';
import type { Verdict } from '../api/status.ts';
import { clusterPlans, replaceReplicas, withPods } from './clusters.ts';
import { converge } from './converge.ts';
import { EngineLink } from './engine.ts';
import type { SecretReader } from './goals.ts';
import type { Endpoint, Platform } from './platform.ts';
import { WorkQueue } from './queue.ts';

const LANES = 4;

export interface Members {
  readonly resources: Resource[];
  /** The resources that are not to be acted on, each with the reason. */
  readonly held: Map<Resource, Verdict>;
}

export interface Served {
  /** Each resource's verdict. A deleted resource that has none is finished with. */
  readonly verdicts: ReadonlyMap<Resource, Verdict>;
  /** Faults that another pass may get past. */
  readonly failures: readonly unknown[];
}

export class EnvironmentReconciler {
  readonly #platform: Platform;
  readonly #onChange: (failure?: Error) => void;
  #connection: { readonly link: EngineLink; readonly queue: WorkQueue } | undefined;

  /** `onChange` is called when another pass is needed, with the cause if the link to the engine broke. */
  constructor(platform: Platform, onChange: (failure?: Error) => void) {
    this.#platform = platform;
    this.#onChange = onChange;
  }

  /** Gives the Environment's verdict if it cannot serve. */
  async serve(environment: Resource, spec: EnvironmentSpec, members: Members): Promise<Served | Verdict> {
    const platform = this.#platform;
    const endpoint = await platform.provision(environment, spec);
    if ('reason' in endpoint) return endpoint;
    const readSecret: SecretReader = async ({ name, key }) => {
      const secret = await platform.secret(environment.namespace, name);
      const bytes = secret?.data.get(key);
      return secret && bytes && { bytes, version: `${name}/${key}/${secret.version}` };
    };
    const { link, queue } = await this.#connect(endpoint);
    const outcome = await converge({ ...members, engine: link, queue, readSecret, lanes: LANES });

    const verdicts = new Map(outcome.verdicts);
    const failures: unknown[] = [];
    const plans = clusterPlans(outcome.catalog, members.resources);
    try {
      for (const [plan, report] of await platform.runReplicas(environment, spec, [...plans.keys()])) {
        const refusal = report.nextRevision && (await link.run([replaceReplicas(plan, report.nextRevision)]));
        if (refusal) failures.push(refusal.error);
        const resource = plans.get(plan);
        const verdict = resource && verdicts.get(resource);
        if (resource && verdict) verdicts.set(resource, withPods(verdict, plan, report));
      }
    } catch (error) {
      failures.push(error);
    }
    return { verdicts, failures };
  }

  close(): void {
    this.#connection?.link.close();
    this.#connection?.queue.retain(new Set());
    this.#connection = undefined;
  }

  async #connect(endpoint: Endpoint): Promise<{ link: EngineLink; queue: WorkQueue }> {
    const existing = this.#connection;
    if (existing && !existing.link.closed && isDeepStrictEqual(existing.link.endpoint, endpoint)) return existing;
    this.close();
    const link = new EngineLink(endpoint);
    const queue = new WorkQueue(link, {
      wake: () => this.#onChange(),
      onOutcome: (resource, effect) => this.#platform.announce(resource, effect),
    });
    this.#connection = { link, queue };
    await link.open(this.#onChange);
    return { link, queue };
  }
}
