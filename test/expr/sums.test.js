import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { Comoment } from '#engine/expr/aggregates/comoment';
import { FloatSum, IntegerSum, NumericSum } from '#engine/expr/aggregates/sums';
import { valuesOf } from '../repr/arbitraries.js';

const floatSum = () => new FloatSum((total) => total);

function resultOf(accumulator, changes) {
  for (const [value, diff] of changes) accumulator.add(value, diff);
  try {
    return accumulator.result();
  } catch (error) {
    return error.code;
  }
}

const floats = valuesOf({ kind: 'float8' });
const ACCUMULATORS = [
  ['integer', () => new IntegerSum((total) => total), valuesOf({ kind: 'int8' })],
  ['numeric', () => new NumericSum(), valuesOf({ kind: 'numeric' })],
  ['float', floatSum, floats],
  ['comoment', () => new Comoment(), fc.tuple(floats, floats)],
];

for (const [name, create, values] of ACCUMULATORS) {
  test(`the ${name} sum has no trace of order or of what was retracted`, (t) => {
    const changes = fc.array(fc.tuple(values, fc.integer({ min: 1, max: 1000 })), { maxLength: 6 });
    const property = fc.property(changes, changes, (kept, passing) => {
      const history = [...passing, ...kept.toReversed(), ...passing.map(([value, diff]) => [value, -diff])];
      assert.deepEqual(resultOf(create(), history), resultOf(create(), kept));
    });
    t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 500 }));
  });
}

test('a float sum is the float nearest to the exact one', (t) => {
  const terms = fc.array(fc.tuple(fc.integer({ min: -3, max: 3 }), fc.constantFrom(0, 1, 52, 53, 54, 106, 107, 160)));
  const property = fc.property(terms, (parts) => {
    const exact = parts.reduce((sum, [factor, power]) => sum + (BigInt(factor) << BigInt(power)), 0n);
    assert.equal(
      resultOf(
        floatSum(),
        parts.map(([factor, power]) => [2 ** power, factor]),
      ),
      Number(exact),
    );
  });
  t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 2000 }));
});

test('a float sum overflows only while its total does', (t) => {
  const sum = floatSum();
  t.is(
    resultOf(sum, [
      [1.5e308, 3],
      [0.25, 1],
    ]),
    '22003',
  );
  t.is(resultOf(sum, [[1.5e308, -2]]), 1.5e308);
  t.is(resultOf(sum, [[1.5e308, -1]]), 0.25);
});

test('a comoment keeps a small spread around a large mean', (t) => {
  t.is(
    resultOf(
      new Comoment(),
      [1, 2, 3].map((step) => [[1e15 + step / 4, 1e15 + step / 4], 1]),
    ),
    0.375,
  );
});
