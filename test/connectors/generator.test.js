import assert from 'node:assert/strict';
import test from 'ava';
import { eventually, startEngine, temporaryFolder } from '../support/engine.js';
import { SourceRun } from './harness.js';

const generate = (t, generator) => new SourceRun(t, `LOAD GENERATOR ${generator}`).ended();
const keys = (rows, ...columns) => new Set(rows.map((row) => columns.map((column) => row[column]).join()));
const isSubset = (some, all) => [...some].every((key) => all.has(key));

test('a counter keeps its last values', async (t) => {
  const source = await generate(t, "COUNTER (TICK INTERVAL '1h', AS OF 9, UP TO 10, MAX CARDINALITY 3)");
  t.deepEqual(source.rows(), [['8'], ['9'], ['10']]);
});

test('every bid is by a user, in an auction that is open', async (t) => {
  const source = await generate(t, "AUCTION (TICK INTERVAL '1h', AS OF 59, UP TO 60) FOR ALL TABLES");
  const [bids, auctions, users] = ['bids', 'auctions', 'users'].map((name) => source.rows(name));
  t.deepEqual([bids.length, auctions.length], [50, 10]);
  t.true(isSubset(keys(bids, 1), keys(users, 0)));
  t.true(bids.every(([, , auction, , time]) => Date.parse(time) < Date.parse(auctions[auction - 1][3])));
});

test('TPC-H keeps its sizes and keys while orders are replaced', async (t) => {
  const source = await generate(t, "TPCH (SCALE FACTOR 0.001, TICK INTERVAL '1ms', UP TO 101) FOR ALL TABLES");
  const sizes = { region: 5, nation: 25, supplier: 10, part: 200, partsupp: 800, customer: 150, orders: 1500 };
  for (const [name, size] of Object.entries(sizes)) t.is(source.rows(name).length, size, name);
  const [lineitem, partsupp, orders] = ['lineitem', 'partsupp', 'orders'].map((name) => source.rows(name));
  t.is(keys(partsupp, 0, 1).size, 800);
  t.true(isSubset(keys(lineitem, 1, 2), keys(partsupp, 0, 1)));
  t.deepEqual(keys(lineitem, 0), keys(orders, 0));
  t.true(isSubset(keys(orders, 1), keys(source.rows('customer'), 0)));
  t.false(orders.some(([key, customer]) => key === '1' || customer % 3 === 0));
});

const REFUSED = {
  'LOAD GENERATOR MARKETING FOR ALL TABLES': '0A000',
  'LOAD GENERATOR COUNTER FOR ALL TABLES': '42601',
  'LOAD GENERATOR COUNTER (SCALE FACTOR 1)': '42601',
  'LOAD GENERATOR COUNTER (UP TO 1, UP TO 2)': '42601',
  "LOAD GENERATOR COUNTER (TICK INTERVAL '0s')": '22023',
  'LOAD GENERATOR COUNTER (MAX CARDINALITY 1.5)': '22023',
  'LOAD GENERATOR COUNTER FORMAT JSON': '42601',
  "LOAD GENERATOR COUNTER WITH (TIMESTAMP INTERVAL = '1s')": '0A000',
  "FILE 'f' FORMAT JSON ENVELOPE UPSERT": '0A000',
  "FILE 'f' WITH (tail = 'maybe') FORMAT JSON": '22023',
  "FILE 'f' FORMAT REGEX '(?P<a>.)(?P<mz_line_no>.)'": '42701',
  "FILE 'f' FORMAT REGEX '('": '2201B',
};

test('options that mean nothing, or are not built, are refused', (t) => {
  const root = temporaryFolder();
  for (const [from, code] of Object.entries(REFUSED)) t.throws(() => new SourceRun(t, from, root), { code }, from);
});

test('generators resume after kill -9 with nothing lost or doubled', async (t) => {
  const dataDir = temporaryFolder();
  let engine = await startEngine({ dataDir });
  t.teardown(() => engine.stop());
  await engine.rows("CREATE SOURCE c FROM LOAD GENERATOR COUNTER (TICK INTERVAL '1ms', MAX CARDINALITY 50)");
  await engine.rows("CREATE SOURCE a FROM LOAD GENERATOR AUCTION (TICK INTERVAL '1ms') FOR ALL TABLES");
  const latest = async () => Number((await engine.rows('SELECT max(counter) FROM c'))[0][0]);
  for (let round = 0; round < 3; round++) {
    if (round > 0) {
      await engine.kill();
      engine = await startEngine({ dataDir });
    }
    const before = await latest();
    await eventually(async () => assert.ok((await latest()) > before + 100));
  }
  t.deepEqual(await engine.rows('SELECT count(*), max(counter) - min(counter) FROM c'), [['50', '49']]);
  t.deepEqual(await engine.rows('SELECT count(*) = max(id), count(DISTINCT id) = max(id) FROM bids'), [['t', 't']]);
  t.deepEqual(await engine.rows('SELECT count(*) FROM users'), [['100']]);
});
