// The holds of open transactions. Storage and indexes keep their history back to the oldest of them.
import type { Store } from '../../persist/store.ts';

export class ReadHolds {
  readonly #log: Pick<Store, 'time'>;
  /** How many transactions read at each time. Only the log's time is ever added, so the first key is the oldest. */
  readonly #readers = new Map<number, number>();

  constructor(log: Pick<Store, 'time'>) {
    this.#log = log;
  }

  /** The time of the oldest open transaction, or Infinity if none has read anything. */
  get oldest(): number {
    return this.#readers.keys().next().value ?? Infinity;
  }

  /** The earliest time at which any transaction, open or still to begin, can read. */
  get hold(): number {
    return Math.min(this.#log.time, this.oldest);
  }

  /** Holds history at the log's time, and returns that time. The caller must release it. */
  acquire(): number {
    const { time } = this.#log;
    this.#readers.set(time, (this.#readers.get(time) ?? 0) + 1);
    return time;
  }

  release(time: number): void {
    const readers = (this.#readers.get(time) ?? 0) - 1;
    if (readers > 0) this.#readers.set(time, readers);
    else this.#readers.delete(time);
  }
}
