// The aggregates that accumulate, and those that are made of them.
import { type Datum, type Int64, int64 } from '../../repr/datum.ts';
import { checkInteger, INTEGER_RANGES } from '../../repr/integer.ts';
import { numericOfInteger } from '../../repr/numeric/decimal.ts';
import { addIntervals } from '../../repr/time/arithmetic.ts';
import { FLOAT8, INT4, INT8, NUMERIC, type Type } from '../../repr/type.ts';
import { narrowFloat } from '../casts/numbers.ts';
import { identity } from '../casts/rule.ts';
import {
  type AggregateBuilder,
  aggregate,
  composedAggregate,
  define,
  type Family,
  fold,
  type Overload,
  type ResolvedAggregate,
  type TypeToken,
} from '../definition.ts';
import { intrinsic } from '../intrinsics.ts';
import { negation } from '../logic.ts';
import { literal, type Scalar } from '../scalar.ts';
import { widestScale } from '../text-scale.ts';
import { FloatSum, IntegerSum, NumericSum } from './sums.ts';

/** Several aggregates over the same rows, and an expression over their results. */
export function combine(
  aggregates: readonly ResolvedAggregate[],
  finish: (results: Scalar[]) => Scalar,
): ResolvedAggregate {
  return {
    parts: aggregates.flatMap(({ parts }) => parts),
    finish(results) {
      const rest = [...results];
      return finish(aggregates.map((inner) => inner.finish(rest.splice(0, inner.parts.length))));
    },
  };
}

/** Null where `count` is below `least`, and otherwise `value`. */
export function atLeast(count: Scalar, least: number, value: Scalar, { call }: AggregateBuilder): Scalar {
  const args = [call('>=', count, literal(least, INT8)), value, literal(null, value.type)];
  return { kind: 'case', args, type: value.type };
}

function integerSum(from: TypeToken, to: 'int8' | 'uint8' | 'numeric'): Overload {
  const finish: (total: Int64) => Datum =
    to === 'numeric' ? numericOfInteger : (total) => checkInteger(total, INTEGER_RANGES[to]);
  return aggregate([from], to, { kind: 'sum', create: () => new IntegerSum(finish), fromInteger: finish });
}

function floatSum(kind: 'float4' | 'float8'): Overload {
  const finish = kind === 'float4' ? narrowFloat : identity<number>;
  return aggregate([kind], kind, {
    kind: 'sum',
    create: () => new FloatSum(finish),
    fromInteger: (total) => finish(Number(total)),
  });
}

/** Each number type, with the type in which its averages and variances are found. */
export const STATISTIC_TYPES: readonly (readonly [TypeToken, 'numeric' | 'float8', Type])[] = [
  ...(['int2', 'int4', 'int8', 'uint2', 'uint4', 'uint8', 'numeric'] as const).map(
    (kind) => [kind, 'numeric', NUMERIC] as const,
  ),
  ['float4', 'float8', FLOAT8],
  ['float8', 'float8', FLOAT8],
];

function average(value: Scalar, type: Type, builder: AggregateBuilder): ResolvedAggregate {
  const { aggregate: of, call, cast } = builder;
  const summed = value.type.kind === 'float4' ? cast(value, FLOAT8) : value;
  const divisorType = type.kind === 'interval' ? FLOAT8 : type;
  return combine([of(value.type.kind === 'numeric' ? 'wide_sum' : 'sum', summed), of('count', value)], ([sum, count]) =>
    call('/', cast(sum, type), cast(count, divisorType)),
  );
}

/** Equal intervals may have different parts, so with DISTINCT the parts cannot be summed each by itself. */
function intervalSum([value]: readonly Scalar[], { aggregate: of, distinct }: AggregateBuilder): ResolvedAggregate {
  if (distinct) return of('sum_intervals', value);
  const sums = [0, 1, 2].map((part) => of('sum', intrinsic('interval_part', [value, literal(part, INT4)], INT8)));
  return combine(sums, (parts) => intrinsic('interval_of_parts', parts, value.type));
}

/** Counts the rows that would decide the result, so that it accumulates. */
function booleanAggregate(deciding: boolean): Overload {
  return composedAggregate(['bool'], 'bool', ([value], { aggregate: of, call, cast }) => {
    const decides = deciding ? value : negation(value);
    return combine([of('sum', cast(decides, INT4))], ([count]) => call(deciding ? '>' : '=', count, literal(0, INT8)));
  });
}

function bitwiseAggregates(operation: (a: bigint, b: bigint) => bigint): Overload[] {
  return (['int2', 'int4', 'int8'] as const).map((kind) =>
    fold([kind], kind, (rows) => int64(rows.map(([value]) => BigInt(value)).reduce(operation))),
  );
}

export const GENERAL_AGGREGATES: Family = {
  title: 'Aggregates',
  definitions: [
    define(
      'count',
      'The number of rows, or of values that are not null.',
      aggregate([], 'int8', { kind: 'count' }),
      aggregate(['any'], 'int8', { kind: 'count' }),
    ),
    define(
      'sum',
      'The exact sum, rounded once if the values are floats.',
      integerSum('int2', 'int8'),
      integerSum('int4', 'int8'),
      integerSum('int8', 'numeric'),
      integerSum('uint2', 'uint8'),
      integerSum('uint4', 'uint8'),
      integerSum('uint8', 'numeric'),
      floatSum('float4'),
      floatSum('float8'),
      aggregate(['numeric'], widestScale, {
        kind: 'sum',
        create: () => new NumericSum(),
        fromInteger: numericOfInteger,
      }),
      composedAggregate(['interval'], 'interval', intervalSum),
    ),
    define(
      'sum_intervals',
      '',
      fold(['interval'], 'interval', (rows) => rows.map(([value]) => value).reduce(addIntervals)),
    ),
    define(
      'avg',
      'The mean.',
      ...STATISTIC_TYPES.map(([from, to, type]) =>
        composedAggregate([from], to, ([value], builder) => average(value, type, builder)),
      ),
      composedAggregate(['interval'], 'interval', ([value], builder) => average(value, value.type, builder)),
    ),
    define(['min', 'any_value'], 'The least value.', aggregate(['anyelement'], 'anyelement', { kind: 'min' })),
    define('max', 'The greatest value.', aggregate(['anyelement'], 'anyelement', { kind: 'max' })),
    define(['bool_and', 'every'], 'Whether all values are true.', booleanAggregate(false)),
    define('bool_or', 'Whether any value is true.', booleanAggregate(true)),
    define('bit_and', 'The bitwise and of all values.', ...bitwiseAggregates((a, b) => a & b)),
    define('bit_or', 'The bitwise or of all values.', ...bitwiseAggregates((a, b) => a | b)),
    define('bit_xor', 'The bitwise exclusive or of all values.', ...bitwiseAggregates((a, b) => a ^ b)),
  ],
};
