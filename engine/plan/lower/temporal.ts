// Temporal filters: comparisons with the clock become the times at which a row enters and leaves.
import { coerce } from '../../expr/coerce.ts';
import { connective } from '../../expr/logic.ts';
import { describeCall, MZ_NOW } from '../../expr/registry.ts';
import { resolveCall, resolveOperator } from '../../expr/resolve.ts';
import { literal, type Scalar } from '../../expr/scalar.ts';
import type { Interval } from '../../repr/datum.ts';
import { notSupported } from '../../repr/error.ts';
import { INT8, NUMERIC, TEXT } from '../../repr/type.ts';
import type { ColumnRef } from '../logical/rel.ts';
import { attempt, canFail, choose, compare, isTemporal, TRUE } from '../logical/scalars.ts';
import { foldScalar } from '../optimize/fold.ts';
import { comparisonOf, partition } from '../optimize/predicates.ts';
import { isClock } from '../optimize/prepare.ts';
import { NEVER } from '../physical.ts';
import { varyingCondition } from './clock-steps.ts';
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
  if (temporal.length === 0) return plain.length > 0 ? withFilters(input, columns, plain) : input;
  if (isInLoop) throw notSupported('a temporal filter on the rows of a recursion');
  const positions = byPosition(columns);
  const bounds = temporal.map(boundsOf);
  const gather = (side: keyof Bounds): Scalar[] =>
    bounds.flatMap((each) => each?.[side] ?? []).map((bound) => checked(positioned(foldScalar(bound), positions)));
  const others = temporal.filter((_, index) => !bounds[index]).map((predicate) => positioned(predicate, positions));
  const varying = others.length > 0 ? varyingCondition(connective('and', others), columns.length) : undefined;
  // A row on which another predicate fails goes on, and fails the view only while the clock lets it in.
  const lenient = plain.map((predicate) => attempt(predicate, TRUE));
  const plan = finish(withFilters(input, columns, lenient), columns);
  const timed = pipelineOf(
    { kind: 'temporal', input: plan, from: gather('from'), until: gather('until'), varying, types: plan.types },
    columns,
  );
  return withFilters(timed, columns, plain.filter(canFail));
}

/** Gives nothing unless the predicate is a simple bound on the clock. */
function boundsOf(predicate: Scalar): Bounds | undefined {
  const found = comparisonOf(predicate, isTemporal);
  const crossing = found && !isTemporal(found.other) && crossingOf(found.subject, found.other);
  if (!crossing) return undefined;
  const { reaches, passes } = crossing;
  if (found.operator === '>=') return { from: [reaches], until: [] };
  if (found.operator === '>') return { from: [passes], until: [] };
  if (found.operator === '<') return { from: [], until: [reaches] };
  if (found.operator === '<=') return { from: [], until: [passes] };
  return found.operator === '=' ? { from: [reaches], until: [passes] } : undefined;
}

function crossingOf(clock: Scalar, value: Scalar): Crossing | undefined {
  if (clock.kind === 'call' && clock.id === MZ_NOW) {
    // The last logical time, which stands for infinity, has no next one.
    const isNever = compare('>=', value, literal(NEVER, value.type));
    return { reaches: value, passes: choose([isNever, value, resolveCall('mz_timestamp_step', [value])]) };
  }
  const shifts = shiftsOf(clock);
  if (!shifts) return undefined;
  // Exact, because these are numerics: timestamps have microseconds, and the clock moves in whole milliseconds.
  const epoch = (time: Scalar): Scalar => resolveCall('extract', [literal('epoch', TEXT), time]);
  const seconds = shifts.reduce(
    (total, { sign, interval }) => resolveOperator(sign === '+' ? '-' : '+', [total, epoch(interval)]),
    epoch(value),
  );
  const milliseconds = resolveOperator('*', [seconds, literal(1000, NUMERIC)]);
  const rounded = (name: string): Scalar => {
    const whole = coerce(resolveCall(name, [milliseconds]), INT8, 'explicit') ?? milliseconds;
    const [isLate, isEarly] = [
      compare('>', milliseconds, literal(NEVER, NUMERIC)),
      compare('<', milliseconds, literal(-NEVER, NUMERIC)),
    ];
    // An infinite timestamp is no whole number.
    return choose([isLate, literal(NEVER, INT8), isEarly, literal(-NEVER, INT8), whole]);
  };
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
  if (sign === 'cast') return isTimestamp(clock) ? inner : undefined;
  if ((sign !== '+' && sign !== '-') || interval?.kind !== 'literal' || interval.type.kind !== 'interval')
    return undefined;
  if ((interval.value as Interval | null)?.months !== 0) return undefined;
  return [...inner, { sign, interval }];
}
