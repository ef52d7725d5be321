// The arithmetic and bitwise operators. Those on int4, int8 and float8 are small functions of their own, which V8
// inlines into generated loops.
import { type Int64, int64 } from '../../repr/datum.ts';
import { floatOverflow, floatUnderflow } from '../../repr/float.ts';
import {
  addIntegers,
  checkInteger,
  divideIntegers,
  INTEGER_KINDS,
  INTEGER_RANGES,
  type IntegerKind,
  multiplyIntegers,
  outOfRange,
  remainderOfIntegers,
  subtractIntegers,
} from '../../repr/integer.ts';
import {
  absNumeric,
  addNumerics,
  divideNumerics,
  multiplyNumerics,
  negateNumeric,
  remainderOfNumerics,
  subtractNumerics,
} from '../../repr/numeric/arithmetic.ts';
import { divisionByZero } from '../../repr/type-forms.ts';
import { narrowFloat } from '../casts/numbers.ts';
import { define, type Family, fallible, type Overload, rewrite, safe } from '../definition.ts';
import type { Scalar } from '../scalar.ts';
import { summedScale, widestScale } from '../text-scale.ts';

const SIGNED_KINDS = ['int2', 'int4', 'int8'] as const;
/** Those that have no functions of their own. */
const RARE_KINDS = ['int2', 'uint2', 'uint4', 'uint8'] as const;

type IntegerOperation = (a: Int64, b: Int64) => Int64;

function int4(value: number): number {
  if ((value | 0) !== value) throw outOfRange('integer');
  return value | 0;
}

function int8(value: Int64): Int64 {
  return typeof value === 'number' ? value : checkInteger(value, INTEGER_RANGES.int8);
}

function nonZero<T extends Int64>(divisor: T): T {
  if (divisor === 0) throw divisionByZero();
  return divisor;
}

function hasSafeDivisor([, divisor]: readonly Scalar[]): boolean {
  return divisor.kind === 'literal' && divisor.value !== 0 && divisor.value !== -1;
}

function checked(
  kinds: readonly IntegerKind[],
  operation: IntegerOperation,
  safeWhen?: typeof hasSafeDivisor,
): Overload[] {
  return kinds.map((kind) => {
    const range = INTEGER_RANGES[kind];
    return fallible([kind, kind], kind, (a, b) => checkInteger(operation(a, b), range), safeWhen);
  });
}

function finite(result: number, a: number, b: number): number {
  if (!Number.isFinite(result) && Number.isFinite(a) && Number.isFinite(b)) throw floatOverflow();
  return result;
}

function addFloats(a: number, b: number): number {
  return finite(a + b, a, b);
}

function subtractFloats(a: number, b: number): number {
  return finite(a - b, a, b);
}

export function multiplyFloats(a: number, b: number): number {
  const product = a * b;
  if (product === 0 && a !== 0 && b !== 0) throw floatUnderflow();
  return finite(product, a, b);
}

export function divideFloats(a: number, b: number): number {
  if (b === 0 && !Number.isNaN(a)) throw divisionByZero();
  const quotient = a / b;
  if (quotient === 0 && a !== 0 && Number.isFinite(b)) throw floatUnderflow();
  return finite(quotient, a, b);
}

function floats(operation: (a: number, b: number) => number): Overload[] {
  return [
    fallible(['float4', 'float4'], 'float4', (a, b) => narrowFloat(operation(a, b))),
    fallible(['float8', 'float8'], 'float8', operation),
  ];
}

/** Keeps the bits that the type has room for. */
function wrap(value: bigint, kind: IntegerKind): Int64 {
  const { bytes, min } = INTEGER_RANGES[kind];
  return int64(min < 0 ? BigInt.asIntN(8 * bytes, value) : BigInt.asUintN(8 * bytes, value));
}

function isInt32(value: Int64): value is number {
  return typeof value === 'number' && (value | 0) === value;
}

function bitwise(short: (a: number, b: number) => number, long: (a: bigint, b: bigint) => bigint): Overload[] {
  const run: IntegerOperation = (a, b) => (isInt32(a) && isInt32(b) ? short(a, b) : int64(long(BigInt(a), BigInt(b))));
  return INTEGER_KINDS.map((kind) => safe([kind, kind], kind, run));
}

/** As in C, the count is taken modulo 32, or 64 for the 64-bit types. */
function shifts(shift: (value: bigint, count: bigint) => bigint): Overload[] {
  return INTEGER_KINDS.flatMap((kind) => {
    const { bytes, min } = INTEGER_RANGES[kind];
    const run = (value: Int64, count: number) =>
      wrap(shift(BigInt(value), BigInt(count & (bytes === 8 ? 63 : 31))), kind);
    return (min < 0 ? (['int4'] as const) : (['int4', 'uint4'] as const)).map((count) =>
      safe([kind, count], kind, run),
    );
  });
}

export const ARITHMETIC: Family = {
  title: 'Arithmetic',
  definitions: [
    define(
      '+',
      'Addition.',
      fallible(['int4', 'int4'], 'int4', (a, b) => int4(a + b)),
      fallible(['int8', 'int8'], 'int8', (a, b) => int8(addIntegers(a, b))),
      ...checked(RARE_KINDS, addIntegers),
      ...floats(addFloats),
      fallible(['numeric', 'numeric'], widestScale, addNumerics),
      ...([...INTEGER_KINDS, 'float4', 'float8', 'numeric'] as const).map((kind) =>
        rewrite([kind], kind, ([value]) => value),
      ),
    ),
    define(
      '-',
      'Subtraction and negation.',
      fallible(['int4', 'int4'], 'int4', (a, b) => int4(a - b)),
      fallible(['int8', 'int8'], 'int8', (a, b) => int8(subtractIntegers(a, b))),
      ...checked(RARE_KINDS, subtractIntegers),
      ...floats(subtractFloats),
      fallible(['numeric', 'numeric'], widestScale, subtractNumerics),
      fallible(['int2'], 'int2', (value) => checkInteger(0 - value, INTEGER_RANGES.int2)),
      fallible(['int4'], 'int4', (value) => int4(0 - value)),
      fallible(['int8'], 'int8', (value) => int8(subtractIntegers(0, value))),
      safe(['float4'], 'float4', (value) => -value),
      safe(['float8'], 'float8', (value) => -value),
      safe(['numeric'], widestScale, negateNumeric),
    ),
    define(
      '*',
      'Multiplication.',
      fallible(['int4', 'int4'], 'int4', (a, b) => int4(a * b)),
      fallible(['int8', 'int8'], 'int8', (a, b) => int8(multiplyIntegers(a, b))),
      ...checked(RARE_KINDS, multiplyIntegers),
      ...floats(multiplyFloats),
      fallible(['numeric', 'numeric'], summedScale, multiplyNumerics),
    ),
    define(
      '/',
      'Division. Integers round toward zero.',
      fallible(['int4', 'int4'], 'int4', (a, b) => int4(Math.trunc(a / nonZero(b))), hasSafeDivisor),
      fallible(['int8', 'int8'], 'int8', (a, b) => int8(divideIntegers(a, nonZero(b))), hasSafeDivisor),
      ...checked(RARE_KINDS, (a, b) => divideIntegers(a, nonZero(b)), hasSafeDivisor),
      ...floats(divideFloats),
      fallible(['numeric', 'numeric'], 'numeric', divideNumerics),
    ),
    define(
      ['%', 'mod'],
      'The remainder, with the sign of the dividend.',
      fallible(['int4', 'int4'], 'int4', (a, b) => (a % nonZero(b)) | 0, hasSafeDivisor),
      fallible(['int8', 'int8'], 'int8', (a, b) => remainderOfIntegers(a, nonZero(b)), hasSafeDivisor),
      ...checked(RARE_KINDS, (a, b) => remainderOfIntegers(a, nonZero(b)), hasSafeDivisor),
      ...floats((a, b) => a % nonZero(b)),
      fallible(['numeric', 'numeric'], widestScale, remainderOfNumerics, hasSafeDivisor),
    ),
    define(
      ['abs', '@'],
      'The absolute value.',
      ...SIGNED_KINDS.map((kind) =>
        fallible([kind], kind, (value) =>
          value < 0 ? checkInteger(subtractIntegers(0, value), INTEGER_RANGES[kind]) : value,
        ),
      ),
      safe(['float4'], 'float4', Math.abs),
      safe(['float8'], 'float8', Math.abs),
      safe(['numeric'], widestScale, absNumeric),
    ),
    define(
      '&',
      'Bitwise and.',
      ...bitwise(
        (a, b) => a & b,
        (a, b) => a & b,
      ),
    ),
    define(
      '|',
      'Bitwise or.',
      ...bitwise(
        (a, b) => a | b,
        (a, b) => a | b,
      ),
    ),
    define(
      '#',
      'Bitwise exclusive or.',
      ...bitwise(
        (a, b) => a ^ b,
        (a, b) => a ^ b,
      ),
    ),
    define(
      '~',
      'Bitwise not.',
      ...INTEGER_KINDS.map((kind) => safe([kind], kind, (value) => wrap(~BigInt(value), kind))),
    ),
    define('<<', 'Shifts bits to the left.', ...shifts((value, count) => value << count)),
    define('>>', 'Shifts bits to the right.', ...shifts((value, count) => value >> count)),
  ],
};
