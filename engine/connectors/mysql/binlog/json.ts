// MySQL's binary JSON, as exactly the text that a query shows.
import { Cursor } from './cursor.ts';
import { decimalReader } from './decimal.ts';
import { FIELD } from './table-map.ts';
import { readJsonTemporal } from './temporal.ts';

/** A scalar is held as its JSON text. An object's keys are in the order in which MySQL prints them. */
export type Json = string | Json[] | Map<string, Json>;

const TAG = {
  smallObject: 0,
  largeObject: 1,
  smallArray: 2,
  largeArray: 3,
  literal: 4,
  int16: 5,
  uint16: 6,
  int32: 7,
  uint32: 8,
  int64: 9,
  uint64: 10,
  double: 11,
  string: 12,
  opaque: 15,
};
const LITERALS = ['null', 'true', 'false'];
/** MySQL writes a double with an exponent if it would otherwise need more digits than this to reach the point. */
const PLAIN_DIGITS = 15;

function doubleText(value: number): string {
  const [mantissa, power] = Math.abs(value).toExponential().split('e');
  const digits = mantissa.replace('.', '');
  const point = Number(power) + 1;
  const sign = value < 0 || Object.is(value, -0) ? '-' : '';
  if (point <= -PLAIN_DIGITS || (point > PLAIN_DIGITS && digits.length <= point)) {
    return `${sign}${mantissa}e${Number(power)}`;
  }
  if (point <= 0) return `${sign}0.${'0'.repeat(-point)}${digits}`;
  return `${sign}${digits.slice(0, point).padEnd(point, '0')}.${digits.slice(point) || '0'}`;
}

/** Reads bytes that follow their length, which has seven bits in each of its own bytes. */
function sized(cursor: Cursor): Buffer {
  let size = 0;
  for (let unit = 1, byte = 0x80; byte & 0x80; unit *= 0x80) {
    byte = cursor.uint(1);
    size += (byte & 0x7f) * unit;
  }
  return cursor.take(size);
}

/** A value of an SQL type that JSON lacks. */
function opaqueText(field: number, bytes: Buffer): string {
  switch (field) {
    case FIELD.decimal:
      return decimalReader(bytes[0], bytes[1])(bytes, 2);
    case FIELD.date:
      return `"${readJsonTemporal(bytes, 'date')}"`;
    case FIELD.oldTime:
      return `"${readJsonTemporal(bytes, 'time')}"`;
    case FIELD.oldDatetime:
    case FIELD.oldTimestamp:
      return `"${readJsonTemporal(bytes, 'datetime')}"`;
    default:
      return JSON.stringify(`base64:type${field}:${bytes.toString('base64').replace(/.{76}(?!$)/g, '$&\n')}`);
  }
}

/** A container has a count, a size, and then entries whose offsets count from its start. Short scalars are inlined. */
function containerAt(cursor: Cursor, isObject: boolean, width: number): Json {
  const { bytes, at: start } = cursor;
  const length = cursor.uint(width);
  cursor.skip(width);
  const keys = Array.from({ length: isObject ? length : 0 }, () => {
    const keyStart = start + cursor.uint(width);
    return bytes.toString('utf8', keyStart, keyStart + cursor.uint(2));
  });
  const values = Array.from({ length }, () => {
    const tag = cursor.uint(1);
    const isInlined = tag >= TAG.literal && tag <= (width === 2 ? TAG.uint16 : TAG.uint32);
    return valueAt(tag, new Cursor(bytes, isInlined ? cursor.skip(width) : start + cursor.uint(width)));
  });
  return isObject ? new Map(keys.map((key, i) => [key, values[i]])) : values;
}

function valueAt(tag: number, cursor: Cursor): Json {
  const { bytes, at } = cursor;
  switch (tag) {
    case TAG.smallObject:
    case TAG.smallArray:
      return containerAt(cursor, tag === TAG.smallObject, 2);
    case TAG.largeObject:
    case TAG.largeArray:
      return containerAt(cursor, tag === TAG.largeObject, 4);
    case TAG.literal:
      return LITERALS[bytes[at]];
    case TAG.int16:
    case TAG.int32:
      return String(bytes.readIntLE(at, tag === TAG.int16 ? 2 : 4));
    case TAG.uint16:
    case TAG.uint32:
      return String(cursor.uint(tag === TAG.uint16 ? 2 : 4));
    case TAG.int64:
      return String(bytes.readBigInt64LE(at));
    case TAG.uint64:
      return String(cursor.uint64());
    case TAG.double:
      return doubleText(bytes.readDoubleLE(at));
    case TAG.string:
      return JSON.stringify(sized(cursor).toString());
    case TAG.opaque:
      return opaqueText(cursor.uint(1), sized(cursor));
    default:
      throw new Error(`a JSON value has the unknown type ${tag}`);
  }
}

/** A column that is NOT NULL and was given no value holds no bytes, and reads as JSON's null. */
export function readJson(bytes: Buffer): Json {
  return bytes.length === 0 ? 'null' : valueAt(bytes[0], new Cursor(bytes, 1));
}

export function jsonText(value: Json): string {
  if (typeof value === 'string') return value;
  if (Array.isArray(value)) return `[${value.map(jsonText).join(', ')}]`;
  return `{${Array.from(value, ([key, member]) => `${JSON.stringify(key)}: ${jsonText(member)}`).join(', ')}}`;
}
