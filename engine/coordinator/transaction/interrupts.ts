// Lets a cancellation or a timeout end whatever a session is waiting for.
import { SqlError } from '../../repr/error.ts';
import type { Clock } from '../../timing/clock.ts';

export class Interrupts {
  readonly #clock: Clock;
  #reject: ((error: SqlError) => void) | undefined;
  /** A cancellation that came during a wait that cannot be left, such as a commit. It ends the next wait. */
  #pending: SqlError | undefined;
  #active = false;
  #closed = false;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get isActive(): boolean {
    return this.#active;
  }

  /** Runs one statement, or one read of its rows. A `timeoutMs` of 0 means no timeout. */
  async during<T>(timeoutMs: number, work: () => Promise<T>): Promise<T> {
    const timer = timeoutMs > 0 ? this.#clock.after(timeoutMs, () => this.#raise('statement timeout')) : undefined;
    this.#active = true;
    try {
      return await work();
    } finally {
      timer?.cancel();
      this.#active = false;
      this.#pending = undefined;
    }
  }

  wait<T>(promise: Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.#reject = reject;
      promise.then(resolve, reject);
      if (this.#closed) this.cancel();
      if (this.#pending) reject(this.#pending);
    });
  }

  cancel(): void {
    this.#raise('user request');
  }

  close(): void {
    this.#closed = true;
    this.cancel();
  }

  #raise(cause: string): void {
    if (!this.#active) return;
    this.#pending = new SqlError('query_canceled', `canceling statement due to ${cause}`);
    this.#reject?.(this.#pending);
  }
}
