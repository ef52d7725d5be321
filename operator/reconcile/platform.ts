// Where resources come from, and where engines run: a folder beside a local engine, or Kubernetes.
import type { ClusterSpec } from '../api/cluster.ts';
import type { EnvironmentSpec } from '../api/environment.ts';
import type { Resource } from '../api/kinds.ts';
import type { ReplicaStatus, Verdict } from '../api/status.ts';
import type { Effect } from './actions.ts';
import type { CatalogCluster } from './catalog.ts';

export interface Endpoint {
  readonly host: string;
  readonly port: number;
  readonly password: string | undefined;
  /** `unverified` is for an engine in this very process. `authority` is trusted besides the public ones. */
  readonly tls?: 'unverified' | { readonly authority: string; readonly serverName: string };
}

export interface Secret {
  readonly data: ReadonlyMap<string, Buffer>;
  /** Changes when the data does, and gives nothing away about it. */
  readonly version: string;
}

/** A cluster in the catalog, with what its resource adds. One that was made in SQL has the default spec. */
export interface ClusterPlan extends CatalogCluster {
  /** The name of its Cluster; for a cluster that was made in SQL, its name there. */
  readonly label: string;
  readonly spec: ClusterSpec;
  /** Its resource is paused or invalid, so replicas that run are left as they are. */
  readonly isFrozen: boolean;
}

export interface ClusterReport {
  /** Given if replicas run with settings that are out of date: a revision that none of them has. */
  readonly nextRevision?: string;
  /** Why a replica cannot be made. */
  readonly refusal?: string;
  /** What is wrong with pods that exist. */
  readonly troubles: readonly string[];
  readonly selector: string;
  readonly pods: ReadonlyMap<string, Pick<ReplicaStatus, 'pod' | 'restarts' | 'outOfMemory'>>;
}

/** A call that would change nothing writes nothing, so a pass may make all of them every time. */
export interface Platform {
  resources(namespace: string): readonly Resource[];
  hasResources(namespace: string): boolean;
  secret(namespace: string, name: string): Promise<Secret | undefined>;
  /** Makes sure that the resource's deletion will be seen, also if it happens while we are down. */
  claim(resource: Resource): Promise<void>;
  /** Lets a deleted resource go. */
  release(resource: Resource): Promise<void>;
  report(resource: Resource, verdict: Verdict): Promise<void>;
  /** Tells of an action on the resource's objects. Without an effect, it failed. */
  announce(resource: Resource, effect: Effect | undefined): void;
  /** Sees to it that the Environment's coordinator runs. Gives a verdict for as long as it cannot serve. */
  provision(environment: Resource, spec: EnvironmentSpec): Promise<Endpoint | Verdict>;
  /** Sees to it that exactly these clusters' replicas run. Gives nothing where the engine runs them itself. */
  runReplicas(
    environment: Resource,
    spec: EnvironmentSpec,
    clusters: readonly ClusterPlan[],
  ): Promise<ReadonlyMap<ClusterPlan, ClusterReport>>;
}
