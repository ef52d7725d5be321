// Random types, and random values of a type.
import fc from 'fast-check';
import { makeArray } from '#engine/repr/containers/array';
import { makeMap } from '#engine/repr/containers/map';
import { RangeDomain } from '#engine/repr/containers/range';
import { int64 } from '#engine/repr/datum';
import { formsOf } from '#engine/repr/forms';
import { INTEGER_RANGES } from '#engine/repr/integer';
import { makeNumeric } from '#engine/repr/numeric/decimal';
import { charOfByte, sliceCharacters, trimPadding } from '#engine/repr/text';
import { dateOfCivil, JULIAN_EPOCH, MICROS_PER_DAY, timestampOf } from '#engine/repr/time/calendar';
import {
  DATE_INFINITY,
  DATE_NEGATIVE_INFINITY,
  TIMESTAMP_INFINITY,
  TIMESTAMP_NEGATIVE_INFINITY,
} from '#engine/repr/time/infinity';

const NEAR_UNSAFE = [-1n, 0n, 1n].flatMap((step) => [2n ** 53n + step, -(2n ** 53n) + step]);

function integers({ min, max }) {
  const edges = [0n, ...NEAR_UNSAFE].filter((value) => value >= min && value <= max);
  return fc.oneof(fc.bigInt(BigInt(min), BigInt(max)), fc.constantFrom(...edges)).map(int64);
}

const SYNTAX = ['', ' ', 'NULL', 'null', '"', '\\', ',', '{', '}', '(', ')', '[', '=>', '\n', 'a', '😀', '\uffff'];
const texts = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 8 }).map((text) => text.replaceAll('\0', '')),
  fc.string({ unit: fc.constantFrom(...SYNTAX), maxLength: 3 }),
);

const numerics = fc.oneof(
  fc.constantFrom(Number.NaN, Infinity, -Infinity),
  fc.tuple(integers(INTEGER_RANGES.int8), fc.integer({ min: -39, max: 19 })).map((parts) => makeNumeric(...parts)),
  fc
    .tuple(fc.bigInt(1n - 10n ** 39n, 10n ** 39n - 1n), fc.integer({ min: -39, max: 0 }))
    .map((parts) => makeNumeric(...parts)),
);

const dates = fc.oneof(
  fc.integer({ min: -JULIAN_EPOCH, max: dateOfCivil(262142, 12, 30) }),
  fc.integer({ min: -800000, max: 30000 }),
);
const times = fc.integer({ min: 0, max: MICROS_PER_DAY - 1 });
const orInfinite = (finite, ...infinities) =>
  fc.oneof({ arbitrary: finite, weight: 6 }, fc.constantFrom(...infinities));
const timestamps = orInfinite(
  fc.tuple(dates, times).map((parts) => timestampOf(...parts)),
  TIMESTAMP_INFINITY,
  TIMESTAMP_NEGATIVE_INFINITY,
);

/** Values that `JSON.stringify` writes exactly. */
export const { document: jsonDocuments } = fc.letrec((tie) => ({
  document: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      fc.constant(null),
      fc.boolean(),
      texts,
      fc.integer().map((value) => value / 100 + 0),
      fc.constant('long '.repeat(60)),
    ),
    fc.array(tie('document'), { maxLength: 4 }),
    fc.array(fc.tuple(texts, tie('document')), { maxLength: 4 }).map(Object.fromEntries),
  ),
}));

const SCALARS = {
  ...Object.fromEntries(Object.entries(INTEGER_RANGES).map(([kind, range]) => [kind, integers(range)])),
  regclass: integers(INTEGER_RANGES.oid),
  bool: fc.boolean(),
  float4: fc.oneof(fc.float(), fc.constantFrom(0, -0, Number.NaN)),
  float8: fc.oneof(fc.double(), fc.constantFrom(0, -0, Number.NaN)),
  numeric: numerics,
  text: texts,
  varchar: texts,
  name: texts,
  bpchar: texts.map(trimPadding),
  char: fc.nat(255).map(charOfByte),
  bytea: fc.uint8Array(),
  uuid: fc.uint8Array({ minLength: 16, maxLength: 16 }),
  date: orInfinite(dates, DATE_INFINITY, DATE_NEGATIVE_INFINITY),
  time: times,
  timestamp: timestamps,
  timestamptz: timestamps,
  interval: fc.record(
    { months: fc.integer(), days: fc.integer(), micros: integers(INTEGER_RANGES.int8) },
    { noNullPrototype: true },
  ),
  jsonb: jsonDocuments.map((document) => formsOf({ kind: 'jsonb' }).parseText(JSON.stringify(document))),
};

export const SCALAR_TYPES = [
  ...Object.keys(SCALARS).map((kind) => ({ kind })),
  { kind: 'bpchar', length: 3 },
  ...['int4', 'int8', 'numeric', 'date', 'timestamp', 'timestamptz'].map((kind) => ({
    kind: 'range',
    element: { kind },
  })),
];

export const { container: containerTypes } = fc.letrec((tie) => ({
  any: fc.oneof({ maxDepth: 2 }, fc.constantFrom(...SCALAR_TYPES), tie('container')),
  container: fc.oneof(
    tie('any').map((element) => (element.kind === 'array' ? element : { kind: 'array', element })),
    tie('any').map((element) => ({ kind: 'list', element })),
    tie('any').map((element) => ({ kind: 'map', element })),
    fc
      .array(tie('any'), { minLength: 1, maxLength: 3 })
      .map((types) => ({ kind: 'record', fields: types.map((type, i) => ({ name: `f${i}`, type })) })),
  ),
}));

const orNull = (type) => fc.option(valuesOf(type));

function arrays(element) {
  const dimension = fc.record(
    { lower: fc.constantFrom(1, 1, 0, -5), length: fc.integer({ min: 1, max: 2 }) },
    { noNullPrototype: true },
  );
  return fc.array(dimension, { maxLength: 3 }).chain((dimensions) => {
    const count = dimensions.length === 0 ? 0 : dimensions.reduce((product, { length }) => product * length, 1);
    return fc
      .array(orNull(element), { minLength: count, maxLength: count })
      .map((elements) => makeArray(dimensions, elements));
  });
}

/** The greatest integer has no successor to be an exclusive bound. */
function ranges(element) {
  const domain = new RangeDomain(element, formsOf(element));
  const bounds = fc.option(valuesOf(element).filter((value) => value !== INTEGER_RANGES[element.kind]?.max));
  const cuts = (side) =>
    fc.tuple(bounds, fc.boolean()).map(([value, after]) => ({ value, after: value === null ? side : after }));
  return fc.tuple(cuts(false), cuts(true)).map(([from, to]) => domain.between(from, to));
}

/** Never null themselves. */
export function valuesOf(type) {
  if (type.kind === 'array') return arrays(type.element);
  if (type.kind === 'range') return ranges(type.element);
  if (type.kind === 'list') return fc.array(orNull(type.element), { maxLength: 3 });
  if (type.kind === 'map') return fc.array(fc.tuple(texts, orNull(type.element)), { maxLength: 3 }).map(makeMap);
  if (type.kind === 'record') return fc.tuple(...type.fields.map((field) => orNull(field.type)));
  return type.length ? texts.map((text) => trimPadding(sliceCharacters(text, 0, type.length))) : SCALARS[type.kind];
}
