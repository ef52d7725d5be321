import test from 'ava';
import { eventually } from '../support/engine.js';
import { engineFor, subscribe, withoutTimes } from './support.js';

async function killReplica(engine, cluster, name) {
  const sql = `SELECT r.id FROM mz_cluster_replicas r JOIN mz_clusters c ON c.id = cluster_id WHERE c.name = '${cluster}' AND r.name = '${name}'`;
  const id = await engine.value(sql);
  await eventually(() => process.kill(engine.replicaPids().get(id), 'SIGKILL'));
}

for (const replicas of [1, 2]) {
  test.serial(`with ${replicas} replicas, killing one gives subscribers no gap and no repeat`, async (t) => {
    const engine = await engineFor(
      t,
      `ALTER CLUSTER quickstart SET (REPLICATION FACTOR = ${replicas}); CREATE TABLE t (a int); CREATE INDEX ON t (a);
       CREATE MATERIALIZED VIEW counted AS SELECT count(*) FROM t`,
    );
    const changes = await subscribe(engine, '(SELECT count, (SELECT count(*) FROM t) AS direct FROM counted)');
    const expected = [['1', '0', '0']];
    for (let n = 1; n <= 60; n++) {
      await engine.rows(`INSERT INTO t VALUES (${n})`);
      expected.push(['-1', `${n - 1}`, `${n - 1}`], ['1', `${n}`, `${n}`]);
      if (n % 20 === 5) await killReplica(engine, 'quickstart', `r${1 + ((n >> 2) % replicas)}`);
      if (n % 20 === 0) t.is(await engine.value('SELECT * FROM counted'), `${n}`);
    }
    t.deepEqual(withoutTimes(await changes.next(expected.length)), expected);
  });
}

test.serial('two clusters read each other, and agree at every read', async (t) => {
  const engine = await engineFor(
    t,
    `CREATE CLUSTER other (SIZE = 'small'); CREATE TABLE t (a int);
     CREATE MATERIALIZED VIEW first AS SELECT sum(a) AS n FROM t;
     CREATE MATERIALIZED VIEW second IN CLUSTER other AS SELECT 2 * n AS n FROM first;
     CREATE MATERIALIZED VIEW third AS SELECT second.n - first.n AS n FROM first, second`,
  );
  for (let n = 1; n <= 30; n++) {
    await engine.rows('INSERT INTO t VALUES (1)');
    if (n === 10) await killReplica(engine, 'other', 'r1');
    if (n === 20) await engine.restart();
    t.is(await engine.value('SELECT * FROM third'), `${n}`);
  }
});

test.serial('a suspended cluster refuses queries, and catches up step by step when it resumes', async (t) => {
  const engine = await engineFor(
    t,
    `CREATE CLUSTER other (REPLICATION FACTOR = 1); CREATE TABLE t (a int);
     CREATE MATERIALIZED VIEW counted IN CLUSTER other AS SELECT count(*) FROM t`,
  );
  const changes = await subscribe(
    engine,
    '(SELECT count - (SELECT count(*) FROM t) FROM counted UNION ALL SELECT -a FROM t WHERE a = 50)',
  );
  t.deepEqual(withoutTimes(await changes.next(1)), [['1', '0']]);
  await engine.rows('ALTER CLUSTER other SET (REPLICATION FACTOR = 0)');
  for (let n = 1; n <= 50; n++) await engine.rows(`INSERT INTO t VALUES (${n})`);
  await t.throwsAsync(engine.rows('SET cluster = other; SELECT * FROM t'), {
    code: '55000',
    message: 'cluster "other" has no replicas',
  });
  await engine.rows('ALTER CLUSTER other SET (REPLICATION FACTOR = 1)');
  t.deepEqual(withoutTimes(await changes.next(1)), [['1', '-50']]);
});

test.serial('a dropped index serves the views that were planned on it', async (t) => {
  const engine = await engineFor(
    t,
    `CREATE TABLE t (a int); CREATE INDEX by_a ON t (a);
     CREATE MATERIALIZED VIEW pairs AS SELECT count(*) FROM t x JOIN t y USING (a)`,
  );
  t.regex(await engine.value('EXPLAIN MATERIALIZED VIEW pairs'), /by_a/);
  await engine.rows('DROP INDEX by_a; INSERT INTO t VALUES (1), (1)');
  await killReplica(engine, 'quickstart', 'r1');
  t.is(await engine.value('SELECT * FROM pairs'), '4');
  await t.notThrowsAsync(engine.rows('EXPLAIN ANALYZE MATERIALIZED VIEW pairs'));
  await engine.rows(`DROP MATERIALIZED VIEW pairs; CREATE INDEX brief ON t (a);
    CREATE MATERIALIZED VIEW pairs AS SELECT count(*) FROM t x JOIN t y USING (a); DROP INDEX brief`);
  t.is(await engine.value('SELECT * FROM pairs'), '4');
  await engine.rows('DROP MATERIALIZED VIEW pairs');
  t.is(await engine.value('SELECT count(*) FROM t'), '2');
});

test.serial('a view that hydrates from an index while the index changes counts each change once', async (t) => {
  const engine = await engineFor(
    t,
    `CREATE TABLE t (id int, k int); INSERT INTO t SELECT id, id % 20 FROM generate_series(1, 6000) id; CREATE INDEX ON t (k);
     CREATE MATERIALIZED VIEW pairs AS SELECT count(*), sum(x.id - 2 * y.id) FROM t x JOIN t y USING (k)`,
  );
  for (let k = 0; k < 15; k++)
    await engine.rows(`UPDATE t SET id = id + 1, k = ${(k * 7) % 20} WHERE k = ${k} AND id % 3 = 0`);
  const expected =
    'SELECT sum(n * n)::int8, -sum(n * s)::int8 FROM (SELECT count(*) AS n, sum(id) AS s FROM t GROUP BY k)';
  t.deepEqual(await engine.rows('SELECT * FROM pairs'), await engine.rows(expected));
});

test.serial('a transaction that takes a replica away and adds another leaves the cluster working', async (t) => {
  const engine = await engineFor(t, 'CREATE TABLE t (a int); INSERT INTO t VALUES (1)');
  await engine.rows(
    'ALTER CLUSTER quickstart SET (REPLICATION FACTOR = 0); ALTER CLUSTER quickstart SET (REPLICATION FACTOR = 1)',
  );
  t.is(await engine.value('SELECT * FROM t'), '1');
  const statuses =
    'SELECT status FROM mz_internal.mz_cluster_replica_statuses JOIN mz_cluster_replicas ON id = replica_id';
  t.deepEqual(await engine.rows(`${statuses} WHERE id LIKE 'u%'`), [['online']]);
});
