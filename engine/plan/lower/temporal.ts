// Temporal filters: comparisons with the clock become the times at which a row enters and leaves.
import { coerce } from '../../expr/coerce.ts';
import { describeCall, MZ_NOW } from '../../expr/registry.ts';
import { resolveCall, resolveOperator } from '../../expr/resolve.ts';
import { literal, type Scalar } from '../../expr/scalar.ts';
import { assert } from '../../repr/assert.ts';
import type { Interval } from '../../repr/datum.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { INT8, NUMERIC, TEXT } from '../../repr/type.ts';
import type { ColumnRef } from '../logical/rel.ts';
import { isTemporal } from '../logical/scalars.ts';
import { foldScalar } from '../optimize/fold.ts';
import { comparisonOf, partition } from '../optimize/predicates.ts';
import { isClock } from '../optimize/prepare.ts';
import { byPosition, finish, type Pipeline, pipelineOf, positioned, withFilters } from './pipeline.ts';
import { checked } from './program.ts';

interface Bounds {
  readonly from: readonly Scalar[];
  readonly until: readonly Scalar[];
}

/** The first millisecond at which the clock is at least some value, and the first at which it is more. */
interface Crossing {
  readonly reaches: Scalar;
  readonly passes: Scalar;
}

/** Filters a pipeline of these columns. */
export function applyPredicates(
  input: Pipeline,
  columns: readonly ColumnRef[],
  predicates: readonly Scalar[],
  isInLoop: boolean,
): Pipeline {
  const [temporal, plain] = partition(predicates, isTemporal);
  const filtered = plain.length > 0 ? withFilters(input, columns, plain) : input;
  if (temporal.length === 0) return filtered;
  const bounds = temporal.map(boundsOf);
  if (isInLoop) throw notSupported('a temporal filter on the rows of a recursion');
  const positions = byPosition(columns);
  const gather = (side: keyof Bounds): Scalar[] =>
    bounds.flatMap((each) => each[side]).map((bound) => checked(positioned(foldScalar(bound), positions)));
  const plan = finish(filtered, columns);
  return pipelineOf(
    { kind: 'temporal', input: plan, from: gather('from'), until: gather('until'), types: plan.types },
    columns,
  );
}

function boundsOf(predicate: Scalar): Bounds {
  const found = comparisonOf(predicate, isTemporal);
  const crossing = found && crossingOf(found.subject, found.other);
  if (crossing) {
    const { reaches, passes } = crossing;
    if (found.operator === '>=') return { from: [reaches], until: [] };
    if (found.operator === '>') return { from: [passes], until: [] };
    if (found.operator === '<') return { from: [], until: [reaches] };
    if (found.operator === '<=') return { from: [], until: [passes] };
    if (found.operator === '=') return { from: [reaches], until: [passes] };
  }
  checked(predicate);
  assert(false, 'a temporal predicate calls an unmaterializable function');
}

function crossingOf(clock: Scalar, value: Scalar): Crossing | undefined {
  if (clock.kind === 'call' && clock.id === MZ_NOW)
    return { reaches: value, passes: resolveCall('mz_timestamp_step', [value]) };
  const shifts = shiftsOf(clock);
  if (!shifts) return undefined;
  // Exact, because these are numerics: timestamps have microseconds, and the clock moves in whole milliseconds.
  const epoch = (time: Scalar): Scalar => resolveCall('extract', [literal('epoch', TEXT), time]);
  const seconds = shifts.reduce(
    (total, { sign, interval }) => resolveOperator(sign === '+' ? '-' : '+', [total, epoch(interval)]),
    epoch(value),
  );
  const milliseconds = resolveOperator('*', [seconds, literal(1000, NUMERIC)]);
  const rounded = (name: string): Scalar => coerce(resolveCall(name, [milliseconds]), INT8, 'explicit') ?? milliseconds;
  return { reaches: rounded('ceil'), passes: resolveOperator('+', [rounded('floor'), literal(1, INT8)]) };
}

function isTimestamp({ type }: Scalar): boolean {
  return (type.kind === 'timestamp' || type.kind === 'timestamptz') && type.precision === undefined;
}

/** The fixed intervals that an expression adds to the clock, if that is all it does. */
function shiftsOf(scalar: Scalar): { sign: string; interval: Scalar }[] | undefined {
  if (isClock(scalar)) return [];
  if (scalar.kind !== 'call' || !isTimestamp(scalar)) return undefined;
  const [[clock], [interval]] = partition(scalar.args, isTemporal);
  const inner = clock && shiftsOf(clock);
  if (!inner) return undefined;
  const sign = describeCall(scalar.id).name;
  if (sign === 'cast') return inner;
  if ((sign !== '+' && sign !== '-') || interval?.type.kind !== 'interval') return undefined;
  if (interval.kind !== 'literal' || (interval.value as Interval).months !== 0) {
    const hint = 'Move the interval to the other side of the comparison.';
    throw new SqlError(
      'feature_not_supported',
      'a temporal filter can shift now() only by a constant interval with no months or years',
      { hint },
    );
  }
  return [...inner, { sign, interval }];
}
