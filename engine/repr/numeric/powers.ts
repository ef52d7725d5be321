// Roots, logarithms and powers of numerics, found in fixed point with enough digits to round the result correctly.
// The arguments are finite and inside each function's domain.
import type { Numeric } from '../datum.ts';
import { divideExactly } from './arithmetic.ts';
import { coefficientOf, digitCount, exponentOf, makeNumeric, numericOverflow, powerOfTen } from './decimal.ts';

const DIGITS = 130;
const ONE = powerOfTen(DIGITS);
/** e to this power is beyond any numeric, and its inverse rounds to zero. */
const EXPONENT_MAX = 1000n * ONE;
const EXACT_POWER_MAX = 200;

function fixedOf(value: Numeric): bigint {
  const [coefficient, shift] = [BigInt(coefficientOf(value)), DIGITS + exponentOf(value)];
  return shift >= 0 ? coefficient * powerOfTen(shift) : coefficient / powerOfTen(-shift);
}

/** Newton's method, from above. */
function integerRoot(value: bigint): bigint {
  if (value === 0n) return 0n;
  let root = powerOfTen(Math.ceil(digitCount(value) / 2));
  for (let next = (root + value / root) / 2n; next < root; next = (root + value / root) / 2n) root = next;
  return root;
}

/** The series of 2 atanh((x - 1) / (x + 1)), which converges quickly near 1. */
function lnNearOne(value: bigint): bigint {
  const ratio = ((value - ONE) * ONE) / (value + ONE);
  const square = (ratio * ratio) / ONE;
  let sum = 0n;
  for (let term = ratio, n = 1n; term !== 0n; term = (term * square) / ONE, n += 2n) sum += term / n;
  return 2n * sum;
}

const LN_2 = lnNearOne(2n * ONE);

function lnOfInteger(value: bigint): bigint {
  const twos = BigInt(Math.round(Math.log2(Number(value))));
  return lnNearOne((value * ONE) >> twos) + twos * LN_2;
}

const LN_10 = lnOfInteger(10n);

function fixedLn(value: Numeric): bigint {
  return lnOfInteger(BigInt(coefficientOf(value))) + BigInt(exponentOf(value)) * LN_10;
}

function expOfFixed(power: bigint): Numeric {
  if (power > EXPONENT_MAX) throw numericOverflow();
  if (power < -EXPONENT_MAX) return 0;
  const tens = power / LN_10;
  const twos = (power - tens * LN_10) / LN_2;
  const rest = power - tens * LN_10 - twos * LN_2;
  let sum = 0n;
  for (let term = ONE, n = 1n; term !== 0n; term = (term * rest) / ONE / n, n++) sum += term;
  return makeNumeric(sum << twos, Number(tens) - DIGITS);
}

/** The root of `dividend` / `divisor` × 10^`exponent`, rounded once. */
export function sqrtOfQuotient(dividend: bigint, divisor: bigint, exponent: number): Numeric {
  const shift = DIGITS + Math.abs(exponent % 2);
  return makeNumeric(integerRoot((dividend * powerOfTen(shift)) / divisor), (exponent - shift) / 2);
}

export function sqrtNumeric(value: Numeric): Numeric {
  return sqrtOfQuotient(BigInt(coefficientOf(value)), 1n, exponentOf(value));
}

export function lnNumeric(value: Numeric): Numeric {
  return makeNumeric(fixedLn(value), -DIGITS);
}

export function logNumeric(base: Numeric, value: Numeric): Numeric {
  return divideExactly(fixedLn(value), fixedLn(base), 0);
}

export function expNumeric(power: Numeric): Numeric {
  return expOfFixed(fixedOf(power));
}

/** `base` is positive. */
export function powerNumeric(base: Numeric, power: Numeric): Numeric {
  if (typeof power !== 'number' || Math.abs(power) > EXACT_POWER_MAX) {
    return expOfFixed((fixedLn(base) * fixedOf(power)) / ONE);
  }
  const raised = BigInt(coefficientOf(base)) ** BigInt(Math.abs(power));
  const exponent = exponentOf(base) * power + 0;
  return power < 0 ? divideExactly(1n, raised, exponent) : makeNumeric(raised, exponent);
}
