import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { startEngine } from '../support/engine.js';
import { engineFor, sessionOf, subscribe, withoutTimes } from './support.js';

test.serial('every kind of object is back after a crash', async (t) => {
  const engine = await engineFor(
    t,
    `CREATE DATABASE shop; CREATE SCHEMA shop.sales; CREATE CLUSTER extra (SIZE = 'small', REPLICATION FACTOR = 0);
     SET database = shop; SET search_path = sales; SET freshet.owner = 'someone';
     CREATE TYPE ids AS LIST (ELEMENT TYPE = int4);
     CREATE TABLE orders (id int PRIMARY KEY, amount numeric NOT NULL DEFAULT 1.5, related ids);
     INSERT INTO orders (id) VALUES (1), (2);
     CREATE VIEW large AS SELECT * FROM orders WHERE amount > 1;
     CREATE INDEX ON large (id + 1);
     CREATE MATERIALIZED VIEW total AS SELECT sum(amount) FROM large;
     CREATE SECRET password AS 'hunter2';
     CREATE CONNECTION broker TO KAFKA (BROKER '127.0.0.1:1', SASL MECHANISMS 'PLAIN', SASL USERNAME 'app', SASL PASSWORD SECRET password);
     CREATE SOURCE auction IN CLUSTER extra FROM LOAD GENERATOR AUCTION FOR ALL TABLES;
     CREATE TABLE gone (a int); INSERT INTO gone VALUES (1); DROP TABLE gone`,
  );
  const relations = [
    'mz_databases',
    'mz_schemas',
    'mz_objects',
    'mz_columns',
    'mz_cluster_replicas',
    'mz_views',
    'mz_indexes',
    'mz_connections',
    'mz_internal.freshet_owners',
  ];
  const catalog = () =>
    Promise.all(relations.map(async (name) => (await sessionOf(engine)).rows(`SELECT * FROM ${name}`)));
  const before = await catalog();
  await engine.restart();
  t.deepEqual(await catalog(), before);
  await engine.rows('INSERT INTO shop.sales.orders (id) VALUES (3)');
  t.is(await engine.value('SELECT * FROM shop.sales.total'), '4.5');

  t.false(JSON.stringify([before, await engine.rows('SHOW CREATE SECRET shop.sales.password')]).includes('hunter2'));
  const log = readFileSync(join(engine.dataDir, 'log'));
  t.false(['utf8', 'hex', 'base64'].some((encoding) => log.includes(Buffer.from('hunter2').toString(encoding))));
});

test.serial('no acknowledged write is lost, and no transaction is split, by crashes under load', async (t) => {
  const engine = await engineFor(
    t,
    `CREATE TABLE debits (id int); CREATE TABLE credits (id int);
     CREATE MATERIALIZED VIEW counts AS SELECT count(*) AS n, count(DISTINCT id) AS d FROM debits`,
  );
  const acknowledged = [];
  let next = 0;
  for (let round = 0; round < 4; round++) {
    const sessions = await Promise.all(Array.from({ length: 4 }, () => sessionOf(engine)));
    const writers = sessions.map(async ({ rows }) => {
      for (;;) {
        const id = next++;
        await rows(`INSERT INTO debits VALUES (${id}); INSERT INTO credits VALUES (${id})`);
        acknowledged.push(id);
      }
    });
    const ended = Promise.allSettled(writers);
    while (acknowledged.length < 50 * (round + 1)) await sleep(5);
    await engine.restart();
    await ended;
    const stored = (await engine.rows('SELECT id FROM debits ORDER BY id')).flat();
    t.deepEqual(
      acknowledged.filter((id) => !stored.includes(String(id))),
      [],
    );
    t.deepEqual((await engine.rows('SELECT id FROM credits ORDER BY id')).flat(), stored);
    t.deepEqual(await engine.rows('SELECT * FROM counts'), [[`${stored.length}`, `${stored.length}`]]);
  }
});

test.serial('tables and views that have gone to blobs and through checkpoints are back', async (t) => {
  const engine = await engineFor(
    t,
    `CREATE TABLE wide (id int, n int, pad text);
     CREATE MATERIALIZED VIEW copied AS SELECT * FROM wide WHERE id % 2 = 0;
     INSERT INTO wide SELECT id, 0, repeat('x', 200) FROM generate_series(1, 20000) id`,
  );
  for (let round = 1; round <= 6; round++) {
    await engine.rows('UPDATE wide SET n = n + 1');
    if (round % 3 === 0) await engine.restart();
    t.deepEqual(await engine.rows('SELECT count(*), min(n), max(n) FROM copied'), [['10000', `${round}`, `${round}`]]);
  }
  t.true(readdirSync(join(engine.dataDir, 'blobs')).length > 0);
});

test.serial('time does not go back when the clock does', async (t) => {
  const skew = 'data:text/javascript,const{now}=Date;Date.now=()=>now()+3600000';
  const ahead = await startEngine({ env: { NODE_OPTIONS: `--import=${skew}` } });
  const [[before]] = await ahead.rows('CREATE TABLE t (a int); SELECT mz_now()');
  await ahead.kill();
  const engine = await engineFor(t, 'INSERT INTO t VALUES (1)', { dataDir: ahead.dataDir });
  t.true(Number(before) > Date.now() + 3_000_000);
  t.true(Number(await engine.value('SELECT mz_now() FROM t')) > Number(before));

  // A subscriber still hears of a status at once.
  const statuses = await subscribe(engine, '(SELECT hydrated FROM mz_internal.mz_hydration_statuses WHERE hydrated)');
  await engine.rows('CREATE INDEX ON t (a)');
  t.deepEqual(withoutTimes(await statuses.next(1)), [['1', 't']]);
});

test.serial(
  'a locked data folder, a taken port and an open address without a password each say so in one line',
  async (t) => {
    const engine = await engineFor(t);
    await t.throwsAsync(startEngine({ dataDir: engine.dataDir }), {
      message: /^the data folder .* is locked by another Freshet[^\n]*$/,
    });
    for (const port of ['sqlPort', 'httpPort']) {
      await t.throwsAsync(startEngine({ [port]: engine[port] }), {
        message: new RegExp(`^[^\\n]*${engine[port]}[^\\n]*$`),
      });
    }
    await t.throwsAsync(startEngine({ host: '0.0.0.0' }), { message: /needs a password/ });
  },
);
