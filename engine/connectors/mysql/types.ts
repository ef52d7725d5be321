// MySQL's column types, and how their values arrive from a query and from the binlog.
import { numericWithTextScale } from '../../expr/text-scale.ts';
import { type Datum, int64 } from '../../repr/datum.ts';
import { zeroPadded } from '../../repr/time/forms.ts';
import * as sql from '../../repr/type.ts';
import type { CapturedColumn } from '../cdc/tables.ts';

/** As `information_schema.columns` and the binlog's reader have it. */
export interface ColumnSchema {
  readonly COLUMN_NAME: string;
  readonly COLUMN_TYPE: string;
  readonly CHARACTER_SET_NAME: string | null;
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

function baseOf({ COLUMN_TYPE }: ColumnSchema): string {
  return /^\w*/.exec(COLUMN_TYPE)?.[0] ?? '';
}

export function typeOf(column: ColumnSchema): sql.Type | undefined {
  const base = baseOf(column);
  if (/(char|text|^enum|^set)$/.test(base)) return sql.TEXT;
  if (/(binary|blob)$/.test(base)) return sql.BYTEA;
  if (base === 'decimal') return numericWithTextScale(Number(/,\s*(\d+)/.exec(column.COLUMN_TYPE)?.[1] ?? 0));
  return INTEGERS[base]?.[Number(column.COLUMN_TYPE.includes('unsigned'))] ?? OTHERS[base];
}

export function hasText(column: ColumnSchema): boolean {
  return ![undefined, 'bytea', 'float4', 'uuid'].includes(typeOf(column)?.kind);
}

/** The labels of an enum or a set. */
export function labelsOf({ COLUMN_TYPE }: ColumnSchema): string[] {
  const unescaped = (label: string) => label.replace(/''|\\\\/g, (pair) => pair[0]);
  return Array.from(COLUMN_TYPE.matchAll(/'((?:[^']|'')*)'/g), ([, label]) => unescaped(label));
}

/** A query shows only six digits of a float, and rounds a double to its declared scale. */
export function selectionOf(column: ColumnSchema, quoted: string): string {
  return ['float', 'double'].includes(baseOf(column)) ? `${quoted} + 0e0` : quoted;
}

export type Received = string | number | Buffer | null | undefined;

/** A query and the binlog differ in these. */
function withoutTrailingZeros(time: string): string {
  return time.replace(/(\.\d*?)0+$/, '$1').replace(/\.$/, '');
}

/** The binlog's reader gives a negative time of whole minutes without carrying: -00:00:64 for -00:01:00. */
function withCarry(time: string): string {
  const [, hours, minutes] = (/^-(\d+):(\d+):64/.exec(time) ?? []).map(Number);
  if (hours === undefined) return time;
  const carried = minutes === 63 ? [hours + 1, 0] : [hours, minutes + 1];
  return `-${carried.map((part) => zeroPadded(part)).join(':')}:00`;
}

function converterOfValues(base: string): (value: never) => Datum {
  switch (base) {
    case 'float':
      return Math.fround;
    case 'bit':
      return (bytes: Buffer) => int64(BigInt(`0x0${bytes.toString('hex')}`));
    case 'year':
      // The binlog's reader gives the zero year as 1900, which no column can hold.
      return (year: number) => (Number(year) === 1900 ? 0 : Number(year));
    case 'time':
      return (text: string) => withoutTrailingZeros(withCarry(text));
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
    // That is the empty label, which an enum has for what was not valid.
    if (value === undefined) return '';
    const converted = convert(value as never);
    return asText ? String(converted as string | number) : converted;
  };
}
