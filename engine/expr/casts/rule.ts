import type { Datum } from '../../repr/datum.ts';
import type { Type } from '../../repr/type.ts';
import type { TypeToken, ValueOf } from '../definition.ts';

/** Where a cast applies by itself: anywhere, when a value is stored, or only when it is written out. */
export type CastContext = 'implicit' | 'assignment' | 'explicit';

export interface Cast {
  /** The least explicit context that allows it. */
  readonly context: CastContext;
  readonly canFail: boolean;
  /** Never sees a null. */
  readonly convert: (value: Datum) => Datum;
}

/** A cast between two types without their modifiers. */
export interface CastRule extends Cast {
  readonly from: Type['kind'];
  readonly to: Type['kind'];
}

type Kind = (TypeToken & Type['kind']) | 'char';
type Convert<From extends Kind> = (value: From extends 'char' ? string : ValueOf<From>) => Datum;

export function identity<T>(value: T): T {
  return value;
}

export function safeCast<From extends Kind>(
  from: From,
  to: Kind,
  context: CastContext,
  convert: Convert<From>,
): CastRule {
  return { from, to, context, canFail: false, convert: convert as Cast['convert'] };
}

export function fallibleCast<From extends Kind>(
  from: From,
  to: Kind,
  context: CastContext,
  convert: Convert<From>,
): CastRule {
  return { ...safeCast(from, to, context, convert), canFail: true };
}

const CONTEXTS: readonly CastContext[] = ['implicit', 'assignment', 'explicit'];

export function allows(context: CastContext, needed: CastContext): boolean {
  return CONTEXTS.indexOf(needed) <= CONTEXTS.indexOf(context);
}

export function mostExplicit(a: CastContext, b: CastContext): CastContext {
  return allows(a, b) ? a : b;
}

export function chainCasts(first: Cast, second: Cast): Cast {
  const { convert: before } = first;
  const { convert: after } = second;
  return {
    context: mostExplicit(first.context, second.context),
    canFail: first.canFail || second.canFail,
    convert: before === identity ? after : after === identity ? before : (value) => after(before(value)),
  };
}
