// Takes a materialized view's output into storage, and on to the clusters that read it.
import type { MaterializedView } from '../../catalog/objects.ts';
import { segmentsOf, type Updates } from '../../persist/record.ts';
import type { Store } from '../../persist/store.ts';
import type { Plan } from '../../plan/physical.ts';
import { assert } from '../../repr/assert.ts';
import type { Activity } from '../timeline/activity.ts';
import { objectKey, refreshedKey } from '../timeline/entries.ts';
import type { Sequencer } from '../timeline/sequencer.ts';
import type { Controller } from './controller.ts';
import { historyOf } from './install.ts';
import { Job, type ViewPurpose } from './job.ts';
import type { Membership } from './membership.ts';
import type { Router } from './router.ts';

/** A view's output waits this long for a commit to ride in, and then gets one of its own. */
const DEFERRED_MS_MAX = 25;

export interface ViewStorageHost {
  readonly store: Store;
  readonly sequencer: Sequencer;
  readonly router: Router;
  readonly membership: Membership;
  readonly activity: Activity;
}

export class ViewStorage {
  readonly #host: ViewStorageHost;

  constructor(host: ViewStorageHost) {
    this.#host = host;
  }

  /** Makes the job that computes a view and stores its output. */
  jobFor(controller: Controller, view: MaterializedView, plan: Plan, asOf: number, readableFrom: number): Job {
    const { store } = this.#host;
    const { id, refresh: schedule } = view;
    const purpose: ViewPurpose = {
      kind: 'view',
      readableFrom,
      describe: (frontier, read) => ({
        kind: 'view',
        frontier,
        stored: read(id),
        history: historyOf(store, id),
        refresh: schedule && { schedule, after: store.entries.get(refreshedKey(id)) as number | undefined },
      }),
      store: (time, output) =>
        schedule ? this.#logRefresh(controller, job, time, output) : this.#defer(id, time, output),
    };
    const job: Job = new Job({ id, plan, asOf, definition: view.sql, purpose });
    return job;
  }

  /**
   * Publishes output before it is durable. That is safe because the view's inputs are durable: if a crash loses the
   * output, the view is computed again, and whatever was stored of it is corrected.
   */
  #defer(id: string, time: number, updates: Updates): void {
    const { activity, store, router, sequencer } = this.#host;
    activity.count(updates);
    store.defer(id, time, updates);
    router.publishView(id, time, updates);
    sequencer.commitWithin(DEFERRED_MS_MAX);
  }

  /**
   * Publishes a refresh only once it is durable. The inputs of a view with REFRESH options keep no history, so a
   * refresh that a crash lost could not be computed again.
   */
  #logRefresh(controller: Controller, job: Job, time: number, updates: Updates): void {
    const { store, sequencer, router, membership } = this.#host;
    const { id, pendingRefreshes } = job;
    const lease = store.blobs.lease(segmentsOf(updates));
    pendingRefreshes.push(time);
    controller.frontiers.holdInputs(job);
    sequencer
      .commit({
        derived: updates,
        entries: [[refreshedKey(id), time]],
        since: () => [[id, store.relations.sinceOf(id)]],
        check: (draft) =>
          assert(pendingRefreshes.includes(time) && draft.entry(objectKey(id)), 'the refresh is still wanted'),
        applied: () => {
          pendingRefreshes.shift();
          controller.frontiers.releaseInputs(job);
          router.publishView(id, time, updates);
        },
        published: () => router.publishFrontiers(controller),
      })
      .catch(() => {
        if (!pendingRefreshes.includes(time) || !store.entries.has(objectKey(id))) return;
        // The replicas count the refresh as written, so they must start again from the frontier before it.
        for (const replicaId of controller.links.keys()) membership.disconnect(controller, replicaId);
        job.recordedFrontier = pendingRefreshes[0] - 1;
        pendingRefreshes.length = 0;
      })
      .finally(() => lease.release());
  }
}
