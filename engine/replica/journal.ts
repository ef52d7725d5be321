// The updates of one materialized view that this replica has read or written, and that are not durable yet. A crash of
// the coordinator may lose them. Undoing them then brings a dataflow back in line with what is stored, so that it need
// not be hydrated again. The journal also tells sinks how far they may write, since a sink cannot undo anything.
import type { Stored } from '../persist/parts.ts';
import type { ViewHistory } from '../protocol/messages.ts';
import { inMemory, type StoredBatch } from './blobs.ts';

/** The updates at one time are not kept if they are larger than this. They cannot be undone then. */
export const JOURNAL_BYTES_MAX = 8 << 20;

interface Entry {
  readonly time: number;
  /** The updates, unless they were not kept. */
  readonly updates?: readonly Stored[];
}

export class Journal {
  /** The time of the last update that is durable, or that was stored before the journal began. */
  #lastDurableUpdate: number;
  #reportedDurable = -Infinity;
  #entries: Entry[];

  constructor({ latest, deferred }: ViewHistory) {
    this.#lastDurableUpdate = latest;
    this.#entries = deferred.map((time) => ({ time }));
  }

  /**
   * The latest time up to which a sink may read the view: just before the first update that a crash could still lose.
   * It is Infinity if there is no such update, and then only the view's frontier limits the sink.
   */
  get durable(): number {
    return (this.#entries.at(0)?.time ?? Infinity) - 1;
  }

  /**
   * The time up to which every update is durable and after which every update can be undone, if there is such a time.
   */
  get undoableAfter(): number | undefined {
    return this.#entries.every(({ updates }) => updates) ? this.#lastDurableUpdate : undefined;
  }

  get updates(): StoredBatch[] {
    return inMemory(this.#entries.flatMap(({ updates }) => updates ?? []));
  }

  add(time: number, updates: readonly Stored[] | undefined): void {
    this.#entries.push({ time, updates });
    // A faster replica may have written this time already, and it may be durable by now.
    if (time <= this.#reportedDurable) this.advanceDurable(time);
  }

  advanceDurable(time: number): void {
    this.#reportedDurable = Math.max(this.#reportedDurable, time);
    const done = this.#entries.findLastIndex((entry) => entry.time <= time);
    if (done < 0) return;
    this.#lastDurableUpdate = Math.max(this.#lastDurableUpdate, this.#entries[done].time);
    this.#entries = this.#entries.slice(done + 1);
  }
}
