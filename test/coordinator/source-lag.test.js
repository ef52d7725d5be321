import test from 'ava';
import { SourceFigures } from '#engine/coordinator/runs/source-figures';
import { statusOf } from '#operator/api/status';
import { healthOf } from '#operator/reconcile/health';

test('a source is said to be behind only once that has lasted, and its resource stays Ready', (t) => {
  let nowMs = 0;
  const figures = new SourceFigures({ monotonicMs: () => nowMs });
  const source = { id: 'u1', type: 'kafka' };
  const afterSecond = (offsetKnown, offsetCommitted) => {
    nowMs += 1000;
    figures.reported(source.id, 1, { messages: 0, bytes: 0, offsetKnown, offsetCommitted });
    return figures.backlogOf(source);
  };
  // A fast topic is always ahead of the source, but never for long.
  for (let second = 1; second <= 20; second++) t.is(afterSecond(second * 10_000, (second - 1) * 10_000), undefined);
  t.deepEqual(figures.lagOf(source), { behind: 10_000, unit: 'messages' });
  const notes = [1, 2, 3, 4, 5].map((second) => afterSecond(224_000, 190_000 + second));
  t.deepEqual(notes, [...Array(4).fill(undefined), 'about 30,000 messages behind its upstream']);

  const verdict = healthOf({ type: 'source', connector: { status: 'running', behind: notes.at(-1) } });
  t.like(statusOf(verdict, 1, undefined, new Date()).conditions[0], {
    status: 'True',
    reason: 'CatchingUp',
    message: 'ingesting, about 30,000 messages behind its upstream',
  });
  t.is(afterSecond(224_000, 224_000), undefined);
});
