// One replica's output for one job at one time. A view's goes to blobs as it comes, so that the coordinator's memory
// does not grow with the view.
import { errorsOf } from '../../persist/names.ts';
import type { Updates } from '../../persist/record.ts';
import type { Spool } from '../../persist/spool.ts';
import type { Store } from '../../persist/store.ts';
import type { Clock } from '../../timing/clock.ts';
import { pause } from '../../timing/pause.ts';

const RETRY_MS = 1000;

export class PartialOutput {
  /** The output of a query or a subscription. A view's is in the spools instead. */
  readonly batches: Uint8Array[] = [];
  bytes = 0;
  readonly #spools = new Map<string, Spool>();
  readonly #store: Store;
  readonly #clock: Clock;
  #isReleased = false;

  constructor(store: Store, clock: Clock) {
    this.#store = store;
    this.#clock = clock;
  }

  add(batch: Uint8Array): void {
    this.batches.push(batch);
    this.bytes += batch.length;
  }

  /**
   * Adds a batch of a view's output. Returns a promise if the replica's next report should wait for a blob to be
   * written. A spool keeps what it fails to write, and tries again with the next batch.
   */
  spool(view: string, { errors, batch }: { errors: boolean; batch: Uint8Array }): Promise<void> | undefined {
    const collection = errors ? errorsOf(view) : view;
    const spool = this.#spools.get(collection) ?? this.#store.spool(collection);
    this.#spools.set(collection, spool);
    spool.buffer(batch);
    if (!spool.isFull) return undefined;
    return spool.spill().then(
      () => (this.#isReleased ? this.release() : undefined),
      () => pause(this.#clock, RETRY_MS),
    );
  }

  /** A view's spooled output, stamped with its time. */
  updatesAt(time: number): Updates {
    const spools = [...this.#spools];
    return {
      appends: spools.flatMap(([collection, { batches }]) => batches.map((batch) => ({ collection, time, batch }))),
      segments: spools.flatMap(([collection, { segments }]) =>
        segments.length > 0 ? [[collection, segments.map((segment) => ({ ...segment, time }))] as const] : [],
      ),
    };
  }

  release(): void {
    this.#isReleased = true;
    for (const spool of this.#spools.values()) spool.release();
  }
}
