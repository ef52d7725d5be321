/** Queues of waiters, first come first served, one for each name that is in use. */
export class Locks {
  readonly #tails = new Map<string, Promise<void>>();

  /** `turn` resolves when all earlier waiters have released. `release` must be called, also by one who gives up. */
  enqueue(name: string): { readonly turn: Promise<void>; release(): void } {
    const turn = this.#tails.get(name) ?? Promise.resolve();
    let release = (): void => {};
    const released = new Promise<void>((resolve) => {
      release = resolve;
    });
    const tail = turn
      .then(() => released)
      .then(() => {
        if (this.#tails.get(name) === tail) this.#tails.delete(name);
      });
    this.#tails.set(name, tail);
    return { turn, release };
  }

  /** Resolves when those who wait or hold now have released. Nothing if there are none. */
  current(name: string): Promise<void> | undefined {
    return this.#tails.get(name);
  }
}
