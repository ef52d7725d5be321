import test from 'ava';
import { Inbox } from '#engine/connectors/cdc/inbox';

test('a stream whose heartbeats have stopped fails, and any event starts the wait again', async (t) => {
  let nowMs = 0;
  const clock = { monotonicMs: () => nowMs };
  const inbox = new Inbox({ pause() {}, resume() {} }, 60);
  const takeAt = (seconds) => {
    nowMs = 1000 * seconds;
    inbox.interrupt();
    return inbox.take(clock, 0);
  };
  t.deepEqual([await takeAt(0), await takeAt(59)], [[], []]);
  inbox.push('heartbeat', 1);
  t.deepEqual([await takeAt(70), await takeAt(71), await takeAt(130)], [['heartbeat'], [], []]);
  await t.throwsAsync(takeAt(131), { message: 'it has sent nothing for 60 seconds' });
});
