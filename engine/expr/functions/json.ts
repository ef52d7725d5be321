// Given the wrong kind of document, Materialize's functions give null or no rows, and PostgreSQL's `json_` ones fail.
import type { List } from '../../repr/containers/list.ts';
import type { ArrayValue, Datum } from '../../repr/datum.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { formatJsonbIndented, textOfJsonb } from '../../repr/jsonb/forms.ts';
import {
  elementsOf,
  fieldsOf,
  findField,
  itemCount,
  itemOf,
  itemStart,
  type Jsonb,
  type JsonKind,
  kindOfJsonb,
} from '../../repr/jsonb/layout.ts';
import { JSON_NULL, jsonbArray, jsonbObject } from '../../repr/jsonb/writer.ts';
import { type Field, JSONB, TEXT } from '../../repr/type.ts';
import {
  type Call,
  define,
  type Definition,
  fallible,
  type Family,
  type Overload,
  rememberLast,
  rewrite,
  safe,
  table,
} from '../definition.ts';
import { rowsOf } from './arrays.ts';
import {
  concatenate,
  contains,
  editAt,
  elementAt,
  hasKey,
  isArray,
  type Path,
  pathOf,
  stripNulls,
  valueAt,
  withoutKeys,
} from './json-paths.ts';
import { jsonEncoder, keyEncoder } from './json-values.ts';

/** Since `json` is another name for `jsonb`, so are the names of its functions. */
export function defineJson(name: string, doc: string, ...overloads: Overload[]): Definition {
  return define([name, name.replace('jsonb', 'json')], doc, ...overloads);
}

function textOrNull(json: Jsonb | null): string | null {
  return json === null ? null : textOfJsonb(json);
}

function fieldAsJsonb() {
  const encode = rememberLast((key) => Buffer.from(key));
  return (json: Jsonb, key: string) => {
    const item = findField(json, encode(key));
    return item < 0 ? null : itemOf(json, item);
  };
}

function fieldAsText() {
  const encode = rememberLast((key) => Buffer.from(key));
  return (json: Jsonb, key: string) => {
    const item = findField(json, encode(key));
    return item < 0 ? null : textOfJsonb(json, itemStart(json, 0, item), itemStart(json, 0, item + 1));
  };
}

function arrayBuilder({ args }: Call) {
  const encoders = args.map(({ type }) => jsonEncoder(type));
  return (...values: Datum[]) => jsonbArray(values.map((value, i) => encoders[i](value)));
}

function pairsOf<T>(items: readonly T[]): (readonly [T, T])[] {
  if (items.length % 2 === 1) throw new SqlError('invalid_parameter_value', 'keys and values must come in pairs');
  return Array.from({ length: items.length / 2 }, (_, i) => [items[2 * i], items[2 * i + 1]]);
}

function objectBuilder({ args }: Call) {
  const keys = args.map(({ type }) => keyEncoder(type));
  const encoders = args.map(({ type }) => jsonEncoder(type));
  return (...values: Datum[]) =>
    jsonbObject(pairsOf(values).map(([key, value], i) => [keys[2 * i](key), encoders[2 * i + 1](value)]));
}

function objectOfTexts(pairs: readonly (readonly Datum[])[]): Jsonb {
  const [toKey, toValue] = [keyEncoder(TEXT), jsonEncoder(TEXT)];
  return jsonbObject(pairs.map(([key, value]) => [toKey(key), toValue(value)]));
}

function set(json: Jsonb, path: ArrayValue, value: Jsonb, create = true): Jsonb {
  return editAt(json, pathOf(path), (present) => (present !== null || create ? [value] : []));
}

function setLax(
  json: Jsonb,
  path: ArrayValue,
  value: Jsonb | null,
  create = true,
  treatment: string | null = 'use_json_null',
): Jsonb {
  if (treatment !== null && (value !== null || treatment === 'use_json_null'))
    return set(json, path, value ?? JSON_NULL, create);
  if (treatment === 'return_target') return json;
  if (treatment === 'delete_key') return editAt(json, pathOf(path), () => []);
  if (treatment === 'raise_exception') throw new SqlError('null_value_not_allowed', 'JSON value must not be null');
  const message = 'null_value_treatment must be "delete_key", "return_target", "use_json_null", or "raise_exception"';
  throw new SqlError('invalid_parameter_value', message);
}

/** The form with a flag for line breaks, which jsonb does not keep. */
function withPrettyFlag(parameter: 'anyrecord' | 'anyarray'): Overload {
  return rewrite([parameter, 'bool'], 'jsonb', ([value, pretty], { call }) => {
    if (pretty.kind === 'literal' && pretty.value === false) return call('to_jsonb', value);
    throw notSupported('the flag for pretty JSON');
  });
}

function insert(json: Jsonb, path: ArrayValue, value: Jsonb, after = false): Jsonb {
  return editAt(json, pathOf(path), (present, inObject) => {
    if (present === null) return [value];
    if (inObject) throw new SqlError('invalid_parameter_value', 'cannot replace existing key');
    return after ? [present, value] : [value, present];
  });
}

export function expectKind(json: Jsonb, kind: JsonKind, name: string): Jsonb {
  if (kindOfJsonb(json) === kind) return json;
  throw new SqlError('invalid_parameter_value', `${name} needs a JSON ${kind}, not a JSON ${kindOfJsonb(json)}`);
}

/** The table functions `jsonb_name` and `json_name`. */
function expansion(
  name: string,
  doc: string,
  kind: JsonKind,
  columns: Field[],
  rows: (json: Jsonb) => Iterable<List>,
): Definition[] {
  return [
    define(
      `jsonb_${name}`,
      doc,
      table(['jsonb'], columns, (json) => (kindOfJsonb(json) === kind ? rows(json) : [])),
    ),
    define(
      `json_${name}`,
      `The same, but it fails unless given an ${kind}.`,
      table(['jsonb'], columns, (json) => rows(expectKind(json, kind, `json_${name}`))),
    ),
  ];
}

const presentKeys = (keys: ArrayValue) => pathOf(keys).filter((key) => key !== null);
const encoding = { specialize: ({ args }: Call) => jsonEncoder(args[0].type) };
const KEY = { name: 'key', type: TEXT };
const JSON_VALUE = { name: 'value', type: JSONB };
const TEXT_VALUE = { name: 'value', type: TEXT };

export const JSON_FUNCTIONS: Family = {
  title: 'JSON',
  definitions: [
    define(
      '->',
      'A field, or an element counted from 0 or from the end.',
      safe(['jsonb', 'text'], 'jsonb', { specialize: fieldAsJsonb }),
      safe(['jsonb', 'int8'], 'jsonb', (json, index) => elementAt(json, Number(index))),
    ),
    define(
      '->>',
      'As `->`, as text.',
      safe(['jsonb', 'text'], 'text', { specialize: fieldAsText }),
      safe(['jsonb', 'int8'], 'text', (json, index) => textOrNull(elementAt(json, Number(index)))),
    ),
    define(
      '#>',
      'The value at a path.',
      safe(['jsonb', 'text[]'], 'jsonb', (json, path) => valueAt(json, pathOf(path))),
    ),
    define(
      '#>>',
      'As `#>`, as text.',
      safe(['jsonb', 'text[]'], 'text', (json, path) => textOrNull(valueAt(json, pathOf(path)))),
    ),
    defineJson(
      'jsonb_extract_path',
      'As `#>`.',
      safe(['jsonb', 'text...'], 'jsonb', (json, ...path: Path) => valueAt(json, path)),
    ),
    defineJson(
      'jsonb_extract_path_text',
      'As `#>>`.',
      safe(['jsonb', 'text...'], 'text', (json, ...path: Path) => textOrNull(valueAt(json, path))),
    ),
    define(
      ['@>', 'jsonb_contains'],
      'Whether the left contains the right.',
      safe(['jsonb', 'jsonb'], 'bool', contains),
    ),
    define(
      ['<@', 'jsonb_contained'],
      'Whether the right contains the left.',
      safe(['jsonb', 'jsonb'], 'bool', (a, b) => contains(b, a)),
    ),
    define(
      ['?', 'jsonb_exists'],
      'Whether the text is a key or a string at the top level.',
      safe(['jsonb', 'text'], 'bool', hasKey),
    ),
    define(
      ['?|', 'jsonb_exists_any'],
      'As `?`, for any of the texts.',
      safe(['jsonb', 'text[]'], 'bool', (json, keys) => presentKeys(keys).some((key) => hasKey(json, key))),
    ),
    define(
      ['?&', 'jsonb_exists_all'],
      'As `?`, for all of the texts.',
      safe(['jsonb', 'text[]'], 'bool', (json, keys) => presentKeys(keys).every((key) => hasKey(json, key))),
    ),
    define(
      ['||', 'jsonb_concat'],
      'Merges two objects, or else joins as arrays.',
      safe(['jsonb', 'jsonb'], 'jsonb', concatenate),
    ),
    define(
      '-',
      'Removes keys, strings of an array, or the element at an index.',
      safe(['jsonb', 'text'], 'jsonb', (json, key) => withoutKeys(json, [key])),
      safe(['jsonb', 'text[]'], 'jsonb', (json, keys) => withoutKeys(json, pathOf(keys))),
      safe(['jsonb', 'int8'], 'jsonb', (json, index) =>
        isArray(json) ? editAt(json, [String(index)], () => []) : null,
      ),
    ),
    define(
      '#-',
      'Removes the value at a path.',
      fallible(['jsonb', 'text[]'], 'jsonb', (json, path) => editAt(json, pathOf(path), () => [])),
    ),
    define(
      'jsonb_set',
      'Replaces the value at a path, or adds it unless the last argument is false.',
      fallible(['jsonb', 'text[]', 'jsonb'], 'jsonb', set),
      fallible(['jsonb', 'text[]', 'jsonb', 'bool'], 'jsonb', set),
    ),
    define(
      'jsonb_set_lax',
      'As `jsonb_set`. For a null value, the last argument is `use_json_null`, `delete_key`, `return_target` or `raise_exception`.',
      fallible(['jsonb', 'text[]', 'jsonb?'], 'jsonb', setLax),
      fallible(['jsonb', 'text[]', 'jsonb?', 'bool'], 'jsonb', setLax),
      fallible(['jsonb', 'text[]', 'jsonb?', 'bool', 'text?'], 'jsonb', setLax),
    ),
    define(
      'jsonb_insert',
      'Adds a field, or an element before the one at a path, or after it if the last argument is true.',
      fallible(['jsonb', 'text[]', 'jsonb'], 'jsonb', insert),
      fallible(['jsonb', 'text[]', 'jsonb', 'bool'], 'jsonb', insert),
    ),
    defineJson(
      'jsonb_strip_nulls',
      'Without the fields that are null, at any depth.',
      safe(['jsonb'], 'jsonb', stripNulls),
    ),
    defineJson(
      'jsonb_typeof',
      '`object`, `array`, `string`, `number`, `boolean` or `null`.',
      safe(['jsonb'], 'text', (json) => kindOfJsonb(json)),
    ),
    define(
      'jsonb_array_length',
      'The number of elements of an array.',
      safe(['jsonb'], 'int4', (json) => (isArray(json) ? itemCount(json) : null)),
    ),
    define(
      'json_array_length',
      'The same, but it fails unless given an array.',
      fallible(['jsonb'], 'int4', (json) => itemCount(expectKind(json, 'array', 'json_array_length'))),
    ),
    define('jsonb_pretty', 'As indented text.', safe(['jsonb'], 'text', formatJsonbIndented)),
    defineJson(
      'to_jsonb',
      'Any value as JSON. What JSON has no form for becomes a string.',
      safe(['any'], 'jsonb', encoding),
    ),
    define(
      'row_to_json',
      'A record as an object.',
      safe(['anyrecord'], 'jsonb', encoding),
      withPrettyFlag('anyrecord'),
    ),
    define('array_to_json', 'An array as JSON.', safe(['anyarray'], 'jsonb', encoding), withPrettyFlag('anyarray')),
    defineJson(
      'jsonb_build_array',
      'An array of the arguments.',
      safe([], 'jsonb', () => jsonbArray([])),
      safe(['any?...'], 'jsonb', { specialize: arrayBuilder }),
    ),
    defineJson(
      'jsonb_build_object',
      'An object of the arguments, which are keys and values in turn.',
      safe([], 'jsonb', () => jsonbObject([])),
      fallible(['any?...'], 'jsonb', { specialize: objectBuilder }),
    ),
    defineJson(
      'jsonb_object',
      'An object of strings, from keys and values in turn or in two arrays.',
      fallible(['text[]'], 'jsonb', ({ elements }) => objectOfTexts(pairsOf(elements))),
      fallible(['text[]', 'text[]'], 'jsonb', ({ elements: keys }, { elements: values }) => {
        if (keys.length !== values.length) throw new SqlError('array_subscript_error', 'mismatched array dimensions');
        return objectOfTexts(keys.map((key, i) => [key, values[i]]));
      }),
    ),
    ...expansion('array_elements', 'The elements of an array.', 'array', [JSON_VALUE], (json) =>
      rowsOf(elementsOf(json)),
    ),
    ...expansion('array_elements_text', 'The elements of an array, as text.', 'array', [TEXT_VALUE], (json) =>
      rowsOf(elementsOf(json).map(textOrNull)),
    ),
    ...expansion('each', 'The fields of an object.', 'object', [KEY, JSON_VALUE], fieldsOf),
    ...expansion('each_text', 'The fields of an object, as text.', 'object', [KEY, TEXT_VALUE], (json) =>
      fieldsOf(json).map(([key, value]) => [key, textOfJsonb(value)]),
    ),
    ...expansion('object_keys', 'The keys of an object.', 'object', [{ name: '', type: TEXT }], (json) =>
      fieldsOf(json).map(([key]) => [key]),
    ),
  ],
};
