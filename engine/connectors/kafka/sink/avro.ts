// Writes rows in the Avro schemas of avro-schema.ts.
import avsc from 'avsc';
import {
  type ArrayValue,
  type Datum,
  type Int64,
  type Interval,
  int64,
  type MapValue,
  type Numeric,
} from '../../../repr/datum.ts';
import { SqlError } from '../../../repr/error.ts';
import { formsOf } from '../../../repr/forms.ts';
import { coefficientOf, exponentOf, isFiniteNumeric, powerOfTen, roundNumeric } from '../../../repr/numeric/decimal.ts';
import { millisecondsOfTimestamp } from '../../../repr/time/forms.ts';
import { isInfiniteDate, isInfiniteTimestamp } from '../../../repr/time/infinity.ts';
import { asBuffer } from '../../../repr/type-forms.ts';
import type { Field, Type } from '../../../repr/type.ts';
import { inField } from '../../formats/field-error.ts';
import { WIRE_HEADER_BYTES } from '../../registry/client.ts';
import { avroNames, DEFAULT_SCALE, FIXED_SIZES, isInMilliseconds } from './avro-schema.ts';

type Convert = (value: never) => unknown;

/** avsc's own long stops at 2^53. */
const EXACT_LONG = {
  fromBuffer: (bytes: Buffer) => int64(bytes.readBigInt64LE()),
  toBuffer(value: Int64) {
    const bytes = Buffer.alloc(8);
    bytes.writeBigInt64LE(BigInt(value));
    return bytes;
  },
  fromJSON: (value: number) => value,
  toJSON: Number,
  isValid: (value: unknown) => typeof value === 'bigint' || Number.isInteger(value),
  compare: (a: number, b: number) => Math.sign(Number(a) - Number(b)),
};

function bigEndian(value: bigint, size: number): Buffer {
  return Buffer.from(
    BigInt.asUintN(8 * size, value)
      .toString(16)
      .padStart(2 * size, '0'),
    'hex',
  );
}

function decimalBytes(value: Numeric, scale: number): Buffer {
  if (!isFiniteNumeric(value)) throw new SqlError('data_exception', 'an Avro decimal cannot be NaN or infinite');
  const rounded = roundNumeric(value, scale);
  const unscaled = BigInt(coefficientOf(rounded)) * powerOfTen(exponentOf(rounded) + scale);
  const bits = (unscaled < 0n ? ~unscaled : unscaled).toString(2).length + 1;
  return bigEndian(unscaled, Math.ceil(bits / 8));
}

function finiteDate(date: number): number {
  if (isInfiniteDate(date)) throw new SqlError('data_exception', 'an Avro date cannot be infinite');
  return date;
}

function finiteTimestamp(timestamp: Int64): Int64 {
  if (isInfiniteTimestamp(timestamp)) throw new SqlError('data_exception', 'an Avro timestamp cannot be infinite');
  return timestamp;
}

function intervalBytes({ months, days, micros }: Interval): Buffer {
  const bytes = Buffer.alloc(16);
  bytes.writeBigInt64LE(BigInt(micros), bytes.writeInt32LE(days, bytes.writeInt32LE(months)));
  return bytes;
}

function recordConverter(fields: readonly Field[]): (row: readonly Datum[]) => object {
  const names = avroNames(fields);
  const converters = fields.map(({ type }) => converterOf(type));
  const convert = (value: Datum, i: number) => {
    try {
      return converters[i](value);
    } catch (error) {
      throw inField(error, fields[i].name);
    }
  };
  return (row) => Object.fromEntries(names.map((name, i) => [name, convert(row[i], i)]));
}

function converterOfValues(type: Type): Convert {
  switch (type.kind) {
    case 'bool':
    case 'int2':
    case 'int4':
    case 'int8':
    case 'float4':
    case 'float8':
    case 'time':
      return (value: Datum) => value;
    case 'date':
      return finiteDate;
    case 'timestamp':
    case 'timestamptz':
      return isInMilliseconds(type)
        ? (value: Int64) => millisecondsOfTimestamp(finiteTimestamp(value))
        : finiteTimestamp;
    case 'bytea':
      return asBuffer;
    case 'numeric':
      return (value: Numeric) => decimalBytes(value, type.scale ?? DEFAULT_SCALE);
    case 'interval':
      return intervalBytes;
    case 'record':
      return recordConverter(type.fields);
    case 'array':
    case 'list':
    case 'map': {
      const convert = converterOf(type.element);
      if (type.kind === 'list') return (list: readonly Datum[]) => list.map(convert);
      if (type.kind === 'array') return ({ elements }: ArrayValue) => elements.map(convert);
      return ({ keys, values }: MapValue) => Object.fromEntries(keys.map((key, i) => [key, convert(values[i])]));
    }
    default: {
      const size = FIXED_SIZES[type.kind];
      return size ? (value: Int64) => bigEndian(BigInt(value), size) : formsOf(type).formatText;
    }
  }
}

function converterOf(type: Type): (value: Datum) => unknown {
  const convert = converterOfValues(type);
  return (value) => (value === null ? null : convert(value as never));
}

export function avroEncoder(
  fields: readonly Field[],
  schema: string,
  schemaId: number,
): (row: readonly Datum[]) => Buffer {
  const long = avsc.types.LongType.__with(EXACT_LONG);
  const typeHook = (part: unknown) =>
    part === 'long' || (part as { type?: unknown }).type === 'long' ? long : undefined;
  const type = avsc.Type.forSchema(JSON.parse(schema), { typeHook, wrapUnions: false });
  const convert = recordConverter(fields);
  const header = Buffer.alloc(WIRE_HEADER_BYTES);
  header.writeInt32BE(schemaId, 1);
  return (row) => Buffer.concat([header, type.toBuffer(convert(row))]);
}
