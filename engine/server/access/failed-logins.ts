import type { Clock } from '../../timing/clock.ts';

const ENTRIES_MAX = 10_000;

/**
 * Wrong passwords in a row, for each role and address: guessing from one address locks nobody out at another.
 * The map is in the order of the last failure, and forgets the oldest when it is full.
 */
export class FailedLogins {
  readonly #entries = new Map<string, { count: number; lastAtMs: number }>();
  readonly #clock: Clock;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Gives the number of failures in a row, which returns to 0 once the last is `lockoutMs` old. */
  count(key: string, lockoutMs: number): number {
    const entry = this.#entries.get(key);
    return entry !== undefined && this.#clock.monotonicMs() - entry.lastAtMs < lockoutMs ? entry.count : 0;
  }

  record(key: string, lockoutMs: number): void {
    const count = this.count(key, lockoutMs) + 1;
    this.forget(key);
    this.#entries.set(key, { count, lastAtMs: this.#clock.monotonicMs() });
    if (this.#entries.size <= ENTRIES_MAX) return;
    const [oldest] = this.#entries.keys();
    this.forget(oldest);
  }

  forget(key: string): void {
    this.#entries.delete(key);
  }
}
