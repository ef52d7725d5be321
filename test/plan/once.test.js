// What only a one-off statement does: the order of its rows, volatile functions, and writes under a SELECT.
import test from 'ava';
import { rowsOf, startEngine } from '../support/engine.js';

let engine;

test.before(async () => {
  engine = await startEngine();
  await engine.rows('CREATE TABLE t (name text, amt int, tags int[])');
  await engine.rows(`INSERT INTO t VALUES ('zed', 10, '{3,1,2}'), ('amy', 30, '{9,7}'), ('bob', 20, '{9,7}')`);
  await engine.rows('CREATE TABLE same (n int)');
  await engine.rows('INSERT INTO same SELECT 1 FROM generate_series(1, 200)');
});

test.after.always(() => engine.stop());

async function listed(sql, values) {
  return (await engine.rows(sql, values)).map((row) => row.join(':')).join(' ');
}

test.serial('rows come in the order of a subquery, a view, VALUES or a table function', async (t) => {
  await engine.rows('CREATE VIEW by_amount AS SELECT name FROM t ORDER BY amt');
  await engine.rows('CREATE VIEW with_amount AS SELECT name, amt FROM t ORDER BY amt');
  await engine.rows('CREATE INDEX ON with_amount (name)');
  const orders = {
    'SELECT * FROM by_amount': 'zed bob amy',
    'SELECT name FROM with_amount': 'zed bob amy',
    'SELECT upper(name) FROM by_amount WHERE name <> $$bob$$ OFFSET 1': 'AMY',
    'SELECT unnest(ARRAY[3, 1, 2])': '3 1 2',
    'SELECT * FROM generate_series(3, 1, -1)': '3 2 1',
    'SELECT name, unnest(tags) FROM t': 'amy:9 amy:7 bob:9 bob:7 zed:3 zed:1 zed:2',
    'SELECT name, tag FROM t, unnest(tags) tag': 'amy:9 amy:7 bob:9 bob:7 zed:3 zed:1 zed:2',
    'SELECT name, amt FROM by_amount LEFT JOIN t USING (name)': 'zed:10 bob:20 amy:30',
    'VALUES (2), (3), (1)': '2 3 1',
    "SELECT 'b' UNION ALL SELECT 'a'": 'b a',
    "SELECT * FROM by_amount UNION ALL SELECT 'a' UNION ALL VALUES ('c'), ('b')": 'zed bob amy a c b',
    'SELECT ARRAY(SELECT unnest(ARRAY[3, 1, 2]) UNION ALL SELECT unnest(ARRAY[9, 0]))': '{3,1,2,9,0}',
    '(SELECT amt FROM t ORDER BY 1 DESC) UNION ALL (SELECT amt + 0.5 FROM t ORDER BY tags, name DESC)':
      '30 20 10 10.5 20.5 30.5',
  };
  for (const [sql, expected] of Object.entries(orders)) t.is(await listed(sql), expected, sql);
});

test.serial('an index on a view whose order reads other columns serves look-ups', async (t) => {
  await engine.rows('CREATE VIEW hidden_order AS SELECT name FROM t ORDER BY amt');
  await engine.rows('CREATE INDEX ON hidden_order (name)');
  for (const name of ['amy', 'bob']) t.is(await listed('SELECT * FROM hidden_order WHERE name = $1', [name]), name);
});

test.serial('a volatile function is called once for each row and each place', async (t) => {
  const answers = {
    'SELECT count(DISTINCT gen_random_uuid()) FROM same': '200',
    'SELECT count(DISTINCT id) FROM (SELECT gen_random_uuid() AS id FROM same) z, t': '200',
    'SELECT count(*) FROM (SELECT gen_random_uuid() AS a, gen_random_uuid() AS b FROM same) z WHERE a = b': '0',
    'SELECT count(*) FROM (SELECT r AS a, r AS b FROM (SELECT random() AS r FROM same) y) z WHERE a = b': '200',
    'SELECT bool_and(r < 0.5) IS NOT FALSE FROM (SELECT random() AS r FROM same) z WHERE r < 0.5': 't',
    'WITH z AS (SELECT gen_random_uuid() AS id FROM same) SELECT count(*) FROM z a JOIN z b USING (id)': '200',
    'SELECT count(*) FROM (SELECT * FROM same ORDER BY random() LIMIT 7) z': '7',
    'SELECT count(DISTINCT id) FROM (VALUES (uuidv7()), (uuidv7())) v (id)': '2',
    'SELECT count(CASE WHEN random() < 0.5 THEN (SELECT 6 / max(n) FROM same) ELSE 0 END) FROM same': '200',
    "SELECT gen_random_uuid()::text ~ '^[0-9a-f-]{14}4[0-9a-f-]{4}[89ab]', random() BETWEEN 0 AND 1": 't:t',
  };
  for (const [sql, expected] of Object.entries(answers)) t.is(await listed(sql), expected, sql);
});

test.serial('a volatile default differs for each row, however the rows come', async (t) => {
  const client = await engine.connect();
  await client.query('CREATE TABLE things (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), n int)');
  await client.query('INSERT INTO things (n) VALUES (1), (1)');
  await client.query('INSERT INTO things (n) SELECT n FROM same');
  for (let i = 0; i < 3; i++)
    await client.query({ name: 'add', text: 'INSERT INTO things (n) VALUES ($1)', values: [1] });
  const [[id]] = await rowsOf(client, 'INSERT INTO things DEFAULT VALUES RETURNING id');
  t.is(await listed('SELECT count(*) FROM things WHERE id = $1', [id]), '1');
  await client.query('UPDATE things SET id = DEFAULT');
  t.is(await listed('SELECT count(DISTINCT id), count(*) FILTER (WHERE id = $1) FROM things', [id]), '206:0');
});

test.serial('what cannot call a volatile function says so', async (t) => {
  for (const [sql, message] of [
    ['CREATE MATERIALIZED VIEW m AS SELECT random() FROM t', /cannot materialize call to random/],
    ['CREATE MATERIALIZED VIEW m AS SELECT * FROM t WHERE random() < 0.5', /cannot materialize call to random/],
    ['CREATE INDEX ON t (gen_random_uuid())', /cannot materialize call to gen_random_uuid/],
    ['ALTER TABLE t ADD COLUMN id uuid DEFAULT gen_random_uuid()', /default differs from row to row/],
    ['SELECT * FROM t LEFT JOIN same ON random() < 0.5', /outer join/],
  ]) {
    await t.throwsAsync(engine.rows(sql), { code: '0A000', message }, sql);
  }
});

test.serial('a SELECT gives what the writes in its WITH return, and the tables as they were', async (t) => {
  await engine.rows('CREATE TABLE queue (id int PRIMARY KEY); INSERT INTO queue VALUES (1), (2), (3)');
  const sql = `WITH taken AS (DELETE FROM queue WHERE id < $1 RETURNING id), put AS (INSERT INTO queue VALUES ($1 + 6))
    SELECT (SELECT count(*) FROM queue), id * 2 FROM taken ORDER BY -id`;
  t.is(await listed(sql, [3]), '3:4 3:2');
  t.is(await listed('SELECT * FROM queue ORDER BY id'), '3 9');
});

test.serial('a write inside WITH needs the privileges that it needs alone', async (t) => {
  await engine.rows('CREATE TABLE log (n int); CREATE ROLE clerk LOGIN');
  await engine.rows('GRANT USAGE ON CLUSTER quickstart TO clerk; GRANT USAGE ON SCHEMA public TO clerk');
  await engine.rows('GRANT SELECT ON same TO clerk; GRANT INSERT ON log TO clerk');
  const clerk = await engine.connect({ user: 'clerk' });
  await clerk.query('WITH w AS (INSERT INTO log SELECT max(n) FROM same) SELECT 1');
  for (const sql of [
    'WITH w AS (DELETE FROM same) SELECT 1',
    'WITH w AS (UPDATE same SET n = 2) INSERT INTO log VALUES (1)',
    'WITH w AS (INSERT INTO log VALUES (1) RETURNING n) SELECT * FROM w',
    'COPY (WITH w AS (DELETE FROM same) SELECT 1) TO STDOUT',
  ]) {
    await t.throwsAsync(clerk.query(sql), { code: '42501' }, sql);
  }
  t.is(await listed('SELECT (SELECT count(*) FROM log), sum(n) FROM same'), '1:200');
});

test.serial("an outer join through an index sees its transaction's writes", async (t) => {
  const client = await engine.connect();
  await client.query('CREATE TABLE dim (id int PRIMARY KEY, name text); CREATE TABLE fact (id int PRIMARY KEY, k int)');
  await client.query("INSERT INTO dim VALUES (1, 'a'), (2, 'b'); INSERT INTO fact VALUES (1, 1), (2, 2), (3, 3)");
  await client.query("BEGIN; DELETE FROM dim WHERE id = 1; INSERT INTO dim VALUES (3, 'c'), (4, 'd')");
  const names = async (from) =>
    (await rowsOf(client, `SELECT string_agg(concat(fact.id, name), ' ' ORDER BY fact.id) FROM ${from}`))[0][0];
  t.is(await names('fact LEFT JOIN dim ON dim.id = k'), '1 2b 3c');
  t.is(await names('fact LEFT JOIN dim USING (id)'), '1 2b 3c');
  t.is(await names('dim LEFT JOIN fact USING (id)'), '2b 3c d');
  t.is(await names('fact FULL JOIN dim ON dim.id = k'), '1 2b 3c d');
  t.deepEqual(await rowsOf(client, 'SELECT id FROM fact WHERE NOT EXISTS (SELECT FROM dim WHERE id = k)'), [['1']]);
  await client.query('ROLLBACK');
});

test.serial('the plan of a UNION ALL of ordered operands grows in proportion to their number', async (t) => {
  const sizeOf = async (length) => {
    const operands = Array.from(
      { length },
      (_, i) => `(SELECT name FROM t WHERE amt > ${i} ORDER BY amt, name LIMIT 1)`,
    );
    return (await listed(`EXPLAIN ${operands.join(' UNION ALL ')}`)).length;
  };
  t.true((await sizeOf(80)) < 2.2 * (await sizeOf(40)));
});

test.serial('INSERT returns its rows in the order in which they were given', async (t) => {
  await engine.rows('CREATE TABLE drawn (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), name text)');
  const values = "VALUES ('z'), ('a'), ('m'), ('b'), ('y'), ('c')";
  for (const sql of [
    `INSERT INTO drawn (name) ${values} RETURNING name`,
    `INSERT INTO drawn (name) ${values} ON CONFLICT DO NOTHING RETURNING name`,
    `INSERT INTO drawn (name) ${values} ON CONFLICT (id) DO UPDATE SET name = '' RETURNING name`,
    "INSERT INTO drawn (name) SELECT unnest('{z,a,m,b,y,c}'::text[]) RETURNING name",
    "INSERT INTO drawn (name) SELECT n FROM unnest('{a,b,c,m,y,z}'::text[]) n ORDER BY strpos('zambyc', n) RETURNING name",
    `WITH made AS (INSERT INTO drawn (name) ${values} RETURNING *) SELECT name FROM made`,
  ])
    t.is(await listed(sql), 'z a m b y c', sql);
});

test.serial('a correlated subquery draws anew for each outer row, and another draws once', async (t) => {
  const draws = {
    'LATERAL (SELECT g, random() AS r) x': 20,
    'LATERAL (VALUES (gen_random_uuid(), g), (gen_random_uuid(), 0)) x (r)': 40,
    'unnest(ARRAY[g * 0 + random()]) r': 20,
    "LATERAL (SELECT (SELECT g || '-' || gen_random_uuid()) AS u) x, substr(u, 5) r": 20,
    'LATERAL (SELECT max(random()) + 0 * g AS r FROM t) x': 20,
    'LATERAL (SELECT g, (SELECT random()) AS r) x': 1,
    '(SELECT random() AS r) x': 1,
  };
  for (const [item, count] of Object.entries(draws))
    t.is(await listed(`SELECT count(DISTINCT r) FROM generate_series(1, 20) g, ${item}`), String(count), item);
});
