// Making and rounding numerics. A numeric has at most 39 digits, counting the zeros between its point and its first
// digit unless it is very small, and exactly one form (see `Numeric`). Ties round away from zero.
import { type Int64, int64, type Numeric } from '../datum.ts';
import { SqlError } from '../error.ts';

export const NUMERIC_DIGITS = 39;
/** A value below 10 to this power is small: 39 places would leave it fewer than the 6 digits of a float4. */
const SMALL_VALUE_EXPONENT = -34;
/** A small value goes beyond the 39th place to keep this many digits, down to the last place that a float8 has. */
const SMALL_VALUE_DIGITS = 17;
const PLACES_MAX = 324;
const SAFE_INTEGER_DIGITS = 16;

/** The powers of ten that are exact as numbers. */
export const EXACT_POWERS = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
const BIG_POWERS = Array.from({ length: 200 }, (_, exponent) => 10n ** BigInt(exponent));

export function powerOfTen(exponent: number): bigint {
  return BIG_POWERS[exponent] ?? 10n ** BigInt(exponent);
}

export function digitCount(value: bigint): number {
  return (value < 0n ? -value : value).toString().length;
}

export function coefficientOf(value: Numeric): Int64 {
  return typeof value === 'number' ? value : value.coefficient;
}

export function exponentOf(value: Numeric): number {
  return typeof value === 'number' ? 0 : value.exponent;
}

export function isFiniteNumeric(value: Numeric): boolean {
  return typeof value !== 'number' || Number.isFinite(value);
}

/** -1, 0, 1 or NaN. */
export function signOf(value: Numeric): number {
  return Math.sign(Number(coefficientOf(value)));
}

export function numericOverflow(): SqlError {
  return new SqlError('numeric_value_out_of_range', 'value overflows numeric format');
}

function numericUnderflow(): SqlError {
  return new SqlError('numeric_value_out_of_range', 'value out of range: underflow');
}

export type Rounding = 'nearest' | 'toward-zero' | 'floor' | 'ceiling';

/** `value` without its last `count` digits. */
export function dropDigits(value: bigint, count: number, rounding: Rounding): bigint {
  const unit = powerOfTen(count);
  const kept = value / unit;
  const dropped = value % unit;
  if (rounding === 'floor') return dropped < 0n ? kept - 1n : kept;
  if (rounding === 'ceiling') return dropped > 0n ? kept + 1n : kept;
  return rounding === 'nearest' ? kept + (2n * dropped) / unit : kept;
}

/** `coefficient` × 10^`exponent`, rounded to fit. */
export function makeNumeric(coefficient: Int64, exponent: number): Numeric {
  if (typeof coefficient === 'bigint' || exponent > 0 || exponent < -NUMERIC_DIGITS) {
    return makeLargeNumeric(BigInt(coefficient), exponent);
  }
  for (; exponent < 0 && coefficient % 10 === 0; exponent++) coefficient /= 10;
  return exponent === 0 ? coefficient + 0 : { coefficient, exponent };
}

function makeLargeNumeric(coefficient: bigint, exponent: number): Numeric {
  if (coefficient === 0n) return 0;
  const digits = digitCount(coefficient);
  const isSmall = digits + exponent <= SMALL_VALUE_EXPONENT;
  const places = isSmall ? Math.min(SMALL_VALUE_DIGITS - digits - exponent, PLACES_MAX) : NUMERIC_DIGITS;
  const excess = Math.max(digits - NUMERIC_DIGITS, -places - exponent);
  if (excess > digits) return 0;
  if (excess > 0) return makeLargeNumeric(dropDigits(coefficient, excess, 'nearest'), exponent + excess);
  if (digits + exponent > NUMERIC_DIGITS) throw numericOverflow();
  return makeWideNumeric(coefficient, exponent);
}

/** As `makeNumeric`, for a value that comes from outside: it is an error if nothing is left of it. */
export function acceptNumeric(coefficient: Int64, exponent: number): Numeric {
  const value = makeNumeric(coefficient, exponent);
  if (value === 0 && coefficient !== 0 && coefficient !== 0n) throw numericUnderflow();
  return value;
}

/**
 * `coefficient` × 10^`exponent` in the form of a numeric, but exact and of any size. Such a value compares, prints and
 * packs as a numeric does. It is a number in a JSON document or a step on the way to a result, never a value in SQL.
 */
export function makeWideNumeric(coefficient: bigint, exponent: number): Numeric {
  if (coefficient === 0n) return 0;
  for (; coefficient % 10n === 0n; exponent++) coefficient /= 10n;
  if (exponent >= 0 && exponent < SAFE_INTEGER_DIGITS) {
    const whole = int64(coefficient * powerOfTen(exponent));
    if (typeof whole === 'number') return whole;
  }
  return { coefficient: int64(coefficient), exponent: exponent + 0 };
}

export function numericOfInteger(value: Int64): Numeric {
  return typeof value === 'number' ? value : makeLargeNumeric(value, 0);
}

/** Keeps `scale` digits after the point; a negative scale rounds to tens, hundreds and so on. */
export function roundNumeric(value: Numeric, scale: number, rounding: Rounding = 'nearest'): Numeric {
  const count = -scale - exponentOf(value);
  if (count <= 0 || !isFiniteNumeric(value)) return value;
  const coefficient = coefficientOf(value);
  if (typeof coefficient === 'number' && count < EXACT_POWERS.length && rounding === 'nearest') {
    const unit = EXACT_POWERS[count];
    const dropped = coefficient % unit;
    const carry = 2 * Math.abs(dropped) >= unit ? Math.sign(dropped) : 0;
    return makeNumeric((coefficient - dropped) / unit + carry, -scale);
  }
  // Dropping more than all the digits and one zero before them changes nothing further.
  const large = BigInt(coefficient);
  return makeLargeNumeric(dropDigits(large, Math.min(count, digitCount(large) + 1), rounding), -scale);
}

/** Rounds to a declared scale, which leaves that many fewer digits before the point. */
export function fitNumeric(value: Numeric, scale: number): Numeric {
  const rounded = roundNumeric(value, scale);
  if (!isFiniteNumeric(rounded) || rounded === 0) return rounded;
  const coefficient = coefficientOf(rounded);
  const room = NUMERIC_DIGITS - scale - exponentOf(rounded);
  if ((typeof coefficient === 'number' && room >= 16) || digitCount(BigInt(coefficient)) <= room) return rounded;
  throw new SqlError('numeric_value_out_of_range', 'numeric field overflow', {
    detail: `A numeric with scale ${scale} must be less than 10^${NUMERIC_DIGITS - scale} in absolute value.`,
  });
}

/** The nearest integer to a finite value, which may have more than 64 bits. */
export function integerOfNumeric(value: Numeric): Int64 {
  const rounded = roundNumeric(value, 0);
  return typeof rounded === 'number' ? rounded : BigInt(rounded.coefficient) * powerOfTen(rounded.exponent);
}

export function floatOfNumeric(value: Numeric): number {
  if (typeof value === 'number') return value;
  const { coefficient, exponent } = value;
  if (typeof coefficient === 'number' && exponent < 0 && -exponent < EXACT_POWERS.length) {
    return coefficient / EXACT_POWERS[-exponent];
  }
  return Number(`${coefficient}e${exponent}`);
}
