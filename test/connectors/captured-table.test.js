import test from 'ava';
import { CapturedTable } from '#engine/connectors/cdc/old/captured-table';
import { formsOf } from '#engine/repr/forms';
import { INT4, JSONB, NUMERIC } from '#engine/repr/type';
import { arrayType } from '#engine/repr/type-info';

function tableOf(type, key) {
  const columns = [type, INT4].map((type) => ({ name: 'c', type, nullable: true, asText: false }));
  return new CapturedTable({ id: '1', path: ['public', 't'], columns, key }, 0, undefined);
}

/** The updates since the last call. */
function taken({ keyed: { output }, upstream }) {
  return output.take().flatMap(({ rows }) =>
    Array.from({ length: rows.length }, (_, i) => {
      const [value, n] = output.codec.unpack(rows, i);
      return [rows.diffs[i], formsOf(upstream.columns[0].type).formatText(value), n];
    }),
  );
}

/** What PostgreSQL sends, and what the first release stored for it. */
const ROUNDED = [
  [JSONB, '0.00000000000000000000000012345678901234567', '0.000000000000000000000000123456789012346'],
  [
    JSONB,
    `{"1e-50":[-1.${'6'.repeat(45)},"\\"0.${'1'.repeat(45)}"]}`,
    `{"1e-50":[-1.${'6'.repeat(37)}7,"\\"0.${'1'.repeat(45)}"]}`,
  ],
  [arrayType(JSONB), `{NULL,0.${'0'.repeat(60)}1}`, '{NULL,0}'],
];

test('a change finds the row whose JSON numbers were stored rounded, with and without a key', (t) => {
  for (const [type, exact, stored] of ROUNDED) {
    for (const key of [undefined, [0]]) {
      const table = tableOf(type, key);
      table.change(undefined, [stored, 1]);
      taken(table);
      table.change([exact, 1], [exact, 2]);
      t.deepEqual(taken(table), [
        [-1, stored, 1],
        [1, exact, 2],
      ]);
      table.change([exact, 2], undefined);
      t.false(table.hasFailed);
      table.change([exact, 2], undefined);
      t.true(table.hasFailed);
    }
  }
});

test('a numeric is taken if it can be held exactly', (t) => {
  const failureOf = (text) => {
    const table = tableOf(NUMERIC, undefined);
    table.change(undefined, [text, 1]);
    return table.mark?.error;
  };
  for (const text of [`0.${'0'.repeat(59)}1`, '9'.repeat(39), `-1.5${'0'.repeat(50)}`])
    t.is(failureOf(text), undefined);
  for (const text of [`1.${'0'.repeat(59)}1`, `1${'0'.repeat(39)}`, `0.${'0'.repeat(50)}${'1'.repeat(40)}`]) {
    t.regex(failureOf(text), /more than 39 digits/);
  }
});
