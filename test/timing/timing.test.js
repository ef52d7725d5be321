import { getEventListeners } from 'node:events';
import test from 'ava';
import { Backoff } from '#engine/timing/backoff';
import { realClock } from '#engine/timing/clock';
import { nextTurn, pause } from '#engine/timing/pause';

const HOUR_MS = 3_600_000;

test('a back-off grows to its maximum, and starts again when it is reset', (t) => {
  const backoff = new Backoff({ firstMs: 100, maxMs: 2000, factor: 5 });
  const delays = Array.from({ length: 2000 }, () => backoff.nextMs());
  t.deepEqual([...delays.slice(0, 4), delays.at(-1)], [100, 500, 2000, 2000, 2000]);
  backoff.reset();
  t.is(backoff.nextMs(), 100);
});

test('a pause ends when its signal aborts, and leaves no listener behind', async (t) => {
  const stop = new AbortController();
  await pause(realClock, 0, stop.signal);
  t.is(getEventListeners(stop.signal, 'abort').length, 0);
  const paused = pause(realClock, HOUR_MS, stop.signal);
  stop.abort();
  await paused;
  await pause(realClock, HOUR_MS, stop.signal);
  t.is(getEventListeners(stop.signal, 'abort').length, 0);
});

test('a cancelled timer does not fire', async (t) => {
  const fired = [];
  realClock.soon(() => fired.push('soon')).cancel();
  realClock.after(0, () => fired.push('after')).cancel();
  realClock.every(1, () => fired.push('every')).cancel();
  await pause(realClock, 1);
  await nextTurn();
  t.deepEqual(fired, []);
});
