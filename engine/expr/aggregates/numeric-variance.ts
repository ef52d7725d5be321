// The variance of numerics, from their count, their sum and the sum of their squares. The squares and both sums are wide
// numerics, so only the result is rounded and only the result can overflow.
import type { Int64, Numeric } from '../../repr/datum.ts';
import { multiplyIntegers } from '../../repr/integer.ts';
import { coefficientAt, divideExactly } from '../../repr/numeric/arithmetic.ts';
import {
  coefficientOf,
  digitCount,
  exponentOf,
  isFiniteNumeric,
  makeWideNumeric,
  powerOfTen,
} from '../../repr/numeric/decimal.ts';
import { sqrtOfQuotient } from '../../repr/numeric/powers.ts';

/** A packed numeric has room for these. They cover the digits that cancel in a variance, and those of its result. */
const SUM_DIGITS_MAX = 140;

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

/** The squared deviations from the mean, over the count less `lost`, or the root of that. Null for too few values. */
export function spreadOf(squares: Numeric, sum: Numeric, count: Int64, lost: number, isRoot: boolean): Numeric | null {
  if (count <= lost) return null;
  if (!isFiniteNumeric(squares)) return Number.NaN;
  const squaredSum = wideSquare(sum);
  const exponent = Math.min(exponentOf(squares), exponentOf(squaredSum));
  const n = BigInt(count);
  const deviations = n * BigInt(coefficientAt(squares, exponent)) - BigInt(coefficientAt(squaredSum, exponent));
  if (deviations <= 0n) return 0;
  return (isRoot ? sqrtOfQuotient : divideExactly)(deviations, n * (n - BigInt(lost)), exponent);
}
