// How long the operator waits before it repeats something that failed. The engine has its own back-off, which the
// operator may not import.

export interface RetryDelays {
  readonly firstMs: number;
  readonly maxMs: number;
}

/** The delay doubles with each of the `earlierFailures` in a row, up to the maximum. */
export function retryDelayMs({ firstMs, maxMs }: RetryDelays, earlierFailures: number): number {
  return Math.min(firstMs * 2 ** earlierFailures, maxMs);
}
