// Concurrent sessions run random transactions, and what they saw must fit one serial order that respects real time.
//
// Each key holds a list, and a write appends a number that no other uses. The final lists then give the order of the
// writes to each key, and every read says which of them it followed. That yields the graph of dependencies between
// transactions, which must have no cycle even with an edge from each transaction to those that began after its end.
import test from 'ava';
import { seeded } from '../support/random.js';
import { engineFor, sessionOf } from './support.js';

const KEYS = 6;
const SESSIONS = 6;
const TRANSACTIONS_EACH = Number(process.env.STEPS ?? 50);

/** Even keys are found through an index, and odd ones by a scan. */
const tableOf = (key) => (key % 2 === 0 ? 'keyed' : 'plain');
const listOf = (text) => text.split(' ').filter(Boolean).map(Number);

async function runSession({ rows }, random, shared) {
  const done = [];
  for (let i = 0; i < TRANSACTIONS_EACH; i++) {
    const steps = 1 + random.below(3);
    const transaction = { start: shared.clock++, reads: [], appends: [] };
    try {
      if (steps > 1) await rows('BEGIN');
      for (let step = 0; step < steps; step++) {
        const key = random.below(KEYS);
        if (random.chance(0.5)) {
          const value = shared.nextValue++;
          await rows(`UPDATE ${tableOf(key)} SET list = list || ' ' || $1 WHERE id = $2`, [value, key]);
          transaction.appends.push({ key, value });
        } else {
          const from = transaction.appends.length === 0 && random.chance(0.5) ? 'merged' : tableOf(key);
          const [[text]] = await rows(`SELECT list FROM ${from} WHERE id = ${key}`);
          const own = transaction.appends.filter((append) => append.key === key).map(({ value }) => value);
          transaction.reads.push({ key, list: listOf(text), own });
        }
      }
      if (steps > 1) await rows('COMMIT');
      done.push({ ...transaction, end: shared.clock++ });
    } catch (error) {
      if (error.code !== '40001' || steps === 1) throw error;
    }
  }
  return done;
}

function hasCycle(transactions, edges) {
  const left = new Set(transactions);
  while (left.size > 0) {
    const blocked = new Set([...left].flatMap((from) => [...edges.get(from)].filter((to) => to !== from)));
    const free = [...left].filter((transaction) => !blocked.has(transaction));
    if (free.length === 0) return true;
    for (const transaction of free) left.delete(transaction);
  }
  return false;
}

test('no read is stale and no update is lost', async (t) => {
  const engine = await engineFor(
    t,
    `CREATE TABLE keyed (id int PRIMARY KEY, list text); CREATE TABLE plain (id int, list text);
     INSERT INTO keyed SELECT generate_series(0, ${KEYS - 1}, 2), ''; INSERT INTO plain SELECT generate_series(1, ${KEYS - 1}, 2), '';
     CREATE MATERIALIZED VIEW merged AS SELECT * FROM keyed UNION ALL SELECT * FROM plain`,
  );
  const shared = { clock: 0, nextValue: 1 };
  const seed = Number(process.env.SEED ?? 1);
  const runs = Array.from({ length: SESSIONS }, async (_, i) =>
    runSession(await sessionOf(engine), seeded(100 * seed + i), shared),
  );
  const transactions = (await Promise.all(runs)).flat();
  const finals = (await engine.rows('SELECT list FROM merged ORDER BY id')).map(([text]) => listOf(text));

  const writers = new Map(
    transactions.flatMap((transaction) => transaction.appends.map(({ value }) => [value, transaction])),
  );
  const ascending = (values) => [...values].sort((a, b) => a - b);
  t.deepEqual(ascending(finals.flat()), ascending(writers.keys()), 'exactly the committed appends are there');
  t.true(writers.size > 50);

  const edges = new Map(transactions.map((from) => [from, new Set(transactions.filter((to) => to.start > from.end))]));
  const order = (from, to) => from && to && edges.get(from).add(to);
  for (const list of finals)
    for (let i = 1; i < list.length; i++) order(writers.get(list[i - 1]), writers.get(list[i]));
  for (const reader of transactions) {
    for (const { key, list, own } of reader.reads) {
      t.deepEqual(list, finals[key].slice(0, list.length), 'a read is a prefix of the final list');
      t.deepEqual(list.slice(list.length - own.length), own, 'a read ends in the appends of its own transaction');
      order(writers.get(list.at(-1)), reader);
      order(reader, writers.get(finals[key][list.length]));
    }
  }
  t.false(hasCycle(transactions, edges));
});
