// Variances and correlations. They are made of sums and counts, so they accumulate.
import { FLOAT8, INT8 } from '../../repr/type.ts';
import {
  type AggregateBuilder,
  aggregate,
  composedAggregate,
  type Definition,
  define,
  type Family,
  type ResolvedAggregate,
  type TypeToken,
} from '../definition.ts';
import { makeRecord } from '../intrinsics.ts';
import { unlessNull } from '../logic.ts';
import { literal, type Scalar } from '../scalar.ts';
import { Comoment } from './comoment.ts';
import { atLeast, combine, STATISTIC_TYPES } from './general.ts';

/** The covariance of the pairs without a null, over their count less `lost`. Null for too few pairs. */
function covariance(x: Scalar, y: Scalar, lost: number, builder: AggregateBuilder): ResolvedAggregate {
  const { aggregate: of, call, cast } = builder;
  const pair = unlessNull(
    [x, y],
    makeRecord([
      { name: 'x', value: x },
      { name: 'y', value: y },
    ]),
  );
  return combine([of('comoment', pair), of('count', pair)], ([comoment, count]) => {
    const n = cast(count, FLOAT8);
    return atLeast(count, lost + 1, call('/', comoment, call('*', n, call('-', n, literal(lost, FLOAT8)))), builder);
  });
}

function numericVariance(x: Scalar, lost: number, builder: AggregateBuilder): ResolvedAggregate {
  const { aggregate: of, call } = builder;
  return combine([of('sum', call('*', x, x)), of('sum', x), of('count', x)], ([squares, sum, count]) => {
    const deviations = call('abs', call('-', squares, call('/', call('*', sum, sum), count)));
    return atLeast(count, lost + 1, call('/', deviations, call('-', count, literal(lost, INT8))), builder);
  });
}

function spread(names: string[], doc: string, lost: number, isRoot: boolean): Definition {
  const overloads = STATISTIC_TYPES.map(([from, to, type]) =>
    composedAggregate([from], to, ([value], builder) => {
      const x = builder.cast(value, type);
      const variance = to === 'numeric' ? numericVariance(x, lost, builder) : covariance(x, x, lost, builder);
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

export const STATISTICS: Family = {
  title: 'Statistical aggregates',
  definitions: [
    define(
      'comoment',
      '',
      aggregate(['anyrecord'], 'float8', { kind: 'sum', create: () => new Comoment(), fromInteger: Number }),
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
    ofPairs('regr_slope', 'The slope of the least-squares line of y on x.', slope),
    ofPairs('regr_intercept', 'Where that line meets the y axis.', (y, x, builder) =>
      combine(
        [builder.aggregate('avg', y), slope(y, x, builder), builder.aggregate('avg', x)],
        ([meanY, gradient, meanX]) => builder.call('-', meanY, builder.call('*', gradient, meanX)),
      ),
    ),
  ],
};
