// Upstreams that fall silent, hold changes back or wait for standbys, and copies that must spare both sides.
import assert from 'node:assert/strict';
import test from 'ava';
import pg from 'pg';
import { SharedClient } from '#engine/connectors/postgres/client';
import { Courtesy } from '#engine/connectors/postgres/courtesy';
import { readInPages } from '#engine/connectors/postgres/cursor';
import { Sender } from '#engine/connectors/postgres/sender';
import { realClock } from '#engine/timing/clock';
import { eventually } from '../../support/engine.js';
import { alone, engine, scenario } from './shared.js';

const PLAIN = 'CREATE TABLE t (id serial PRIMARY KEY); INSERT INTO t DEFAULT VALUES';

async function clientOf(s, t) {
  const client = new pg.Client({ connectionString: s.server.url(), options: `-c search_path=${s.name}` });
  await client.on('error', () => {}).connect();
  t.teardown(() => client.end());
  return client;
}

const setting = (s, name, value) => s.run(`ALTER SYSTEM SET ${name} = '${value}'`, 'SELECT pg_reload_conf()');

scenario(
  'a server that stops answering, or has ended the stream unheard, is given up',
  { setup: PLAIN },
  async (s, t) => {
    let [nowMs, expire] = [0];
    const clock = { monotonicMs: () => nowMs, after: (_, action) => (expire = action) && { cancel() {} } };
    const client = new SharedClient(await clientOf(s, t), clock);
    const sender = new Sender(client, 'streamed_by_nobody', clock);
    const lookLater = (progress) => sender.look(progress, (nowMs += 60_000) > 0);
    await lookLater('here');
    await lookLater('further');
    await t.throwsAsync(lookLater('further'), { message: /connection that streams its changes was lost/ });

    expire = undefined;
    const unanswered = client.query('SELECT pg_sleep(600)');
    await eventually(() => expire());
    await t.throwsAsync(unanswered, { message: /has not answered for 60 seconds/ });
  },
);

scenario('pages stay small when large rows follow small ones', { setup: PLAIN }, async (s, t) => {
  const client = await clientOf(s, t);
  const query = "SELECT i, repeat('x', CASE WHEN i > 400 THEN 100000 ELSE 0 END) FROM generate_series(1, 600) i";
  await client.query('BEGIN');
  const ids = [];
  for await (const rows of readInPages(client, query)) {
    t.true(rows.filter(([, text]) => text).length < 70);
    ids.push(...rows.map(([id]) => Number(id)));
  }
  t.deepEqual(
    ids,
    Array.from({ length: 600 }, (_, i) => i + 1),
  );
});

scenario('a copy gives way to a migration even in the middle of a long query', { setup: PLAIN }, async (s, t) => {
  const [copy, other] = [await clientOf(s, t), await clientOf(s, t)];
  await copy.query('BEGIN; SELECT FROM t');
  const courtesy = new Courtesy(new SharedClient(other), copy.processID, realClock);
  const page = courtesy.explaining(readInPages(copy, 'SELECT pg_sleep(600)')).next();
  await Promise.all([
    t.throwsAsync(page, { message: /giving way to the upstream process/ }),
    s.run('BEGIN; LOCK t; COMMIT'),
  ]);
});

test('a source says when the upstream waits for a standby, and warns when it could be taken for one', async (t) => {
  const s = await alone(t, PLAIN, { synchronous_standby_names: '*', synchronous_commit: 'local' });
  const [client, notices] = [await engine.connect(), []];
  client.on('notice', ({ message }) => notices.push(message));
  await client.query(
    "CREATE SOURCE $.$ FROM POSTGRES CONNECTION $.pg (PUBLICATION '$') FOR ALL TABLES".replaceAll('$', s.name),
  );
  t.regex(notices.join(), /synchronous_standby_names has \*/);
  await s.agrees();
  await s.run("SELECT pg_create_physical_replication_slot('absent', true)");
  await setting(s, 'synchronized_standby_slots', 'absent');
  await eventually(async () => {
    await s.run('INSERT INTO t DEFAULT VALUES');
    assert.match(await s.status('$'), /stalled.*synchronized_standby_slots \(absent\)/);
  });
  await setting(s, 'synchronized_standby_slots', '');
  await s.agrees();
  await s.shows('$', /^running/);
});

test('a table is copied although some commit always awaits a synchronous standby', async (t) => {
  const setup = `${PLAIN}; CREATE TABLE late AS SELECT 1 AS id; ALTER TABLE late ADD PRIMARY KEY (id);
    CREATE PUBLICATION $ FOR TABLE t, late`;
  const s = await alone(t, setup, { synchronous_standby_names: 'absent', synchronous_commit: 'local' });
  await s.follow(['t', 'late']);
  const waiting = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'";
  let isWriting = true;
  let writers = 3;
  for (let i = writers; i > 0; i--) {
    void s.connect().then(async (run) => {
      await run('SET synchronous_commit = on');
      while (isWriting) await run('INSERT INTO t DEFAULT VALUES');
      writers--;
    });
  }
  // Each round ends the wait of the oldest commit, as a slow standby would, and leaves two that have been streamed.
  const confirmOldest = async () => {
    await eventually(async () => assert.deepEqual(await s.run(`SELECT count(*) ${waiting}`), [['3']]));
    await s.gives('SELECT max(id) FROM $.t', (await s.run('SELECT last_value FROM t_id_seq'))[0][0]);
    const [[pid, xid]] = await s.run(`SELECT pid, backend_xid ${waiting} ORDER BY age(backend_xid) DESC LIMIT 1`);
    await s.run(`SELECT pg_cancel_backend(${pid})`);
    await eventually(async () => assert.deepEqual(await s.run(`SELECT ${waiting} AND backend_xid = '${xid}'`), []));
  };
  await confirmOldest();
  await s.run('ALTER TABLE late ALTER id TYPE int USING id + 1');
  let isCopied = false;
  const copying = s.gives('SELECT * FROM $.late', '2').finally(() => (isCopied = true));
  await eventually(() => confirmOldest().then(() => assert.ok(isCopied)));
  await copying;
  isWriting = false;
  await setting(s, 'synchronous_standby_names', '');
  await eventually(() => assert.equal(writers, 0));
  t.pass();
});
