// What the optimizer makes of queries, as EXPLAIN shows it.
import test from 'ava';
import { startEngine } from '../support/engine.js';
import { TPCH_QUERIES } from '../differential/tpch-queries.js';

let engine;

test.before(async () => {
  engine = await startEngine();
  for (const sql of [
    'CREATE TABLE customers (id int8 PRIMARY KEY, region text, note text)',
    'CREATE TABLE orders (id int4, customer int8, amount int8, placed timestamptz)',
    'CREATE TABLE refunds (customer int8, amount int8)',
    'CREATE INDEX by_customer ON orders (customer)',
    'CREATE INDEX by_id_and_size ON orders (id, abs(amount))',
    'CREATE VIEW totals AS SELECT customer, sum(amount) AS total FROM refunds GROUP BY 1',
    'CREATE VIEW indexed_totals AS SELECT * FROM totals',
    'CREATE DEFAULT INDEX ON indexed_totals',
    'CREATE SOURCE ticks FROM LOAD GENERATOR COUNTER (UP TO 2)',
  ]) {
    await engine.rows(sql);
  }
});

test.after.always(() => engine.stop());

async function oneOff(query, stage = 'PHYSICAL') {
  return (await engine.rows(`EXPLAIN ${stage} PLAN FOR ${query}`)).join('\n');
}

function maintained(query, stage) {
  return oneOff(`CREATE MATERIALIZED VIEW explained AS ${query}`, stage);
}

/** The operators of a physical plan, from the top down. */
function operators(plan) {
  return [...plan.matchAll(/→(.*)/g)].map(([, name]) => name.replace('materialize.public.', ''));
}

function count(plan, name) {
  return operators(plan).filter((operator) => operator.includes(name)).length;
}

test.serial('a join reads indexes, that of a primary key too, and its projection is fused', async (t) => {
  const plan = await maintained(
    'SELECT c.region, count(*), sum(o.amount) FROM orders o JOIN customers c ON o.customer = c.id GROUP BY 1',
  );
  t.deepEqual(operators(plan), [
    'Accumulable GroupAggregate',
    'Differential Join %0 » %1',
    'Arranged orders',
    'Arranged customers',
  ]);
});

test.serial('indexes on all sides give a delta join', async (t) => {
  const plan = await maintained(
    'SELECT a.id FROM orders a JOIN orders b USING (customer) JOIN indexed_totals USING (customer)',
  );
  t.regex(operators(plan).join(), /^Delta Join [^,]*$/);
});

test.serial('equalities and lists on a whole key are look-ups', async (t) => {
  const lookups = async (condition) =>
    /Lookup values: (.*)/.exec(await oneOff(`SELECT * FROM orders WHERE ${condition}`))?.[1];
  t.is(await lookups('customer = 1 + 1'), '(2)');
  t.is(await lookups('customer IN (3, 1, 3) OR customer IS NULL'), '(1); (3); (null)');
  t.is(await lookups("customer = ANY ('{2, 1}')"), '(1); (2)');
  t.is(await lookups('id IN (1, 2) AND abs(amount) = 5'), '(1, 5); (2, 5)');
  t.is(await lookups('(id, abs(amount)) IN ((1, 2), (3, 4))'), '(1, 2); (3, 4)');
  t.is(await lookups('id = 1'), undefined);
  t.regex(
    await oneOff('SELECT total FROM indexed_totals WHERE customer = 1'),
    /Index Lookup on materialize.public.indexed_totals/,
  );
});

test.serial('a fixed key reaches the other side of any join', async (t) => {
  for (const query of [
    'SELECT amount FROM customers c LEFT JOIN orders ON customer = c.id WHERE c.id = 5',
    'SELECT FROM customers c WHERE c.id = 5 AND NOT EXISTS (SELECT FROM orders WHERE customer = c.id)',
    'SELECT (SELECT sum(amount) FROM orders WHERE customer = c.id) FROM customers c WHERE c.id = 5',
  ]) {
    const reads = operators(await oneOff(query)).filter((operator) => operator.endsWith('orders'));
    t.deepEqual(reads, ['Index Lookup on orders'], query);
  }
});

test.serial(
  'a predicate reaches the rows that it is about, and fails only for those that the join keeps',
  async (t) => {
    t.regex(await maintained('SELECT * FROM totals WHERE customer > 3'), /Filter: \(#0 > 3\)\n.*\n\s*→Read/);
    const plan = await maintained('SELECT 1 FROM refunds JOIN customers ON customer = id WHERE 10 / amount > 1');
    t.regex(plan, /Fused Map\/Filter\/Project\n\s*Filter: unless_failed[^]*Filter: try/);
  },
);

test.serial('a view that is used twice is computed once', async (t) => {
  t.is(
    count(await maintained('SELECT a.customer FROM totals a JOIN totals b ON a.total = b.customer'), 'GroupAggregate'),
    1,
  );
});

test.serial('keys make DISTINCT and unused outer joins unnecessary', async (t) => {
  t.deepEqual(operators(await maintained('SELECT DISTINCT * FROM customers')), ['Arranged customers']);
  t.is(count(await maintained('SELECT amount FROM refunds LEFT JOIN customers ON customer = id'), 'Join'), 0);
});

test.serial('EXISTS and IN in a filter are one join', async (t) => {
  for (const condition of [
    'EXISTS (SELECT FROM refunds WHERE customer = id)',
    'id IN (SELECT customer FROM refunds)',
  ]) {
    const plan = await maintained(`SELECT region FROM customers WHERE ${condition}`);
    t.deepEqual([count(plan, 'Join'), count(plan, 'Cross'), count(plan, 'Arranged customers')], [1, 0, 1]);
  }
});

test.serial('each kind of aggregate and top-k is chosen where it fits', async (t) => {
  const choices = {
    'SELECT DISTINCT amount FROM refunds': 'Distinct GroupAggregate',
    'SELECT avg(amount) FROM refunds': 'Accumulable GroupAggregate',
    'SELECT max(amount) FROM refunds': 'Bucketed Hierarchical GroupAggregate',
    'SELECT max(counter) FROM ticks': 'Monotonic Hierarchical GroupAggregate',
    'SELECT array_agg(amount) FROM refunds': 'Non-incremental GroupAggregate',
    'SELECT min(amount), count(*) FROM refunds': 'Collated Multi-GroupAggregate',
    'SELECT * FROM ticks ORDER BY 1 LIMIT 1': 'Monotonic Top1',
    'SELECT * FROM ticks ORDER BY 1 LIMIT 2': 'Monotonic TopK',
    'SELECT * FROM refunds ORDER BY 1 LIMIT 2': 'Non-monotonic TopK',
  };
  for (const [query, operator] of Object.entries(choices))
    t.true(operators(await maintained(query)).includes(operator), query);
});

test.serial('a bound on row_number is a top-k', async (t) => {
  const plan = await maintained(
    'SELECT amount FROM refunds QUALIFY row_number() OVER (PARTITION BY customer ORDER BY amount) <= 3',
  );
  t.deepEqual([count(plan, 'TopK'), count(plan, 'Window')], [1, 0]);
});

test.serial('a temporal filter goes below a join', async (t) => {
  const plan = await maintained(
    "SELECT region FROM orders JOIN customers c ON customer = c.id WHERE mz_now() < placed + '1 day'",
  );
  t.regex(plan, /→Arrange[^→]*(→Map[^→]*)?→Temporal Filter/);
});

test.serial('bounds on now() are the exact milliseconds at which the comparison changes', async (t) => {
  const bounds = async (comparison, seconds) => {
    const plan = await maintained(`SELECT FROM refunds WHERE ${comparison} TIMESTAMPTZ '1970-01-01 00:00:0${seconds}'`);
    return plan.match(/(From|Until): \d+/g).join();
  };
  t.is(await bounds('now() >=', '1'), 'From: 1000');
  t.is(await bounds('now() >', '1'), 'From: 1001');
  t.is(await bounds('now() >=', '1.0005'), 'From: 1001');
  t.is(await bounds('now() <=', '1.0005'), 'Until: 1001');
  t.is(await bounds('now() =', '1.0005'), 'From: 1001,Until: 1001');
  t.is(await bounds("now() - INTERVAL '2.0007 seconds' <", '1.0005'), 'Until: 3002');
});

test.serial('a query over no collection is a constant', async (t) => {
  t.is(
    await oneOff("SELECT n + 1, 'a' FROM (VALUES (1), (2)) v (n) WHERE n > 1", 'OPTIMIZED'),
    "Finish order_by=[#2 asc nulls_last]\n  Constant\n    - (3, 'a', 1)\n",
  );
});

test.serial('every stage can be shown', async (t) => {
  const query = 'SELECT (SELECT max(amount) FROM refunds WHERE customer = id) FROM customers';
  t.regex(await oneOff(query, 'RAW'), /Lateral Subquery[^]*Filter \(#0 = #\^0\)/);
  t.regex(await oneOff(query, 'DECORRELATED'), /Reduce group_by=\[#\d\] aggregates=\[max/);
  t.regex(await oneOff(query, 'OPTIMIZED'), /Join on=\(#\d = #\d\) type=differential\n\s*ArrangeBy keys=\[\[#\d\]\]/);
});

test.serial('a chain of 60 tables in any order has no cross join', async (t) => {
  const tables = Array.from({ length: 60 }, (_, step) => `refunds t${(step * 7) % 60}`);
  const links = Array.from({ length: 59 }, (_, step) => `t${step}.amount = t${step + 1}.customer`);
  const plan = await oneOff(`SELECT t0.customer FROM ${tables.join()} WHERE ${links.join(' AND ')}`);
  t.deepEqual([count(plan, 'Join'), count(plan, 'Cross')], [59, 0]);
});

test.serial('TPC-H has cross joins only with the single row of a subquery', async (t) => {
  const client = await engine.connect();
  t.teardown(() => client.end());
  await client.query('CREATE SCHEMA tpch');
  await client.query('SET search_path = tpch');
  await client.query('CREATE SOURCE generator FROM LOAD GENERATOR TPCH (SCALE FACTOR 0.001, UP TO 2) FOR ALL TABLES');
  const crossing = [];
  for (const [index, query] of TPCH_QUERIES.entries()) {
    const { rows } = await client.query({ text: `EXPLAIN CREATE MATERIALIZED VIEW q AS ${query}`, rowMode: 'array' });
    crossing.push(...Array(count(rows.join('\n'), 'Cross')).fill(index + 1));
  }
  t.deepEqual(crossing, [11, 22]);
});

test.serial('a group-size hint gets a notice', async (t) => {
  const client = await engine.connect();
  t.teardown(() => client.end());
  const notices = [];
  client.on('notice', ({ message }) => notices.push(message));
  await client.query('SELECT max(amount) FROM refunds OPTIONS (AGGREGATE INPUT GROUP SIZE = 8)');
  t.deepEqual(notices, ['the hint AGGREGATE INPUT GROUP SIZE = 8 changes nothing']);
});
