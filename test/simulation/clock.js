// Virtual time. It is the engine's `Clock`, and runs the timers in order as fast as it can.
import { setImmediate as realTurn } from 'node:timers/promises';
import { Heap } from '#engine/dataflow/state/heap';

const EPOCH_MS = 1_700_000_000_000;
/** Reading the monotonic clock takes this long, so that work comes in slices. */
const READ_MS = 0.05;

class Timer {
  isCancelled = false;

  cancel() {
    this.isCancelled = true;
  }

  unref() {
    return this;
  }
}

export class Clock {
  ms = 0;
  /** How far the wall clock has been set forward or back. */
  skewMs = 0;
  #events = new Heap((a, b) => a.at - b.at || a.number - b.number);
  #count = 0;

  now() {
    return Math.floor(EPOCH_MS + this.ms + this.skewMs);
  }

  monotonicMs() {
    return (this.ms += READ_MS);
  }

  every(ms, action) {
    const timer = new Timer();
    const tick = () => {
      this.after(ms, tick, timer);
      action();
    };
    return this.after(ms, tick, timer);
  }

  soon(action) {
    return this.after(0, action);
  }

  after(ms, action, timer = new Timer()) {
    this.#events.push({ at: this.ms + ms, number: this.#count++, action, timer });
    return timer;
  }

  sleep(ms) {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  /** Runs events until the promise settles. */
  async run(promise, limitMs) {
    let isDone = false;
    const done = () => (isDone = true);
    promise.then(done, done);
    for (await realTurn(); !isDone; await realTurn()) {
      const { at, action, timer } = this.#events.pop() ?? {};
      if (action === undefined || at > limitMs) throw new Error('the system is stuck');
      this.ms = Math.max(this.ms, at);
      if (!timer.isCancelled) action();
    }
    return promise;
  }
}
