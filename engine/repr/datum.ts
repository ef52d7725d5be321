// Values as JavaScript sees them between unpacking and packing. Each value has exactly one form, is never changed in
// place, and is plain data, so it survives a structured clone. Its SQL type is always known from outside.

/** A `number` whenever the value is a safe integer (and never -0), a `bigint` only beyond. */
export type Int64 = number | bigint;

/** `coefficient` × 10^`exponent`; the coefficient does not end in zero. */
export interface Decimal {
  readonly coefficient: Int64;
  readonly exponent: number;
}

/** A `number` for safe integers, NaN and the infinities; a `Decimal` for everything else. */
export type Numeric = number | Decimal;

export interface Interval {
  readonly months: number;
  readonly days: number;
  readonly micros: Int64;
}

/** Elements in row-major order. The empty array has no dimensions. */
export interface ArrayValue {
  readonly dimensions: readonly { readonly lower: number; readonly length: number }[];
  readonly elements: readonly Datum[];
}

/** Keys are distinct and in byte order. */
export interface MapValue {
  readonly keys: readonly string[];
  readonly values: readonly Datum[];
}

/** A null bound is infinite. */
export interface RangeValue {
  readonly empty: boolean;
  readonly lower: Datum;
  readonly upper: Datum;
  readonly lowerInclusive: boolean;
  readonly upperInclusive: boolean;
}

/**
 * | Form | Types |
 * |---|---|
 * | `number` | integers of up to 32 bits, floats, oids, date (days since 1970), time (microseconds) |
 * | `Int64` | int8, uint8, mz_timestamp, timestamps (microseconds since 1970) |
 * | `string` | the text types |
 * | `Uint8Array` | bytea, uuid, jsonb (in its packed form) |
 * | array | list, record |
 */
export type Datum =
  | null
  | boolean
  | Int64
  | string
  | Uint8Array
  | Decimal
  | Interval
  | ArrayValue
  | MapValue
  | RangeValue
  | readonly Datum[];

export function int64(value: bigint): Int64 {
  return value >= -9007199254740991n && value <= 9007199254740991n ? Number(value) : value;
}
