import test from 'ava';
import { eventually } from '../support/engine.js';
import { engineFor, subscribe, withoutTimes } from './support.js';

async function until(engine, sql, wanted) {
  await eventually(async () => {
    if ((await engine.value(sql)) !== wanted) throw new Error(`${sql} is not yet ${wanted}`);
  });
}

test.serial('rows enter and leave a temporal filter at their exact times, with nothing written', async (t) => {
  const engine = await engineFor(
    t,
    `CREATE TABLE offers (name text, starts int8, ends int8);
     CREATE MATERIALIZED VIEW open AS SELECT name FROM offers WHERE mz_now() >= starts AND mz_now() < ends`,
  );
  let [base, changes] = [0, undefined];
  // The offers must be in place before the first of them starts, however slow the machine is.
  for (let leadMs = 300; Date.now() + 100 >= base; leadMs *= 2) {
    await engine.rows('DELETE FROM offers');
    changes = await subscribe(engine, 'open');
    base = Date.now() + leadMs;
    await engine.rows(
      `INSERT INTO offers SELECT name, ${base} + starts, ${base} + ends
       FROM (VALUES ('a', 0, 100), ('b', 50, 51), ('withdrawn', 0, 200), ('never', 100, 0)) AS o (name, starts, ends)`,
    );
    await engine.rows("DELETE FROM offers WHERE name = 'withdrawn'");
  }
  const rows = (await changes.next(4)).map(([time, diff, name]) => [Number(time) - base, diff, name]);
  t.deepEqual(rows, [
    [0, '1', 'a'],
    [50, '1', 'b'],
    [51, '-1', 'b'],
    [100, '-1', 'a'],
  ]);
});

test.serial('a filter on now() lets rows expire, also while the engine is down', async (t) => {
  const engine = await engineFor(
    t,
    `CREATE TABLE visits (at timestamptz);
     CREATE MATERIALIZED VIEW recent AS SELECT count(*) FROM visits WHERE at > now() - INTERVAL '30' DAYS;
     INSERT INTO visits VALUES (now()), (now() - INTERVAL '31 days'), (now() - INTERVAL '30 days' + INTERVAL '300ms')`,
  );
  await engine.restart();
  await until(engine, 'SELECT * FROM recent', '1');
  t.is(await engine.value('SELECT count(*) FROM visits'), '3');
});

test.serial('REFRESH EVERY changes a view only at aligned times', async (t) => {
  const engine = await engineFor(
    t,
    `CREATE TABLE t (a int);
     CREATE MATERIALIZED VIEW counted WITH (REFRESH EVERY '250ms' ALIGNED TO 7) AS SELECT count(*) FROM t`,
  );
  const changes = await subscribe(engine, 'counted');
  await changes.next(1);
  for (const n of [1, 2]) {
    await engine.rows('INSERT INTO t VALUES (1)');
    const rows = await changes.next(2);
    t.deepEqual(
      rows.map(([time, ...rest]) => [Number(time) % 250, ...rest]),
      [
        [7, '-1', `${n - 1}`],
        [7, '1', `${n}`],
      ],
    );
  }
});

test.serial('a view keeps its last refresh across a crash, and a read waits for its first', async (t) => {
  const engine = await engineFor(
    t,
    `CREATE TABLE t (a int); INSERT INTO t VALUES (1);
     CREATE MATERIALIZED VIEW frozen WITH (REFRESH AT CREATION) AS SELECT count(*) FROM t`,
  );
  t.is(await engine.value('SELECT * FROM frozen'), '1');
  await engine.rows('INSERT INTO t VALUES (1)');
  await engine.restart();
  t.is(await engine.value('SELECT * FROM frozen'), '1');

  await engine.rows(
    'CREATE MATERIALIZED VIEW later WITH (REFRESH AT mz_now()::text::int8 + 300) AS SELECT count(*) FROM t',
  );
  await engine.rows('CREATE MATERIALIZED VIEW above AS SELECT count + 1 FROM later');
  t.is(await engine.value('SELECT * FROM above'), '3');
  await t.throwsAsync(engine.rows('CREATE MATERIALIZED VIEW past WITH (REFRESH AT 5) AS SELECT 1'), { code: '22023' });
});

for (const replicas of [1, 2]) {
  test.serial(`on ${replicas} replicas, a replacement shows dependants only the difference`, async (t) => {
    const engine = await engineFor(
      t,
      `ALTER CLUSTER quickstart SET (REPLICATION FACTOR = ${replicas});
       CREATE TABLE t (a int); INSERT INTO t VALUES (1), (2), (3); CREATE INDEX by_a ON t (a);
       CREATE MATERIALIZED VIEW chosen AS SELECT a FROM t WHERE a <= 2; CREATE INDEX ON chosen (a);
       CREATE MATERIALIZED VIEW total AS SELECT sum(a) FROM chosen`,
    );
    const changes = await subscribe(engine, 'chosen WITH (SNAPSHOT = false)');
    await engine.rows(
      'DROP INDEX by_a; CREATE REPLACEMENT MATERIALIZED VIEW next FOR chosen AS SELECT a FROM t WHERE a >= 2',
    );
    t.is(await engine.value('SELECT * FROM total'), '3');
    await engine.rows('ALTER MATERIALIZED VIEW chosen APPLY REPLACEMENT next');
    t.is(await engine.value('SELECT * FROM total'), '5');
    await engine.rows('INSERT INTO t VALUES (0), (4)');
    t.deepEqual(withoutTimes(await changes.next(3)), [
      ['-1', '1'],
      ['1', '3'],
      ['1', '4'],
    ]);
    t.deepEqual(
      (await engine.rows('SHOW MATERIALIZED VIEWS')).map(([name]) => name),
      ['chosen', 'total'],
    );
    await engine.restart();
    t.is(await engine.value('SELECT * FROM total'), '9');
  });
}

test.serial(
  'replacing a view again and again under writes and reads never shows a mixed or stale result',
  async (t) => {
    const engine = await engineFor(
      t,
      `ALTER CLUSTER quickstart SET (REPLICATION FACTOR = 2); CREATE TABLE t (a int);
     CREATE MATERIALIZED VIEW v AS SELECT 0 AS version, count(*) FROM t`,
    );
    const other = await engine.connect();
    let replacing = true;
    const load = (async () => {
      for (let n = 1; replacing; n++) {
        await other.query('INSERT INTO t VALUES (1)');
        t.deepEqual((await other.query('SELECT count::int FROM v')).rows, [{ count: n }]);
      }
    })();
    for (let version = 1; version <= 15; version++) {
      await engine.rows(
        `CREATE REPLACEMENT MATERIALIZED VIEW next FOR v AS SELECT ${version} AS version, count(*) FROM t`,
      );
      await engine.rows('ALTER MATERIALIZED VIEW v APPLY REPLACEMENT next');
      t.deepEqual(await engine.rows('SELECT version FROM v'), [[`${version}`]]);
    }
    replacing = false;
    await load;
  },
);
