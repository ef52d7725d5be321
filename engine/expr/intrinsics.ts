// The calls that syntax stands for: casts, constructors, subscripts and quantified comparisons. They have no name in
// SQL, and whoever builds one gives its type.
import { assert } from '../repr/assert.ts';
import { arrayOf } from '../repr/containers/array.ts';
import { findKey, type MapEntry, makeMap } from '../repr/containers/map.ts';
import type { Datum } from '../repr/datum.ts';
import { SqlError } from '../repr/error.ts';
import { floatOfNumeric, integerOfNumeric } from '../repr/numeric/decimal.ts';
import { formatNumericPadded } from '../repr/numeric/forms.ts';
import { makeInterval } from '../repr/time/interval.ts';
import { TEXT, type Type } from '../repr/type.ts';
import { spreadOf, wideSquare } from './aggregates/numeric-variance.ts';
import { findCast } from './casts/find.ts';
import { unlessFailed } from './caught.ts';
import { type Call, fallible, type Overload, safe } from './definition.ts';
import { elementOfArray, sliceOfArray, stackArrays } from './functions/array-shapes.ts';
import { packer } from './functions/generic.ts';
import { inList, quantify } from './quantified.ts';
import { literal, type Scalar } from './scalar.ts';
import { spreadElements } from './variadic.ts';

/** `x IN (…)` and `x = ANY (…)`: the arguments are the value and a list of its type, which may hold nulls. */
export const IN_LIST = 'in_list';

function converter(truncate: boolean) {
  return {
    specialize({ args: [{ type: from }], type }: Call) {
      const cast = findCast(from.kind === 'unknown' ? TEXT : from, type, truncate);
      assert(cast, 'a cast that was planned exists');
      return cast.convert;
    },
  };
}

function mapOfArguments(args: readonly Datum[]): Datum {
  const entries: MapEntry[] = [];
  for (let i = 0; i < args.length; i += 2) {
    const key = args[i];
    if (typeof key !== 'string') throw new SqlError('null_value_not_allowed', 'a map key cannot be null');
    entries.push([key, args[i + 1]]);
  }
  return makeMap(entries);
}

export const INTRINSICS = {
  cast: fallible(['any'], 'any', converter(true)),
  'cast safe': safe(['any'], 'any', converter(true)),
  'cast assigning': fallible(['any'], 'any', converter(false)),
  numeric_text: safe(['numeric', 'int4'], 'text', formatNumericPadded),
  /** The bytes of a value, which tell it from the variants that it equals. */
  packed: safe(['any'], 'bytea', { specialize: packer }),
  /** A row that is written out, which compares with another such row field by field. */
  row: safe(['any?...'], 'any', (...fields) => fields),
  /** The whole row of a relation, which compares as any other value of a record type does. */
  record: safe(['any?...'], 'any', (...fields) => fields),
  list: safe(['any?...'], 'any', (...elements) => elements),
  array: safe(['any?...'], 'any', (...elements) => arrayOf(elements)),
  array_of_arrays: fallible(['anyarray?...'], 'any', (...arrays) => stackArrays(arrays)),
  map: fallible(['any?...'], 'any', (...args) => mapOfArguments(args)),
  /** Counted from 0. */
  field: safe(['anyrecord', 'int4'], 'any', (record, index) => record[index]),
  array_elements: safe(['anyarray'], 'any', (array) => array.elements),
  array_subscript: safe(['anyarray', 'int8...'], 'any', (array, ...indexes) =>
    elementOfArray(array, indexes.map(Number)),
  ),
  /** A lower and an upper bound for each dimension. */
  array_slice: safe(['anyarray', 'int8...'], 'any', (array, ...bounds) => sliceOfArray(array, bounds.map(Number))),
  list_subscript: safe(['anylist', 'int8'], 'any', (list, index) => list[Number(index) - 1] ?? null),
  list_slice: safe(['anylist', 'int8', 'int8'], 'any', (list, lower, upper) =>
    list.slice(Math.max(0, Number(lower) - 1), Math.max(0, Number(upper))),
  ),
  [IN_LIST]: safe(['any?', 'anylist'], 'bool', { specialize: inList }),
  /** The last argument is a comparison's symbol or an operator's id. */
  any_of: fallible(['any?', 'anylist', 'text'], 'bool', {
    specialize: (call, implement) => quantify(true, call, implement),
  }),
  all_of: fallible(['any?', 'anylist', 'text'], 'bool', {
    specialize: (call, implement) => quantify(false, call, implement),
  }),
  variadic: fallible(['any?...'], 'any', { specialize: spreadElements }),
  /** The months, days or microseconds, by index. */
  interval_part: safe(['interval', 'int4'], 'int8', ({ months, days, micros }, part) => [months, days, micros][part]),
  interval_of_parts: fallible(['numeric', 'numeric', 'numeric'], 'interval', (months, days, micros) =>
    makeInterval(floatOfNumeric(months), floatOfNumeric(days), integerOfNumeric(micros)),
  ),
  unless_failed: fallible(['text?', 'any?'], 'any', unlessFailed),
  wide_square: safe(['numeric'], 'numeric', wideSquare),
  numeric_spread: fallible(['numeric', 'numeric', 'int8', 'int4', 'bool'], 'numeric', spreadOf),
  lookup: safe(['text', 'anymap'], 'any', (key, map) => map.values[findKey(map, key)] ?? null),
} as const satisfies Record<string, Overload>;

export function intrinsic(id: keyof typeof INTRINSICS, args: readonly Scalar[], type: Type): Scalar {
  return { kind: 'call', id, args, type };
}

/** A record of these fields. An untyped literal or parameter counts as text, until the record is coerced to something else. */
export function makeRecord(fields: readonly { readonly name: string; readonly value: Scalar }[]): Scalar {
  const typed = fields.map(({ name, value }) => ({ name, type: value.type.kind === 'unknown' ? TEXT : value.type }));
  const args = fields.map(({ value }) => value);
  return intrinsic('row', args, { kind: 'record', fields: typed });
}

/** As `makeRecord`, for the columns of a relation. */
export function wholeRow(fields: readonly { readonly name: string; readonly value: Scalar }[]): Scalar {
  return intrinsic(
    'record',
    fields.map(({ value }) => value),
    makeRecord(fields).type,
  );
}

/** Field `index` of a record, counted from 0. */
export function recordField(record: Scalar, index: number): Scalar {
  assert(record.type.kind === 'record', 'only records have fields');
  return intrinsic('field', [record, literal(index, { kind: 'int4' })], record.type.fields[index].type);
}
