// Variances and correlations. They are made of sums, so they accumulate. The sums of squares are exact, so nothing is
// lost when the square of the sum is taken from them.
import { FLOAT8, NUMERIC } from '../../repr/type.ts';
import {
  type AggregateBuilder,
  composedAggregate,
  type Definition,
  define,
  type Family,
  type ResolvedAggregate,
} from '../definition.ts';
import { literal, type Scalar } from '../scalar.ts';
import { atLeast, combine, STATISTIC_TYPES } from './general.ts';

/** The sum of the products of the deviations of `x` and `y`, over their count less `lost`. Null for too few rows. */
function comoment(x: Scalar, y: Scalar, lost: number, builder: AggregateBuilder): ResolvedAggregate {
  const { aggregate: of, call, cast } = builder;
  const { type } = x;
  const parts = [of('sum', call('*', x, y)), of('sum', x), of('count', x), ...(x === y ? [] : [of('sum', y)])];
  return combine(parts, ([products, sumX, count, sumY = sumX]) => {
    const deviations = call('-', products, call('/', call('*', sumX, sumY), cast(count, type)));
    const mean = call('/', deviations, cast(call('-', count, literal(lost, count.type)), type));
    return atLeast(count, lost + 1, x === y ? call('abs', mean) : mean, builder);
  });
}

function spread(names: string[], doc: string, lost: number, isRoot: boolean): Definition {
  const overloads = STATISTIC_TYPES.map(([from, to]) =>
    composedAggregate([from], to, ([value], builder) => {
      const x = builder.cast(value, to === 'numeric' ? NUMERIC : FLOAT8);
      return combine([comoment(x, x, lost, builder)], ([variance]) =>
        isRoot ? builder.call('sqrt', variance) : variance,
      );
    }),
  );
  return define(names, doc, ...overloads);
}

/** An aggregate of the rows in which neither `y` nor `x` is null. */
function ofPairs(
  name: string,
  doc: string,
  compose: (y: Scalar, x: Scalar, builder: AggregateBuilder) => ResolvedAggregate,
): Definition {
  const unless = (other: Scalar, value: Scalar): Scalar => ({
    kind: 'case',
    args: [{ kind: 'is-null', args: [other], type: { kind: 'bool' } }, literal(null, FLOAT8), value],
    type: FLOAT8,
  });
  const result = name === 'regr_count' ? 'int8' : 'float8';
  return define(
    name,
    doc,
    composedAggregate(['float8', 'float8'], result, ([y, x], builder) => compose(unless(x, y), unless(y, x), builder)),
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
  return combine([comoment(x, y, 0, builder), comoment(x, x, 0, builder)], ([xy, xx]) => ratio(xy, xx, builder));
}

export const STATISTICS: Family = {
  title: 'Statistical aggregates',
  definitions: [
    spread(['var_samp', 'variance'], 'The sample variance.', 1, false),
    spread(['var_pop'], 'The population variance.', 0, false),
    spread(['stddev_samp', 'stddev'], 'The sample standard deviation.', 1, true),
    spread(['stddev_pop'], 'The population standard deviation.', 0, true),
    ofPairs('covar_samp', 'The sample covariance.', (y, x, builder) => comoment(x, y, 1, builder)),
    ofPairs('covar_pop', 'The population covariance.', (y, x, builder) => comoment(x, y, 0, builder)),
    ofPairs('corr', 'The correlation coefficient.', (y, x, builder) =>
      combine([comoment(x, y, 0, builder), comoment(x, x, 0, builder), comoment(y, y, 0, builder)], ([xy, xx, yy]) =>
        ratio(xy, builder.call('sqrt', builder.call('*', xx, yy)), builder),
      ),
    ),
    ofPairs('regr_count', 'The number of pairs without a null.', (y, _, builder) => builder.aggregate('count', y)),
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
