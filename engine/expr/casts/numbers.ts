// Casts among the integer, float and numeric types, and between them and the types that are integers inside.
import type { Int64, Numeric } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { floatOverflow, floatUnderflow, roundHalfEven } from '../../repr/float.ts';
import { checkInteger, INTEGER_KINDS, INTEGER_RANGES, type IntegerRange, outOfRange } from '../../repr/integer.ts';
import { floatOfNumeric, integerOfNumeric, isFiniteNumeric, numericOfInteger } from '../../repr/numeric/decimal.ts';
import { formatNumeric, numericOfFloat } from '../../repr/numeric/forms.ts';
import { byteOfChar, charOfByte } from '../../repr/text.ts';
import { type CastRule, fallibleCast, identity, safeCast } from './rule.ts';

/** The decimal digits that a float always keeps. A cast to numeric takes no more, since further ones are noise. */
const FLOAT4_DIGITS = 6;
export const FLOAT8_DIGITS = 15;

export function narrowFloat(value: number): number {
  const narrowed = Math.fround(value);
  if (!Number.isFinite(narrowed) && Number.isFinite(value)) throw floatOverflow();
  if (narrowed === 0 && value !== 0) throw floatUnderflow();
  return narrowed;
}

function integerOfFloat(value: number, range: IntegerRange): Int64 {
  if (!Number.isFinite(value)) throw outOfRange(range.name);
  const rounded = roundHalfEven(value) + 0;
  return checkInteger(Number.isSafeInteger(rounded) ? rounded : BigInt(rounded), range);
}

function roundedNumeric(value: Numeric, range: IntegerRange): Int64 {
  if (isFiniteNumeric(value)) return checkInteger(integerOfNumeric(value), range);
  throw new SqlError('feature_not_supported', `cannot convert ${formatNumeric(value)} to ${range.name}`);
}

function betweenIntegers(from: (typeof INTEGER_KINDS)[number]): CastRule[] {
  const source = INTEGER_RANGES[from];
  return INTEGER_KINDS.filter((to) => to !== from).map((to) => {
    const target = INTEGER_RANGES[to];
    if (target.min <= source.min && target.max >= source.max) return safeCast(from, to, 'implicit', identity);
    return fallibleCast(from, to, 'assignment', (value) => checkInteger<Int64>(value, target));
  });
}

const OID_KINDS = ['oid', 'regclass', 'regproc', 'regtype'] as const;

export const NUMBER_CASTS: readonly CastRule[] = [
  ...INTEGER_KINDS.flatMap((kind) => {
    const range = INTEGER_RANGES[kind];
    return [
      ...betweenIntegers(kind),
      safeCast(kind, 'numeric', 'implicit', range.bytes < 8 ? identity : numericOfInteger),
      safeCast(kind, 'float4', 'implicit', (value) => Math.fround(Number(value))),
      safeCast(kind, 'float8', 'implicit', range.bytes < 8 ? identity : (value) => Number(value)),
      fallibleCast(kind, 'mz_timestamp', 'implicit', (value) =>
        checkInteger<Int64>(value, INTEGER_RANGES.mz_timestamp),
      ),
      fallibleCast('numeric', kind, 'assignment', (value) => roundedNumeric(value, range)),
      fallibleCast('float4', kind, 'assignment', (value) => integerOfFloat(value, range)),
      fallibleCast('float8', kind, 'assignment', (value) => integerOfFloat(value, range)),
    ];
  }),
  safeCast('float4', 'float8', 'implicit', identity),
  fallibleCast('float8', 'float4', 'assignment', narrowFloat),
  fallibleCast('float4', 'numeric', 'assignment', (value) => numericOfFloat(value, FLOAT4_DIGITS)),
  fallibleCast('float8', 'numeric', 'assignment', (value) => numericOfFloat(value, FLOAT8_DIGITS)),
  fallibleCast('numeric', 'float4', 'implicit', (value) => narrowFloat(floatOfNumeric(value))),
  safeCast('numeric', 'float8', 'implicit', floatOfNumeric),
  fallibleCast('numeric', 'mz_timestamp', 'implicit', (value) => roundedNumeric(value, INTEGER_RANGES.mz_timestamp)),
  safeCast('mz_timestamp', 'numeric', 'explicit', numericOfInteger),
  safeCast('mz_timestamp', 'uint8', 'explicit', identity),
  fallibleCast('mz_timestamp', 'int8', 'explicit', (value) => checkInteger(value, INTEGER_RANGES.int8)),
  ...(['int4', 'int8'] as const).flatMap((kind) => [
    safeCast(kind, 'bool', 'explicit', (value) => value !== 0),
    safeCast('bool', kind, 'explicit', Number),
  ]),
  safeCast('char', 'int4', 'explicit', (value) => (byteOfChar(value) << 24) >> 24),
  fallibleCast('int4', 'char', 'explicit', (value) => {
    if (value < -128 || value > 127) throw outOfRange('"char"');
    return charOfByte(value & 0xff);
  }),
  ...OID_KINDS.flatMap((kind) => [
    safeCast('int2', kind, 'implicit', (value) => value >>> 0),
    safeCast('int4', kind, 'implicit', (value) => value >>> 0),
    fallibleCast('int8', kind, 'implicit', (value) => checkInteger(value, INTEGER_RANGES.oid)),
    safeCast(kind, 'int4', 'assignment', (value) => value | 0),
    safeCast(kind, 'int8', 'assignment', identity),
  ]),
  ...OID_KINDS.slice(1).flatMap((kind) => [
    safeCast('oid', kind, 'implicit', identity),
    safeCast(kind, 'oid', 'implicit', identity),
  ]),
];
