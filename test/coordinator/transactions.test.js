import test from 'ava';
import { engineFor, sessionOf } from './support.js';

const ACCOUNTS = `CREATE TABLE accounts (id int, balance int); INSERT INTO accounts VALUES (1, 100), (2, 100);
  CREATE INDEX ON accounts (id); CREATE MATERIALIZED VIEW total AS SELECT sum(balance) FROM accounts`;

test.serial('a transaction reads one snapshot, through tables, indexes and views alike', async (t) => {
  const engine = await engineFor(t, ACCOUNTS);
  const reader = await sessionOf(engine);
  await reader.rows('BEGIN; SELECT * FROM total');
  for (let i = 0; i < 40; i++) await engine.rows('UPDATE accounts SET balance = balance + 1');
  await engine.rows('CREATE INDEX later ON accounts (balance)');
  t.deepEqual(await reader.rows('SELECT balance FROM accounts WHERE id = 1'), [['100']]);
  t.deepEqual(await reader.rows('SELECT count(*) FROM accounts WHERE balance = 100'), [['2']]);
  t.deepEqual(await reader.rows('SELECT * FROM total'), [['200']]);
  await reader.rows('COMMIT');
  t.deepEqual(await reader.rows('SELECT * FROM total'), [['280']]);
});

test.serial('a transaction sees its own writes, and others see them only once it commits', async (t) => {
  const engine = await engineFor(t, ACCOUNTS);
  const writer = await sessionOf(engine);
  await writer.rows('BEGIN; INSERT INTO accounts VALUES (3, 5); DELETE FROM accounts WHERE id = 1');
  await writer.rows('UPDATE accounts SET balance = balance * 2 WHERE id = 3');
  t.deepEqual(await writer.rows('SELECT * FROM accounts ORDER BY id'), [
    ['2', '100'],
    ['3', '10'],
  ]);
  t.is(await engine.value('SELECT * FROM total'), '200');
  await writer.rows('COMMIT');
  t.is(await engine.value('SELECT * FROM total'), '110');
});

test.serial('a transaction whose reads have gone stale fails with 40001', async (t) => {
  const engine = await engineFor(t, `${ACCOUNTS}; CREATE TABLE notes (total int)`);
  const writer = await sessionOf(engine);
  await writer.rows('BEGIN; INSERT INTO notes SELECT * FROM total');
  await engine.rows('DELETE FROM accounts WHERE id = 1');
  await t.throwsAsync(writer.rows('COMMIT'), { code: '40001' });
  t.deepEqual(await writer.rows('SELECT * FROM notes'), []);
});

test.serial('an error aborts the transaction, explicit or implicit, with its writes and settings', async (t) => {
  const engine = await engineFor(t, ACCOUNTS);
  await t.throwsAsync(engine.rows("SET application_name = 'lost'; DELETE FROM accounts; SELECT 1 / 0"), {
    code: '22012',
  });
  await engine.rows('BEGIN; DELETE FROM accounts');
  await t.throwsAsync(engine.rows('CREATE TABLE more (a int)'), { code: '0A000' });
  await t.throwsAsync(engine.rows('SELECT 1'), { code: '25P02' });
  await engine.rows('COMMIT');
  await t.throwsAsync(engine.rows('BEGIN READ ONLY; DELETE FROM accounts'), { code: '25006' });
  await engine.rows('ROLLBACK');
  t.is(await engine.value('SELECT * FROM total'), '200');
  t.is(await engine.value('SHOW application_name'), '');
});

test.serial('concurrent updates are all applied, also beside a stream of inserts', async (t) => {
  const engine = await engineFor(t, ACCOUNTS);
  const sessions = await Promise.all(Array.from({ length: 7 }, () => sessionOf(engine)));
  let updating = true;
  const inserters = sessions.slice(4).map(async ({ rows }) => {
    while (updating) await rows('INSERT INTO accounts VALUES (9, 0)');
  });
  const updaters = sessions.slice(0, 4).map(async ({ rows }) => {
    for (let i = 0; i < 10; i++) await rows('UPDATE accounts SET balance = balance + $1 WHERE id = 1', [1]);
  });
  await Promise.all(updaters).finally(() => {
    updating = false;
  });
  await Promise.all(inserters);
  t.is(await engine.value('SELECT * FROM total'), '240');
});

test.serial('of many sessions that insert one key, exactly one succeeds', async (t) => {
  const engine = await engineFor(t, 'CREATE TABLE seats (id int PRIMARY KEY, name text UNIQUE)');
  const sessions = await Promise.all(Array.from({ length: 6 }, () => sessionOf(engine)));
  const outcomes = await Promise.allSettled(sessions.map(({ rows }) => rows('INSERT INTO seats VALUES (1, NULL)')));
  t.deepEqual(
    outcomes.flatMap(({ reason }) => reason?.code ?? []),
    Array(5).fill('23505'),
  );
  await t.notThrowsAsync(engine.rows('INSERT INTO seats VALUES (2, NULL); UPDATE seats SET id = 3 - id'));
});

test.serial('a prepared statement follows its names to new objects, but not to a new result type', async (t) => {
  const engine = await engineFor(t, 'CREATE TABLE t (a int); INSERT INTO t VALUES (1); PREPARE q AS SELECT * FROM t');
  t.is(await engine.value('EXECUTE q'), '1');
  await engine.rows('DROP TABLE t; CREATE TABLE t (a int); INSERT INTO t VALUES (2)');
  t.is(await engine.value('EXECUTE q'), '2');
  await engine.rows('DROP TABLE t; CREATE TABLE t (a text)');
  await t.throwsAsync(engine.rows('EXECUTE q'), { code: '0A000', message: /result type/ });
});

test.serial('a transaction of one DDL statement takes effect at its commit, or not at all', async (t) => {
  const engine = await engineFor(t, 'BEGIN; CREATE TABLE abandoned (a int); ROLLBACK; BEGIN; CREATE TABLE t (a int)');
  const other = await sessionOf(engine);
  t.deepEqual(await other.rows('SHOW TABLES'), []);
  await engine.rows('COMMIT');
  await t.throwsAsync(engine.rows('BEGIN; DROP TABLE t; SELECT 1'), { code: '0A000' });
  await engine.rows('COMMIT');
  t.deepEqual(await other.rows('SHOW TABLES'), [['t']]);
});
