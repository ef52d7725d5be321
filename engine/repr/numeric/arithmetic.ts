// Arithmetic on numerics: on JavaScript numbers while the coefficients stay exact, on `bigint` beyond.
import type { Int64, Numeric } from '../datum.ts';
import { compareFloats } from '../float.ts';
import { addIntegers, compareIntegers, multiplyIntegers, remainderOfIntegers } from '../integer.ts';
import { divisionByZero } from '../type-forms.ts';
import {
  coefficientOf,
  digitCount,
  EXACT_POWERS,
  exponentOf,
  isFiniteNumeric,
  makeNumeric,
  NUMERIC_DIGITS,
  powerOfTen,
  signOf,
} from './decimal.ts';

/** `value` × 10^`digits`, for `digits` that are not negative. */
export function shiftLeft(value: Int64, digits: number): Int64 {
  if (digits === 0) return value;
  return multiplyIntegers(value, digits <= 15 ? EXACT_POWERS[digits] : powerOfTen(digits));
}

/** The coefficient of a finite value at an exponent no greater than its own. */
export function coefficientAt(value: Numeric, exponent: number): Int64 {
  return shiftLeft(coefficientOf(value), exponentOf(value) - exponent);
}

function bothFinite(a: Numeric, b: Numeric): boolean {
  return isFiniteNumeric(a) && isFiniteNumeric(b);
}

/** Beside NaN or an infinity, only the sign of a finite value matters. */
function standIn(value: Numeric): number {
  return typeof value === 'number' ? value : signOf(value);
}

/** The logarithm to base 10 of a magnitude that is not zero, or up to 1.3 more. Hexadecimal digits take linear time. */
function roughLogarithm(value: Numeric): number {
  const coefficient = coefficientOf(value);
  const hexDigits = (coefficient < 0 ? -coefficient : coefficient).toString(16).length;
  return exponentOf(value) + hexDigits * Math.log10(16);
}

/** Aligning the points of two values adds as many digits as their exponents differ by. Up to this many are cheap. */
const CHEAP_SHIFT_DIGITS = 80;

/** The cost follows the digits that the values have, however far apart the exponents of wide numerics are. */
export function compareNumerics(a: Numeric, b: Numeric): number {
  if ((typeof a === 'number' && typeof b === 'number') || !bothFinite(a, b)) {
    return compareFloats(standIn(a), standIn(b));
  }
  if (Math.abs(exponentOf(a) - exponentOf(b)) > CHEAP_SHIFT_DIGITS) {
    const sign = signOf(a);
    if (sign !== signOf(b)) return Math.sign(sign - signOf(b));
    const lead = roughLogarithm(a) - roughLogarithm(b);
    if (Math.abs(lead) > 2) return sign * Math.sign(lead);
  }
  const exponent = Math.min(exponentOf(a), exponentOf(b));
  return compareIntegers(coefficientAt(a, exponent), coefficientAt(b, exponent));
}

export function negateNumeric(value: Numeric): Numeric {
  return typeof value === 'number' ? 0 - value : { coefficient: -value.coefficient, exponent: value.exponent };
}

export function absNumeric(value: Numeric): Numeric {
  return signOf(value) < 0 ? negateNumeric(value) : value;
}

export function addNumerics(a: Numeric, b: Numeric): Numeric {
  if (!bothFinite(a, b)) return standIn(a) + standIn(b);
  const exponent = Math.min(exponentOf(a), exponentOf(b));
  return makeNumeric(addIntegers(coefficientAt(a, exponent), coefficientAt(b, exponent)), exponent);
}

export function subtractNumerics(a: Numeric, b: Numeric): Numeric {
  return addNumerics(a, negateNumeric(b));
}

export function multiplyNumerics(a: Numeric, b: Numeric): Numeric {
  if (!bothFinite(a, b)) return standIn(a) * standIn(b);
  return makeNumeric(multiplyIntegers(coefficientOf(a), coefficientOf(b)), exponentOf(a) + exponentOf(b));
}

/** How many digits after the point a quotient may need and still be found on numbers. */
const SHORT_QUOTIENT_DIGITS = 4;

export function divideNumerics(a: Numeric, b: Numeric): Numeric {
  if (b === 0 && !Number.isNaN(a)) throw divisionByZero();
  if (!bothFinite(a, b)) return standIn(a) / standIn(b) + 0;
  const dividend = coefficientOf(a);
  const divisor = coefficientOf(b);
  const exponent = exponentOf(a) - exponentOf(b);
  const shifted = shiftLeft(dividend, SHORT_QUOTIENT_DIGITS);
  if (typeof shifted === 'number' && typeof divisor === 'number' && shifted % divisor === 0) {
    return makeNumeric(shifted / divisor, exponent - SHORT_QUOTIENT_DIGITS);
  }
  return divideExactly(BigInt(dividend), BigInt(divisor), exponent);
}

/** `dividend` / `divisor` × 10^`exponent`, rounded once. */
export function divideExactly(dividend: bigint, divisor: bigint, exponent: number): Numeric {
  const shift = Math.max(0, NUMERIC_DIGITS + 2 + digitCount(divisor) - digitCount(dividend));
  return makeNumeric((dividend * powerOfTen(shift)) / divisor, exponent - shift);
}

export function remainderOfNumerics(a: Numeric, b: Numeric): Numeric {
  if (b === 0 && !Number.isNaN(a)) throw divisionByZero();
  if (!bothFinite(a, b)) return isFiniteNumeric(a) && !Number.isNaN(b) ? a : Number.NaN;
  const exponent = Math.min(exponentOf(a), exponentOf(b));
  return makeNumeric(remainderOfIntegers(coefficientAt(a, exponent), coefficientAt(b, exponent)), exponent);
}

/** The quotient, rounded toward zero. */
export function wholeQuotientOfNumerics(a: Numeric, b: Numeric): Numeric {
  if (b === 0 || !bothFinite(a, b)) return divideNumerics(a, b);
  const exponent = Math.min(exponentOf(a), exponentOf(b));
  return makeNumeric(BigInt(coefficientAt(a, exponent)) / BigInt(coefficientAt(b, exponent)), 0);
}
