// Where resources come from, and where engines run: a folder beside a local engine, or Kubernetes.
import type { EnvironmentSpec } from '../api/environment.ts';
import type { Resource } from '../api/kinds.ts';
import type { Verdict } from '../api/status.ts';
import type { ReplicaPlan } from '../workloads/replica.ts';

export interface Endpoint {
  readonly host: string;
  readonly port: number;
  readonly password: string | undefined;
}

export interface Secret {
  readonly data: ReadonlyMap<string, Buffer>;
  /** Changes when the data does, and gives nothing away about it. */
  readonly version: string;
}

/** A call that would change nothing writes nothing, so a pass may make all of them every time. */
export interface Platform {
  resources(namespace: string): readonly Resource[];
  secret(namespace: string, name: string): Promise<Secret | undefined>;
  /** Makes sure that the resource's deletion will be seen, also if it happens while we are down. */
  claim(resource: Resource): Promise<void>;
  /** Lets a deleted resource go. */
  release(resource: Resource): Promise<void>;
  report(resource: Resource, verdict: Verdict): Promise<void>;
  /** Sees to it that the Environment's coordinator runs. Gives a verdict for as long as it cannot serve. */
  provision(environment: Resource, spec: EnvironmentSpec): Promise<Endpoint | Verdict>;
  /** Sees to it that exactly these replicas run. */
  runReplicas(environment: Resource, spec: EnvironmentSpec, replicas: readonly ReplicaPlan[]): Promise<void>;
}
