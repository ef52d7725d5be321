/** The times that open transactions read at. Storage and indexes keep their history back to the oldest. */
export class Snapshots {
  /** Times are pinned in rising order, so the first is the oldest. */
  readonly #readers = new Map<number, number>();

  get oldest(): number {
    return this.#readers.keys().next().value ?? Infinity;
  }

  pin(time: number): void {
    this.#readers.set(time, (this.#readers.get(time) ?? 0) + 1);
  }

  unpin(time: number): void {
    const readers = (this.#readers.get(time) ?? 0) - 1;
    if (readers > 0) this.#readers.set(time, readers);
    else this.#readers.delete(time);
  }
}
