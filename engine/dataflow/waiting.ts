// How work that is paused at a yield says that it cannot go on before some message arrives. Whoever runs it looks at
// the flag after each yield, and tries again after the next message.
import { type Batch, EMPTY_BATCH } from '../repr/batch.ts';
import { type Clock, realClock } from '../timing/clock.ts';

export const waiting = { isSet: false };

export function* until(isReady: () => boolean): Generator<Batch, void> {
  while (!isReady()) {
    waiting.isSet = true;
    yield EMPTY_BATCH;
  }
}

export type Outcome = 'done' | 'waiting' | 'busy';

export function workUntil(work: Iterator<unknown>, deadlineMs: number, clock: Clock = realClock): Outcome {
  for (waiting.isSet = false; !work.next().done; ) {
    if (waiting.isSet) return 'waiting';
    if (clock.monotonicMs() >= deadlineMs) return 'busy';
  }
  return 'done';
}
