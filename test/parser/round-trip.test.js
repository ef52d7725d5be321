import test from 'ava';
import fc from 'fast-check';
import { parse } from '#engine/sql/parser';
import { printExpr, printStatement } from '#engine/sql/printer';

function withoutPositions(tree) {
  return JSON.parse(JSON.stringify(tree, (key, value) => (key === 'position' ? undefined : value)));
}

function roundTrip(t, sql) {
  const [statement] = parse(sql);
  const printed = printStatement(statement, { ids: true });
  t.deepEqual(withoutPositions(parse(printed)), withoutPositions([statement]), `${sql} was printed as ${printed}`);
}

const STATEMENTS = `
  SELECT DISTINCT ON (a, b) a AS "Total", b label, t.*, (r).f, (r).* FROM t WHERE a > 1 ORDER BY a DESC NULLS LAST LIMIT 1 OFFSET 2
  SELECT FROM t FETCH FIRST ROW ONLY
  SELECT "left", "it's ""quoted""" AS of FROM [u7 AS db.s."select"] AS x (a, b)
  SELECT a FROM t GROUP BY DISTINCT a, ROLLUP (b, (c, d)), CUBE (e), GROUPING SETS ((), (a, b)) HAVING count(*) > 1
  SELECT max(a) FROM t GROUP BY b OPTIONS (AGGREGATE INPUT GROUP SIZE = 10)
  SELECT sum(DISTINCT a ORDER BY b) FILTER (WHERE c), mode() WITHIN GROUP (ORDER BY a) FROM t
  SELECT lag(a) IGNORE NULLS OVER w, sum(a) OVER (w GROUPS 1 PRECEDING EXCLUDE TIES) FROM t QUALIFY rank() OVER w = 1 WINDOW w AS (PARTITION BY a ORDER BY b)
  SELECT * FROM a NATURAL FULL JOIN b LEFT JOIN c USING (x) AS j CROSS JOIN (d JOIN e ON true) AS de (p), LATERAL (SELECT 1) s
  SELECT * FROM a JOIN b JOIN c ON b.x = c.x ON a.x = b.x
  SELECT * FROM ROWS FROM (f(1), g()) WITH ORDINALITY AS r (a, b), h(2) AS h WITH ORDINALITY
  (SELECT 1 ORDER BY 1 LIMIT 1) UNION ALL VALUES (2), (3) INTERSECT TABLE t EXCEPT (SELECT 4 UNION SELECT 5) ORDER BY 1
  SELECT ((SELECT 1) + 1), ((SELECT 1) UNION SELECT 2), ARRAY(SELECT 1), a NOT IN (SELECT 1), a LIKE ANY (b)
  WITH RECURSIVE r (n) AS (SELECT 1 UNION SELECT n FROM r), s AS (SELECT 2) SELECT * FROM r
  WITH MUTUALLY RECURSIVE (RETURN AT RECURSION LIMIT 5) r (n int list, m map[text => int[]]) AS (SELECT 1, 2) TABLE r
  SELECT ARRAY[[1], [2]], LIST[1], MAP['a' => 1], ROW(), (1, 2), a[1][2:][:3], -1::int, (-1)::int, -(1), E'\\n\\x41'
  SELECT INTERVAL '1' DAY TO SECOND (2), DATE '2020-01-01', a::double precision, b::"char", c::char, d::timestamp(3) with time zone
  SELECT extract(year FROM a), substring(a FOR 2), trim(LEADING 'x' FROM a), position('a' IN b), a AT TIME ZONE 'UTC', current_user
  WITH w AS (SELECT 1) INSERT INTO t AS n (a, b) VALUES (1, DEFAULT) RETURNING *, a + 1 AS next
  INSERT INTO t DEFAULT VALUES
  UPDATE t AS n SET a = 1, (b, c) = (2, DEFAULT) FROM u WHERE n.a = u.a RETURNING b
  DELETE FROM t USING u WHERE t.a = $1
  CREATE TABLE IF NOT EXISTS t (a int PRIMARY KEY, b text NOT NULL DEFAULT 'x' || 'y', CONSTRAINT k UNIQUE (a, b))
  CREATE TABLE t (index varchar(8), family text, UNIQUE INDEX u (family), INDEX i (index DESC) STORING (family), FAMILY (family))
  CREATE OR REPLACE VIEW v (a) AS SELECT 1
  CREATE REPLACEMENT MATERIALIZED VIEW r FOR v IN CLUSTER c WITH (REFRESH AT CREATION, REFRESH EVERY '1 day' ALIGNED TO '2020-01-01') AS SELECT 1
  CREATE INDEX i IN CLUSTER c ON t (a, lower(b))
  CREATE DEFAULT INDEX ON t
  CREATE CLUSTER c SIZE 'small', REPLICATION FACTOR 2
  CREATE SECRET s AS 'hush'
  CREATE CONNECTION k TO KAFKA (BROKERS ('a', 'b'), SECURITY PROTOCOL PLAINTEXT, SASL PASSWORD SECRET s.p) WITH (VALIDATE false)
  CREATE SOURCE s (a) IN CLUSTER c FROM KAFKA CONNECTION k (TOPIC 't') FORMAT JSON INCLUDE OFFSET AS o, KEY ENVELOPE UPSERT
  CREATE SOURCE s FROM FILE '/log' WITH (tail = true) FORMAT REGEX '(?P<a>.)'
  CREATE SOURCE s FROM LOAD GENERATOR TPCH (SCALE FACTOR 0.1, UP TO 5) FOR ALL TABLES
  CREATE TYPE m AS MAP (VALUE TYPE = int, KEY TYPE = text)
  CREATE TYPE r AS (a int, b text)
  ALTER CLUSTER c SET (DISK)
  CREATE TEMP TABLE t (a int CONSTRAINT n NOT NULL CHECK (a > 0), CONSTRAINT c CHECK (a < 9)) WITH (RETAIN HISTORY FOR '1h')
  CREATE OR REPLACE TEMPORARY VIEW v AS SELECT * FROM [u7 AS t VERSION 3]
  CREATE MATERIALIZED VIEW v WITH (RETAIN HISTORY = FOR '1h', REFRESH ON COMMIT) AS SELECT 1
  ALTER TABLE IF EXISTS t ADD COLUMN IF NOT EXISTS a int UNIQUE, ADD CONSTRAINT k PRIMARY KEY (b), ADD CHECK (a > b)
  ALTER SOURCE s SET (RETAIN HISTORY FOR '1d')
  ALTER TABLE t RESET (RETAIN HISTORY)
  ALTER SYSTEM SET max_occ_retries = 5
  ALTER SYSTEM RESET max_occ_retries
  TRUNCATE TABLE a, s.b
  SELECT a FROM t AS OF AT LEAST 1 + 2
  SUBSCRIBE t ENVELOPE UPSERT (KEY (a, b)) WITH (PROGRESS) AS OF 1 UP TO 2
  SUBSCRIBE t WITHIN TIMESTAMP ORDER BY a DESC, mz_diff NULLS FIRST
  INSERT INTO t SELECT * FROM u ON CONFLICT DO NOTHING
  INSERT INTO t VALUES (1) ON CONFLICT (a) DO UPDATE SET (b, c) = (SELECT 1, 2) WHERE t.b < excluded.b RETURNING a
  INSERT INTO t VALUES (1) ON CONFLICT ON CONSTRAINT k DO NOTHING
  ALTER MATERIALIZED VIEW v APPLY REPLACEMENT r
  DROP MATERIALIZED VIEW IF EXISTS a, b CASCADE
  SHOW INDEXES ON t FROM s IN CLUSTER c LIKE 'a%'
  SHOW COLUMNS FROM t WHERE nullable
  SHOW CREATE SOURCE s
  SHOW TIME ZONE
  SET LOCAL freshet.owner = a, 'b', -1
  BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY
  COPY (SUBSCRIBE TO t WITH (PROGRESS, SNAPSHOT = false)) TO STDOUT WITH (FORMAT csv)
  COPY t (a, b) TO 's3://b/k' CSV HEADER FORCE QUOTE * NULL AS 'x'
  COPY INTO t (a) FROM 's3://b' (AWS CONNECTION = c, FILES = ['a', 'b'], FREEZE ON)
  DECLARE c CURSOR FOR TAIL (SELECT 1)
  FETCH ALL c WITH (timeout = '1s')
  PREPARE p (int) AS SELECT $1
  EXECUTE p (1)
  EXPLAIN OPTIMIZED PLAN FOR MATERIALIZED VIEW v
  EXPLAIN ANALYZE FOR INDEX i`;

test('statements survive printing', (t) => {
  for (const sql of STATEMENTS.trim().split('\n')) roundTrip(t, sql);
});

test('parentheses are printed wherever precedence needs them', (t) => {
  const infixes = ['OR', 'AND', '=', '<', '||', '+', '-', '*', '^', 'LIKE', 'IS DISTINCT FROM', 'AT TIME ZONE'];
  const suffixes = ['::int', '[1]', '.f', ' IS NULL', ' IN (1)', ' COLLATE "C"', ' = ANY (a)'];
  const { expr } = fc.letrec((tie) => ({
    expr: fc.oneof(
      { maxDepth: 5 },
      fc.constantFrom('a', '1', '-1', "'s'"),
      fc
        .tuple(tie('expr'), fc.constantFrom(...infixes), tie('expr'))
        .map(([a, operator, b]) => `(${a}) ${operator} (${b})`),
      fc.tuple(fc.constantFrom('-', '+', '~', 'NOT'), tie('expr')).map(([operator, a]) => `${operator} (${a})`),
      fc.tuple(tie('expr'), fc.constantFrom(...suffixes)).map(([a, suffix]) => `(${a})${suffix}`),
      fc.tuple(tie('expr'), tie('expr'), tie('expr')).map(([a, b, c]) => `(${a}) BETWEEN (${b}) AND (${c})`),
    ),
  }));
  for (const sql of fc.sample(expr, { seed: 1, numRuns: 2000 })) roundTrip(t, `SELECT ${sql}`);
});

test('operators bind as in PostgreSQL', (t) => {
  const printed = (sql) => printExpr(parse(`SELECT ${sql}`)[0].query.body.items[0].expr);
  t.is(printed('((a + (b * c)) > d) OR ((NOT (e IS NULL)) AND f)'), 'a + b * c > d OR NOT e IS NULL AND f');
  t.is(printed('a - (b - c)'), 'a - (b - c)');
  t.is(printed('1*-2'), '1 * -2');
});

test('ids are printed only on request', (t) => {
  const [statement] = parse('SELECT 1 FROM [u7 AS db.s.t]');
  t.is(printStatement(statement, { ids: false }), 'SELECT 1 FROM db.s.t');
  t.is(printStatement(statement, { ids: true }), 'SELECT 1 FROM [u7 AS db.s.t]');
});
