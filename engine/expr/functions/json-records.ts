// Making records and other SQL values out of jsonb, by PostgreSQL's rules for `jsonb_populate_record`.
import { arrayOf } from '../../repr/containers/array.ts';
import type { List } from '../../repr/containers/list.ts';
import { makeMap } from '../../repr/containers/map.ts';
import type { ArrayValue, Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import { textOfJsonb } from '../../repr/jsonb/forms.ts';
import { elementsOf, fieldsOf, findField, itemOf, type Jsonb, kindOfJsonb, NULL_TAG } from '../../repr/jsonb/layout.ts';
import type { Type } from '../../repr/type.ts';
import { type Family, fallible, type Overload } from '../definition.ts';
import { stackArrays } from './array-shapes.ts';
import { defineJson, expectKind } from './json.ts';
import { isArray, isObject } from './json-paths.ts';

function malformed(what: string): SqlError {
  return new SqlError('invalid_text_representation', what);
}

function arrayOfJson(json: Jsonb, element: Type): ArrayValue {
  const items = elementsOf(json);
  if (element.kind === 'jsonb' || items.length === 0 || !isArray(items[0])) {
    return arrayOf(items.map((item) => valueOfJson(item, element)));
  }
  if (!items.every(isArray)) throw malformed('expected JSON array');
  const inner = items.map((item) => arrayOfJson(item, element));
  const shapes = new Set(inner.map(({ dimensions }) => dimensions.map(({ length }) => length).join()));
  if (shapes.size > 1) throw malformed('malformed JSON array');
  return stackArrays(inner);
}

/** A container takes the items of a JSON one. Anything else is read from the text of the JSON value. */
function valueOfJson(json: Jsonb, type: Type, base: Datum = null): Datum {
  if (json[0] === NULL_TAG) return null;
  if (type.kind === 'jsonb') return json;
  if (kindOfJsonb(json) !== 'string') {
    if (type.kind === 'record') return populate(type, base as List | null, json);
    if (type.kind === 'map' && isObject(json)) {
      return makeMap(fieldsOf(json).map(([key, value]) => [key, valueOfJson(value, type.element)]));
    }
    if (type.kind === 'array' || type.kind === 'list') {
      if (!isArray(json)) throw malformed('expected JSON array');
      if (type.kind === 'array') return arrayOfJson(json, type.element);
      return elementsOf(json).map((item) => valueOfJson(item, type.element));
    }
  }
  return formsOf(type).parseText(textOfJsonb(json) ?? '');
}

/** A field that the object lacks keeps its value in `base`. */
function populate(type: Type, base: List | null, json: Jsonb): List {
  expectKind(json, 'object', 'a record');
  return (type.kind === 'record' ? type.fields : []).map((field, i) => {
    const item = findField(json, Buffer.from(field.name));
    return item < 0 ? (base?.[i] ?? null) : valueOfJson(itemOf(json, item), field.type, base?.[i]);
  });
}

const POPULATE_SET: Overload = {
  kind: 'table',
  parameters: ['anyrecord?', 'jsonb'],
  columns: ([{ type }]) => (type.kind === 'record' ? [...type.fields] : []),
  implement:
    ([{ type }]) =>
    (base, json) =>
      elementsOf(expectKind(json as Jsonb, 'array', 'a set of records')).map((item) =>
        populate(type, base as List | null, item),
      ),
};

export const JSON_RECORDS: Family = {
  title: 'JSON as records',
  definitions: [
    defineJson(
      'jsonb_populate_record',
      'The record, with the fields that an object has replaced. In `FROM`, `jsonb_to_record(object) AS x(name type, …)` does the same for the columns that it defines.',
      fallible(['anyrecord?', 'jsonb?'], ([{ type }]) => type, {
        specialize:
          ({ type }) =>
          (base, json) =>
            json === null ? base : populate(type, base, json),
      }),
    ),
    defineJson(
      'jsonb_populate_recordset',
      'The same for each object of an array, as rows. So is `jsonb_to_recordset(array) AS x(name type, …)`.',
      POPULATE_SET,
    ),
  ],
};
