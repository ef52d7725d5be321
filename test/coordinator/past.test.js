import test from 'ava';
import { engineFor } from './support.js';

test.serial(
  'retained history is exact for tables and stacked views, also after crashes and a checkpoint',
  async (t) => {
    const engine = await engineFor(
      t,
      `CREATE TABLE t (a int) WITH (RETAIN HISTORY FOR '1h'); CREATE INDEX ON t (a); CREATE TABLE ballast (pad text);
     CREATE MATERIALIZED VIEW counted AS SELECT count(*) FROM t;
     CREATE MATERIALIZED VIEW doubled WITH (RETAIN HISTORY FOR '1h') AS SELECT 2 * count FROM counted`,
    );
    const times = [];
    for (let n = 1; n <= 90; n++) {
      await engine.rows('INSERT INTO t VALUES (1)');
      times.push(await engine.value('SELECT mz_now()'));
      // Enough to fill the log.
      for (let i = 0; n === 45 && i < 4; i++) await engine.rows("INSERT INTO ballast VALUES (repeat('x', 5000000))");
      if (n % 30 === 0) await engine.restart();
    }
    for (const [i, time] of times.entries()) {
      t.deepEqual(await engine.rows('SELECT *, (SELECT count(*) FROM t) FROM doubled AS OF $1', [time]), [
        [`${2 * i + 2}`, `${i + 1}`],
      ]);
    }
  },
);

test.serial('a time whose history is gone is refused, unless AT LEAST allows a later one', async (t) => {
  const engine = await engineFor(t, 'CREATE TABLE t (a int)');
  const time = await engine.value('SELECT mz_now()');
  await engine.rows('INSERT INTO t VALUES (1)');
  t.is(await engine.value(`SELECT count(*) FROM t AS OF ${time}`), '0');
  for (let n = 0; n < 40; n++) await engine.rows('INSERT INTO t VALUES (1)');
  await t.throwsAsync(engine.rows(`SELECT count(*) FROM t AS OF ${time}`), {
    code: '22023',
    message: /history of "t" begins at/,
  });
  t.true(Number(await engine.value(`SELECT count(*) FROM t AS OF AT LEAST ${time}`)) > 1);

  await engine.rows("ALTER TABLE t SET (RETAIN HISTORY FOR '1h')");
  const later = await engine.value('SELECT mz_now()');
  for (let n = 0; n < 60; n++) await engine.rows('INSERT INTO t VALUES (1)');
  t.is(await engine.value(`SELECT count(*) FROM t AS OF ${later}`), '41');
  t.is(await engine.value('SELECT count(*) FROM t AS OF mz_now()::text::int8 + 100'), '101');
});

test.serial('a column is added without rewriting, and views keep the columns that they were made on', async (t) => {
  const engine = await engineFor(
    t,
    `CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1), (2);
     CREATE VIEW narrow AS SELECT * FROM t; CREATE MATERIALIZED VIEW joined AS SELECT * FROM t x NATURAL JOIN t y`,
  );
  await engine.rows("ALTER TABLE t ADD COLUMN note text NOT NULL DEFAULT 'old', ADD COLUMN n int8");
  await engine.rows("INSERT INTO t VALUES (3, 'new', 3); UPDATE t SET n = 1 WHERE id = 1; DELETE FROM t WHERE id = 2");
  await engine.rows('CREATE MATERIALIZED VIEW middle AS SELECT * FROM t');
  await engine.rows('ALTER TABLE t ADD COLUMN j jsonb DEFAULT \'{"a": 1}\'');
  await engine.rows('UPDATE t SET j = NULL WHERE id = 3');
  for (let round = 0; round < 2; round++) {
    const all = [];
    for (const name of ['t', 'middle', 'narrow', 'joined'])
      all.push((await engine.rows(`SELECT * FROM ${name} ORDER BY id`)).join(';'));
    t.deepEqual(all, ['1,old,1,{"a":1};3,new,3,', '1,old,1;3,new,3', '1;3', '1;3']);
    t.regex(await engine.value('EXPLAIN SELECT * FROM t WHERE id = 1'), /Lookup/);
    await engine.restart();
  }
});

test.serial('a view over constants can be read at any time', async (t) => {
  const engine = await engineFor(
    t,
    'CREATE MATERIALIZED VIEW shifts AS SELECT n FROM generate_series(0, 30, 10) n WHERE mz_now() >= n AND mz_now() < n + 15',
  );
  t.deepEqual(await engine.rows('SELECT * FROM shifts ORDER BY n AS OF 22'), [['10'], ['20']]);
});
