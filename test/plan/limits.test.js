// Long statements work, and those that stand for a plan beyond the limits are refused.
import test from 'ava';
import { startEngine } from '../support/engine.js';

let engine;

test.before(async () => {
  engine = await startEngine();
  await engine.rows('CREATE TABLE t (a int)');
  await engine.rows('INSERT INTO t VALUES (1)');
});

test.after.always(() => engine.stop());

function repeat(count, make, separator) {
  return Array.from({ length: count }, (_, index) => make(index)).join(separator);
}

/** Each WITH query is `step` of the one before. */
function stacked(count, step) {
  return `WITH w0 AS (TABLE t), ${repeat(count, (index) => `w${index + 1} AS (${step(`w${index}`)})`, ', ')} TABLE w${count}`;
}

test.serial('long chains run', async (t) => {
  const count = async (query) => (await engine.rows(`SELECT count(*) FROM (${query}) q`))[0][0];
  t.is(await count(`SELECT FROM t WHERE ${repeat(2000, (n) => `a = ${n}`, ' OR ')}`), '1');
  t.is(await count(`SELECT FROM t WHERE ${repeat(2000, (n) => `a > -${n}`, ' AND ')}`), '1');
  t.is(await count(repeat(2000, (n) => `SELECT ${n % 100}`, ' UNION ')), '100');
  t.is(await count(`VALUES ${repeat(20_000, (n) => `(${n})`, ',')}`), '20000');
  t.is(await count(`SELECT FROM t ${repeat(40, (n) => `LEFT JOIN t t${n} ON t.a = t${n}.a + 1`, ' ')}`), '1');
  t.is(
    await count(`SELECT ${repeat(40, (n) => `(SELECT max(a) FROM t s WHERE s.a = t.a + ${n})`, ' + ')} FROM t`),
    '1',
  );
});

test.serial('a value that each step uses twice is not copied', async (t) => {
  t.deepEqual(await engine.rows(stacked(100, (last) => `SELECT (a + a) / 2 AS a FROM ${last} WHERE a > 0`)), [['1']]);
  t.deepEqual(await engine.rows(stacked(60, (last) => `TABLE ${last} UNION TABLE ${last}`)), [['1']]);
});

test.serial('the deepest nesting that is allowed runs', async (t) => {
  t.deepEqual(await engine.rows(`SELECT ${'abs('.repeat(480)}a${')'.repeat(480)} FROM t`), [['1']]);
  t.deepEqual(await engine.rows(`SELECT ${'(SELECT '.repeat(90)}a${')'.repeat(90)} FROM t`), [['1']]);
  t.deepEqual(await engine.rows(stacked(115, (last) => `SELECT max(a) AS a FROM ${last}`)), [['1']]);
});

test.serial('short statements that stand for huge plans are refused', async (t) => {
  const refused = (sql, message) => t.throwsAsync(engine.rows(sql), { code: '54001', message });

  await refused(
    stacked(2000, (last) => `SELECT a + 1 AS a FROM ${last}`),
    /more than 600 operators deep/,
  );
  await refused(`SELECT (${repeat(60, () => 'SELECT a', ' INTERSECT ALL ')}) FROM t`, /more than 200000 operators/);
  await refused(
    `SELECT (${stacked(60, (last) => `TABLE ${last} UNION TABLE ${last}`).replace('TABLE t', 'SELECT a')}) FROM t`,
    /used more than/,
  );
  await refused(`SELECT FROM t GROUP BY CUBE (${repeat(30, (n) => `a + ${n}`, ',')})`, /too many grouping sets/);
});
