// Building and inspecting the scalar expressions of plans.
import { intrinsic } from '../../expr/intrinsics.ts';
import { nullTest } from '../../expr/logic.ts';
import { describeCall } from '../../expr/registry.ts';
import { argumentsOf, type Comparison, literal, type Scalar } from '../../expr/scalar.ts';
import type { Datum } from '../../repr/datum.ts';
import type { Condition } from '../../repr/error.ts';
import { BOOL, TEXT, type Type } from '../../repr/type.ts';
import type { ColumnRef } from './rel.ts';

export const TRUE = literal(true, BOOL);
export const FALSE = literal(false, BOOL);

export type Substitution = ReadonlyMap<number, Scalar>;

let columnsMade = 0;

export function newColumn(type: Type): ColumnRef {
  return { kind: 'column', index: columnsMade++, type };
}

export function newColumns(like: readonly { readonly type: Type }[]): ColumnRef[] {
  return like.map(({ type }) => newColumn(type));
}

export function idsOf(columns: readonly ColumnRef[]): Set<number> {
  const ids = new Set<number>();
  for (const { index } of columns) ids.add(index);
  return ids;
}

export function nullOf({ type }: { readonly type: Type }): Scalar {
  return literal(null, type);
}

export function compare(operator: Comparison, left: Scalar, right: Scalar): Scalar {
  return { kind: 'compare', operator, args: [left, right], type: BOOL };
}

/** Pairs values that are equal or both null. */
export function sameValues(left: readonly Scalar[], right: readonly Scalar[]): Scalar[] {
  return left.map((value, index) => compare('not-distinct', value, right[index]));
}

/** Condition, result, condition, result, …, fallback. */
export function choose(args: readonly Scalar[]): Scalar {
  return { kind: 'case', args, type: args[args.length - 1].type };
}

export function coalesce(first: Scalar, second: Scalar): Scalar {
  return { kind: 'coalesce', args: [first, second], type: first.type };
}

/** A row that an outer join made up is null as a whole, not a record of nulls. */
export function nullWithout(witness: ColumnRef, record: Scalar): Scalar {
  return choose([nullTest(witness), nullOf(record), record]);
}

export function failure(condition: Condition, message: string, type: Type): Scalar {
  return { kind: 'error', error: { condition, message }, type };
}

/** The arguments of nested `and`s, or of nested `or`s. */
export function termsOf(kind: 'and' | 'or', scalar: Scalar): readonly Scalar[] {
  return scalar.kind === kind ? argumentsOf(scalar).flatMap((arg) => termsOf(kind, arg)) : [scalar];
}

export function isEquality(scalar: Scalar): scalar is Scalar & { readonly kind: 'compare' } {
  return scalar.kind === 'compare' && (scalar.operator === '=' || scalar.operator === 'not-distinct');
}

export function containsScalar(scalar: Scalar, test: (part: Scalar) => boolean): boolean {
  return test(scalar) || argumentsOf(scalar).some((arg) => containsScalar(arg, test));
}

export function visitScalar(scalar: Scalar, visit: (part: Scalar) => void): void {
  visit(scalar);
  for (const arg of argumentsOf(scalar)) visitScalar(arg, visit);
}

export function columnsIn(scalars: readonly Scalar[]): Map<number, ColumnRef> {
  const columns = new Map<number, ColumnRef>();
  const note = (part: Scalar): void => {
    if (part.kind === 'column') columns.set(part.index, part);
  };
  for (const scalar of scalars) visitScalar(scalar, note);
  return columns;
}

export function readsOnly(scalar: Scalar, ids: ReadonlySet<number>): boolean {
  return !containsScalar(scalar, (part) => part.kind === 'column' && !ids.has(part.index));
}

export function readsAny(scalar: Scalar, ids: ReadonlySet<number>): boolean {
  return containsScalar(scalar, (part) => part.kind === 'column' && ids.has(part.index));
}

export function readsColumns(scalar: Scalar): boolean {
  return containsScalar(scalar, (part) => part.kind === 'column');
}

export function canFail(scalar: Scalar): boolean {
  if (scalar.kind === 'try' || scalar.kind === 'caught') return false;
  if (scalar.kind === 'error' || (scalar.kind === 'call' && describeCall(scalar.id).canFail)) return true;
  return argumentsOf(scalar).some(canFail);
}

/** An expression that cannot fail: it gives `fallback` where `scalar` would. */
export function attempt(scalar: Scalar, fallback = nullOf(scalar)): Scalar {
  return canFail(scalar) ? { kind: 'try', args: [scalar, fallback], type: scalar.type } : scalar;
}

/** The error of an expression as a value, which is null where there is none. */
export function caught(scalar: Scalar): Scalar {
  return { kind: 'caught', args: [scalar], type: TEXT };
}

/** Raises an error that was `caught`, and otherwise gives `value`. */
export function unlessFailed(error: Scalar, value: Scalar): Scalar {
  return intrinsic('unless_failed', [error, value], value.type);
}

/** Whether the value depends on more than the row. Once a plan is prepared, only the clock of a maintained plan does. */
export function isTemporal(scalar: Scalar): boolean {
  return containsScalar(scalar, (part) => part.kind === 'call' && !describeCall(part.id).materializable);
}

export function isVolatileCall(scalar: Scalar): boolean {
  return scalar.kind === 'call' && describeCall(scalar.id).isVolatile;
}

/** Whether each evaluation may give another value. */
export function isVolatile(scalar: Scalar): boolean {
  return containsScalar(scalar, isVolatileCall);
}

export function sizeOf(scalar: Scalar): number {
  return argumentsOf(scalar).reduce((size, arg) => size + sizeOf(arg), 1);
}

/** Gives the same object if no argument changes. */
export function mapArguments(scalar: Scalar, map: (arg: Scalar) => Scalar): Scalar {
  if (!('args' in scalar)) return scalar;
  const args = scalar.args.map((arg) => map(arg));
  return args.every((arg, index) => arg === scalar.args[index]) ? scalar : { ...scalar, args };
}

export function substitute(scalar: Scalar, values: Substitution): Scalar {
  if (scalar.kind === 'column') return values.get(scalar.index) ?? scalar;
  return mapArguments(scalar, (arg) => substitute(arg, values));
}

export function substitution<Value extends Scalar>(
  columns: readonly ColumnRef[],
  values: readonly Value[],
): Map<number, Value> {
  return new Map(columns.map(({ index }, position) => [index, values[position]]));
}

const COPIED_NODES_MAX = 300;

/** Whether substituting would copy little. Unbounded copying, repeated over many steps, takes exponential space. */
export function canInline(scalars: readonly Scalar[], values: Substitution): boolean {
  const used = new Set<Scalar>();
  let copied = 0;
  const exceedsBudget = (part: Scalar): boolean => {
    const value = part.kind === 'column' && values.get(part.index);
    if (!value || !('args' in value)) return false;
    if (used.has(value)) copied += sizeOf(value);
    used.add(value);
    return copied > COPIED_NODES_MAX;
  };
  return !scalars.some((scalar) => containsScalar(scalar, exceedsBudget));
}

const keys = new WeakMap<Scalar, string>();

/** Equal for expressions that are written the same. */
export function scalarKey(scalar: Scalar): string {
  if (scalar.kind === 'column') return `#${scalar.index}`;
  if (scalar.kind === 'literal') return `${typeKey(scalar.type)}:${datumKey(scalar.value)}`;
  if (!('args' in scalar)) return JSON.stringify(scalar);
  let key = keys.get(scalar);
  if (key === undefined) {
    const name = scalar.kind === 'call' ? `${scalar.id}:${typeKey(scalar.type)}` : scalar.kind;
    key = `${scalar.kind === 'compare' ? scalar.operator : name}(${scalar.args.map(scalarKey).join()})`;
    keys.set(scalar, key);
  }
  return key;
}

export function typeKey(type: Type): string {
  return Object.keys(type).length === 1 ? type.kind : JSON.stringify(type);
}

function datumKey(datum: Datum | undefined): string {
  if (typeof datum === 'string') return JSON.stringify(datum);
  if (typeof datum !== 'object' || datum === null) return Object.is(datum, -0) ? '-0' : String(datum);
  return `[${datum instanceof Uint8Array ? datum.join() : Object.values(datum).map(datumKey).join()}]`;
}

export function distinctScalars<Item extends Scalar>(scalars: readonly Item[]): readonly Item[] {
  return scalars.length < 2 ? scalars : [...new Map(scalars.map((scalar) => [scalarKey(scalar), scalar])).values()];
}
