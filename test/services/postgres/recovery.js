// Copies that must wait, slots that are lost, failovers, and what a source costs its upstream.
import assert from 'node:assert/strict';
import test from 'ava';
import { eventually } from '../../support/engine.js';
import { failOver, standbyWithSlot } from '../cdc/failover.js';
import { alone, BOTH, scenario } from './shared.js';

const tablesOf = (...names) =>
  `${names.map((name) => `CREATE TABLE ${name} (id int PRIMARY KEY); INSERT INTO ${name} VALUES (1)`).join(';')};
  CREATE PUBLICATION $ FOR TABLES IN SCHEMA $`;

const repoint = (s, port) => s.here(`ALTER CONNECTION $.pg SET (PORT ${port})`);

scenario(
  'a slot that is being made outlasts a restart of the source, and open transactions hold up only their own tables',
  { versions: BOTH, setup: tablesOf('t', 'n', 'free', 'written', 'locked', 'denied'), isSerial: true },
  async (s) => {
    const open = await s.connect();
    await open('BEGIN; INSERT INTO t VALUES (2)');
    await s.here("CREATE SOURCE $.$ FROM POSTGRES CONNECTION $.pg (PUBLICATION '$') FOR TABLES ($.t)");
    await s.shows('$', /starting.*creating the replication slot/);
    await eventually(async () =>
      assert.notDeepEqual(await s.run('SELECT 1 FROM pg_replication_slots WHERE confirmed_flush_lsn IS NULL'), []),
    );
    await s.here('ALTER SOURCE $.$ ADD SUBSOURCE $.n, $.denied');
    await open('COMMIT');
    await s.run('INSERT INTO t VALUES (3)');
    for (const table of ['t', 'n', 'denied']) await s.agrees(table);

    await open('BEGIN; INSERT INTO written VALUES (2); LOCK locked');
    await s.run('REVOKE SELECT ON denied FROM $');
    await s.here('ALTER SOURCE $.$ ADD SUBSOURCE $.free, $.written, $.locked');
    await s.here('ALTER SOURCE $.denied RESYNC');
    await s.shows('written', /starting.*waiting for the open upstream transaction \d+ \(process \d+\)/);
    await s.shows('locked', /starting.*has locked the table/);
    await s.shows('denied', /stalled.*may not read the table.*GRANT/);
    await s.run('INSERT INTO t VALUES (4); INSERT INTO free VALUES (2)');
    for (const table of ['t', 'free']) await s.agrees(table);
    await s.shows('$', /^running/);
    await open('COMMIT; GRANT SELECT ON denied TO $');
    for (const table of ['written', 'locked', 'denied']) await s.agrees(table);
  },
);

scenario(
  'after a lost slot, RESYNC shows only the difference',
  { versions: BOTH, setup: tablesOf('t') },
  async (s, t) => {
    await s.run('INSERT INTO t VALUES (2)');
    await s.follow();
    const next = await s.subscribe('SELECT * FROM $.t');
    await next(2);
    const [[slot]] = await s.here(
      "SELECT replication_slot FROM mz_internal.mz_postgres_sources JOIN mz_sources USING (id) WHERE name = '$'",
    );
    await eventually(() =>
      s.run(`SELECT pg_terminate_backend(active_pid, 1000) FROM pg_replication_slots WHERE slot_name = '${slot}';
      SELECT pg_drop_replication_slot('${slot}')`),
    );
    await s.run('UPDATE t SET id = 3 WHERE id = 2');
    await s.shows('$', /stalled.*no longer exists.*ALTER SOURCE … RESYNC/);
    await s.here('ALTER SOURCE $.$ RESYNC');
    t.deepEqual(await next(2), [1, '-1|2', '1|3']);
    await s.run('INSERT INTO t VALUES (4)');
    t.deepEqual(await next(1), [1, '1|4']);
  },
);

test('a failover slot carries a source across a promotion, and a promotion that lost changes is reported', async (t) => {
  const s = await alone(t, tablesOf('t'));
  const run = (sql) => s.server.rows(sql.replaceAll('$', s.name));
  await s.follow();
  // Without this privilege the table cannot be copied again.
  await run('REVOKE SELECT ON $.t FROM $; INSERT INTO $.t VALUES (2)');
  s.server = await failOver(s.server, (port) => repoint(s, port));
  await run('INSERT INTO $.t VALUES (3)');
  await s.gives('SELECT * FROM $.t ORDER BY 1', '1', '2', '3');

  await run('GRANT SELECT ON $.t TO $');
  const [former, standby] = [s.server, await standbyWithSlot(s.server)];
  t.teardown(() => Promise.all([former.stop(), standby.stop()]));
  await standby.promote();
  await run('INSERT INTO $.t VALUES (4)');
  await s.gives('SELECT max(id) FROM $.t', '4');
  await repoint(s, standby.port);
  await s.shows('$', /stalled.*left the timeline 2 at .*RESYNC/);
  await s.here('ALTER SOURCE $.$ RESYNC');
  await s.gives('SELECT * FROM $.t ORDER BY 1', '1', '2', '3');
  t.pass();
});

test('a standby can be the upstream, also of a table without a key, and be promoted', async (t) => {
  const s = await alone(
    t,
    `CREATE TABLE keyless AS SELECT 1 AS id; ALTER TABLE keyless REPLICA IDENTITY FULL; ${tablesOf('t')}`,
  );
  const standby = await s.server.startStandby();
  t.teardown(() => standby.stop());
  await repoint(s, standby.port);
  // A standby can create a slot only at a record that lists the primary's open transactions.
  const write = () => s.server.rows(`INSERT INTO ${s.name}.keyless VALUES (2); SELECT pg_log_standby_snapshot()`);
  let isFollowing = false;
  const following = s.follow(['t', 'keyless']).finally(() => (isFollowing = true));
  await eventually(() => write().then(() => assert.ok(isFollowing)));
  await following;
  const [[count]] = await s.server.rows(`SELECT count(*) FROM ${s.name}.keyless`);
  await s.gives('SELECT count(*) FROM $.keyless, $.t', count);

  // Rows that are written just after a promotion are streamed before the source has noticed it.
  await standby.rows(`SELECT pg_promote(false)`);
  await eventually(() => standby.rows(`INSERT INTO ${s.name}.t VALUES (2)`));
  await eventually(async () =>
    assert.deepEqual(await standby.rows('SELECT failover FROM pg_replication_slots WHERE NOT temporary'), [[true]]),
  );
  await standby.rows(`INSERT INTO ${s.name}.t VALUES (3)`);
  await s.gives('SELECT * FROM $.t ORDER BY 1', '1', '2', '3');
  t.pass();
});

scenario(
  "the upstream's time limits do not end a copy",
  {
    setup: `CREATE TABLE t AS SELECT i AS id FROM generate_series(1, 60000) i; ALTER TABLE t REPLICA IDENTITY FULL;
      CREATE PUBLICATION $ FOR TABLE t; ALTER ROLE $ SET idle_in_transaction_session_timeout = 1; ALTER ROLE $ SET lock_timeout = 1;
      ALTER ROLE $ SET transaction_timeout = 100`,
  },
  async (s) => {
    // On a loaded machine, a limit may end a session before its first statement has lifted them.
    await eventually(() => s.follow());
    await s.agrees('t', 'count(*), sum(id)');
  },
);

test('checking the catalogs reads nothing of the tables that are not captured, and the lag ends at 0', async (t) => {
  const many = Array.from({ length: 500 }, (_, i) => `CREATE TABLE other${i} (id int)`).join(';');
  const s = await alone(t, `${many}; ${tablesOf('t')}`, { autovacuum: 'off' });
  await s.follow();
  const sessions = "FROM pg_stat_activity WHERE application_name = 'freshet'";
  // A session adds its figures to the totals when it ends, at the latest.
  const catalogRowsRead = async () => {
    await s.run(`SELECT pg_terminate_backend(pid, 10000) ${sessions}`);
    const sql = `SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_sys_tables WHERE relname IN ('pg_class', 'pg_depend', 'pg_inherits')`;
    return Number((await s.run(sql))[0][0]);
  };
  await catalogRowsRead();
  const before = await catalogRowsRead();
  for (let id = 2; id <= 21; id++) {
    await s.run(`ALTER TABLE t ALTER id SET DEFAULT ${id}; INSERT INTO t DEFAULT VALUES`);
    await s.agrees();
  }
  // Twenty checks that each read every table once would come to 10,000 rows.
  const read = (await catalogRowsRead()) - before;
  t.true(read < 5000, `${read} rows`);
  const own = "JOIN mz_sources USING (id) WHERE name = '$'";
  await s.gives(`SELECT behind, unit FROM mz_internal.freshet_source_lags ${own}`, '0|bytes of WAL');
  await s.gives(`SELECT messages_received >= 21, records_indexed FROM mz_internal.mz_source_statistics ${own}`, 't|21');
});

scenario(
  "chunks follow one another whatever the key's types and collation",
  {
    setup: `CREATE EXTENSION citext; CREATE TYPE e AS ENUM ('z', 'a'); CREATE DOMAIN d AS e; CREATE TYPE pair AS (n int);
      CREATE TABLE t (c citext, d d, p pair, u text COLLATE "und-x-icu", pad text, PRIMARY KEY (d, p, c, u));
      INSERT INTO t SELECT chr(65 + i % 20 + i % 2 * 32), (enum_range(NULL::e))[1 + i % 3 / 2], ROW(i % 7 / 6)::pair,
        chr(65 + i % 9 + i % 4 / 2 * 32) || i, repeat('x', 10000) FROM generate_series(1, 2000) i`,
  },
  async (s) => {
    await s.follow(['t'], 'TEXT COLUMNS (t.c, t.p)');
    await s.agrees('t', 'c, d, p, u');
  },
);
