// Drops a cluster's retiring replicas once their replacements can do all that they could.
import type { Catalog } from '../../catalog/catalog.ts';
import type { Cluster } from '../../catalog/objects.ts';
import type { Clock, Timer } from '../../timing/clock.ts';
import type { Clusters } from '../compute/clusters.ts';
import { isMaintained } from '../compute/job.ts';

const POLL_MS = 50;

/** Commits `next` in place of `cluster`, unless someone else has changed the cluster meanwhile. */
export type ReplaceCluster = (cluster: Cluster, next: Cluster) => Promise<void>;

export class Retirement {
  readonly #catalog: Catalog;
  readonly #clusters: Clusters;
  readonly #clock: Clock;
  readonly #replace: ReplaceCluster;
  /** The clusters with a replica that is retiring. */
  readonly #watched = new Set<string>();
  #timer: Timer | undefined;
  #isClosed = false;

  constructor(catalog: Catalog, clusters: Clusters, clock: Clock, replace: ReplaceCluster) {
    this.#catalog = catalog;
    this.#clusters = clusters;
    this.#clock = clock;
    this.#replace = replace;
  }

  watch(clusterId: string): void {
    this.#watched.add(clusterId);
    this.#pollSoon();
  }

  close(): void {
    this.#isClosed = true;
    this.#timer?.cancel();
  }

  #pollSoon(): void {
    if (this.#isClosed || this.#watched.size === 0) return;
    this.#timer ??= this.#clock.after(POLL_MS, () => void this.#poll()).unref();
  }

  async #poll(): Promise<void> {
    // A commit that fails is tried again at the next poll.
    for (const id of this.#watched) await this.#retire(id).catch(() => {});
    this.#timer = undefined;
    this.#pollSoon();
  }

  async #retire(id: string): Promise<void> {
    const cluster = this.#catalog.find(id);
    if (cluster?.kind !== 'cluster' || !cluster.replicas.some(({ retiring }) => retiring))
      return void this.#watched.delete(id);
    if (!this.#isReplaced(cluster)) return;
    let number = 0;
    const replicas = cluster.replicas
      .filter(({ retiring }) => !retiring)
      .map((replica) => (/^r\d+$/.test(replica.name) ? { ...replica, name: `r${++number}` } : replica));
    await this.#replace(cluster, { ...cluster, replicas });
  }

  /** A job that the old replicas have not hydrated either, such as a view before its first refresh, is not awaited. */
  #isReplaced({ id, replicas }: Cluster): boolean {
    const { links, jobs } = this.#clusters.get(id);
    const served = replicas.flatMap((replica) =>
      replica.retiring ? [...(links.get(replica.id)?.hydrated ?? [])] : [],
    );
    const maintained = served.flatMap((job) => jobs.get(job) ?? []).filter(({ purpose }) => isMaintained(purpose));
    return replicas.every((replica) => {
      const link = links.get(replica.id);
      return replica.retiring || (link?.progress !== undefined && maintained.every((job) => link.hydrated.has(job.id)));
    });
  }
}
