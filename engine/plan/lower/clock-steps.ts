// Takes apart a condition on the clock that is no simple bound, such as `d >= current_date - 7` or
// `ts > now() - INTERVAL '1 month' OR ts IS NULL`. It is maintained if each use of the clock reaches a comparison with
// the row through functions that can be undone, because that gives the few times at which the answer can change.
import { intrinsic } from '../../expr/intrinsics.ts';
import { describeCall, MZ_NOW, NOW } from '../../expr/registry.ts';
import { resolveCall } from '../../expr/resolve.ts';
import { argumentsOf, column, literal, type Scalar } from '../../expr/scalar.ts';
import { SqlError } from '../../repr/error.ts';
import { MICROS_PER_DAY, MICROS_PER_SECOND } from '../../repr/time/calendar.ts';
import { FLOAT8, type Type } from '../../repr/type.ts';
import { attempt, isTemporal, mapArguments, visitScalar } from '../logical/scalars.ts';
import { isClock, refuseUnmaterializable } from '../optimize/prepare.ts';
import type { ClockStep, Turn, VaryingCondition } from '../physical.ts';

const MICROS_PER_MILLISECOND = 1000;
const MOMENTS = new Set(['date', 'timestamp', 'timestamptz', 'mz_timestamp']);
const FRACTIONS = new Set(['numeric', 'float4', 'float8']);
const NUMBERS = new Set([...FRACTIONS, 'int2', 'int4', 'int8', 'uint2', 'uint4', 'uint8']);

/** `predicate` reads `width` columns by position. */
export function varyingCondition(predicate: Scalar, width: number): VaryingCondition {
  visitScalar(predicate, (part) => isClock(part) || refuseUnmaterializable(part));
  const time = column(width, { kind: 'mz_timestamp' });
  const withTime = (scalar: Scalar): Scalar => {
    if (scalar.kind === 'call' && scalar.id === MZ_NOW) return time;
    if (scalar.kind === 'call' && scalar.id === NOW) return intrinsic('cast', [time], scalar.type);
    return mapArguments(scalar, withTime);
  };
  return { predicate: withTime(predicate), turns: turnsIn(predicate) };
}

function refusal(what: string): SqlError {
  return new SqlError('feature_not_supported', `a temporal filter cannot ${what}`, {
    hint: 'Compare a value of the row with the clock, which may be shifted, scaled, truncated, cast or moved to a time zone.',
  });
}

/** The turns of a value that depends on the clock only through comparisons. */
function turnsIn(scalar: Scalar): Turn[] {
  if (!isTemporal(scalar)) return [];
  const args = argumentsOf(scalar);
  const [clock, another] = args.filter(readsClock);
  if (!clock) return args.flatMap(turnsIn);
  const name = scalar.kind === 'call' ? describeCall(scalar.id).name : undefined;
  if (scalar.kind === 'is-null') return [];
  if (another) throw refusal('have the clock on both sides of a comparison');
  const [other] = args.filter((arg) => arg !== clock);
  if (other && isTemporal(other)) throw refusal('compare the clock with a value that depends on it');
  if (scalar.kind === 'compare') return turnsAt(clock, other, []);
  if ((name === '@>' || name === '<@') && other.type.kind === 'range')
    return ['lower', 'upper'].flatMap((bound) => turnsAt(clock, resolveCall(bound, [other]), []));
  throw refusal(`pass the clock to ${name ?? scalar.kind}`);
}

/** Whether a value moves with the clock, as opposed to changing with a comparison of it. */
function readsClock(scalar: Scalar): boolean {
  return isClock(scalar) || (scalar.type.kind !== 'bool' && argumentsOf(scalar).some(readsClock));
}

/** The turns at which `clock`, after the functions that `steps` undo, reaches `value`. */
function turnsAt(clock: Scalar, value: Scalar, steps: readonly ClockStep[]): Turn[] {
  if (isClock(clock)) return [{ value: attempt(value), steps }];
  const args = argumentsOf(clock);
  const name = clock.kind === 'call' ? describeCall(clock.id).name : clock.kind;
  // These give one of their arguments, so they reach a value only where that argument does or the choice changes.
  if (['case', 'coalesce', 'least', 'greatest', 'unless_failed'].includes(name))
    return args.flatMap((arg) => (readsClock(arg) ? turnsAt(arg, value, steps) : turnsIn(arg)));
  const [inner, another] = args.filter(isTemporal);
  const own = another ? undefined : stepsOf(name, clock.type, inner, args);
  if (!own) throw refusal(`apply ${name} to the clock in this way`);
  return turnsAt(inner, value, [...steps, ...own]);
}

function constant(value: number): Scalar {
  return literal(value, FLOAT8);
}

function textOf(scalar: Scalar | undefined): string | undefined {
  return scalar?.kind === 'literal' && typeof scalar.value === 'string' ? scalar.value : undefined;
}

/** The steps that make a function of type `type` from its argument `inner`. Moments and intervals count in microseconds. */
function stepsOf(name: string, type: Type, inner: Scalar, args: readonly Scalar[]): ClockStep[] | undefined {
  const [operand, second] = args.filter((arg) => arg !== inner).map((arg) => attempt(arg));
  const isFirst = args[0] === inner;
  switch (name) {
    case 'cast':
      return castSteps(inner.type, type);
    case '+':
    case '-':
      if (type.kind === 'time' || inner.type.kind === 'time') return undefined;
      return operand
        ? sumSteps(name === '+' ? 1 : -1, inner, operand, isFirst)
        : [{ kind: 'multiply', operand: constant(-1) }];
    case '*':
      return NUMBERS.has(type.kind) ? [{ kind: 'multiply', operand }] : undefined;
    case '/':
      if (!NUMBERS.has(type.kind) || !isFirst) return undefined;
      return [...(FRACTIONS.has(type.kind) ? [] : wholeSteps()), { kind: 'divide', operand }];
    case 'floor':
    case 'ceil':
    case 'round':
    case 'trunc':
      return operand ? undefined : wholeSteps();
    case 'to_timestamp':
      return operand ? undefined : [{ kind: 'multiply', operand: constant(MICROS_PER_SECOND) }];
    case 'extract':
    case 'date_part':
      return fieldSteps(textOf(operand)?.toLowerCase(), inner.type);
    case 'date_trunc':
      return MOMENTS.has(type.kind) && args[1] === inner ? truncationSteps(textOf(operand), second) : undefined;
    case 'date_bin': {
      const floor: ClockStep = { kind: 'floor', operand };
      if (args[1] !== inner) return undefined;
      return second
        ? [{ kind: 'add', operand: second, sign: 1 }, floor, { kind: 'add', operand: second, sign: -1 }]
        : [floor];
    }
    case 'timezone': {
      const isToLocal = inner.type.kind === 'timestamptz';
      if (isFirst) return undefined;
      if (operand.type.kind === 'interval') return [{ kind: 'add', operand, sign: isToLocal ? 1 : -1 }];
      const zone = textOf(operand);
      return zone === undefined ? undefined : [{ kind: isToLocal ? 'to-local' : 'from-local', zone }];
    }
    default:
      return undefined;
  }
}

function wholeSteps(): ClockStep[] {
  return [{ kind: 'round', operand: constant(1) }];
}

function castSteps(from: Type, to: Type): ClockStep[] | undefined {
  if (NUMBERS.has(from.kind) && NUMBERS.has(to.kind)) {
    const isExact = to.kind === 'float8' || (to.kind === 'numeric' && !('scale' in to && to.scale !== undefined));
    return isExact ? [] : FRACTIONS.has(to.kind) ? undefined : wholeSteps();
  }
  if (!MOMENTS.has(from.kind) || !MOMENTS.has(to.kind)) return undefined;
  if (to.kind === 'date') return [{ kind: 'floor', operand: constant(MICROS_PER_DAY) }];
  if (to.kind === 'mz_timestamp') return [{ kind: 'floor', operand: constant(MICROS_PER_MILLISECOND) }];
  const precision = 'precision' in to ? to.precision : undefined;
  return precision === undefined ? [] : [{ kind: 'round', operand: constant(10 ** (6 - precision)) }];
}

function sumSteps(sign: 1 | -1, inner: Scalar, operand: Scalar, isFirst: boolean): ClockStep[] | undefined {
  const [own, other] = [inner.type.kind, operand.type.kind];
  const days = constant(MICROS_PER_DAY);
  if (MOMENTS.has(own) && other === 'interval') return [{ kind: 'shift', operand, sign }];
  // A date and a whole number are added in days.
  if (own === 'date' && other === 'int4')
    return [
      { kind: 'multiply', operand: days },
      { kind: 'add', operand, sign },
      { kind: 'divide', operand: days },
    ];
  const sum: ClockStep[] = isFirst
    ? [{ kind: 'add', operand, sign }]
    : [
        { kind: 'add', operand, sign: 1 },
        { kind: 'multiply', operand: constant(sign) },
      ];
  if (own === 'date' && other === 'date') return [{ kind: 'divide', operand: days }, ...sum];
  // Arithmetic on an interval that moves with the clock would keep its days and its time apart.
  return own === 'interval' || (MOMENTS.has(other) && !MOMENTS.has(own)) ? undefined : sum;
}

/** The other fields repeat, and so would turn a condition without end. */
function fieldSteps(field: string | undefined, of: Type): ClockStep[] | undefined {
  if (field === 'epoch') return [{ kind: 'divide', operand: constant(MICROS_PER_SECOND) }];
  if (of.kind === 'interval')
    return field === 'day' || field === 'days'
      ? [...wholeSteps(), { kind: 'divide', operand: constant(MICROS_PER_DAY) }]
      : undefined;
  return field === 'year' || field === 'years' ? [{ kind: 'year' }] : undefined;
}

function truncationSteps(unit: string | undefined, inZone: Scalar | undefined): ClockStep[] | undefined {
  const zone = textOf(inZone);
  if (unit === undefined || (inZone && zone === undefined)) return undefined;
  const truncate: ClockStep = { kind: 'truncate', unit };
  return zone === undefined ? [truncate] : [{ kind: 'from-local', zone }, truncate, { kind: 'to-local', zone }];
}
