import type { Clock } from '../../timing/clock.ts';

const NEWCOMERS_MAX = 1000;

/**
 * Connections that have yet to log in. Each has a deadline, and the oldest gives way when there are too many, so
 * that stalled ones take bounded memory and keep nobody out.
 */
export class Newcomers {
  readonly #clock: Clock;
  readonly #timeoutMs: number;
  readonly #drops = new Set<() => void>();

  constructor(clock: Clock, timeoutMs: number) {
    this.#clock = clock;
    this.#timeoutMs = timeoutMs;
  }

  /** Gives the function to call when the connection has logged in, or ended. */
  add(destroy: () => void): () => void {
    const settle = () => {
      deadline.cancel();
      this.#drops.delete(drop);
    };
    const drop = () => {
      settle();
      destroy();
    };
    const deadline = this.#clock.after(this.#timeoutMs, drop);
    this.#drops.add(drop);
    const [dropOldest] = this.#drops;
    if (this.#drops.size > NEWCOMERS_MAX) dropOldest();
    return settle;
  }
}
