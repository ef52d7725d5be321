import assert from 'node:assert/strict';
import test from 'ava';
import { WorkQueue } from '#operator/reconcile/queue';
import { eventually } from '../support/engine.js';

const resource = (name) => ({ kind: 'Source', name });
const action = (sql, isRemote) => ({
  statements: [{ sql, shown: sql }],
  effect: { verb: 'Created', what: sql },
  isRemote,
});
const refusal = ([statement], code) => ({ statement, error: { code, message: 'refused' } });

function queueOver(run) {
  const state = { wakes: 0, runs: 0 };
  const engine = {
    run(statements) {
      state.runs++;
      return run(statements);
    },
  };
  return { state, queue: new WorkQueue(engine, { patienceMs: 10, wake: () => state.wakes++, onOutcome() {} }) };
}

test('an action that hangs goes on in the background, and holds up no other', async (t) => {
  let fail;
  const { queue, state } = queueOver(async (statements) => {
    if (statements[0].sql === 'quick') return undefined;
    await new Promise((resolve) => (fail = resolve));
    return refusal(statements, 'HV000');
  });
  t.like(await queue.submit(resource('dead'), action('slow', true), 'v1'), { reason: 'Starting' });
  t.is(await queue.submit(resource('live'), action('quick', true), 'v1'), undefined);
  t.deepEqual([...queue.busy().keys()], ['Source/dead']);
  fail();
  await eventually(() => assert.ok(state.wakes > 0));
  t.like(await queue.submit(resource('dead'), action('slow', true), 'v2'), { reason: 'UpstreamError' });
});

test('a refused action is repeated when the spec or the catalog changes, and otherwise after a wait', async (t) => {
  const { queue, state } = queueOver(async (statements) => refusal(statements, '42P01'));
  const runsAfter = async (sql, version) => {
    t.like(await queue.submit(resource('r'), action(sql), version), { reason: 'WaitingForDependency' });
    return state.runs;
  };
  t.deepEqual(
    [await runsAfter('a', 'v1'), await runsAfter('a', 'v1'), await runsAfter('a', 'v2'), await runsAfter('b', 'v2')],
    [1, 1, 2, 3],
  );
  await eventually(() => assert.equal(state.wakes, 1));
  t.is(await runsAfter('b', 'v2'), 4);
});
