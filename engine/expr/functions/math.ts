import { type ArrayValue, type Datum, int64, type Int64, type Numeric } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { floatOverflow, floatUnderflow, roundHalfEven } from '../../repr/float.ts';
import { formsOf } from '../../repr/forms.ts';
import { checkInteger, INTEGER_RANGES } from '../../repr/integer.ts';
import {
  absNumeric,
  coefficientAt,
  compareNumerics,
  multiplyNumerics,
  negateNumeric,
  remainderOfNumerics,
  wholeQuotientOfNumerics,
} from '../../repr/numeric/arithmetic.ts';
import {
  exponentOf,
  floatOfNumeric,
  isFiniteNumeric,
  makeNumeric,
  type Rounding,
  roundNumeric,
  signOf,
} from '../../repr/numeric/decimal.ts';
import { expNumeric, lnNumeric, logNumeric, powerNumeric, sqrtNumeric } from '../../repr/numeric/powers.ts';
import { divisionByZero } from '../../repr/type-forms.ts';
import { type Call, define, type Definition, fallible, type Family, type Overload, safe } from '../definition.ts';
import { chosenScale } from '../text-scale.ts';
import { divideFloats, multiplyFloats } from './arithmetic.ts';
import { arccosineInDegrees, arcsineInDegrees, cosineOfDegrees, RADIANS_PER_DEGREE, sineOfDegrees } from './degrees.ts';

function rounders(onFloat: (value: number) => number, rounding: Rounding): Overload[] {
  return [
    safe(['float8'], 'float8', onFloat),
    safe(['float4'], 'float4', onFloat),
    safe(['numeric'], 'numeric', (value) => roundNumeric(value, 0, rounding)),
  ];
}

function checkRoot(sign: number): void {
  if (sign < 0)
    throw new SqlError('invalid_argument_for_power_function', 'cannot take square root of a negative number');
}

function checkLogarithm(sign: number): void {
  if (sign <= 0) {
    throw new SqlError(
      'invalid_argument_for_logarithm',
      `cannot take logarithm of ${sign === 0 ? 'zero' : 'a negative number'}`,
    );
  }
}

/** A function of both floats and numerics. NaN and the infinities behave alike in both. */
function ofReals(
  check: (sign: number) => void,
  onFloat: (value: number) => number,
  onNumeric: (value: Numeric) => Numeric,
): Overload[] {
  return [
    fallible(['float8'], 'float8', (value) => {
      check(value);
      return onFloat(value);
    }),
    fallible(['numeric'], 'numeric', (value) => {
      check(signOf(value));
      return isFiniteNumeric(value) ? onNumeric(value) : onFloat(floatOfNumeric(value));
    }),
  ];
}

/** For a result that is neither zero nor infinite in exact arithmetic. */
function representable(result: number): number {
  if (result === 0) throw floatUnderflow();
  if (!Number.isFinite(result)) throw floatOverflow();
  return result;
}

function checkPower(baseSign: number, powerSign: number, isWhole: boolean): void {
  if (baseSign === 0 && powerSign < 0) {
    throw new SqlError('invalid_argument_for_power_function', 'zero raised to a negative power is undefined');
  }
  if (baseSign < 0 && !isWhole) {
    throw new SqlError(
      'invalid_argument_for_power_function',
      'a negative number raised to a non-integer power yields a complex result',
    );
  }
}

function powerOfFloats(base: number, power: number): number {
  checkPower(base, power, Number.isNaN(power) || Math.floor(power) === power);
  if (base === 1 || (base === -1 && Math.abs(power) === Infinity)) return 1;
  return base !== 0 && Number.isFinite(base) && Number.isFinite(power) ? representable(base ** power) : base ** power;
}

function powerOfNumerics(base: Numeric, power: Numeric): Numeric {
  checkPower(signOf(base), signOf(power), exponentOf(power) >= 0);
  if (base === 0 || !isFiniteNumeric(base) || !isFiniteNumeric(power)) {
    return powerOfFloats(floatOfNumeric(base), floatOfNumeric(power)) + 0;
  }
  const magnitude = powerNumeric(absNumeric(base), power);
  return signOf(base) < 0 && remainderOfNumerics(power, 2) !== 0 ? negateNumeric(magnitude) : magnitude;
}

function logarithm(base: Numeric, value: Numeric): Numeric {
  checkLogarithm(signOf(base));
  checkLogarithm(signOf(value));
  if (base === 1) throw divisionByZero();
  if (isFiniteNumeric(base) && isFiniteNumeric(value)) return logNumeric(base, value);
  return Math.log(floatOfNumeric(value)) / Math.log(floatOfNumeric(base)) + 0;
}

/** Fails where the argument is outside the function's domain. */
function partial(name: string, doc: string, run: (value: number) => number): Definition {
  const checked = (value: number) => {
    const result = run(value);
    if (Number.isNaN(result) && !Number.isNaN(value))
      throw new SqlError('numeric_value_out_of_range', 'input is out of range');
    return result;
  };
  return define(name, doc, fallible(['float8'], 'float8', checked));
}

function total(names: string | string[], doc: string, run: (value: number) => number): Definition {
  return define(names, doc, safe(['float8'], 'float8', run));
}

function greatestDivisor(a: Int64, b: Int64): bigint {
  let [larger, smaller] = [BigInt(a), BigInt(b)];
  while (smaller !== 0n) [larger, smaller] = [smaller, larger % smaller];
  return larger;
}

/** For integers, and for numerics as multiples of their last place. The result is never negative. */
function ofMultiples(run: (a: Int64, b: Int64) => bigint): Overload[] {
  const ofNumerics = (a: Numeric, b: Numeric): Numeric => {
    if (!isFiniteNumeric(a) || !isFiniteNumeric(b)) return Number.NaN;
    const exponent = Math.min(exponentOf(a), exponentOf(b));
    return absNumeric(makeNumeric(run(coefficientAt(a, exponent), coefficientAt(b, exponent)), exponent));
  };
  const ofIntegers = (['int4', 'int8'] as const).map((kind) =>
    fallible([kind, kind], kind, (a, b) => {
      const result = run(a, b);
      return checkInteger(int64(result < 0n ? -result : result), INTEGER_RANGES[kind]);
    }),
  );
  return [...ofIntegers, fallible(['numeric', 'numeric'], 'numeric', ofNumerics)];
}

function factorial(count: Int64): Numeric {
  if (count < 0) throw new SqlError('numeric_value_out_of_range', 'factorial of a negative number is undefined');
  let product: Numeric = 1;
  for (let factor = 2; factor <= count; factor++) product = multiplyNumerics(product, factor);
  return product;
}

/** `inside` gives the bucket, from 0, of a value between the bounds. */
function widthBucket(value: Numeric, low: Numeric, high: Numeric, count: number, inside: () => number): number {
  const invalid = (message: string) => new SqlError('invalid_argument_for_width_bucket_function', message);
  const direction = compareNumerics(high, low);
  if (count <= 0) throw invalid('count must be greater than zero');
  if (Number.isNaN(value) || !isFiniteNumeric(low) || !isFiniteNumeric(high))
    throw invalid('the bounds must be finite, and the operand a number');
  if (direction === 0) throw invalid('lower bound cannot equal upper bound');
  if (compareNumerics(value, low) * direction < 0) return 0;
  return checkInteger(
    compareNumerics(value, high) * direction >= 0 ? count + 1 : Math.min(inside() + 1, count),
    INTEGER_RANGES.int4,
  );
}

/** Works on integers of any size, so that no step rounds or overflows. */
function numericBucket(value: Numeric, low: Numeric, high: Numeric, count: number): number {
  const exponent = Math.min(exponentOf(value), exponentOf(low), exponentOf(high));
  const fromLow = (point: Numeric) => BigInt(coefficientAt(point, exponent)) - BigInt(coefficientAt(low, exponent));
  return Number((fromLow(value) * BigInt(count)) / fromLow(high));
}

/** How many of the thresholds, which are in order, are at most the value. */
function thresholdBucket({ args }: Call) {
  const { compare } = formsOf(args[0].type);
  return (value: Datum, { dimensions, elements }: ArrayValue): number => {
    if (dimensions.length > 1) throw new SqlError('array_subscript_error', 'thresholds must be one-dimensional array');
    if (elements.includes(null))
      throw new SqlError('null_value_not_allowed', 'thresholds array must not contain NULLs');
    let [low, high] = [0, elements.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (compare(value, elements[middle]) < 0) high = middle;
      else low = middle + 1;
    }
    return low;
  };
}

export const MATH: Family = {
  title: 'Mathematics',
  definitions: [
    define(['ceil', 'ceiling'], 'Rounds up.', ...rounders(Math.ceil, 'ceiling')),
    define('floor', 'Rounds down.', ...rounders(Math.floor, 'floor')),
    define(
      'round',
      'Rounds to a whole number, or to so many decimal places. Ties go to even for floats, and away from zero for numerics.',
      ...rounders(roundHalfEven, 'nearest'),
      fallible(
        ['numeric', 'int4'],
        chosenScale,
        (value, scale) => roundNumeric(value, scale),
        ([, scale]) => scale.kind === 'literal' && (scale.value as number) >= 0,
      ),
    ),
    define(
      'trunc',
      'Rounds toward zero, to a whole number or to so many decimal places.',
      ...rounders(Math.trunc, 'toward-zero'),
      safe(['numeric', 'int4'], chosenScale, (value, scale) => roundNumeric(value, scale, 'toward-zero')),
    ),
    define(
      'sign',
      '-1, 0 or 1.',
      safe(['float8'], 'float8', (value) => Math.sign(value) || 0),
      safe(['numeric'], 'numeric', signOf),
    ),
    define(
      'div',
      'The quotient, rounded toward zero.',
      fallible(['numeric', 'numeric'], 'numeric', wholeQuotientOfNumerics),
    ),
    define(
      ['scale', 'min_scale'],
      'The number of decimal places.',
      safe(['numeric'], 'int4', (value) => (isFiniteNumeric(value) ? Math.max(0, -exponentOf(value)) : null)),
    ),
    define(
      'trim_scale',
      'The value, which becomes text without trailing zeros.',
      safe(['numeric'], 'numeric', (value) => value),
    ),
    define('gcd', 'The greatest common divisor.', ...ofMultiples(greatestDivisor)),
    define(
      'lcm',
      'The least common multiple.',
      ...ofMultiples((a, b) => (a === 0 ? 0n : (BigInt(a) * BigInt(b)) / greatestDivisor(a, b))),
    ),
    define('factorial', 'The factorial.', fallible(['int8'], 'numeric', factorial)),
    define(['sqrt', '|/'], 'The square root.', ...ofReals(checkRoot, Math.sqrt, sqrtNumeric)),
    total(['cbrt', '||/'], 'The cube root.', Math.cbrt),
    define(
      'exp',
      'e to a power.',
      ...ofReals(
        () => {},
        (value) => (Number.isFinite(value) ? representable(Math.exp(value)) : Math.exp(value)),
        expNumeric,
      ),
    ),
    define('ln', 'The natural logarithm.', ...ofReals(checkLogarithm, Math.log, lnNumeric)),
    define(
      ['log', 'log10'],
      'The logarithm to base 10.',
      ...ofReals(checkLogarithm, Math.log10, (value) => logNumeric(10, value)),
    ),
    define(
      'log',
      'The logarithm of the second argument to the base of the first.',
      fallible(['numeric', 'numeric'], 'numeric', logarithm),
    ),
    define(
      ['power', 'pow', '^'],
      'The first argument to the power of the second.',
      fallible(['float8', 'float8'], 'float8', powerOfFloats),
      fallible(['numeric', 'numeric'], 'numeric', powerOfNumerics),
    ),
    define(
      'width_bucket',
      'Which of so many equal buckets between two bounds holds the value: 0 is below them, and one more than the count above.',
      fallible(['float8', 'float8', 'float8', 'int4'], 'int4', (value, low, high, count) =>
        widthBucket(value, low, high, count, () => Math.floor(count * ((value / 2 - low / 2) / (high / 2 - low / 2)))),
      ),
      fallible(['numeric', 'numeric', 'numeric', 'int4'], 'int4', (value, low, high, count) =>
        widthBucket(value, low, high, count, () => numericBucket(value, low, high, count)),
      ),
    ),
    define(
      'width_bucket',
      'Which bucket holds the value, given the lower bounds of the buckets in order. 0 is below the first.',
      fallible(['anyelement', 'anyarray'], 'int4', { specialize: thresholdBucket }),
    ),
    define(
      'pi',
      'π.',
      safe([], 'float8', () => Math.PI),
    ),
    define(
      'degrees',
      'Radians as degrees.',
      fallible(['float8'], 'float8', (value) => divideFloats(value, RADIANS_PER_DEGREE)),
    ),
    define(
      'radians',
      'Degrees as radians.',
      fallible(['float8'], 'float8', (value) => multiplyFloats(value, RADIANS_PER_DEGREE)),
    ),
    partial('sin', 'The sine.', Math.sin),
    partial('cos', 'The cosine.', Math.cos),
    partial('tan', 'The tangent.', Math.tan),
    partial('cot', 'The cotangent.', (value) => 1 / Math.tan(value)),
    partial('asin', 'The inverse sine.', Math.asin),
    partial('acos', 'The inverse cosine.', Math.acos),
    total('atan', 'The inverse tangent.', Math.atan),
    define(
      'atan2',
      'The angle of the point whose y and x are given.',
      safe(['float8', 'float8'], 'float8', Math.atan2),
    ),
    partial('sind', 'The sine of an angle in degrees.', sineOfDegrees),
    partial('cosd', 'The cosine of an angle in degrees.', cosineOfDegrees),
    partial(
      'tand',
      'The tangent of an angle in degrees.',
      (angle) => sineOfDegrees(angle) / cosineOfDegrees(angle) + 0,
    ),
    partial(
      'cotd',
      'The cotangent of an angle in degrees.',
      (angle) => cosineOfDegrees(angle) / sineOfDegrees(angle) + 0,
    ),
    partial('asind', 'The inverse sine, in degrees.', arcsineInDegrees),
    partial('acosd', 'The inverse cosine, in degrees.', arccosineInDegrees),
    total('atand', 'The inverse tangent, in degrees.', (value) => Math.atan(value) / RADIANS_PER_DEGREE),
    define(
      'atan2d',
      'As `atan2`, in degrees.',
      safe(['float8', 'float8'], 'float8', (y, x) => Math.atan2(y, x) / RADIANS_PER_DEGREE),
    ),
    total('sinh', 'The hyperbolic sine.', Math.sinh),
    total('cosh', 'The hyperbolic cosine.', Math.cosh),
    total('tanh', 'The hyperbolic tangent.', Math.tanh),
    total('asinh', 'The inverse hyperbolic sine.', Math.asinh),
    partial('acosh', 'The inverse hyperbolic cosine.', Math.acosh),
    partial('atanh', 'The inverse hyperbolic tangent.', Math.atanh),
  ],
};
