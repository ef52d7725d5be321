// A clock's timers as promises.
import { type Clock, realClock } from './clock.ts';

/** Resolves after `delayMs`, or as soon as `signal` aborts. It never rejects, so the caller checks the signal. */
export function pause(clock: Clock, delayMs: number, signal?: AbortSignal): Promise<void> {
  if (signal?.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const finish = (): void => {
      timer.cancel();
      signal?.removeEventListener('abort', finish);
      resolve();
    };
    const timer = clock.after(delayMs, finish);
    signal?.addEventListener('abort', finish);
  });
}

/** Resolves in the next turn of the event loop. A long computation that only gives way to others needs no clock. */
export function nextTurn(clock: Clock = realClock): Promise<void> {
  return new Promise((resolve) => clock.soon(resolve));
}
