// CREATE TABLE … FROM SOURCE, the first read of a source, and what the system relations say of sources.
import assert from 'node:assert/strict';
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { eventually, startEngine, temporaryFolder } from '../support/engine.js';
import { gives, pooled, refuses, stalls } from './checks.js';

const [dataDir, filesRoot] = [temporaryFolder(), temporaryFolder()];
let log = '';
const start = () => startEngine({ dataDir, filesRoot, logLevel: 'warn', onLog: (text) => (log += text) }).then(pooled);
let engine;

test.before(async () => {
  engine = await start();
});
test.after.always(() => engine?.stop());

test.serial('a generator has no tables until they are created, and each gets every row from the start', async (t) => {
  await engine.rows("CREATE SOURCE house FROM LOAD GENERATOR AUCTION (TICK INTERVAL '1h', AS OF 5999, UP TO 6000)");
  await engine.rows('BEGIN; CREATE TABLE auctions FROM SOURCE house (REFERENCE auctions); COMMIT');
  t.deepEqual(await engine.rows('SELECT count(*) FROM auctions'), [['1000']]);
  await engine.rows('CREATE TABLE bids (bid, bidder) FROM SOURCE house (REFERENCE "bids")');
  t.deepEqual(await engine.rows('SELECT count(*), max(bid) FROM bids'), [['5000', '5000']]);
  const open = "bid_time BETWEEN end_time - INTERVAL '6h' AND end_time";
  t.deepEqual(await engine.rows(`SELECT count(*) FROM bids JOIN auctions ON id = auction_id AND ${open}`), [['5000']]);
});

test.serial(
  'statements and system relations treat a table from a source as a table that cannot be written',
  async (t) => {
    await gives(engine, 'SHOW TABLES', 'auctions', 'bids');
    await gives(engine, 'SHOW SOURCES', 'house|load-generator|quickstart');
    await gives(
      engine,
      `SELECT t.name, o.type, s.name FROM mz_tables t JOIN mz_objects o USING (id) JOIN mz_sources s ON s.id = source_id
      ORDER BY 1`,
      'auctions|table|house',
      'bids|table|house',
    );
    await engine.rows("ALTER TABLE bids RENAME TO offers; ALTER TABLE offers SET (RETAIN HISTORY FOR '1h')");
    t.regex(
      (await engine.rows('SHOW CREATE TABLE offers'))[0][1],
      /^CREATE TABLE \S+offers \(bid, bidder\) FROM SOURCE \S+house \(REFERENCE = bids\) WITH \(RETAIN HISTORY/,
    );
    const refusals = {
      'DELETE FROM offers': /^42809 .*a source fills it/,
      'COPY offers FROM STDIN': /^42809 .*a source fills it/,
      'ALTER TABLE offers ADD COLUMN n int': /^42809 .*filled by a source/,
      'ALTER TABLE offers RESYNC': /^0A000 RESYNC of table "offers"/,
      'DROP SOURCE offers': /^42809 "offers" is a table/,
      'DROP SOURCE house': /^2BP01 .*table "auctions" depends on it/,
      'CREATE TABLE x FROM SOURCE house': /^42P01 .*REFERENCE must name one It has accounts, auctions/,
      'CREATE TABLE x FROM SOURCE house (REFERENCE lots)': /^42P01 .*no table "lots"/,
      'CREATE TABLE x FROM SOURCE house (REFERENCE bids) FORMAT JSON': /does not take FORMAT/,
      'CREATE TABLE x FROM SOURCE house (REFERENCE bids) WITH (TEXT COLUMNS (id))': /TEXT COLUMNS/,
      'CREATE TABLE x FROM SOURCE auctions': /^42809 "auctions" is a table, not a source/,
      'CREATE TEMP TABLE x FROM SOURCE house (REFERENCE bids)': /cannot be temporary/,
    };
    for (const [sql, pattern] of Object.entries(refusals)) await refuses(engine, sql, pattern);
  },
);

test.serial('the first read of a file appears whole, and its figures are shown', async (t) => {
  const line = `${'x'.repeat(99)}\n`;
  writeFileSync(join(filesRoot, 'long.txt'), line.repeat(40_000));
  await engine.rows("CREATE SOURCE long FROM FILE 'long.txt' WITH (tail = true) FORMAT TEXT");
  await engine.rows('CREATE MATERIALIZED VIEW lines AS SELECT count(*) FROM long');
  await engine.rows('CREATE MATERIALIZED VIEW frozen WITH (REFRESH AT CREATION) AS SELECT count(*) FROM long');
  t.deepEqual(await engine.rows('SELECT * FROM lines, frozen'), [['40000', '40000']]);
  appendFileSync(join(filesRoot, 'long.txt'), `${line}half`);
  await gives(
    engine,
    `SELECT messages_received, bytes_received, updates_committed, snapshot_committed, behind, unit
      FROM mz_internal.mz_source_statistics JOIN mz_internal.freshet_source_lags USING (id)`,
    '40001|4000100|40001|t|4|bytes',
  );
  const metrics = await (await fetch(`http://127.0.0.1:${engine.httpPort}/metrics`)).text();
  t.regex(metrics, /^freshet_source_lag\{.*object="long".*unit="bytes"\} 4$/m);
});

test.serial('nothing above a source is hydrated or readable before its first read', async (t) => {
  const hydration = `SELECT name, hydrated FROM mz_internal.mz_hydration_statuses JOIN mz_objects ON id = object_id
    WHERE name LIKE 'idle%' ORDER BY 1`;
  await engine.rows(`CREATE CLUSTER idle (SIZE '3xsmall', REPLICATION FACTOR 0);
    CREATE SOURCE idle IN CLUSTER idle FROM FILE 'long.txt' FORMAT TEXT;
    CREATE MATERIALIZED VIEW idle_count AS SELECT count(*) FROM idle`);
  const early = await engine.connect();
  await early.query('BEGIN; SELECT * FROM lines');
  const reading = engine.rows('SELECT * FROM idle_count');
  await gives(engine, hydration, 'idle_count|f');
  await engine.rows('ALTER CLUSTER idle SET (REPLICATION FACTOR 1)');
  t.deepEqual(await reading, [['40002']]);
  await t.throwsAsync(early.query('SELECT * FROM idle_count'), { code: '40001' });
  await early.end();
  await gives(engine, hydration, 'idle|t', 'idle_count|t');
  await engine.rows('DROP CLUSTER idle CASCADE');
});

test.serial('a stall is logged and stays in the history, and all of it outlasts a restart', async (t) => {
  await engine.rows("CREATE SOURCE late FROM FILE 'late.json' WITH (tail = true) FORMAT JSON");
  t.deepEqual(await engine.rows('SELECT * FROM late'), []);
  await stalls(engine, 'late', /does not exist/);
  writeFileSync(join(filesRoot, 'late.json'), '{}\noops\n');
  await stalls(engine, 'late', /cannot decode line 2/);
  await eventually(() => assert.match(log, /late\.json.*does not exist.*a source has stalled/));

  await engine.stop();
  engine = await start();
  await stalls(engine, 'late', /cannot decode line 2/);
  const history = await engine.rows(`SELECT status, error FROM mz_internal.mz_source_status_history
    JOIN mz_sources ON id = source_id WHERE name = 'late' ORDER BY occurred_at`);
  t.deepEqual(history[0], ['created', null]);
  t.true(history.some(([status, error]) => status === 'stalled' && error.includes('does not exist')));
  await engine.rows('CREATE TABLE again FROM SOURCE house (REFERENCE bids)');
  t.deepEqual(await engine.rows('SELECT * FROM again EXCEPT ALL SELECT * FROM offers'), []);
  await engine.rows('DROP TABLE auctions');
  t.deepEqual(await engine.rows('SELECT count(*) FROM offers'), [['5000']]);
  await engine.rows('DROP SOURCE house CASCADE');
  await gives(engine, 'SHOW TABLES');
});
