// The variance of numerics, from their count, their sum and the sum of their squares. The squares and both sums are wide
// numerics, so large and small values lose no digits on the way, and only the result can overflow.
import type { Int64, Numeric } from '../../repr/datum.ts';
import { multiplyIntegers } from '../../repr/integer.ts';
import { coefficientAt, divideExactly, divideNumerics, subtractNumerics } from '../../repr/numeric/arithmetic.ts';
import {
  coefficientOf,
  digitCount,
  exponentOf,
  isFiniteNumeric,
  makeWideNumeric,
  powerOfTen,
} from '../../repr/numeric/decimal.ts';
import { sqrtNumeric, sqrtOfQuotient } from '../../repr/numeric/powers.ts';

/** A packed numeric has room for these. They cover the digits that cancel in a variance, and those of its result. */
const SUM_DIGITS_MAX = 140;

/** A sum of squares with no more digits or places than these leaves a numeric 19 places to work in. */
const ORDINARY_DIGITS_MAX = 20;

export function wideSquare(value: Numeric): Numeric {
  if (!isFiniteNumeric(value)) return Number.NaN;
  const square = multiplyIntegers(coefficientOf(value), coefficientOf(value));
  if (typeof square === 'number' && typeof value === 'number') return square;
  return makeWideNumeric(BigInt(square), 2 * exponentOf(value));
}

export function wideTotal(coefficient: Int64, exponent = 0): Numeric {
  const total = BigInt(coefficient);
  const excess = Math.max(0, digitCount(total) - SUM_DIGITS_MAX);
  return makeWideNumeric(total / powerOfTen(excess), exponent + excess);
}

function isOrdinary(value: Numeric): boolean {
  const exponent = exponentOf(value);
  return (
    digitCount(BigInt(coefficientOf(value))) + Math.max(exponent, 0) <= ORDINARY_DIGITS_MAX &&
    -exponent <= ORDINARY_DIGITS_MAX
  );
}

/** The squared deviations from the mean, over the count less `lost`, or the root of that. Null for too few values. */
export function spreadOf(squares: Numeric, sum: Numeric, count: Int64, lost: number, isRoot: boolean): Numeric | null {
  if (count <= lost) return null;
  if (!isFiniteNumeric(squares) || !isFiniteNumeric(sum)) return Number.NaN;
  const squaredSum = wideSquare(sum);
  const exponent = Math.min(exponentOf(squares), exponentOf(squaredSum));
  const n = BigInt(count);
  const deviations = n * BigInt(coefficientAt(squares, exponent)) - BigInt(coefficientAt(squaredSum, exponent));
  if (deviations <= 0n) return 0;
  if (isOrdinary(squares)) {
    // Rounding each step gives the last digits that Materialize gives.
    const rows = Number(count);
    const variance = divideNumerics(subtractNumerics(squares, divideNumerics(squaredSum, rows)), rows - lost);
    return isRoot ? sqrtNumeric(variance) : variance;
  }
  return (isRoot ? sqrtOfQuotient : divideExactly)(deviations, n * (n - BigInt(lost)), exponent);
}
