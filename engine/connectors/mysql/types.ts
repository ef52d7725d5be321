// MySQL's column types, and how their values arrive from a query and from the binlog.
import { numericWithTextScale } from '../../expr/text-scale.ts';
import { type Datum, int64 } from '../../repr/datum.ts';
import * as sql from '../../repr/type.ts';
import type { CapturedColumn } from '../cdc/tables.ts';
import { Tokens, tokensOf } from './ddl/tokens.ts';

/** A column as `information_schema.COLUMNS` describes it. */
export interface ColumnSchema {
  readonly COLUMN_NAME: string;
  readonly COLUMN_TYPE: string;
  readonly CHARACTER_SET_NAME: string | null;
  readonly isNullable?: boolean;
  readonly isGenerated?: boolean;
  readonly isSerial?: boolean;
}

const UINT2: sql.Type = { kind: 'uint2' };

/** Signed and unsigned. */
const INTEGERS: Record<string, readonly sql.Type[]> = {
  tinyint: [sql.INT2, UINT2],
  smallint: [sql.INT2, UINT2],
  mediumint: [sql.INT4, sql.UINT4],
  int: [sql.INT4, sql.UINT4],
  bigint: [sql.INT8, sql.UINT8],
};

const OTHERS: Record<string, sql.Type> = {
  float: sql.FLOAT4,
  double: sql.FLOAT8,
  bit: sql.UINT8,
  year: UINT2,
  date: sql.DATE,
  time: sql.TIME,
  datetime: sql.TIMESTAMP,
  timestamp: sql.TIMESTAMP,
  json: sql.JSONB,
  uuid: sql.UUID,
};

export function baseOf({ COLUMN_TYPE }: ColumnSchema): string {
  return /^\w*/.exec(COLUMN_TYPE)?.[0] ?? '';
}

/** Gives what follows the type's name in parentheses: a length, a precision and a scale, or labels. */
export function argumentsOf({ COLUMN_TYPE }: ColumnSchema): string[] {
  const tokens = new Tokens(tokensOf(COLUMN_TYPE));
  tokens.next();
  return tokens.arguments();
}

export function isUnsigned({ COLUMN_TYPE }: ColumnSchema): boolean {
  return / unsigned( zerofill)?$/.test(COLUMN_TYPE);
}

export function hasLabels(column: ColumnSchema): boolean {
  return ['enum', 'set'].includes(baseOf(column));
}

export function typeOf(column: ColumnSchema): sql.Type | undefined {
  const base = baseOf(column);
  if (/(char|text|^enum|^set)$/.test(base)) return sql.TEXT;
  if (/(binary|blob)$/.test(base)) return sql.BYTEA;
  if (base === 'decimal') return numericWithTextScale(Number(/,\s*(\d+)/.exec(column.COLUMN_TYPE)?.[1] ?? 0));
  return INTEGERS[base]?.[Number(isUnsigned(column))] ?? OTHERS[base];
}

export function hasText(column: ColumnSchema): boolean {
  return ![undefined, 'bytea', 'float4', 'uuid'].includes(typeOf(column)?.kind);
}

/** A query shows only six digits of a float, and rounds a double to its declared scale. Adding 0 would lose -0. */
export function selectionOf(column: ColumnSchema, quoted: string): string {
  return ['float', 'double'].includes(baseOf(column)) ? `${quoted} * 1e0` : quoted;
}

/** A value as a query gives it. The binlog's values are decoded to the same. */
export type Received = string | number | Buffer | null;

function withoutTrailingZeros(time: string): string {
  return time.replace(/(\.\d*?)0+$/, '$1').replace(/\.$/, '');
}

function converterOfValues(base: string): (value: never) => Datum {
  switch (base) {
    case 'float':
      return Math.fround;
    case 'bit':
      return (bytes: Buffer) => int64(BigInt(`0x0${bytes.toString('hex')}`));
    case 'bigint':
      // One that is too large for a number comes as text, which ZEROFILL pads.
      return (value: number | string) => (typeof value === 'string' ? int64(BigInt(value)) : value);
    case 'year':
      return Number;
    case 'time':
    case 'datetime':
    case 'timestamp':
      return withoutTrailingZeros;
    default:
      return (value: Datum) => value;
  }
}

/** Gives a value, or its text form. */
export function converterOf(column: ColumnSchema, { asText }: CapturedColumn): (value: Received) => Datum {
  const convert = converterOfValues(baseOf(column));
  return (value) => {
    if (value === null) return null;
    const converted = convert(value as never);
    return asText ? String(converted as string | number) : converted;
  };
}
