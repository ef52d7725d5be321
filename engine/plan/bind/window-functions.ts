// The functions that exist only over a window, and the frames that some of them read.
import { evaluate } from '../../expr/codegen/evaluate.ts';
import { commonType, orText } from '../../expr/coerce.ts';
import { resolveOperator } from '../../expr/resolve.ts';
import { literal, type Scalar, type SortKey } from '../../expr/scalar.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { FLOAT8, INT4, INT8, INTERVAL, NUMERIC, type Type } from '../../repr/type.ts';
import { typeName } from '../../repr/type-info.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import type { FrameBoundSpec, FrameSpec } from '../../sql/ast/query.ts';
import type { Projection } from '../logical/build.ts';
import { compare, readsColumns } from '../logical/scalars.ts';
import { foldScalar } from '../optimize/fold.ts';
import type { Frame, FrameBound, WindowCall } from '../physical.ts';
import { type Env, plainEnv } from './environment.ts';
import { errorAt } from './errors.ts';
import { bindExpr, convert } from './expression.ts';

/** The least and the most arguments of each. */
const ARITIES = {
  row_number: [0, 0],
  rank: [0, 0],
  dense_rank: [0, 0],
  percent_rank: [0, 0],
  cume_dist: [0, 0],
  ntile: [1, 1],
  lag: [1, 3],
  lead: [1, 3],
  first_value: [1, 1],
  last_value: [1, 1],
  nth_value: [2, 2],
} as const;

export function isWindowFunction(name: string): name is keyof typeof ARITIES {
  return Object.hasOwn(ARITIES, name);
}

export interface WindowCallSite {
  readonly args: readonly Scalar[];
  readonly frame: Frame;
  readonly ignoreNulls: boolean;
  readonly inputs: Projection;
  readonly position: number;
}

export function windowCall(
  kind: keyof typeof ARITIES,
  { args, frame, ignoreNulls, inputs, position }: WindowCallSite,
): WindowCall {
  if (args.length < ARITIES[kind][0] || args.length > ARITIES[kind][1]) {
    throw new SqlError(
      'undefined_function',
      `function ${kind}(${args.map(({ type }) => typeName(type)).join(', ')}) does not exist`,
    );
  }
  const typed = (arg: Scalar, type: Type): Scalar => convert(arg, type, 'implicit', `argument of ${kind}`, position);
  const column = (value: Scalar): number => inputs.add(value).index;
  switch (kind) {
    case 'row_number':
    case 'rank':
    case 'dense_rank':
      return { kind, type: INT8 };
    case 'percent_rank':
    case 'cume_dist':
      return { kind, type: FLOAT8 };
    case 'ntile':
      return { kind, buckets: column(typed(args[0], INT4)), type: INT4 };
    case 'lag':
    case 'lead': {
      const [value, offset = literal(1, INT4), fallback] = args;
      const type = fallback ? commonType([value.type, fallback.type], kind) : orText(value).type;
      return {
        kind,
        value: column(typed(value, type)),
        offset: readsColumns(offset) ? inputs.add(typed(offset, INT4)) : typed(offset, INT4),
        fallback: fallback && column(typed(fallback, type)),
        ignoreNulls,
        type,
      };
    }
    default: {
      const value = orText(args[0]);
      return {
        kind,
        value: column(value),
        nth: args[1] && column(typed(args[1], INT4)),
        ignoreNulls,
        frame,
        type: value.type,
      };
    }
  }
}

const DEFAULT_FRAME: Frame = {
  units: 'range',
  start: { kind: 'unbounded' },
  end: { kind: 'current' },
  exclude: 'none',
};

/** For RANGE with an offset, the sort key is already of its `rangeKeyType`. */
export function bindFrame(env: Env, spec: FrameSpec | undefined, order: readonly SortKey[], inputs: Projection): Frame {
  if (!spec) return DEFAULT_FRAME;
  const { units, exclude } = spec;
  if (units === 'groups' && order.length === 0)
    throw new SqlError('windowing_error', 'GROUPS mode requires an ORDER BY clause');
  const bindBound = ({ direction, offset }: FrameBoundSpec): FrameBound => {
    if (!offset) return { kind: direction === 'current' ? 'current' : 'unbounded' };
    if (units !== 'range') {
      const distance = Number(bindOffset(env, offset, INT8, units).value);
      return { kind: 'offset', offset: direction === 'preceding' ? 0 - distance : distance };
    }
    if (order.length !== 1) {
      throw errorAt(
        offset.position,
        'windowing_error',
        'RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column',
      );
    }
    const key = inputs.values[inputs.columns.findIndex(({ index }) => index === order[0].column)];
    const operator = (direction === 'preceding') === order[0].descending ? '+' : '-';
    const moved = resolveOperator(operator, [key, bindOffset(env, offset, offsetType(key.type), units)]);
    return { kind: 'value', column: inputs.add(moved).index };
  };
  return { units, start: bindBound(spec.start), end: bindBound(spec.end), exclude };
}

/** For RANGE with an offset: the type to sort in, wide enough for a key that is moved by the offset. */
export function rangeKeyType(type: Type): Type {
  switch (type.kind) {
    case 'int2':
    case 'int4':
    case 'uint2':
    case 'uint4':
      return INT8;
    case 'int8':
    case 'uint8':
    case 'numeric':
      return NUMERIC;
    case 'float4':
    case 'float8':
      return FLOAT8;
    case 'date':
      return { kind: 'timestamp' };
    case 'timestamp':
    case 'timestamptz':
      return { kind: type.kind };
    case 'time':
    case 'interval':
      return INTERVAL;
    default:
      throw notSupported(`RANGE with offset PRECEDING/FOLLOWING for column type ${typeName(type)}`);
  }
}

function offsetType(key: Type): Type {
  return key.kind === 'timestamp' || key.kind === 'timestamptz' ? INTERVAL : key;
}

function bindOffset(env: Env, expr: Expr, type: Type, units: string): Scalar & { kind: 'literal' } {
  const { position } = expr;
  const what = `argument of ${units.toUpperCase()}`;
  const context = units === 'range' ? 'implicit' : 'assignment';
  const offset = foldScalar(convert(bindExpr(plainEnv(env, 'a window frame'), expr), type, context, what, position));
  if (offset.kind === 'error') throw SqlError.fromData(offset.error);
  if (readsColumns(offset)) throw errorAt(position, 'invalid_column_reference', `${what} must not contain variables`);
  if (offset.kind !== 'literal') throw notSupported('a variable frame offset', position);
  if (offset.value === null) throw errorAt(position, 'null_value_not_allowed', 'frame offset must not be null');
  const zero = literal(type.kind === 'interval' ? { months: 0, days: 0, micros: 0 } : 0, type);
  if (Number.isNaN(offset.value) || evaluate(compare('<', offset, zero))) {
    throw errorAt(position, 'invalid_preceding_or_following_size', 'frame offset must not be negative');
  }
  return offset;
}
