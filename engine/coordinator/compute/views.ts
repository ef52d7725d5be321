// Starts, replaces and stops the jobs of indexes and materialized views.
import { isSystem } from '../../catalog/catalog.ts';
import type { Index, MaterializedView } from '../../catalog/objects.ts';
import { nextRefresh } from '../../catalog/refresh.ts';
import type { Store } from '../../persist/store.ts';
import type { Plan } from '../../plan/physical.ts';
import { assert } from '../../repr/assert.ts';
import type { Timer } from '../../timing/clock.ts';
import { refreshedKey } from '../timeline/entries.ts';
import type { Timeline } from '../timeline/timeline.ts';
import type { Clusters } from './clusters.ts';
import { Job } from './job.ts';
import type { ViewStorage } from './view-storage.ts';

const HYDRATION_POLL_MS = 20;

export interface ViewsHost {
  readonly store: Store;
  readonly clusters: Clusters;
  readonly storage: ViewStorage;
  readonly timeline: Timeline;
  hydrationChanged(jobId: string): void;
}

export class Views {
  readonly #host: ViewsHost;
  /** For each view whose replacement has been applied, the replacement's job, which is about to take over. */
  readonly #replacements = new Map<string, Job>();

  constructor(host: ViewsHost) {
    this.#host = host;
  }

  isBeingReplaced(id: string): boolean {
    return this.#replacements.has(id);
  }

  /** `done` resolves when the view has caught up with its creation, or is gone. */
  whenHydrated({ id, clusterId }: MaterializedView): { readonly done: Promise<void>; cancel(): void } {
    const { clusters, timeline } = this.#host;
    const controller = clusters.get(clusterId);
    const job = controller.jobs.get(id);
    let timer: Timer | undefined;
    const done = new Promise<void>((resolve, reject) => {
      const look = (): void => {
        const failure = job && controller.failureOf(job);
        if (failure) reject(failure);
        else if (
          job === undefined ||
          controller.jobs.get(id) !== job ||
          controller.frontiers.of(job) >= job.options.asOf
        )
          resolve();
        else timer = timeline.clock.after(HYDRATION_POLL_MS, look);
      };
      look();
    });
    return { done, cancel: () => timer?.cancel() };
  }

  startIndex({ id, clusterId, sql, keys }: Index, plan: Plan, reads: Iterable<string>, time: number): void {
    const { clusters } = this.#host;
    const asOf = clusters.readableFrom(reads, time);
    clusters.get(clusterId).add(new Job({ id, plan, asOf, definition: sql, purpose: { kind: 'index', keys } }));
  }

  startView(view: MaterializedView, plan: Plan, reads: Iterable<string>, time: number): void {
    const { store, clusters } = this.#host;
    const hasRefreshed = store.entries.has(refreshedKey(view.id));
    const firstRefresh = view.refresh && !hasRefreshed ? nextRefresh(view.refresh, view.refresh.from) : 0;
    const asOf = Math.max(clusters.readableFrom(reads, time), firstRefresh);
    // The view's history begins again here, because its earlier times may lack output that never became durable.
    if (!hasRefreshed) store.relations.advanceSince(view.id, asOf);
    this.#run(view, plan, asOf);
  }

  /**
   * Starts a view from where its stored updates end, so that it gives the same history as before the restart. Its
   * inputs' `since` may be later than its last update. Nothing is lost by starting there: the inputs were never
   * compacted past the view's durable time, so the view had no change in between.
   */
  replayView(view: MaterializedView, plan: Plan, reads: Iterable<string>): void {
    const { store } = this.#host;
    for (const id of reads) if (isSystem({ id })) store.relations.advanceSince(view.id, store.relations.sinceOf(id));
    this.#run(
      view,
      plan,
      Math.max(store.relations.lastUpdateOf(view.id), ...[view.id, ...reads].map((id) => store.relations.sinceOf(id))),
    );
  }

  stop(item: Index | MaterializedView): void {
    const { clusters } = this.#host;
    const controller = clusters.get(item.clusterId);
    const [job, replacement] = [controller.jobs.get(item.id), this.#replacements.get(item.id)];
    if (job) controller.remove(job);
    if (replacement) {
      controller.remove(replacement);
      this.#discardReplacement(item.id, replacement);
    }
    clusters.topology.setWriter(item.id, undefined);
  }

  /**
   * The view keeps its old definition up to `time`, and goes on from the next time with its replacement's dataflow.
   * Both jobs stop at `time`, so when they have reached it, what each has stored is exactly its contents then.
   */
  replace(view: MaterializedView, replacementId: string, time: number): void {
    const { clusters, storage, timeline } = this.#host;
    const controller = clusters.get(view.clusterId);
    const [old, replacement] = [controller.jobs.get(view.id), controller.jobs.get(replacementId)];
    assert(old?.purpose.kind === 'view' && replacement, 'a view and its replacement run in one cluster');
    const { readableFrom } = old.purpose;
    this.#replacements.set(view.id, replacement);
    const takeOver = (): void => {
      if (timeline.time <= time || [old, replacement].some((job) => controller.frontiers.of(job) < time)) return;
      controller.retarget(replacement, storage.jobFor(controller, view, replacement.plan, time + 1, readableFrom));
      this.#host.hydrationChanged(view.id);
      this.#discardReplacement(view.id, replacement);
    };
    for (const job of [old, replacement]) {
      controller.stopAt(job, time);
      controller.frontiers.watch(job, takeOver);
    }
    timeline.wakeAt(time + 1);
  }

  #run(view: MaterializedView, plan: Plan, asOf: number): void {
    const { clusters, storage } = this.#host;
    const controller = clusters.get(view.clusterId);
    clusters.topology.setWriter(view.id, controller);
    controller.add(storage.jobFor(controller, view, plan, asOf, asOf));
  }

  #discardReplacement(viewId: string, replacement: Job): void {
    this.#replacements.delete(viewId);
    this.#host.clusters.topology.setWriter(replacement.id, undefined);
    this.#host.store.drop(replacement.id);
  }
}
