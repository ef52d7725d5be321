// Typed scalar expressions, as plain data. The binder makes them, the optimizer rewrites them, and the code generator
// turns them into loops.
import { unreachable } from '../repr/assert.ts';
import type { Datum } from '../repr/datum.ts';
import type { ErrorData } from '../repr/error.ts';
import type { Type } from '../repr/type.ts';

export type Scalar = { readonly type: Type } & (
  | { readonly kind: 'column'; readonly index: number }
  | { readonly kind: 'literal'; readonly value: Datum }
  /** `$n`, counted from 0. Replaced by a literal before anything runs. */
  | { readonly kind: 'parameter'; readonly index: number }
  /** Fails when it is evaluated, and only then. */
  | { readonly kind: 'error'; readonly error: ErrorData }
  /** A function, operator or cast. `id` names one overload in the registry. */
  | { readonly kind: 'call'; readonly id: string; readonly args: readonly Scalar[] }
  /** `args` is condition, result, condition, result, …, fallback. Only the chosen result is evaluated. */
  | { readonly kind: 'case'; readonly args: readonly Scalar[] }
  /** A deciding argument (false for `and`, true for `or`) wins over another's error, in any order. */
  | { readonly kind: 'and' | 'or'; readonly args: readonly Scalar[] }
  /** Evaluates no further than the first argument that is not null. */
  | { readonly kind: 'coalesce'; readonly args: readonly Scalar[] }
  /** Gives its first argument, or its second where the first fails. The second cannot fail. */
  | { readonly kind: 'try'; readonly args: readonly Scalar[] }
  /** Gives the error of its one argument as text, or null where that does not fail. */
  | { readonly kind: 'caught'; readonly args: readonly Scalar[] }
  /** One argument each. `is-null` looks at the value as a whole, also when it is a record. */
  | { readonly kind: 'not' | 'is-null'; readonly args: readonly Scalar[] }
  /** Two arguments of one type, in that type's order. Null if either is, except for `not-distinct`. */
  | { readonly kind: 'compare'; readonly operator: Comparison; readonly args: readonly Scalar[] }
);

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=' | 'not-distinct';

export function column(index: number, type: Type): Scalar {
  return { kind: 'column', index, type };
}

/** The columns at some positions of a row, or all of them. */
export function columnsAt(types: readonly Type[], positions: readonly number[] = [...types.keys()]): Scalar[] {
  return positions.map((index) => column(index, types[index]));
}

const BARE_NULL: Type = { kind: 'unknown', isNull: true };

export function literal(value: Datum, type: Type): Scalar {
  return { kind: 'literal', value, type: value === null && type.kind === 'unknown' ? BARE_NULL : type };
}

export function argumentsOf(scalar: Scalar): readonly Scalar[] {
  switch (scalar.kind) {
    case 'column':
    case 'literal':
    case 'parameter':
    case 'error':
      return [];
    case 'call':
    case 'case':
    case 'and':
    case 'or':
    case 'coalesce':
    case 'try':
    case 'caught':
    case 'not':
    case 'is-null':
    case 'compare':
      return scalar.args;
    default:
      return unreachable(scalar);
  }
}

/** Map, filter and project, fused. */
export interface Program {
  /** Each adds a column after the input's, and may read earlier ones. Evaluated at most once a row, on first use. */
  readonly maps: readonly Scalar[];
  /** A row passes if all are true. They are evaluated in order, and none after the first that is not true. */
  readonly filters: readonly Scalar[];
  readonly outputs: readonly Scalar[];
}

export interface SortKey {
  readonly column: number;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}
