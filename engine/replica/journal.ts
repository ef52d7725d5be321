// The updates of one materialized view that this replica has read or written, and that are not in the log yet. A crash
// of the coordinator may lose them. Taking them back brings a dataflow into line with what is stored, so that it need
// not be built again; and a sink holds them back.
import type { Stored } from '../persist/parts.ts';
import type { ViewHistory } from '../protocol/messages.ts';
import { inMemory, type StoredBatch } from './blobs.ts';

/** More than this at one time is not kept. */
export const JOURNAL_BYTES_MAX = 8 << 20;

interface Entry {
  readonly time: number;
  /** Absent if they were not kept. */
  readonly updates?: readonly Stored[];
}

export class Journal {
  /** The updates up to here are durable, or in an entry that has not kept them. */
  #settled: number;
  #logged = -Infinity;
  #entries: Entry[];

  constructor({ latest, deferred }: ViewHistory) {
    this.#settled = latest;
    this.#entries = deferred.map((time) => ({ time }));
  }

  /** Nothing up to this time can be lost. */
  get durable(): number {
    return (this.#entries.at(0)?.time ?? Infinity) - 1;
  }

  /** The time after which it has every update, if all before are durable. */
  get completeAfter(): number | undefined {
    return this.#entries.every(({ updates }) => updates) ? this.#settled : undefined;
  }

  get updates(): StoredBatch[] {
    return inMemory(this.#entries.flatMap(({ updates }) => updates ?? []));
  }

  add(time: number, updates: readonly Stored[] | undefined): void {
    this.#entries.push({ time, updates });
    // Another replica may have written this time long ago.
    if (time <= this.#logged) this.advanceDurable(time);
  }

  advanceDurable(time: number): void {
    this.#logged = Math.max(this.#logged, time);
    const done = this.#entries.findLastIndex((entry) => entry.time <= time);
    if (done < 0) return;
    this.#settled = Math.max(this.#settled, this.#entries[done].time);
    this.#entries = this.#entries.slice(done + 1);
  }
}
