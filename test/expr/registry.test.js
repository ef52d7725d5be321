import { readFileSync } from 'node:fs';
import test from 'ava';
import fc from 'fast-check';
import { evaluate } from '#engine/expr/codegen/evaluate';
import { acceptsNull, tokenOf } from '#engine/expr/definition';
import { FAMILIES } from '#engine/expr/families';
import { concreteType } from '#engine/expr/overloads';
import { describeCall, IN_LIST } from '#engine/expr/registry';
import { resolveCall } from '#engine/expr/resolve';
import { column } from '#engine/expr/scalar';
import { SqlError } from '#engine/repr/error';
import { formsOf } from '#engine/repr/forms';
import { INT4, TEXT } from '#engine/repr/type';
import { valuesOf } from '../repr/arbitraries.js';
import { bind } from './evaluate.js';
import { MANUAL_PATH, renderManual } from './manual.js';

test('docs/functions.md is current (npm run generate)', (t) => {
  t.is(readFileSync(MANUAL_PATH, 'utf8'), renderManual());
});

const RECORD = { kind: 'record', fields: [TEXT, INT4].map((type, i) => ({ name: `f${i}`, type })) };
const STAND_INS = {
  any: TEXT,
  anyelement: INT4,
  anyrecord: RECORD,
  ...Object.fromEntries(['array', 'list', 'map', 'range'].map((kind) => [`any${kind}`, { kind, element: INT4 }])),
};

/** Small integers, since large counts and lengths only make large values. */
function argumentsOf(parameter, type) {
  const values =
    type.kind === 'int4'
      ? fc.oneof(fc.integer({ min: -40, max: 40 }), fc.constantFrom(2 ** 31 - 1, -(2 ** 31)))
      : valuesOf(type);
  return acceptsNull(parameter) ? fc.option(values) : values;
}

/** What is wrong with a call on these arguments, if anything. */
function faultOf(call, row) {
  let value;
  try {
    value = evaluate(call, row);
  } catch (error) {
    const isAllowed = error instanceof SqlError && (describeCall(call.id).canFail || error.code === '54000');
    return isAllowed ? undefined : error.message;
  }
  if (value === null) return undefined;
  const { formatText, parseText } = formsOf(call.type);
  const canonical = (datum) =>
    JSON.stringify(structuredClone(datum), (_, part) =>
      typeof part === 'bigint' ? `${part}n` : Object.is(part, -0) ? '-0' : part,
    );
  try {
    return canonical(parseText(formatText(value))) === canonical(value)
      ? undefined
      : `${canonical(value)} is not in its one form`;
  } catch (error) {
    return error.message;
  }
}

test('each function gives a value of its type or a SqlError, and fails only if it says that it can', (t) => {
  const faults = [];
  for (const { names, overloads } of FAMILIES.flatMap(({ definitions }) => definitions)) {
    for (const { parameters } of overloads.filter(({ kind }) => kind === 'run')) {
      const types = parameters.map(tokenOf).map((token) => STAND_INS[token] ?? concreteType(token));
      if (names[0] === 'map_build') types[0] = { kind: 'list', element: RECORD };
      const call = resolveCall(
        names[0],
        types.map((type, i) => column(i, type)),
      );
      const rows = fc.tuple(...parameters.map((parameter, i) => argumentsOf(parameter, types[i])));
      const fault = fc
        .sample(rows, { seed: 1, numRuns: Number(process.env.SAMPLES ?? 25) })
        .map((row) => faultOf(call, row))
        .find(Boolean);
      if (fault) faults.push(`${call.id}: ${fault}`);
    }
  }
  t.deepEqual(faults, []);
});

test('literal arguments can show that a call cannot fail', (t) => {
  const canFail = (expression) => describeCall(bind(expression).id).canFail;
  for (const expression of ['$1::int4 / 2', "$1 LIKE 'a%'", "date_trunc('day', $1::timestamp)", '$1::int4::int8'])
    t.false(canFail(expression), expression);
  for (const expression of ['$1::int4 / -1', "$1 LIKE '\\'", "date_trunc('eon', $1::timestamp)", '$1::int8::int4'])
    t.true(canFail(expression), expression);
});

test('a long IN list is one look-up, and a short one a choice of comparisons', (t) => {
  t.is(bind('$1::int2 IN (1, 2, 3, 4, 5, 6, 7, 8)').id, IN_LIST);
  t.deepEqual(
    bind('$1::int2 IN (1, 2)').args.map(({ kind, args }) => [kind, args[0].kind]),
    [
      ['compare', 'parameter'],
      ['compare', 'parameter'],
    ],
  );
});

test('a parameter takes the type that its place needs', (t) => {
  const typesOf = (scalar) =>
    scalar.kind === 'parameter' ? [scalar.type.kind] : (scalar.args?.flatMap(typesOf) ?? []);
  t.deepEqual(typesOf(bind("lpad($1, $2) || ($3 + 1.5) || ($4 < DATE '2020-01-01')")), [
    'text',
    'int4',
    'numeric',
    'date',
  ]);
  t.deepEqual(typesOf(bind('1 = ANY ($1)')), ['array']);
  t.deepEqual(typesOf(bind('(1, true) = ($1, $2)')), ['int4', 'bool']);
});

test('an error points at the operator, or at the literal that its type cannot read', (t) => {
  const marked = [
    '1 ^+ true',
    "1 + ^'x'",
    "coalesce(1, ^'x')",
    "^'x'::date",
    '^nothing(1)',
    'true AND ^1',
    '1::^nothing',
  ];
  for (const expression of marked) {
    t.is(
      t.throws(() => bind(expression.replace('^', ''))).position,
      'SELECT '.length + expression.indexOf('^'),
      expression,
    );
  }
});

test('an expression that would expand without bound is refused', (t) => {
  t.throws(() => bind(`${'nullif('.repeat(40)}$1::int4${', 0)'.repeat(40)}`), { code: '54001' });
});
