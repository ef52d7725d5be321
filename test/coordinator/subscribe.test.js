import test from 'ava';
import { eventually } from '../support/engine.js';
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
  // A fetch that began before the replica had delivered the rows would keep up with them.
  await eventually(async () => {
    const metrics = await (await fetch(`http://127.0.0.1:${engine.httpPort}/metrics`)).text();
    if (!/^freshet_dataflows 0$/m.test(metrics)) throw new Error('the subscription still runs');
  });
  await t.throwsAsync(client.query("FETCH 21 c WITH (timeout = '60s')"), { code: '54000', message: /fallen behind/ });
});

test.serial('system relations can be subscribed to', async (t) => {
  const engine = await engineFor(t);
  const changes = await subscribe(engine, '(SELECT name FROM mz_tables)');
  await engine.rows('CREATE TABLE t (a int)');
  await engine.rows('DROP TABLE t');
  t.deepEqual(withoutTimes(await changes.next(2)), [
    ['1', 't'],
    ['-1', 't'],
  ]);
});

const STOCK = `CREATE TABLE stock (units int, item text, shelf int);
  INSERT INTO stock VALUES (5, 'tea', 1), (7, 'jam', 1), (2, NULL, 3)`;
const RESTOCK = `UPDATE stock SET units = 6 WHERE item = 'tea'; DELETE FROM stock WHERE item = 'jam';
  INSERT INTO stock VALUES (1, 'fig', 2), (3, 'oat', 2), (4, 'oat', 2), (9, 'rye', 2), (9, 'rye', 2)`;

const lines = (rows) => withoutTimes(rows).map((row) => row.map((value) => value ?? '-').join(' '));

async function namesOf(engine, what) {
  const { client } = await subscribe(engine, what);
  return (await client.query("FETCH 1 changes WITH (timeout = '0s')")).fields.map(({ name }) => name).join(' ');
}

test.serial('an envelope gives one event for each key that changed', async (t) => {
  const engine = await engineFor(t, STOCK);
  const upserts = await subscribe(engine, 'stock ENVELOPE UPSERT (KEY (item))');
  const debezium = await subscribe(engine, 'stock ENVELOPE DEBEZIUM (KEY (shelf, item))');
  t.deepEqual(lines(await upserts.next(3)), ['upsert jam 7 1', 'upsert tea 5 1', 'upsert - 2 3']);
  t.deepEqual(lines(await debezium.next(3)), ['insert 1 jam - 7', 'insert 1 tea - 5', 'insert 3 - - 2']);
  await engine.rows(RESTOCK);
  t.deepEqual(lines(await upserts.next(5)), [
    'upsert fig 1 2',
    'delete jam - -',
    'key_violation oat - -',
    'key_violation rye - -',
    'upsert tea 6 1',
  ]);
  t.deepEqual(lines(await debezium.next(5)), [
    'delete 1 jam 7 -',
    'upsert 1 tea 5 6',
    'insert 2 fig - 1',
    'key_violation 2 oat - -',
    'key_violation 2 rye - -',
  ]);

  const progressing = 'stock ENVELOPE DEBEZIUM (KEY (item, shelf)) WITH (PROGRESS)';
  t.is(await namesOf(engine, progressing), 'mz_timestamp mz_progressed mz_state item shelf before_units after_units');
  t.deepEqual(lines(await (await subscribe(engine, progressing)).next(2)), ['t - - - - -', 'f insert fig 2 - 1']);
});

test.serial('a key is one event, also where its changes fall in different batches', async (t) => {
  const engine = await engineFor(t, 'CREATE TABLE t (k int, v int); INSERT INTO t SELECT generate_series(1, 6000), 0');
  const changes = await subscribe(engine, 't ENVELOPE DEBEZIUM (KEY (k)) WITH (SNAPSHOT = false)');
  await engine.rows('UPDATE t SET v = k; INSERT INTO t VALUES (0, 0)');
  const updates = Array.from({ length: 6000 }, (_, i) => `upsert ${i + 1} 0 ${i + 1}`);
  t.deepEqual(lines(await changes.next(6001)), ['insert 0 - 0', ...updates]);
});

test.serial('the changes of a time are sorted by columns and by their diffs', async (t) => {
  const engine = await engineFor(t, STOCK);
  const ordered = (order) =>
    subscribe(engine, `(SELECT shelf, units FROM stock) WITHIN TIMESTAMP ORDER BY ${order} WITH (SNAPSHOT = false)`);
  const byDiff = await ordered('shelf, mz_diff DESC, units DESC');
  const byUnits = await ordered('units DESC');
  await engine.rows(RESTOCK);
  t.deepEqual(lines(await byDiff.next(7)), ['1 1 6', '-1 1 7', '-1 1 5', '2 2 9', '1 2 4', '1 2 3', '1 2 1']);
  t.deepEqual(lines(await byUnits.next(7)), ['2 2 9', '-1 1 7', '1 1 6', '-1 1 5', '1 2 4', '1 2 3', '1 2 1']);

  const large = await subscribe(
    engine,
    '(SELECT nullif(n, 7) AS n FROM generate_series(1, 12000) n) WITHIN TIMESTAMP ORDER BY n DESC',
  );
  t.deepEqual(lines(await large.next(3)), ['1 -', '1 12000', '1 11999']);
});

test.serial('a key or an order must name distinct columns of the query', async (t) => {
  const engine = await engineFor(t, STOCK);
  const refusals = {
    'stock ENVELOPE UPSERT (KEY (price))': '42703',
    'stock ENVELOPE UPSERT (KEY (item, item))': '42701',
    '(SELECT 1 AS a, 2 AS a) WITHIN TIMESTAMP ORDER BY a': '42702',
    'stock WITHIN TIMESTAMP ORDER BY mz_timestamp': '42703',
    'stock ENVELOPE UPSERT (KEY (item)) WITHIN TIMESTAMP ORDER BY item': '42601',
    'stock UP TO 1': '22023',
    'stock UP TO NULL': '22023',
  };
  for (const [what, code] of Object.entries(refusals))
    await t.throwsAsync(engine.rows(`SUBSCRIBE ${what}`), { code }, what);
});

test.serial('UP TO gives what came before that time, and not even an error from then on', async (t) => {
  const engine = await engineFor(t);
  const counting = 'SELECT 6 / (3 - count(*)) FROM generate_series(101, 103) n WHERE mz_now() >= n';
  t.deepEqual(await engine.rows(`SUBSCRIBE (${counting}) AS OF $1 UP TO $2`, [100, 103]), [
    ['100', '1', '2'],
    ['101', '-1', '2'],
    ['101', '1', '3'],
    ['102', '-1', '3'],
    ['102', '1', '6'],
  ]);
  await t.throwsAsync(engine.rows(`SUBSCRIBE (${counting}) AS OF 100 UP TO 104`), { code: '22012' });
});

test.serial('a start and an end in the future are reached although nothing is written', async (t) => {
  const engine = await engineFor(t, 'CREATE TABLE t (a int); INSERT INTO t VALUES (1)');
  const inMs = (ms) => `mz_now()::numeric + ${ms}`;
  t.deepEqual(lines(await engine.rows(`SUBSCRIBE t UP TO ${inMs(200)}`)), ['1 1']);
  t.deepEqual(lines(await (await subscribe(engine, `t AS OF ${inMs(200)}`)).next(1)), ['1 1']);
  const rows = await engine.rows(`SUBSCRIBE t WITH (PROGRESS) AS OF ${inMs(100)} UP TO ${inMs(300)}`);
  t.deepEqual([...new Set(lines(rows))], ['t - -', 'f 1 1']);
  t.true(Number(rows.at(-1)[0]) >= Number(rows[0][0]) + 200);
});

test.serial('with retained history, a subscriber resumes after a crash without a gap or a repeat', async (t) => {
  const engine = await engineFor(t, "CREATE TABLE t (a int) WITH (RETAIN HISTORY FOR '1h'); INSERT INTO t VALUES (1)");
  const first = await subscribe(engine, 't WITH (PROGRESS)');
  const [, snapshot, [resumeAt]] = await first.next(3);
  t.deepEqual(snapshot.slice(1), ['f', '1', '1']);
  await engine.rows('INSERT INTO t VALUES (2)');
  await engine.rows('DELETE FROM t WHERE a = 1');
  await engine.restart();
  await engine.rows('INSERT INTO t VALUES (3)');
  const end = Number(await engine.value('SELECT mz_now()')) + 1;
  t.deepEqual(lines(await engine.rows(`SUBSCRIBE t WITH (SNAPSHOT = false) AS OF ${resumeAt} - 1 UP TO ${end}`)), [
    '1 2',
    '-1 1',
    '1 3',
  ]);
  t.deepEqual(await engine.rows(`SUBSCRIBE t AS OF ${resumeAt} UP TO ${resumeAt}`), []);
});
