// Lists and maps.
import type { List } from '../../repr/containers/list.ts';
import { findKey, type MapEntry, makeMap } from '../../repr/containers/map.ts';
import type { Datum, Int64, MapValue } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { checkElementCount } from '../../repr/limits.ts';
import { INT4, TEXT, type Type } from '../../repr/type.ts';
import { typeName } from '../../repr/type-info.ts';
import { isTextual } from '../casts/find.ts';
import { type Call, define, elementTypeOf, type Family, fallible, rewrite, safe, table } from '../definition.ts';
import { literal, type Scalar } from '../scalar.ts';
import { containmentOperators, rowsOf, withSameness } from './arrays.ts';

function concatenate(a: List | null, b: List | null): List | null {
  if (a === null || b === null) return a ?? b;
  checkElementCount(a.length + b.length);
  return a.concat(b);
}

function layersOf(type: Type): number {
  return type.kind === 'list' ? 1 + layersOf(type.element) : 0;
}

function longestInLayer({ args }: Call) {
  const layers = layersOf(args[0].type);
  return (list: List, layer: Int64) => {
    if (layer < 1 || layer > layers)
      throw new SqlError('invalid_parameter_value', `invalid layer: ${layer}; it must be between 1 and ${layers}`);
    let lists = [list];
    for (let depth = 1; depth < layer; depth++)
      lists = lists.flatMap((outer) => outer.filter((inner) => inner !== null) as List[]);
    return lists.length === 0 ? null : lists.reduce((longest, { length }) => Math.max(longest, length), 0);
  };
}

export const LISTS: Family = {
  title: 'Lists',
  definitions: [
    define(['list_cat', '||'], 'Joins two lists.', safe(['anylist?', 'anylist?'], 'anylist', concatenate)),
    define(
      ['list_append', '||'],
      'Adds an element at the end.',
      safe(['anylist?', 'anyelement?'], 'anylist', (list, value) => concatenate(list, [value])),
    ),
    define(
      ['list_prepend', '||'],
      'Adds an element at the start.',
      safe(['anyelement?', 'anylist?'], 'anylist', (value, list) => concatenate([value], list)),
    ),
    ...containmentOperators('anylist'),
    define(
      'list_length',
      'The number of elements.',
      safe(['anylist'], 'int4', (list) => list.length),
    ),
    define(
      'list_n_layers',
      'How deeply the type nests lists.',
      rewrite(['anylist'], 'int4', ([{ type }]) => literal(layersOf(type), INT4)),
    ),
    define(
      'list_length_max',
      'The length of the longest list in a layer.',
      fallible(['anylist', 'int8'], 'int4', { specialize: longestInLayer }),
    ),
    define(
      'list_remove',
      'Without the elements that equal a value.',
      safe(
        ['anylist', 'anyelement?'],
        'anylist',
        withSameness((same) => (list: List, value: Datum) => list.filter((element) => !same(element, value))),
      ),
    ),
    define(
      'unnest',
      'The elements, as rows.',
      table(['anylist'], ([{ type }]) => [{ name: '', type: elementTypeOf(type) }], rowsOf),
    ),
  ],
};

function hasKey(map: MapValue, key: Datum): boolean {
  return typeof key === 'string' && findKey(map, key) >= 0;
}

const containsEntries = withSameness(
  (same) => (outer: MapValue, inner: MapValue) =>
    inner.keys.every((key, i) => hasKey(outer, key) && same(outer.values[findKey(outer, key)], inner.values[i])),
);

function builtMapType([{ type }]: readonly Scalar[]): Type {
  const entry = elementTypeOf(type);
  if (entry.kind === 'record' && entry.fields.length === 2 && isTextual(entry.fields[0].type)) {
    return { kind: 'map', element: entry.fields[1].type };
  }
  throw new SqlError(
    'datatype_mismatch',
    `map_build needs a list of records of a text key and a value, not ${typeName(type)}`,
  );
}

/** Skips entries that are null or have a null key. */
export function mapOfRecords(records: List): MapValue {
  return makeMap((records as (MapEntry | null)[]).filter((entry): entry is MapEntry => typeof entry?.[0] === 'string'));
}

export const MAPS: Family = {
  title: 'Maps',
  definitions: [
    define(
      '->',
      'The value of a key.',
      safe(['anymap', 'text'], 'anyelement', (map, key) => map.values[findKey(map, key)] ?? null),
    ),
    define('?', 'Whether the map has the key.', safe(['anymap', 'text'], 'bool', hasKey)),
    define(
      '?|',
      'Whether it has any of the keys.',
      safe(['anymap', 'text[]'], 'bool', (map, keys) => keys.elements.some((key) => hasKey(map, key))),
    ),
    define(
      '?&',
      'Whether it has all of the keys.',
      safe(['anymap', 'text[]'], 'bool', (map, keys) => keys.elements.every((key) => hasKey(map, key))),
    ),
    define('@>', 'Whether the left has every entry of the right.', safe(['anymap', 'anymap'], 'bool', containsEntries)),
    define(
      '<@',
      'Whether the right has every entry of the left.',
      rewrite(['anymap', 'anymap'], 'bool', ([a, b], { call }) => call('@>', b, a)),
    ),
    define(
      'map_length',
      'The number of entries.',
      safe(['anymap'], 'int4', ({ keys }) => keys.length),
    ),
    define(
      'map_build',
      'A map from records of a key and a value. The last with a key wins.',
      safe(['anylist'], builtMapType, mapOfRecords),
    ),
    define(
      'unnest',
      'The entries, as rows of `key` and `value`.',
      table(
        ['anymap'],
        ([{ type }]) => [
          { name: 'key', type: TEXT },
          { name: 'value', type: elementTypeOf(type) },
        ],
        ({ keys, values }) => keys.map((key, i) => [key, values[i]]),
      ),
    ),
  ],
};
