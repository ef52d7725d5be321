// The controller of every cluster.
import type { Catalog } from '../../catalog/catalog.ts';
import type { Index } from '../../catalog/objects.ts';
import type { Store } from '../../persist/store.ts';
import { assert } from '../../repr/assert.ts';
import type { ReadHolds } from '../timeline/read-holds.ts';
import { Controller } from './controller.ts';
import { Failures } from './failures.ts';
import { Installer } from './install.ts';
import { Topology } from './topology.ts';

export class Clusters {
  readonly topology = new Topology();
  readonly installer: Installer;
  readonly failures: Failures;
  readonly #readHolds: ReadHolds;
  readonly #controllers = new Map<string, Controller>();

  constructor(store: Store, catalog: Catalog, readHolds: ReadHolds) {
    this.installer = new Installer(store, catalog, this.topology, readHolds);
    this.failures = new Failures(this.topology, this.#controllers);
    this.#readHolds = readHolds;
  }

  get all(): Iterable<Controller> {
    return this.#controllers.values();
  }

  find(clusterId: string): Controller | undefined {
    return this.#controllers.get(clusterId);
  }

  get(clusterId: string): Controller {
    const controller = this.#controllers.get(clusterId);
    assert(controller, 'every cluster has a controller');
    return controller;
  }

  /** Returns a cluster's controller, which is created if the cluster is new. */
  ensure(clusterId: string): Controller {
    const { topology, installer, failures } = this;
    const controller =
      this.find(clusterId) ?? new Controller(clusterId, { readHolds: this.#readHolds, topology, installer, failures });
    this.#controllers.set(clusterId, controller);
    return controller;
  }

  destroy(clusterId: string): void {
    this.#controllers.delete(clusterId);
  }

  /** Of these indexes, the ones that a cluster is running and that can be read at `time`. */
  readableIndexes(indexes: readonly Index[], clusterId: string, time: number): Index[] {
    const jobs = this.find(clusterId)?.jobs;
    return indexes.filter((index) => (jobs?.get(index.id)?.options.asOf ?? Infinity) <= time);
  }

  /** The first time, from `time` on, at which all these relations have contents. */
  readableFrom(relations: Iterable<string>, time: number): number {
    for (const relation of relations) {
      const purpose = this.topology.writerOf(relation)?.jobs.get(relation)?.purpose;
      if (purpose?.kind === 'view') time = Math.max(time, purpose.readableFrom);
    }
    return time;
  }
}
