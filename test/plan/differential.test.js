// Random queries, run once and kept as views under random changes, against PostgreSQL.
// QUERY_SEEDS=first-last runs other seeds.
import { PGlite } from '@electric-sql/pglite';
import test from 'ava';
import { startEngine } from '../support/engine.js';
import { Generator, SCHEMA } from './random-queries.js';

const [FIRST_SEED, LAST_SEED] = (process.env.QUERY_SEEDS ?? '1-4').split('-').map(Number);
const QUERIES = 12;
const ROUNDS = 3;
const INDEXES = ['r (a)', 'r (b)', 's (a)', 's (b)', 's (c)', 'k (a)', 'k (b, c)'];

function bag(rows) {
  return rows.map((row) => row.map(String).join()).sort((first, second) => first.localeCompare(second));
}

test.before(async (t) => {
  t.context.postgres = new PGlite();
  t.context.engine = await startEngine();
});

test.after.always(async (t) => {
  await t.context.engine.stop();
  await t.context.postgres.close();
});

for (let seed = FIRST_SEED; seed <= LAST_SEED; seed++) {
  test.serial(`seed ${seed}`, async (t) => {
    const { postgres, engine } = t.context;
    const random = new Generator(seed * 7919);
    const runOnBoth = async (statements) => {
      for (const sql of statements) await Promise.all([postgres.exec(sql), engine.rows(sql)]);
    };
    const changes = (count) => Array.from({ length: count }, () => random.change()).flat();
    await runOnBoth(['DROP TABLE IF EXISTS r, s, k CASCADE', ...SCHEMA.split(';'), ...changes(20)]);
    for (const index of INDEXES) if (random.number(2) === 0) await engine.rows(`CREATE INDEX ON ${index}`);
    const queries = Array.from({ length: QUERIES }, () => random.query(1 + random.number(2)));
    for (const [number, query] of queries.entries()) {
      await t.notThrowsAsync(engine.rows(`CREATE MATERIALIZED VIEW v${number} AS ${query}`), query);
    }
    for (let round = 0; round < ROUNDS; round++) {
      for (const [number, query] of queries.entries()) {
        const expected = bag((await postgres.query(query, [], { rowMode: 'array' })).rows);
        t.deepEqual(bag(await engine.rows(`SELECT * FROM v${number}`)), expected, `view, round ${round}: ${query}`);
        if (round === 0) t.deepEqual(bag(await engine.rows(query)), expected, query);
      }
      await runOnBoth(changes(4));
    }
  });
}
