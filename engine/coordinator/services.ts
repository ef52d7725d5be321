// The parts of the coordinator that all sessions share.
import type { Catalog } from '../catalog/catalog.ts';
import type { Names } from '../catalog/names.ts';
import type { Index } from '../catalog/objects.ts';
import type { Store } from '../persist/store.ts';
import type { Notice } from '../repr/error.ts';
import type { Clusters } from './cluster/clusters.ts';
import type { Orchestrator } from './cluster/local-replicas.ts';
import type { Sources } from './cluster/sources.ts';
import type { Statistics } from './cluster/statistics.ts';
import type { Views } from './cluster/views.ts';
import type { DefineContext } from './ddl/define.ts';
import type { Lifecycle } from './lifecycle.ts';
import type { Locks } from './locks.ts';
import type { SecretBox } from './secrets.ts';
import type { Sequencer } from './sequencer.ts';
import type { Snapshots } from './snapshots.ts';
import type { SystemState } from './system-state.ts';

export interface Services {
  readonly catalog: Catalog;
  readonly store: Store;
  readonly sequencer: Sequencer;
  readonly snapshots: Snapshots;
  readonly locks: Locks;
  readonly system: SystemState;
  readonly secrets: SecretBox;
  readonly clusters: Clusters;
  readonly views: Views;
  readonly sources: Sources;
  readonly statistics: Statistics;
  readonly lifecycle: Lifecycle;
  readonly orchestrator: Orchestrator;
  readonly filesRoot: string | undefined;
  readonly version: string;
  readonly startedAt: number;
  readonly now: () => number;
}

/** The indexes on a relation that a cluster has, and that can be read at `time`. */
export function readableIndexes(
  { catalog, clusters }: Services,
  relationId: string,
  clusterId: string,
  time: number,
): Index[] {
  const jobs = clusters.find(clusterId)?.jobs;
  return catalog.indexesOn(relationId).filter((index) => (jobs?.get(index.id)?.options.asOf ?? Infinity) <= time);
}

export function defineContext(
  services: Services,
  names: Names,
  restoring: boolean,
  notice: (notice: Notice) => void,
): DefineContext {
  return {
    catalog: names,
    objects: services.catalog,
    filesRoot: services.filesRoot,
    restoring,
    notice,
    indexesOn: (relationId, clusterId) => readableIndexes(services, relationId, clusterId, services.store.time),
  };
}
