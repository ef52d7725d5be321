// A write by key reaches its table only through look-ups and joins with an index.
import test from 'ava';
import { column } from '#engine/expr/scalar';
import { bindCheck, bindQuery, bindWrite } from '#engine/plan/bind/statement';
import { inputsOf } from '#engine/plan/inputs';
import { planQuery } from '#engine/plan/planner';
import { INT4 } from '#engine/repr/type';
import { parse } from '#engine/sql/parser';

const table = {
  kind: 'table',
  id: 'u1',
  name: 't',
  columns: [
    { name: 'id', type: INT4, nullable: false },
    { name: 'code', type: { kind: 'varchar', length: 8 }, nullable: true },
    { name: 'n', type: INT4, nullable: true },
  ],
  defaults: [],
  keys: [
    { name: 't_pkey', columns: [0] },
    { name: 't_code_key', columns: [1] },
  ],
};
const indexes = table.keys.map(({ name, columns: [position] }) => ({
  id: name,
  keys: [column(position, table.columns[position].type)],
}));
const catalog = { item: () => table, type: () => undefined, fullName: ({ name }) => [name] };
const context = { catalog, notice: () => {} };

function scans(plan) {
  const isScan = plan.kind === 'read' || (plan.kind === 'read-index' && !plan.lookup);
  const joinsIndexes = plan.kind === 'join' && plan.left.kind === 'index' && plan.right.kind === 'index';
  return isScan || joinsIndexes || inputsOf(plan).some(scans);
}

function scansTable(sql) {
  const { query } = bindWrite(parse(sql)[0], context);
  return scans(planQuery(query, { catalog, indexesOn: () => indexes, parameters: [], environment: {} }).plan);
}

test('writes by key do not scan', (t) => {
  for (const sql of [
    'UPDATE t SET n = n + 1 WHERE id = 1::int8',
    "DELETE FROM t WHERE code IN ('a', 'b')",
    'DELETE FROM t WHERE id IN (1, 2, 3, 4, 5, 6, 7, 8, 9)',
    'DELETE FROM t WHERE id IN (SELECT generate_series(1, 5))',
    'UPDATE t SET n = v.n FROM (VALUES (1, 2), (3, 4)) v (id, n) WHERE t.id = v.id AND t.n = v.n',
    'UPDATE t SET n = 0 FROM (VALUES (1), (5000000000)) v (id) WHERE t.id = v.id',
    "DELETE FROM t USING (VALUES ('a'), ('b')) v (code) WHERE t.code = v.code",
    "DELETE FROM t USING (VALUES ('a', 1), ('b', 2)) v (code, n) WHERE t.code = v.code AND t.n = v.n",
    "INSERT INTO t VALUES (1, 'a'), (2, 'b') ON CONFLICT DO NOTHING",
    "INSERT INTO t VALUES (1, 'a') ON CONFLICT (code) DO UPDATE SET n = t.n + 1",
    'INSERT INTO t SELECT generate_series(1, 5) ON CONFLICT (id) DO UPDATE SET n = 1 WHERE t.n > 0',
  ]) {
    t.false(scansTable(sql), sql);
  }
  t.true(scansTable('DELETE FROM t WHERE n = 1'));
});

test('a name with a version hides the columns that were added later', (t) => {
  const names = (sql) => bindQuery(parse(sql)[0].query, context).columns.map(({ name }) => name);
  t.deepEqual(names('SELECT * FROM [u1 AS t VERSION 2]'), ['id', 'code']);
  t.throws(() => names('SELECT n FROM [u1 AS t VERSION 2]'), { code: '42703' });
});

test('a check reads only its row', (t) => {
  const check = (condition) => bindCheck(table, parse(`DELETE FROM t WHERE ${condition}`)[0].where, context);
  t.like(check('n > id'), { operator: '>', args: [{ index: 2 }, { index: 0 }] });
  t.throws(() => check('n'), { code: '42804' });
  t.throws(() => check('sum(n) > 0'), { code: '42803' });
  t.throws(() => check('n > (SELECT 1)'), { code: '0A000' });
  t.throws(() => check('now() IS NULL'), { code: '0A000' });
});
