// Functions as data. An overload names its parameter types, and those names type its implementation:
//
//   safe(['text', 'int4'], 'text', (text, count) => …)
//
// `text?` also receives nulls (any other null argument makes the result null), and `text...` stands for one or more.
import type { List } from '../repr/containers/list.ts';
import type { ArrayValue, Datum, Int64, Interval, MapValue, Numeric, RangeValue } from '../repr/datum.ts';
import type { Jsonb } from '../repr/jsonb/layout.ts';
import type { Field, Type } from '../repr/type.ts';
import type {
  AggregateImplementation,
  Environment,
  ScalarImplementation,
  TableImplementation,
} from './implementation.ts';
import type { Scalar } from './scalar.ts';

type Each<Names extends string, Value> = { readonly [Name in Names]: Value };

/**
 * The JavaScript form of each type that a signature may name. Within one call, `anyelement` and the elements of
 * `anyarray`, `anylist`, `anymap` and `anyrange` are brought to one type.
 */
type Values = Each<'bool', boolean> &
  Each<'int2' | 'int4' | 'uint2' | 'uint4' | 'float4' | 'float8' | 'date' | 'time', number> &
  Each<'oid' | 'regclass' | 'regtype' | 'regproc', number> &
  Each<'int8' | 'uint8' | 'timestamp' | 'timestamptz' | 'mz_timestamp', Int64> &
  Each<'numeric', Numeric> &
  Each<'text' | 'bpchar' | 'name' | 'unknown', string> &
  Each<'bytea' | 'uuid', Uint8Array> &
  Each<'jsonb', Jsonb> &
  Each<'interval', Interval> &
  Each<'text[]' | 'int4[]' | 'float8[]' | 'anyarray', ArrayValue> &
  Each<'anylist' | 'anyrecord', List> &
  Each<'anymap', MapValue> &
  Each<'anyrange' | 'int4range' | 'int8range' | 'numrange' | 'daterange' | 'tsrange' | 'tstzrange', RangeValue> &
  Each<'any' | 'anyelement' | 'anynonarray', Exclude<Datum, null>>;

export type TypeToken = keyof Values;
export type Parameter = `${TypeToken}${'' | '?'}${'' | '...'}`;

export type ValueOf<P> = P extends TypeToken ? Values[P] : P extends `${infer Token}?` ? ValueOf<Token> | null : never;
type FixedArguments<Ps> = { -readonly [I in keyof Ps]: ValueOf<Ps[I]> };
type Arguments<Ps extends readonly Parameter[]> = Ps extends readonly [...infer Fixed, `${infer Rest}...`]
  ? [...FixedArguments<Fixed>, ...ValueOf<Rest>[]]
  : Extract<FixedArguments<Ps>, unknown[]>;

/** A type by name, or one that depends on the arguments, which are coerced by then. */
export type Result = TypeToken | ((args: readonly Scalar[]) => Type);
type ResultValue<R extends Result> = R extends TypeToken ? Values[R] | null : Datum;

export type Call = Scalar & { readonly kind: 'call' };
export type ScalarFunction = ScalarImplementation['run'];
type Implementer = (call: Call) => ScalarImplementation;

/** A function, or a way to make one for a call, whose argument types and literals it may use. */
type Body<F> = F | { specialize(call: Call, implement: Implementer): F };
type ScalarBody<Ps extends readonly Parameter[], R extends Result> = Body<(...args: Arguments<Ps>) => ResultValue<R>>;

/** How a function that is defined in terms of others reaches them. */
export interface Builder {
  call(this: void, name: string, ...args: Scalar[]): Scalar;
  cast(this: void, scalar: Scalar, to: Type): Scalar;
}

export interface AggregatePart {
  readonly id: string;
  readonly type: Type;
  readonly args: Scalar[];
}

/** An aggregate as the parts that operators maintain, and an expression over their results. */
export interface ResolvedAggregate {
  readonly parts: AggregatePart[];
  finish(this: void, results: Scalar[]): Scalar;
}

export interface AggregateBuilder extends Builder {
  /** Whether the call has DISTINCT. */
  readonly distinct: boolean;
  aggregate(this: void, name: string, ...args: Scalar[]): ResolvedAggregate;
}

export type Overload = {
  readonly parameters: readonly Parameter[];
  /** Replaces a call by one that knows more, where there is an environment. */
  readonly refine?: (environment: Environment, call: Call) => Scalar;
} & (
  | {
      readonly kind: 'run';
      readonly result: Result;
      readonly canFail: boolean;
      /** Each evaluation gives another value. */
      readonly isVolatile?: boolean;
      /** Tells the calls that cannot fail after all, by their literal arguments. */
      readonly safeWhen?: (args: readonly Scalar[]) => boolean;
      readonly implement: (call: Call, implement: Implementer) => ScalarFunction;
    }
  | {
      readonly kind: 'rewrite';
      readonly result: Result;
      readonly rewrite: (args: readonly Scalar[], builder: Builder) => Scalar;
    }
  | {
      readonly kind: 'environment';
      readonly result: Result;
      readonly replace: (environment: Environment, args: readonly Scalar[]) => Scalar;
    }
  | {
      readonly kind: 'table';
      readonly columns: (args: readonly Scalar[]) => Field[];
      readonly implement: (args: readonly Scalar[]) => TableImplementation;
    }
  | {
      readonly kind: 'aggregate';
      readonly result: Result;
      readonly implement: (argumentTypes: readonly Type[]) => AggregateImplementation;
    }
  | {
      readonly kind: 'composed-aggregate';
      readonly result: Result;
      readonly compose: (args: readonly Scalar[], builder: AggregateBuilder) => ResolvedAggregate;
    }
);

export interface Definition {
  /** The name and then its aliases. An operator's name is its symbol. */
  readonly names: readonly string[];
  /** One line. Empty for a function that only other functions are meant to call. */
  readonly doc: string;
  /** Where the rules for overloads leave a tie, the first wins. */
  readonly overloads: readonly Overload[];
}

/** One section of docs/functions.md. */
export interface Family {
  readonly title: string;
  readonly definitions: readonly Definition[];
}

export function define(names: string | readonly string[], doc: string, ...overloads: Overload[]): Definition {
  return { names: [names].flat(), doc, overloads };
}

/** The registry keeps implementations untyped; resolution guarantees that arguments match their parameters. */
function implementerOf(body: Body<(...args: never) => Datum>): (call: Call, implement: Implementer) => ScalarFunction {
  return (call, implement) => (typeof body === 'function' ? body : body.specialize(call, implement)) as ScalarFunction;
}

/** An overload that fails only at the size limits, so the optimizer may evaluate it on rows that a query leaves out. */
export function safe<const Ps extends readonly Parameter[], R extends Result>(
  parameters: Ps,
  result: R,
  body: ScalarBody<Ps, R>,
): Overload {
  return { kind: 'run', parameters, result, canFail: false, implement: implementerOf(body) };
}

/** An overload without parameters that gives another value each time. A maintained plan refuses it. */
export function volatile<R extends Result>(result: R, draw: () => ResultValue<R>): Overload {
  return { kind: 'run', parameters: [], result, canFail: false, isVolatile: true, implement: () => draw };
}

export function fallible<const Ps extends readonly Parameter[], R extends Result>(
  parameters: Ps,
  result: R,
  body: ScalarBody<Ps, R>,
  safeWhen?: (args: readonly Scalar[]) => boolean,
): Overload {
  return { kind: 'run', parameters, result, canFail: true, safeWhen, implement: implementerOf(body) };
}

export function refined(overload: Overload, refine: Overload['refine']): Overload {
  return { ...overload, refine };
}

/** An overload that stands for another expression. */
export function rewrite(
  parameters: readonly Parameter[],
  result: Result,
  build: (args: readonly Scalar[], builder: Builder) => Scalar,
): Overload {
  return { kind: 'rewrite', parameters, result, rewrite: build };
}

/** An unmaterializable overload: a one-off read replaces it, and a maintained plan refuses it. */
export function environmental(
  parameters: readonly Parameter[],
  result: Result,
  replace: (environment: Environment, args: readonly Scalar[]) => Scalar,
): Overload {
  return { kind: 'environment', parameters, result, replace };
}

/** A table function. A null for a parameter that does not accept one gives no rows. */
export function table<const Ps extends readonly Parameter[]>(
  parameters: Ps,
  columns: readonly Field[] | ((args: readonly Scalar[]) => Field[]),
  rows: (...args: Arguments<Ps>) => Iterable<readonly Datum[]>,
): Overload {
  const implementation = rows as unknown as TableImplementation;
  return {
    kind: 'table',
    parameters,
    columns: typeof columns === 'function' ? columns : () => [...columns],
    implement: () => implementation,
  };
}

export function aggregate(
  parameters: readonly Parameter[],
  result: Result,
  implement: AggregateImplementation | ((argumentTypes: readonly Type[]) => AggregateImplementation),
): Overload {
  return {
    kind: 'aggregate',
    parameters,
    result,
    implement: typeof implement === 'function' ? implement : () => implement,
  };
}

/** An aggregate that sees all the rows of its group. It gives null if there are none. */
export function fold<const Ps extends readonly Parameter[], R extends Result>(
  parameters: Ps,
  result: R,
  combine: (rows: readonly Arguments<Ps>[], argumentTypes: readonly Type[]) => ResultValue<R>,
): Overload {
  const isComplete = (row: readonly Datum[]) => row.every((value, i) => value !== null || acceptsNull(parameters[i]));
  return aggregate(parameters, result, (types) => ({
    kind: 'fold',
    fold(rows) {
      const complete = rows.filter(isComplete);
      return complete.length === 0 ? null : combine(complete as unknown as Arguments<Ps>[], types);
    },
  }));
}

export function composedAggregate(
  parameters: readonly Parameter[],
  result: Result,
  compose: (args: readonly Scalar[], builder: AggregateBuilder) => ResolvedAggregate,
): Overload {
  return { kind: 'composed-aggregate', parameters, result, compose };
}

export function acceptsNull(parameter: Parameter): boolean {
  return parameter.includes('?');
}

export function tokenOf(parameter: Parameter): TypeToken {
  return parameter.replace(/[?.]+$/, '') as TypeToken;
}

/** The parameter of each of `count` arguments, or nothing if the overload does not take that many. */
export function spreadParameters({ parameters }: Overload, count: number): readonly Parameter[] | undefined {
  const last = parameters.at(-1);
  if (count === parameters.length) return parameters;
  if (count < parameters.length || !last?.endsWith('...')) return undefined;
  return Array.from({ length: count }, (_, i) => parameters.at(i) ?? last);
}

export function elementTypeOf(type: Type): Type {
  return 'element' in type ? type.element : type;
}

/** Remembers the last result, which makes compiling a constant pattern or unit a one-time cost. */
export function rememberLast<T>(compute: (key: string) => T): (key: string) => T {
  let last: { key: string; result: T } | undefined;
  return (key) => {
    if (last?.key !== key) last = { key, result: compute(key) };
    return last.result;
  };
}

/** For `safeWhen`: argument `index` is a text literal that `check` accepts without throwing. */
export function acceptsLiteral(index: number, check: (text: string) => unknown): (args: readonly Scalar[]) => boolean {
  return (args) => {
    const arg = args[index];
    if (arg.kind !== 'literal' || typeof arg.value !== 'string') return false;
    try {
      check(arg.value);
      return true;
    } catch {
      return false;
    }
  };
}
