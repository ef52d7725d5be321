// Variances and correlations. They are made of sums and counts, so they accumulate.
import { BOOL, FLOAT8, INT4, NUMERIC } from '../../repr/type.ts';
import {
  aggregate,
  type AggregateBuilder,
  composedAggregate,
  define,
  type Definition,
  type Family,
  type ResolvedAggregate,
  type TypeToken,
} from '../definition.ts';
import { intrinsic, makeRecord } from '../intrinsics.ts';
import { unlessNull } from '../logic.ts';
import { literal, type Scalar } from '../scalar.ts';
import { Comoment } from './comoment.ts';
import { atLeast, combine, STATISTIC_TYPES } from './general.ts';
import { wideTotal } from './numeric-variance.ts';
import { NumericSum } from './sums.ts';

function pairOf(x: Scalar, y: Scalar): Scalar {
  return unlessNull(
    [x, y],
    makeRecord([
      { name: 'x', value: x },
      { name: 'y', value: y },
    ]),
  );
}

/** The covariance of the pairs without a null, over their count less `lost`. Null for too few pairs. */
function covariance(x: Scalar, y: Scalar, lost: number, builder: AggregateBuilder): ResolvedAggregate {
  const { aggregate: of, call, cast } = builder;
  const pair = pairOf(x, y);
  return combine([of('comoment', pair), of('count', pair)], ([comoment, count]) => {
    const n = cast(count, FLOAT8);
    return atLeast(count, lost + 1, call('/', comoment, call('*', n, call('-', n, literal(lost, FLOAT8)))), builder);
  });
}

function numericSpread(x: Scalar, lost: number, isRoot: boolean, builder: AggregateBuilder): ResolvedAggregate {
  const { aggregate: of } = builder;
  return combine(
    [of('wide_sum', intrinsic('wide_square', [x], NUMERIC)), of('wide_sum', x), of('count', x)],
    (totals) => intrinsic('numeric_spread', [...totals, literal(lost, INT4), literal(isRoot, BOOL)], NUMERIC),
  );
}

function spread(names: string[], doc: string, lost: number, isRoot: boolean): Definition {
  const overloads = STATISTIC_TYPES.map(([from, to, type]) =>
    composedAggregate([from], to, ([value], builder) => {
      const x = builder.cast(value, type);
      if (to === 'numeric') return numericSpread(x, lost, isRoot, builder);
      const variance = covariance(x, x, lost, builder);
      return isRoot ? combine([variance], ([result]) => builder.call('sqrt', result)) : variance;
    }),
  );
  return define(names, doc, ...overloads);
}

/** An aggregate of the rows in which neither `y` nor `x` is null. */
function ofPairs(
  name: string,
  doc: string,
  compose: (y: Scalar, x: Scalar, builder: AggregateBuilder) => ResolvedAggregate,
  result: TypeToken = 'float8',
): Definition {
  return define(
    name,
    doc,
    composedAggregate(['float8', 'float8'], result, ([y, x], builder) =>
      compose(unlessNull([x, y], y), unlessNull([x, y], x), builder),
    ),
  );
}

/** Null where the divisor is zero. */
function ratio(dividend: Scalar, divisor: Scalar, { call }: AggregateBuilder): Scalar {
  return {
    kind: 'case',
    args: [call('<>', divisor, literal(0, FLOAT8)), call('/', dividend, divisor), literal(null, FLOAT8)],
    type: FLOAT8,
  };
}

function slope(y: Scalar, x: Scalar, builder: AggregateBuilder): ResolvedAggregate {
  return combine([covariance(x, y, 0, builder), covariance(x, x, 0, builder)], ([xy, xx]) => ratio(xy, xx, builder));
}

/** The sum of the products of the deviations from the means. */
function deviations(x: Scalar, y: Scalar, builder: AggregateBuilder): ResolvedAggregate {
  const { aggregate: of, call, cast } = builder;
  const pair = pairOf(x, y);
  return combine([of('comoment', pair), of('count', pair)], ([comoment, count]) =>
    call('/', comoment, cast(count, FLOAT8)),
  );
}

/** Null if x does not vary, and else 1 if y does not. */
function determination(y: Scalar, x: Scalar, builder: AggregateBuilder): ResolvedAggregate {
  const { call } = builder;
  return combine([slope(y, x, builder), slope(x, y, builder)], ([ofY, ofX]) =>
    unlessNull([ofY], { kind: 'coalesce', args: [call('*', ofY, ofX), literal(1, FLOAT8)], type: FLOAT8 }),
  );
}

export const STATISTICS: Family = {
  title: 'Statistical aggregates',
  definitions: [
    define(
      'comoment',
      '',
      aggregate(['anyrecord'], 'float8', { kind: 'sum', create: () => new Comoment(), fromInteger: Number }),
    ),
    define(
      'wide_sum',
      '',
      aggregate(['numeric'], 'numeric', {
        kind: 'sum',
        create: () => new NumericSum(wideTotal),
        fromInteger: wideTotal,
      }),
    ),
    spread(['var_samp', 'variance'], 'The sample variance.', 1, false),
    spread(['var_pop'], 'The population variance.', 0, false),
    spread(['stddev_samp', 'stddev'], 'The sample standard deviation.', 1, true),
    spread(['stddev_pop'], 'The population standard deviation.', 0, true),
    ofPairs('covar_samp', 'The sample covariance.', (y, x, builder) => covariance(x, y, 1, builder)),
    ofPairs('covar_pop', 'The population covariance.', (y, x, builder) => covariance(x, y, 0, builder)),
    ofPairs('corr', 'The correlation coefficient.', (y, x, builder) =>
      combine(
        [covariance(x, y, 0, builder), covariance(x, x, 0, builder), covariance(y, y, 0, builder)],
        ([xy, xx, yy]) => ratio(xy, builder.call('sqrt', builder.call('*', xx, yy)), builder),
      ),
    ),
    ofPairs(
      'regr_count',
      'The number of pairs without a null.',
      (y, _, builder) => builder.aggregate('count', y),
      'int8',
    ),
    ofPairs('regr_avgx', 'The mean of the second argument.', (_, x, builder) => builder.aggregate('avg', x)),
    ofPairs('regr_avgy', 'The mean of the first argument.', (y, _, builder) => builder.aggregate('avg', y)),
    ofPairs('regr_sxx', 'The sum of the squared deviations of x.', (_, x, builder) => deviations(x, x, builder)),
    ofPairs('regr_syy', 'The sum of the squared deviations of y.', (y, _, builder) => deviations(y, y, builder)),
    ofPairs('regr_sxy', 'The sum of the products of the deviations.', (y, x, builder) => deviations(x, y, builder)),
    ofPairs('regr_r2', 'The square of the correlation coefficient.', determination),
    ofPairs('regr_slope', 'The slope of the least-squares line of y on x.', slope),
    ofPairs('regr_intercept', 'Where that line meets the y axis.', (y, x, builder) =>
      combine(
        [builder.aggregate('avg', y), slope(y, x, builder), builder.aggregate('avg', x)],
        ([meanY, gradient, meanX]) => builder.call('-', meanY, builder.call('*', gradient, meanX)),
      ),
    ),
  ],
};
