// Growing delays between the attempts at something that keeps failing.

export interface BackoffPolicy {
  /** The delay after the first failure. */
  readonly firstMs: number;
  readonly maxMs: number;
  /** Each delay is this many times the one before. The default is 2. */
  readonly factor?: number;
}

export class Backoff {
  readonly #policy: BackoffPolicy;
  #failures = 0;

  constructor(policy: BackoffPolicy) {
    this.#policy = policy;
  }

  /** The number of failures since the last `reset`. */
  get failures(): number {
    return this.#failures;
  }

  /** Counts a failure, and gives the delay before the next attempt. */
  nextMs(): number {
    const { firstMs, maxMs, factor = 2 } = this.#policy;
    return Math.min(firstMs * factor ** this.#failures++, maxMs);
  }

  /** Starts again from the first delay, as after a success. */
  reset(): void {
    this.#failures = 0;
  }
}
