import test from 'ava';
import { parse } from '#engine/sql/parser';

test('a syntax error names the token and its position', (t) => {
  t.like(
    t.throws(() => parse('SELECT a FROM WHERE b')),
    { code: '42601', message: 'syntax error at or near "WHERE"', position: 14 },
  );
  t.like(
    t.throws(() => parse('SELECT (1')),
    { message: 'syntax error at end of input', position: 9 },
  );
  t.like(
    t.throws(() => parse("SELECT 'open")),
    { message: 'unterminated quoted string', position: 7 },
  );
});

test('what is not built is refused by name', (t) => {
  const refusals = {
    'GRANT SELECT ON t TO r WITH GRANT OPTION': 'WITH GRANT OPTION',
    "COPY t FROM PROGRAM 'ls'": 'COPY with a PROGRAM',
    'CREATE VIEW v AS SELECT a FROM t WITH CHECK OPTION': 'WITH CHECK OPTION',
    'CREATE VIEW v AS SELECT a FROM t WHERE a > 0 WITH LOCAL CHECK OPTION': 'WITH LOCAL CHECK OPTION',
    'CREATE VIEW v WITH (security_barrier) AS SELECT 1': 'CREATE VIEW … WITH (options)',
    'ALTER TABLE t ENABLE ROW LEVEL SECURITY': 'ALTER TABLE … ENABLE ROW LEVEL SECURITY',
    'ALTER TABLE ONLY t REPLICA IDENTITY FULL': 'ALTER TABLE … REPLICA IDENTITY',
    'CREATE TABLE t (exclude int, EXCLUDE USING btree (exclude WITH =))': 'the constraint EXCLUDE',
    'ALTER TABLE t ADD CONSTRAINT c EXCLUDE (a WITH =)': 'the constraint EXCLUDE',
    'CREATE TABLE t (a text COMPRESSION pglz)': 'COMPRESSION',
    "CREATE INDEX ON t ((j ->> 'a') text_pattern_ops)": 'an operator class in an index',
    'INSERT INTO t OVERRIDING SYSTEM VALUE VALUES (1)': 'OVERRIDING SYSTEM VALUE',
    'INSERT INTO t (a) OVERRIDING USER VALUE SELECT 1': 'OVERRIDING USER VALUE',
    "SET TIME ZONE INTERVAL '1' HOUR": 'SET TIME ZONE INTERVAL',
    'CLUSTER t': 'CLUSTER',
    'SELECT * FROM jsonb_to_record(j) x(a text COLLATE "C")': 'COLLATE',
    'CREATE TYPE p AS (a text COLLATE "C")': 'COLLATE',
    'CREATE TABLE t (a int REFERENCES u)': 'REFERENCES',
  };
  for (const [sql, feature] of Object.entries(refusals)) {
    t.throws(() => parse(sql), { code: '0A000', message: `${feature} is not supported` });
  }
});

test('errors never quote a secret', (t) => {
  for (const rest of [
    "'hush'",
    "AS 'a' 'hush'",
    "AS 'hush",
    'AS 1hush',
    'AS hush hush',
    "AS E'hush\\u12'",
    'AS OPERATOR(hush.+) 1',
  ]) {
    for (const verb of ['CREATE', 'ALTER']) {
      const error = t.throws(() => parse(`${verb} SECRET s ${rest}`));
      t.notRegex(JSON.stringify(error.toData()), /hush/i);
    }
  }
});

test('nesting has a limit', (t) => {
  const nested = (open, close, depth) => `SELECT ${open.repeat(depth)}1${close.repeat(depth)}`;
  t.is(parse(nested('(', ')', 400)).length, 1);
  for (const [open, close] of [
    ['(', ')'],
    ['(SELECT ', ')'],
    ['NOT ', ''],
    ['', ' + 1'],
    ['', '::int'],
    ['ARRAY[', ']'],
    ['* FROM (SELECT ', ')'],
  ]) {
    t.throws(() => parse(nested(open, close, 20_000)), { code: '54001' });
  }
});

test('long chains are not nesting', (t) => {
  const chain = (item, separator) => Array.from({ length: 20_000 }, () => item).join(separator);
  const [or, union, values, list] = parse(
    `SELECT ${chain('a = 1', ' OR ')}; ${chain('SELECT 1', ' UNION ')}; VALUES ${chain('(1)', ',')}; SELECT a IN (${chain('1', ',')})`,
  ).map(({ query }) => query.body);
  t.deepEqual(
    [or.items[0].expr.args, union.steps, values.rows, list.items[0].expr.list].map(({ length }) => length),
    [20_000, 19_999, 20_000, 20_000],
  );
});
