// Queries that would never end, or that are too large or too deep.
import test from 'ava';
import { eventually } from '../support/engine.js';
import { engineFor, sessionOf } from './support.js';

const RUNAWAYS = {
  'a cross join': 'SELECT count(*) FROM t x, t y, t z WHERE x.a + y.a + z.a < 0',
  'an endless recursion':
    'WITH MUTUALLY RECURSIVE r (n int8) AS (SELECT coalesce(max(n), 0) + 1 FROM r) SELECT * FROM r',
  'a huge series': 'SELECT count(*) FROM generate_series(1, 1000000000000) n WHERE n % 7 = 9',
};

for (const [name, sql] of Object.entries(RUNAWAYS)) {
  test.serial(`${name} obeys statement_timeout, and other sessions are answered meanwhile`, async (t) => {
    const engine = await engineFor(
      t,
      'CREATE TABLE t (a int); INSERT INTO t SELECT generate_series(1, 5000); CREATE INDEX ON t (a)',
    );
    const runaway = await sessionOf(engine);
    await t.throwsAsync(runaway.rows(`SET statement_timeout = '200ms'; ${sql}`), {
      code: '57014',
      message: /statement timeout/,
    });

    const endless = t.throwsAsync(runaway.rows(sql), { message: /terminated/ });
    for (let a = 1; a <= 5; a++) {
      await engine.rows(`DELETE FROM t WHERE a = ${a}`);
      t.is(await engine.value('SELECT count(*) FROM t'), `${5000 - a}`);
    }
    runaway.client.connection.stream.destroy();
    await endless;
    await eventually(async () => {
      const metrics = await (await fetch(`http://127.0.0.1:${engine.httpPort}/metrics`)).text();
      if (!/^freshet_dataflows 1$/m.test(metrics)) throw new Error('the query still runs');
    });
  });
}

test.serial('a result past max_result_size is refused before it is all computed', async (t) => {
  const engine = await engineFor(t, "SET max_result_size = '1MB'");
  await t.throwsAsync(engine.rows('SELECT * FROM generate_series(1, 1000000000000)'), {
    code: '54000',
    message: /max_result_size/,
  });
  await t.throwsAsync(engine.rows('SELECT 1 FROM generate_series(1, 100000) x, generate_series(1, 100000) y'), {
    code: '54000',
  });
  t.deepEqual(await engine.rows('SELECT * FROM generate_series(1, 200000) n ORDER BY n DESC LIMIT 1'), [['200000']]);
});

const NESTINGS = {
  subqueries: (from) =>
    `${'SELECT a FROM ('.repeat(20)}SELECT a FROM ${from}${' ORDER BY a DESC LIMIT 5) x'.repeat(20)}`,
  expressions: (from) => `SELECT (SELECT a FROM ${from})${' * 1'.repeat(100)} AS a`,
  unions: (from) => `SELECT a FROM ${from}${' UNION SELECT 1'.repeat(2)}`,
  views: (from) => `SELECT a FROM ${from}`,
};

for (const [name, nest] of Object.entries(NESTINGS)) {
  test.serial(`${name} nested past the limit are refused, and what was accepted survives a restart`, async (t) => {
    const engine = await engineFor(t, 'CREATE TABLE v0 (a int); INSERT INTO v0 VALUES (1)');
    let depth = 0;
    const deepen = async () => {
      for (; ; depth++) await engine.rows(`CREATE VIEW v${depth + 1} AS ${nest(`v${depth}`)}`);
    };
    await t.throwsAsync(deepen, { code: '54001' });
    const maintain = () => engine.rows(`CREATE MATERIALIZED VIEW deepest AS SELECT * FROM v${depth}`);
    while ((await maintain().catch((error) => error.code)) === '54001') depth >>= 1;
    await engine.restart();
    t.true(depth > 0);
    t.is(await engine.value('SELECT * FROM deepest'), '1');
  });
}
