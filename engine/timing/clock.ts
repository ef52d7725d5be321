// The engine's view of time. Code that reads the time or waits is given a `Clock`, so that a test or a simulation can
// decide when time passes.

export interface Timer {
  /** Stops the timer. Does nothing if it has already fired or been cancelled. */
  cancel(): void;
  /** Lets the process exit while this timer is pending. */
  unref(): Timer;
}

export interface Clock {
  /** Milliseconds since 1970. This goes back when the machine's clock is set back. */
  now(): number;
  /** Milliseconds since an arbitrary start. This never goes back, so durations and deadlines use it. */
  monotonicMs(): number;
  /** Calls `action` once, after `delayMs`. */
  after(delayMs: number, action: () => void): Timer;
  /** Calls `action` every `periodMs`, until the timer is cancelled. */
  every(periodMs: number, action: () => void): Timer;
  /** Calls `action` in the next turn of the event loop, after the I/O that is ready. */
  soon(action: () => void): Timer;
}

class NodeTimer<Handle extends { unref(): unknown }> implements Timer {
  readonly #handle: Handle;
  readonly #clear: (handle: Handle) => void;

  constructor(handle: Handle, clear: (handle: Handle) => void) {
    this.#handle = handle;
    this.#clear = clear;
  }

  cancel(): void {
    this.#clear(this.#handle);
  }

  unref(): Timer {
    this.#handle.unref();
    return this;
  }
}

export const realClock: Clock = {
  now: () => Date.now(),
  monotonicMs: () => performance.now(),
  after: (delayMs, action) => new NodeTimer(setTimeout(action, delayMs), clearTimeout),
  every: (periodMs, action) => new NodeTimer(setInterval(action, periodMs), clearInterval),
  soon: (action) => new NodeTimer(setImmediate(action), clearImmediate),
};
