import type { Clock, Timer } from '../../timing/clock.ts';

const QUEUED_BYTES_MAX = 4 << 20;

export interface Pausable {
  pause(): unknown;
  resume(): unknown;
}

/** Holds what a connection has received until it is taken, and pauses the connection while that is too much. */
export class Inbox<Event> {
  readonly #connection: Pausable;
  readonly #silenceSecondsMax: number;
  #silentSinceMs: number | undefined;
  #events: Event[] = [];
  #bytes = 0;
  #failure: Error | undefined;
  #isInterrupted = false;
  #wake: (() => void) | undefined;

  /** `silenceSecondsMax` is for a server that sends heartbeats, because the network may never report that it is gone. */
  constructor(connection: Pausable, silenceSecondsMax = Infinity) {
    this.#silenceSecondsMax = silenceSecondsMax;
    this.#connection = connection;
  }

  push(event: Event, bytes: number): void {
    if (this.#failure) return;
    this.#events.push(event);
    this.#bytes += bytes;
    if (this.#bytes >= QUEUED_BYTES_MAX) this.#connection.pause();
    this.#wake?.();
  }

  /** Makes `take` throw, once it has given the events that arrived before the failure. */
  fail(error: Error): void {
    this.#failure ??= error;
    this.#wake?.();
  }

  /** Makes a `take` that is waiting, or else the next, return at once. */
  interrupt(): void {
    this.#isInterrupted = true;
    this.#wake?.();
  }

  /** Gives all waiting events. If there are none, it waits up to `waitMs` and may then give none. */
  async take(clock: Clock, waitMs: number): Promise<Event[]> {
    if (this.#events.length === 0 && !this.#failure && !this.#isInterrupted) {
      let timer: Timer | undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        timer = clock.after(waitMs, resolve);
      });
      timer?.cancel();
    }
    this.#isInterrupted = false;
    const events = this.#events;
    const nowMs = clock.monotonicMs();
    this.#silentSinceMs = events.length > 0 ? undefined : (this.#silentSinceMs ?? nowMs);
    if (nowMs - (this.#silentSinceMs ?? nowMs) >= 1000 * this.#silenceSecondsMax)
      this.fail(new Error(`it has sent nothing for ${this.#silenceSecondsMax} seconds`));
    if (events.length === 0 && this.#failure) throw this.#failure;
    const isPaused = this.#bytes >= QUEUED_BYTES_MAX;
    this.#events = [];
    this.#bytes = 0;
    // A connection may deliver enough to be paused again before `resume` returns.
    if (isPaused) this.#connection.resume();
    return events;
  }
}
