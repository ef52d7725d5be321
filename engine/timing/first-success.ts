// Tries several ways to one end, so that one which hangs does not hold up the others.
import type { Clock } from './clock.ts';
import { pause } from './pause.ts';

/**
 * Gives the result of the first attempt to succeed. Each is started when the one before it has failed or has taken
 * `staggerMs`. If all fail, this rejects with an `AggregateError`.
 */
export async function firstSuccess<T>(
  attempts: readonly (() => Promise<T>)[],
  staggerMs: number,
  clock: Clock,
): Promise<T> {
  const started: Promise<T>[] = [];
  for (const attempt of attempts) {
    const latest = attempt();
    started.push(latest);
    const waiting = new AbortController();
    const outcome = Promise.race([Promise.any(started), latest]).then(
      () => true,
      () => false,
    );
    const isDone = await Promise.race([outcome, pause(clock, staggerMs, waiting.signal)]);
    waiting.abort();
    if (isDone) break;
  }
  return Promise.any(started);
}
