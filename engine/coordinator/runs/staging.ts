// Updates that a source has handed over but not yet committed. Beyond a few megabytes they go to blobs, so a large
// upstream transaction or snapshot takes little memory.
import { relationOf } from '../../persist/names.ts';
import type { Spool } from '../../persist/spool.ts';
import type { Store } from '../../persist/store.ts';
import { Batch } from '../../repr/batch.ts';

/** Each time that this much has been staged, all of it goes to blobs. */
const SPILL_BYTES = 32 << 20;

export class Staging {
  /** The updates, by the collection that they are for. */
  readonly spools = new Map<string, Spool>();
  /** How many updates there are, by relation. */
  readonly counts = new Map<string, number>();
  readonly #store: Store;
  #bytesSinceSpill = 0;

  constructor(store: Store) {
    this.#store = store;
  }

  async add(collection: string, batch: Uint8Array): Promise<void> {
    const spool = this.spools.get(collection) ?? this.#store.spool(collection);
    this.spools.set(collection, spool);
    this.#bytesSinceSpill += batch.length;
    const id = relationOf(collection);
    this.counts.set(id, (this.counts.get(id) ?? 0) + Batch.lengthOf(batch));
    await spool.add(batch);
    if (this.#bytesSinceSpill < SPILL_BYTES) return;
    this.#bytesSinceSpill = 0;
    for (const each of this.spools.values()) if (each.batches.length > 0) await each.spill();
  }

  /** Frees the updates, once they are committed or no longer wanted. */
  release(): void {
    for (const spool of this.spools.values()) spool.release();
  }
}
