// What views cost, counted in the updates that their operators give and the pairs that their joins test.
import test from 'ava';
import { startEngine } from '../support/engine.js';

const ROWS = 500;
let engine;
let views = 0;

test.before(async () => {
  engine = await startEngine();
  for (const table of ['a', 'b']) {
    await engine.rows(`CREATE TABLE ${table} (id int PRIMARY KEY, k int, v int, g int, s text)`);
    await engine.rows(
      `INSERT INTO ${table} SELECT n, n, nullif(n % 50, 0) * n, n % 2, n::text FROM generate_series(1, ${ROWS}) n`,
    );
  }
});

test.after.always(() => engine.stop());

function repeated(count, term, separator = ' ') {
  return Array.from({ length: count }, (_, i) => term(i)).join(separator);
}

/** Creates the view, and gives a function that tells its work so far and its state. */
async function maintain(query) {
  const name = `v${views++}`;
  await engine.rows(`CREATE MATERIALIZED VIEW ${name} AS ${query}`);
  return async () => {
    await engine.rows(`SELECT count(*) FROM ${name}`);
    const operators = await engine.rows(`EXPLAIN ANALYZE FOR MATERIALIZED VIEW ${name}`);
    const total = (...columns) =>
      operators.reduce((sum, row) => sum + columns.reduce((n, at) => n + Number(row[at]), 0), 0);
    return { work: total(4, 5), bytes: total(2), operators: operators.map(([operator]) => operator.trim()) };
  };
}

async function costOf(query) {
  return (await maintain(query))();
}

const star = (join, key) =>
  `SELECT a.id, ${repeated(20, (i) => `d${i}.s AS s${i}`, ', ')} FROM a ${repeated(20, (i) => `${join} b d${i} ON d${i}.${key} = a.k`)}`;

test.serial('EXPLAIN ANALYZE counts the updates that cancel, and the pairs that a condition rejects', async (t) => {
  await engine.rows('CREATE TABLE few (n int); INSERT INTO few VALUES (1), (2)');
  await engine.rows('CREATE MATERIALIZED VIEW few_pairs AS SELECT x.n FROM few x JOIN few y ON x.n < y.n');
  await engine.rows('DELETE FROM few WHERE n = 2');
  await engine.rows('SELECT * FROM few_pairs');
  const [[, rows, , , updates, pairs]] = await engine.rows('EXPLAIN ANALYZE FOR MATERIALIZED VIEW few_pairs');
  t.deepEqual([rows, updates, pairs], ['0', '2', '7']);
});

const exists = (not, key) =>
  `SELECT * FROM a WHERE ${repeated(20, (i) => `${not} EXISTS (SELECT FROM b WHERE b.${key} = a.k AND s ${not ? '=' : '<>'} 'q${i}')`, ' AND ')}`;

test.serial('twenty outer, semi or anti joins cost no more than twice what inner joins do', async (t) => {
  for (const [key, joins] of Object.entries({ id: ['LEFT JOIN'], k: ['LEFT JOIN', 'FULL JOIN'] })) {
    const inner = await costOf(star('JOIN', key));
    for (const query of [...joins.map((join) => star(join, key)), exists('', key), exists('NOT', key)]) {
      const { work, bytes } = await costOf(query);
      t.true(work <= 2 * inner.work && bytes <= 2 * inner.bytes, `${work} and ${bytes} for ${query}`);
    }
  }
});

test.serial('a star stores its centre once', async (t) => {
  const [fused, chained] = [await costOf(star('LEFT JOIN', 'id')), await costOf(star('LEFT JOIN', 'k'))];
  t.is(fused.operators.filter((operator) => operator.includes('fused')).length, 19);
  t.true(4 * fused.bytes < chained.bytes, `${fused.bytes} and ${chained.bytes} bytes`);
});

test.serial('subqueries over rows, extremes and arrays do not compare each row with each', async (t) => {
  for (const condition of [
    '(k, v) NOT IN (SELECT k, v FROM b)',
    'id = 1 OR (k, v) IN (SELECT k, v FROM b)',
    '(k, v) = ANY (SELECT k, v FROM b WHERE b.g = a.g) IS NULL',
    'v NOT IN (SELECT v FROM b WHERE b.g = a.g)',
    'v >= ALL (SELECT k FROM b)',
    '(k, v) < ANY (SELECT v, k FROM b)',
    '(k, v) <> ANY (SELECT v, k FROM b) IS TRUE',
    'id = ANY (ARRAY(SELECT v FROM b))',
    'NOT EXISTS (SELECT FROM b WHERE b.g = a.g AND b.v > a.v)',
    'g = 0 OR k IN (SELECT s::int + 1 FROM b)',
    'EXISTS (SELECT FROM b WHERE b.g = a.g AND b.s::int > 3)',
    'EXISTS (SELECT FROM b WHERE b.g = a.g AND b.s::int = a.k + 1)',
  ]) {
    const { work } = await costOf(`SELECT id FROM a WHERE ${condition}`);
    t.true(work < 60 * ROWS, `${work} for ${condition}`);
  }
});

test.serial('tables that only a subquery, a lateral item or a computed key connects are not multiplied', async (t) => {
  for (const from of [
    'a, b, unnest(ARRAY[a.k, a.v]) x WHERE b.id = x',
    'a JOIN b ON b.id = (SELECT max(id) FROM b d WHERE d.v = a.k)',
    'a JOIN b ON b.id = (SELECT id FROM b d WHERE d.v = a.k ORDER BY s LIMIT 1)',
    'a JOIN b ON a.g = b.g JOIN b d ON d.id = a.k AND d.k + 2 = b.id',
    'a JOIN b ON a.g = b.g AND a.k + 2 IS NOT DISTINCT FROM b.k',
    'a WHERE EXISTS (SELECT FROM b WHERE b.g = a.g AND b.id > a.k LIMIT 1)',
  ]) {
    const { work } = await costOf(`SELECT a.id FROM ${from}`);
    t.true(work < 60 * ROWS, `${work} for ${from}`);
  }
});

test.serial('the state of a chain of filters that can fail grows in proportion to its length', async (t) => {
  const bytesOf = async (length) => {
    const step = (i) => `s${i + 1} AS (SELECT id, n + 1 AS n FROM s${i} JOIN b USING (id) WHERE n + 1 > 0)`;
    const steps = repeated(length, step, ', ');
    return (await costOf(`WITH s0 AS (SELECT id, id AS n FROM a), ${steps} SELECT sum(n) FROM s${length}`)).bytes;
  };
  const [short, long] = [await bytesOf(40), await bytesOf(80)];
  t.true(long < 2.3 * short, `${short} and ${long} bytes`);
});

test.serial('a key that can fail is used beside one that cannot', async (t) => {
  for (const join of ['JOIN', 'LEFT JOIN']) {
    const { work } = await costOf(`SELECT a.id, b.v FROM a ${join} b ON a.g = b.g AND a.s::int = b.k + 2`);
    t.true(work < 20 * ROWS, `${work} for ${join}`);
  }
});

test.serial('a change goes once through views that join the one beneath with itself', async (t) => {
  await engine.rows('CREATE VIEW level0 AS SELECT id, v FROM a');
  for (let i = 1; i <= 16; i++) {
    await engine.rows(
      `CREATE VIEW level${i} AS SELECT id, greatest(x.v, y.v) AS v FROM level${i - 1} x JOIN level${i - 1} y USING (id)`,
    );
  }
  const cost = await maintain('SELECT * FROM level16');
  const before = await cost();
  await engine.rows('UPDATE a SET v = 0 WHERE id = 7');
  t.true((await cost()).work - before.work < 16 * 30);
});

test.serial('a chain of left joins inside a recursion does not multiply its updates', async (t) => {
  const joins = repeated(14, (i) => `LEFT JOIN b d${i} ON d${i}.k = r.n`);
  const { work } = await costOf(`WITH RECURSIVE r (n) AS (
    SELECT 1 UNION SELECT coalesce(${repeated(14, (i) => `d${i}.id`, ', ')}) + 1 FROM r ${joins} WHERE n < 5) SELECT * FROM r`);
  t.true(work < 14 * 10 * ROWS, String(work));
});

test.serial('indexes on both sides make outer, semi and anti joins one delta join', async (t) => {
  await engine.rows('CREATE INDEX ON a (k); CREATE INDEX ON a (v); CREATE INDEX ON b (k); CREATE INDEX ON b (v)');
  const { operators, bytes } = await costOf(`
    SELECT a.id, x.s, y.s AS t FROM a LEFT JOIN b x ON x.id = a.k AND x.g = 1 LEFT JOIN b y ON y.k = x.v
    WHERE EXISTS (SELECT FROM b WHERE b.k = a.v) AND NOT EXISTS (SELECT FROM b WHERE b.id = a.v AND b.v > a.k)`);
  t.regex(operators.filter((operator) => operator.includes('Join')).join(), /^Delta Join [^,]*$/);
  t.true(bytes < 1000, `${bytes} bytes of state`);
});

test.serial('null keys are not paired in a join of two indexes', async (t) => {
  await engine.rows('UPDATE a SET v = NULL');
  for (const join of ['JOIN', 'LEFT JOIN', 'FULL JOIN'])
    t.true((await costOf(`SELECT x.id, y.k FROM a x ${join} a y ON x.v = y.v`)).work < 10 * ROWS, join);
});
