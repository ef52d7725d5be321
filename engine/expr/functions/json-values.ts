// Making jsonb out of SQL values.
import { nestByDimension } from '../../repr/containers/array.ts';
import type { List } from '../../repr/containers/list.ts';
import type { ArrayValue, Datum, MapValue, Numeric } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import type { Jsonb } from '../../repr/jsonb/layout.ts';
import { JSON_NULL, jsonbArray, jsonbBoolean, jsonbNumber, jsonbObject, jsonbString } from '../../repr/jsonb/writer.ts';
import { isFiniteNumeric } from '../../repr/numeric/decimal.ts';
import { formatNumeric, parseWideNumeric } from '../../repr/numeric/forms.ts';
import { NUMERIC, TEXT, type Type } from '../../repr/type.ts';
import { findCast, isFloat, isNumber } from '../casts/find.ts';

type Encoder = (value: Datum) => Jsonb;

function encoderOfValues(type: Type): (value: never) => Jsonb {
  if (type.kind === 'jsonb') return (json: Jsonb) => json;
  if (type.kind === 'bool') return jsonbBoolean;
  if (type.kind === 'record') {
    const encoders = type.fields.map((field) => jsonEncoder(field.type));
    return (row: List) => jsonbObject(row.map((value, i) => [type.fields[i].name, encoders[i](value)]));
  }
  if (type.kind === 'array' || type.kind === 'list' || type.kind === 'map') {
    const encode = jsonEncoder(type.element);
    if (type.kind === 'list') return (list: List) => jsonbArray(list.map(encode));
    if (type.kind === 'map')
      return ({ keys, values }: MapValue) => jsonbObject(keys.map((key, i) => [key, encode(values[i])]));
    return ({ dimensions, elements }: ArrayValue) => nestByDimension(dimensions, elements.map(encode), jsonbArray);
  }
  const { formatText } = formsOf(type);
  if (isFloat(type)) {
    return (value: number) =>
      Number.isFinite(value) ? jsonbNumber(parseWideNumeric(formatText(value))) : jsonbString(formatText(value));
  }
  const toNumeric = isNumber(type) ? findCast(type, NUMERIC)?.convert : undefined;
  if (toNumeric === undefined) return (value: Datum) => jsonbString(formatText(value));
  return (value: Datum) => {
    const number = toNumeric(value) as Numeric;
    return isFiniteNumeric(number) ? jsonbNumber(number) : jsonbString(formatNumeric(number));
  };
}

/** SQL's null becomes JSON's, and what JSON has no form for becomes a string. */
export function jsonEncoder(type: Type): Encoder {
  const encode = encoderOfValues(type) as Encoder;
  return (value) => (value === null ? JSON_NULL : encode(value));
}

export function keyEncoder(type: Type): (value: Datum) => string {
  const toText = findCast(type, TEXT)?.convert ?? String;
  const isScalar = !('element' in type) && type.kind !== 'record' && type.kind !== 'jsonb';
  return (value) => {
    if (value === null) throw new SqlError('null_value_not_allowed', 'the key of a JSON object cannot be null');
    if (!isScalar) throw new SqlError('invalid_parameter_value', 'the key of a JSON object must be a scalar');
    return toText(value) as string;
  };
}
