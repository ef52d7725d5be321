import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { BatchBuilder } from '#engine/repr/batch';
import { SqlError } from '#engine/repr/error';
import { formsOf } from '#engine/repr/forms';
import { RowCodec } from '#engine/repr/row';
import { typeFromOid, typeName, typeOid } from '#engine/repr/type-info';
import { containerTypes, SCALAR_TYPES, valuesOf } from './arbitraries.js';

const TYPES = [...SCALAR_TYPES, ...fc.sample(containerTypes, { seed: 1, numRuns: 40 })];

function packed(type, value) {
  const builder = new BatchBuilder();
  new RowCodec([type]).pack([value], 1, builder);
  return builder.take();
}

function packedHex(type, value) {
  const batch = packed(type, value);
  return batch.memory.bytes.toString('hex', 0, batch.offsets[1]);
}

/** Cloning makes each `Buffer` a `Uint8Array`, and shows that the value is plain data. */
const assertSame = (actual, expected) => assert.deepEqual(structuredClone(actual), structuredClone(expected));

function holdsForEachType(title, arity, check) {
  test(title, (t) => {
    for (const type of TYPES) {
      const values = Array(arity).fill(valuesOf(type));
      const property = fc.property(...values, (...args) => check(type, formsOf(type), ...args));
      t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 30 }), typeName(type));
    }
  });
}

holdsForEachType('a value survives its text form', 1, (_, forms, value) => {
  assertSame(forms.parseText(forms.formatText(value)), value);
});

holdsForEachType('a value survives its binary form', 1, (_, forms, value) => {
  assertSame(forms.parseBinary(forms.formatBinary(value)), value);
});

holdsForEachType('a value survives its packed form', 1, (type, _, value) => {
  assertSame(new RowCodec([type]).unpack(packed(type, value), 0), [value]);
});

holdsForEachType('values are equal exactly when their keys are', 2, (type, forms, a, b) => {
  const keyOf = (value) => packedHex(type, forms.normalize ? forms.normalize(value) : value);
  assert.equal(keyOf(a) === keyOf(b), forms.compare(a, b) === 0);
  assert.equal(keyOf(forms.parseText(forms.formatText(a))), keyOf(a));
});

holdsForEachType('the order is total', 3, (_, { compare }, ...values) => {
  const [a, b, c] = values.sort(compare);
  assert(compare(a, a) === 0 && compare(a, b) <= 0 && compare(b, c) <= 0 && compare(a, c) <= 0);
  assert(Math.sign(compare(a, b)) === -Math.sign(compare(b, a)));
});

holdsForEachType('damaged input is read or refused, and breaks nothing', 1, (_, forms, value) => {
  const [text, binary] = [forms.formatText(value), forms.formatBinary(value)];
  const attempts = [1, 2, 5].flatMap((cut) => [
    () => forms.parseText(Array.from(text).slice(cut).join('')),
    () => forms.parseText(Array.from(text).slice(0, -cut).join('')),
    () => forms.parseBinary(binary.subarray(cut)),
    () => forms.parseBinary(binary.map((byte, i) => (i % 7 === cut ? ~byte : byte))),
  ]);
  for (const attempt of attempts) {
    try {
      forms.formatText(attempt());
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
    }
  }
});

test('both zeros and every NaN make one key, also inside a container', (t) => {
  const type = { kind: 'list', element: { kind: 'float8' } };
  const otherNaN = Buffer.from('010000000000f8ff', 'hex').readDoubleLE();
  const keyOf = (list) => packedHex(type, formsOf(type).normalize(list));
  t.is(keyOf([-0, otherNaN]), keyOf([0, Number.NaN]));
});

test('text sorts as its UTF-8 bytes do', (t) => {
  const texts = fc.sample(valuesOf({ kind: 'text' }), { seed: 1, numRuns: 500 });
  const byBytes = texts.toSorted((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
  t.deepEqual(texts.toSorted(formsOf({ kind: 'text' }).compare), byBytes);
});

test('the packed forms are those that stored data has', (t) => {
  const int2 = { kind: 'int2' };
  const stored = [
    [{ kind: 'numeric' }, '-12.5', 'bf7d'],
    [{ kind: 'numeric' }, '1000', '40e803'],
    [{ kind: 'numeric' }, '1e20', '5401'],
    [{ kind: 'interval' }, '1 mon 2 days 3 us', '00000000000000030000000200000001'],
    [{ kind: 'jsonb' }, '{"b":[true,null],"a":"x"}', '0c040103040a61017862080201020400'],
    [{ kind: 'array', element: int2 }, '{1,NULL}', '01010203010000'],
    [{ kind: 'map', element: int2 }, '{k=>1}', '01026b030100'],
    [{ kind: 'range', element: { kind: 'int4' } }, '[1,)', '120501000000'],
  ];
  for (const [type, text, hex] of stored) t.is(packedHex(type, formsOf(type).parseText(text)).slice(2), hex, text);
});

test('a type is found again by its oid', (t) => {
  for (const type of SCALAR_TYPES.flatMap((element) => [element, { kind: 'array', element }])) {
    t.is(typeName(typeFromOid(typeOid(type))), typeName(type));
  }
});
