import test from 'ava';
import { engineFor, subscribe, withoutTimes } from './support.js';

const COUNTED = `CREATE TABLE t (a int); INSERT INTO t VALUES (1), (1), (2);
  CREATE MATERIALIZED VIEW counted AS SELECT a, count(*) FROM t GROUP BY a`;

test.serial('gives the snapshot, and then each commit at one time', async (t) => {
  const engine = await engineFor(t, COUNTED);
  const changes = await subscribe(engine, 'counted');
  const snapshot = await changes.next(2);
  t.deepEqual(withoutTimes(snapshot), [
    ['1', '1', '2'],
    ['1', '2', '1'],
  ]);
  await engine.rows('INSERT INTO t VALUES (2); DELETE FROM t WHERE a = 1');
  const commit = await changes.next(3);
  t.deepEqual(withoutTimes(commit), [
    ['-1', '1', '2'],
    ['-1', '2', '1'],
    ['1', '2', '2'],
  ]);
  t.is(new Set(commit.map(([time]) => time)).size, 1);
  t.true(Number(commit[0][0]) > Number(snapshot[0][0]));
  t.deepEqual(await changes.ready(), []);
});

test.serial('without a snapshot and with progress, time moves on while nothing is written', async (t) => {
  const engine = await engineFor(t, COUNTED);
  const changes = await subscribe(engine, '(SELECT a FROM t) WITH (SNAPSHOT = false, PROGRESS)');
  const [[start]] = await changes.next(1);
  let row;
  do {
    [row] = await changes.next(1);
    t.deepEqual(row.slice(1), ['t', null, null]);
  } while (Number(row[0]) < Number(start) + 1000);
  await engine.rows('INSERT INTO t VALUES (7)');
  const promised = Number(row[0]);
  do [row] = await changes.next(1);
  while (row[1] === 't');
  t.deepEqual(row.slice(1), ['f', '1', '7']);
  t.true(Number(row[0]) >= promised);
});

test.serial('ends with the error of a bad row, or when what it reads is dropped', async (t) => {
  const engine = await engineFor(t, COUNTED);
  const [dividing, following] = [
    await subscribe(engine, '(SELECT 1 / a FROM t WHERE a < 1)'),
    await subscribe(engine, 'counted'),
  ];
  await following.next(2);
  await engine.rows('DROP MATERIALIZED VIEW counted; INSERT INTO t VALUES (0)');
  await t.throwsAsync(dividing.next(1), { code: '22012' });
  await t.throwsAsync(following.next(1), { message: 'materialized view "counted" was dropped' });
});

test.serial('a subscriber that does not read is cut off, and holds up no writer', async (t) => {
  const engine = await engineFor(t, 'CREATE TABLE t (a text)');
  const client = await engine.connect();
  await client.query("SET max_result_size = '100kB'; BEGIN; DECLARE c CURSOR FOR SUBSCRIBE t");
  for (let i = 0; i < 20; i++) await engine.rows(`INSERT INTO t VALUES (repeat('x', 10000) || ${i})`);
  t.is(await engine.value('SELECT count(*) FROM t'), '20');
  await t.throwsAsync(client.query("FETCH 21 c WITH (timeout = '60s')"), { code: '54000', message: /fallen behind/ });
});

test.serial('system relations can be subscribed to', async (t) => {
  const engine = await engineFor(t);
  const changes = await subscribe(engine, '(SELECT name FROM mz_tables)');
  await engine.rows('CREATE TABLE t (a int); DROP TABLE t');
  t.deepEqual(withoutTimes(await changes.next(2)), [
    ['1', 't'],
    ['-1', 't'],
  ]);
});
