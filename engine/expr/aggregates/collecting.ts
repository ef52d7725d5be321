// Aggregates that need all the values of a group, in order.
import { arrayOf } from '../../repr/containers/array.ts';
import type { ArrayValue, Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import { jsonbArray, jsonbObject } from '../../repr/jsonb/writer.ts';
import { checkElementCount, checkValueLength } from '../../repr/limits.ts';
import { addIntervals, scaleInterval, subtractIntervals } from '../../repr/time/arithmetic.ts';
import type { Type } from '../../repr/type.ts';
import { arrayType } from '../../repr/type-info.ts';
import { define, type Family, fold } from '../definition.ts';
import { stackArrays } from '../functions/array-shapes.ts';
import { defineJson } from '../functions/json.ts';
import { jsonEncoder, keyEncoder } from '../functions/json-values.ts';
import { mapOfRecords } from '../functions/lists.ts';
import { joinTexts } from '../functions/strings.ts';

/** Each value but the first comes after the delimiter of its own row. */
function interleave<T>(rows: readonly (readonly [T, T | null])[]): T[] {
  return rows.flatMap(([value, delimiter], i) => (i === 0 || delimiter === null ? [value] : [delimiter, value]));
}

function collect(rows: readonly (readonly Datum[])[]): Datum[] {
  checkElementCount(rows.length);
  return rows.map(([value]) => value);
}

function checkFraction(fraction: number): number {
  if (fraction >= 0 && fraction <= 1) return fraction;
  throw new SqlError('numeric_value_out_of_range', `percentile value ${fraction} is not between 0 and 1`);
}

/** Picks from the values of a group, which are in the order of WITHIN GROUP. */
type Percentile<T> = (values: readonly T[], fraction: number) => T;

function discrete<T>(values: readonly T[], fraction: number): T {
  return values[Math.max(0, Math.ceil(checkFraction(fraction) * values.length) - 1)];
}

function continuous<T>(interpolate: (low: T, high: T, share: number) => T): Percentile<T> {
  return (values, fraction) => {
    const position = checkFraction(fraction) * (values.length - 1);
    const low = Math.floor(position);
    return low === position ? values[low] : interpolate(values[low], values[low + 1], position - low);
  };
}

function atFraction<T>(pick: Percentile<T>) {
  return (rows: readonly (readonly [number, T])[]) =>
    pick(
      rows.map(([, value]) => value),
      rows[0][0],
    );
}

function atFractions<T extends Datum>(pick: Percentile<T>) {
  return (rows: readonly (readonly [ArrayValue, T])[]): ArrayValue => {
    const values = rows.map(([, value]) => value);
    const { dimensions, elements } = rows[0][0];
    return {
      dimensions,
      elements: elements.map((fraction) => (fraction === null ? null : pick(values, fraction as number))),
    };
  };
}

const betweenFloats = continuous<number>((low, high, share) => low + share * (high - low));

/** The first of the longest runs of equal values. */
function mode(rows: readonly (readonly Datum[])[], [type]: readonly Type[]): Datum {
  const { compare } = formsOf(type);
  let best = { start: 0, length: 0 };
  for (let start = 0, end = 1; start < rows.length; end++) {
    if (end < rows.length && compare(rows[start][0], rows[end][0]) === 0) continue;
    if (end - start > best.length) best = { start, length: end - start };
    start = end;
  }
  return rows[best.start][0];
}

export const COLLECTING_AGGREGATES: Family = {
  title: 'Collecting aggregates',
  definitions: [
    define(
      'array_agg',
      'The values, nulls included, as an array. Arrays become an array with one more dimension.',
      fold(['anyarray?'], 'anyarray', (rows) => stackArrays(rows.map(([array]) => array))),
      fold(['anyelement?'], 'anyarray', (rows) => arrayOf(collect(rows))),
    ),
    define('list_agg', 'The values, nulls included, as a list.', fold(['anyelement?'], 'anylist', collect)),
    define(
      'map_agg',
      'The keys and values as a map. The last with a key wins.',
      fold(['text?', 'anyelement?'], 'anymap', mapOfRecords),
    ),
    define(
      'string_agg',
      'The values, joined by the delimiter.',
      fold(['text', 'text?'], 'text', (rows) => joinTexts(interleave(rows), '')),
      fold(['bytea', 'bytea?'], 'bytea', (rows) => {
        const parts = interleave(rows);
        checkValueLength(parts.reduce((length, part) => length + part.length, 0));
        return Buffer.concat(parts);
      }),
    ),
    defineJson(
      'jsonb_agg',
      'The values, nulls included, as a JSON array.',
      fold(['any?'], 'jsonb', (rows, [type]) => jsonbArray(collect(rows).map(jsonEncoder(type)))),
    ),
    defineJson(
      'jsonb_object_agg',
      'The keys and values as a JSON object. The last with a key wins.',
      fold(['any?', 'any?'], 'jsonb', (rows, [keyType, valueType]) => {
        const [toKey, toValue] = [keyEncoder(keyType), jsonEncoder(valueType)];
        return jsonbObject(rows.map(([key, value]) => [toKey(key), toValue(value)]));
      }),
    ),
    define(
      'percentile_cont',
      '`percentile_cont(fraction) WITHIN GROUP (ORDER BY x)`: the value at a fraction of the order, interpolated.',
      fold(['float8', 'float8'], 'float8', atFraction(betweenFloats)),
      fold(['float8[]', 'float8'], 'float8[]', atFractions(betweenFloats)),
      fold(
        ['float8', 'interval'],
        'interval',
        atFraction(
          continuous((low, high, share) =>
            addIntervals(
              low,
              scaleInterval(subtractIntervals(high, low), (part) => part * share),
            ),
          ),
        ),
      ),
    ),
    define(
      'percentile_disc',
      'As `percentile_cont`, but the first value at or after the fraction.',
      fold(['float8', 'anyelement'], 'anyelement', atFraction(discrete)),
      fold(['float8[]', 'anyelement'], ([, { type }]) => arrayType(type), atFractions(discrete)),
    ),
    define(
      'mode',
      '`mode() WITHIN GROUP (ORDER BY x)`: the most frequent value.',
      fold(['anyelement'], 'anyelement', mode),
    ),
  ],
};
