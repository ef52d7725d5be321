// Counts for metrics, kept where counting costs O(1) a change.
import { relationOf } from '../../persist/names.ts';
import type { Updates } from '../../persist/record.ts';
import { Batch } from '../../repr/batch.ts';

export class Activity {
  /** The changes that each relation has had since the start. */
  readonly updates = new Map<string, number>();
  commitFailures = 0;
  /** Is told how long each record took to become durable. */
  onCommit: (durationMs: number) => void = () => {};

  wrote(durationMs: number, hasFailed: boolean): void {
    if (hasFailed) this.commitFailures++;
    else this.onCommit(durationMs);
  }

  count({ appends, segments }: Updates): void {
    for (const { collection, batch } of appends) this.#add(collection, Batch.lengthOf(batch));
    for (const [collection, list] of segments) for (const segment of list) this.#add(collection, segment.updates);
  }

  #add(collection: string, count: number): void {
    const relation = relationOf(collection);
    this.updates.set(relation, (this.updates.get(relation) ?? 0) + count);
  }
}
