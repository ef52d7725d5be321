// Output of materialized views that can be read already, but is not in the log yet. It goes into the next record, so
// no reader waits for a second sync, and a crash loses only what can be computed again from the view's inputs.
//
// Invariant: each deferred output reaches the log exactly once, in a record or in a checkpoint, and in the order in
// which it was deferred. So what a crash leaves of a view is its whole output up to some time.
import type { Updates } from './record.ts';

interface Output extends Updates {
  readonly relation: string;
  readonly time: number;
  /** A checkpoint contains this output, so a record must not add it again. */
  isCheckpointed: boolean;
}

export class DeferredOutput {
  readonly #queue: Output[] = [];
  /** The times of the queued output of each relation that has not been dropped, in order. */
  readonly #times = new Map<string, number[]>();

  /** The number of outputs in the queue. Output that is deferred later never changes the first so many. */
  get length(): number {
    return this.#queue.length;
  }

  /** The times of the relation's updates that a crash could lose, in order. */
  timesOf(relation: string): readonly number[] {
    return this.#times.get(relation) ?? [];
  }

  add(relation: string, time: number, updates: Updates): void {
    this.#queue.push({ ...updates, relation, time, isCheckpointed: false });
    const times = this.#times.get(relation);
    if (times) times.push(time);
    else this.#times.set(relation, [time]);
  }

  /** The updates that the next record must carry. */
  unlogged(): Updates[] {
    return this.#queue.filter(({ relation, isCheckpointed }) => !isCheckpointed && this.#times.has(relation));
  }

  /** Notes that a checkpoint contains the first `count` outputs. */
  checkpointed(count: number): void {
    for (const output of this.#queue.slice(0, count)) output.isCheckpointed = true;
  }

  /** Removes the first `count` outputs, which are durable now. Gives the time of each relation's last among them. */
  takeDurable(count: number): Map<string, number> {
    const latest = new Map<string, number>();
    for (const { relation, time } of this.#queue.splice(0, count)) {
      this.#times.get(relation)?.shift();
      latest.set(relation, time);
    }
    return latest;
  }

  drop(relation: string): void {
    this.#times.delete(relation);
  }
}
