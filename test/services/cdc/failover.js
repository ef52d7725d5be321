// Replaces a PostgreSQL server of version 17 or later by a standby that has copies of its failover slots.
import assert from 'node:assert/strict';
import { eventually } from '../../support/engine.js';

const SYNCED = 'SELECT count(*) FROM pg_replication_slots WHERE synced AND NOT temporary';

/** Starts a standby, and resolves once it could take over the slot of the server's one source. */
export async function standbyWithSlot(server) {
  const standby = await server.startStandby();
  try {
    await standby.rows('ALTER SYSTEM SET sync_replication_slots = on');
    await standby.rows('SELECT pg_reload_conf()');
    await eventually(async () => {
      // A copy of a slot becomes durable only once the original has moved past the point where the copy was made.
      await server.rows('SELECT txid_current(), pg_log_standby_snapshot()');
      assert.deepEqual(await standby.rows(SYNCED), [['1']]);
    }, 120_000);
    return standby;
  } catch (error) {
    await standby.stop();
    throw error;
  }
}

/** Gives the new primary. `repoint` is called with its port. */
export async function failOver(server, repoint) {
  const standby = await standbyWithSlot(server);
  // A clean shutdown sends the standby all of the log.
  await eventually(async () =>
    assert.deepEqual(await standby.rows('SELECT status FROM pg_stat_wal_receiver'), [['streaming']]),
  );
  await server.stop({ mode: 'fast' });
  await standby.promote();
  await repoint(standby.port);
  return standby;
}
