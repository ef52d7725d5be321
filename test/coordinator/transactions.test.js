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
  await t.throwsAsync(engine.rows('SELECT * FROM nowhere'), { code: '42P01' });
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

test.serial('transactions that touch different rows do not conflict, whether found by key or by filter', async (t) => {
  const engine = await engineFor(
    t,
    `CREATE TABLE keyed (id int PRIMARY KEY, n int); CREATE TABLE plain (id int, n int);
     INSERT INTO keyed VALUES (1, 0), (2, 0); INSERT INTO plain SELECT * FROM keyed`,
  );
  const slow = await sessionOf(engine);
  const outcomes = [];
  for (const table of ['keyed', 'plain']) {
    for (const [own, other] of [
      [`UPDATE ${table} SET n = n + 1 WHERE id = 1`, `UPDATE ${table} SET n = n + 1 WHERE id = 2`],
      [`UPDATE ${table} SET n = n + 1 WHERE id = 1`, `UPDATE ${table} SET n = n + 1 WHERE id = 1`],
      [`SELECT * FROM ${table} WHERE id = 3; INSERT INTO ${table} VALUES (4, 0)`, `INSERT INTO ${table} VALUES (3, 0)`],
      [`INSERT INTO ${table} VALUES (5, 0)`, `INSERT INTO ${table} VALUES (6, 0)`],
      [`INSERT INTO ${table} VALUES (7, 0)`, `INSERT INTO ${table} VALUES (7, 1)`],
    ]) {
      await slow.rows(`BEGIN; ${own}`);
      await engine.rows(other);
      outcomes.push(
        await slow.rows('COMMIT').then(
          () => 'ok',
          (error) => error.code,
        ),
      );
    }
  }
  t.deepEqual(outcomes, ['ok', '40001', '40001', 'ok', '40001', 'ok', '40001', '40001', 'ok', 'ok']);
});

test.serial('retries are counted, and bounded by max_occ_retries', async (t) => {
  const engine = await engineFor(t, 'CREATE TABLE hot (id int PRIMARY KEY, n int); INSERT INTO hot VALUES (1, 0)');
  const sessions = await Promise.all(Array.from({ length: 8 }, () => sessionOf(engine)));
  const contend = async () => {
    const outcomes = await Promise.allSettled(
      sessions.map(({ rows }) => rows('UPDATE hot SET n = n + 1 WHERE id = 1')),
    );
    return outcomes.flatMap(({ reason }) => reason?.code ?? []);
  };
  const retries = async () =>
    Number(
      /^freshet_occ_retries_total (\d+)$/m.exec(
        await (await fetch(`http://127.0.0.1:${engine.httpPort}/metrics`)).text(),
      )[1],
    );
  let rounds = 0;
  for (; (await retries()) === 0; rounds++) t.deepEqual(await contend(), []);
  t.is(await engine.value('SELECT n FROM hot'), `${8 * rounds}`);

  await engine.rows('ALTER SYSTEM SET max_occ_retries = 0');
  let failures = [];
  while (failures.length === 0) failures = await contend();
  t.deepEqual([...new Set(failures)], ['40001']);
  await engine.rows('ALTER SYSTEM SET max_concurrent_occ_writes = 1');
  t.deepEqual(await contend(), []);
  await engine.restart();
  t.is(await engine.value('SHOW max_concurrent_occ_writes'), '1');
});

test.serial('DDL and writes commit together, or not at all', async (t) => {
  const engine = await engineFor(t, 'CREATE TABLE old (a int); INSERT INTO old VALUES (1)');
  const migration = `BEGIN; ALTER TABLE old ADD COLUMN b int DEFAULT 5; CREATE TABLE new (a int PRIMARY KEY, b int);
    INSERT INTO old VALUES (2, 6); INSERT INTO new SELECT * FROM old; DROP TABLE old;
    CREATE VIEW old AS SELECT a FROM new; CREATE MATERIALIZED VIEW total AS SELECT sum(b) FROM new; SELECT * FROM old`;
  const other = await sessionOf(engine);
  for (const end of ['ROLLBACK', 'COMMIT']) {
    t.deepEqual(await engine.rows(migration), [['1'], ['2']]);
    t.deepEqual(await other.rows('SHOW OBJECTS'), [['old', 'table']]);
    await engine.rows(end);
  }
  await t.throwsAsync(engine.rows('DROP TABLE new CASCADE; SELECT 1 / 0'), { code: '22012' });
  await engine.restart();
  t.is(await engine.value('SELECT * FROM total'), '11');
  await t.throwsAsync(engine.rows('BEGIN; CREATE MATERIALIZED VIEW m AS SELECT * FROM new; SELECT * FROM m'), {
    code: '0A000',
  });
});

test.serial('DDL conflicts only with changes to what it relies on', async (t) => {
  const engine = await engineFor(
    t,
    'CREATE TABLE a (n int); CREATE TABLE b (n int); CREATE TABLE c (n int); CREATE TABLE d (n int)',
  );
  const slow = await sessionOf(engine);
  const outcomes = [];
  for (const [own, other] of [
    ['CREATE VIEW unrelated AS SELECT * FROM a', 'CREATE VIEW another AS SELECT * FROM a'],
    ['CREATE TABLE twin (n int)', 'CREATE TABLE twin (n text)'],
    ['CREATE VIEW orphan AS SELECT * FROM b', 'DROP TABLE b'],
    ['DROP TABLE c', 'CREATE VIEW late AS SELECT * FROM c'],
    ['ALTER TABLE d ADD PRIMARY KEY (n)', 'INSERT INTO d VALUES (1), (1)'],
    ['INSERT INTO d VALUES (-1)', 'ALTER TABLE d ADD CHECK (n > 0)'],
    ['ALTER TABLE d ADD COLUMN m int', 'CREATE INDEX ON d (n)'],
  ]) {
    await slow.rows(`BEGIN; ${own}`);
    await engine.rows(other);
    outcomes.push(
      await slow.rows('COMMIT').then(
        () => 'ok',
        (error) => error.code,
      ),
    );
  }
  t.deepEqual(outcomes, ['ok', ...Array(6).fill('40001')]);
});

test.serial('a transaction too large for the log is seen whole, by itself, by views and after a crash', async (t) => {
  const engine = await engineFor(
    t,
    'CREATE TABLE t (id int PRIMARY KEY, pad text); CREATE MATERIALIZED VIEW counted AS SELECT count(*) FROM t',
  );
  const fill = "BEGIN; INSERT INTO t SELECT id, repeat('x', 1000) FROM generate_series(1, 20000) id";
  await t.throwsAsync(engine.rows(`${fill}; INSERT INTO t VALUES (7, '')`), { code: '23505' });
  await engine.rows('ROLLBACK');
  t.is(await engine.value(`${fill}; DELETE FROM t WHERE id = 7; SELECT count(*) FROM t`), '19999');
  await engine.rows('COMMIT');
  t.is(await engine.value('SELECT * FROM counted'), '19999');
  await engine.restart();
  t.is(await engine.value('SELECT * FROM counted'), '19999');
});

test.serial('temporary objects belong to one session, and go with it or with a crash', async (t) => {
  const engine = await engineFor(t, 'CREATE TABLE t (a int); INSERT INTO t VALUES (1)');
  const [first, second] = [await sessionOf(engine), await sessionOf(engine)];
  for (const [i, { rows }] of [first, second].entries()) {
    await rows(`CREATE TEMPORARY TABLE t (a int PRIMARY KEY); INSERT INTO t VALUES (${i + 2})`);
    await rows('CREATE TEMP VIEW both_tables AS SELECT * FROM t UNION ALL SELECT * FROM public.t');
  }
  t.deepEqual(await first.rows('SELECT * FROM both_tables ORDER BY a'), [['1'], ['2']]);
  await t.throwsAsync(engine.rows('SELECT * FROM both_tables'), { code: '42P01' });
  await t.throwsAsync(second.rows('CREATE VIEW lasting AS SELECT * FROM t'), { code: '42P16' });
  const count = "SELECT count(*) FROM mz_objects WHERE name = 't'";
  await first.client.end();
  while ((await engine.value(count)) !== '2');
  await engine.restart();
  t.is(await engine.value(count), '1');
});
