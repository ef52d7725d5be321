// Brings expressions to the types that their contexts need.
import { assert } from '../repr/assert.ts';
import { SqlError } from '../repr/error.ts';
import { formsOf } from '../repr/forms.ts';
import { INT4, INT8, NUMERIC, TEXT, type Type, UNKNOWN } from '../repr/type.ts';
import { customIdOf, sameType, typeName } from '../repr/type-info.ts';
import { findCast, isNumber, isObjectReference, isTextual } from './casts/find.ts';
import { allows, type CastContext } from './casts/rule.ts';
import { intrinsic } from './intrinsics.ts';
import { literal, type Scalar } from './scalar.ts';
import {
  numericWithTextScale,
  paddedCast,
  paddedText,
  textScaleOf,
  typeOfWrittenNumeric,
  withFewestPlaces,
} from './text-scale.ts';

export type { CastContext };

export function isUnknown(scalar: Scalar): boolean {
  return scalar.type.kind === 'unknown';
}

/** Without its length, scale or precision. */
export function unmodified(type: Type): Type {
  if (customIdOf(type) !== undefined || type.kind === 'record') return type;
  return 'element' in type ? { ...type, element: unmodified(type.element) } : ({ kind: type.kind } as Type);
}

export function canCoerce(from: Type, to: Type, context: CastContext): boolean {
  if (from.kind === 'unknown') return true;
  const cast = findCast(from, to);
  return cast !== undefined && allows(context, cast.context);
}

/** A name becomes an oid, or an oid its name, through functions that ask the catalog. */
function coerceReference(scalar: Scalar, to: Type, context: CastContext): Scalar | undefined {
  const { type } = scalar;
  if (isObjectReference(to) && (isUnknown(scalar) || (isTextual(type) && context === 'explicit'))) {
    return { kind: 'call', id: `${to.kind}(text)`, args: [mustCoerce(scalar, TEXT)], type: to };
  }
  if (isObjectReference(type) && isTextual(to) && context !== 'implicit') {
    return coerce({ kind: 'call', id: `object_name(${type.kind})`, args: [scalar], type: TEXT }, to, context);
  }
  return undefined;
}

function coerceUnknown(scalar: Scalar, to: Type, context: CastContext): Scalar | undefined {
  if (scalar.kind === 'parameter' && !isObjectReference(to))
    return coerce({ ...scalar, type: unmodified(to) }, to, context);
  if (scalar.kind === 'literal' && scalar.value === null) return literal(null, to);
  if (isObjectReference(to)) return coerceReference(scalar, to, context);
  if (scalar.kind !== 'literal') return coerce(intrinsic('cast safe', [scalar], TEXT), to, 'explicit');
  const text = scalar.value as string;
  const base = to.kind === 'numeric' ? typeOfWrittenNumeric(text) : unmodified(to);
  return coerce(literal(formsOf(base).parseText(text), base), to, context);
}

/** The fields of `ROW(…)` are coerced one by one, so that its literals take the types that are wanted. */
function coerceRow(args: readonly Scalar[], to: Type, context: CastContext): Scalar | undefined {
  if (to.kind !== 'record' || to.fields.length !== args.length) return undefined;
  const fields = args.flatMap((arg, i) => coerce(arg, to.fields[i].type, context) ?? []);
  return fields.length === args.length ? intrinsic('row', fields, to) : undefined;
}

/** The result has the type `to`, though a numeric may keep its text scale. Throws if an unknown literal is not valid text for it. */
export function coerce(scalar: Scalar, to: Type, context: CastContext): Scalar | undefined {
  if (sameType(scalar.type, to)) return scalar;
  if (isUnknown(scalar)) return coerceUnknown(scalar, to, context);
  if (scalar.kind === 'call' && scalar.id === 'row' && to.kind === 'record') return coerceRow(scalar.args, to, context);
  const cast = findCast(scalar.type, to, context === 'explicit');
  if (cast === undefined) return coerceReference(scalar, to, context);
  if (!allows(context, cast.context)) return undefined;
  if (scalar.kind === 'literal' && scalar.value === null) return literal(null, to);
  const padded = isTextual(to) ? (context === 'explicit' ? paddedCast : paddedText)(scalar) : undefined;
  if (padded) return coerce(padded, to, context);
  if (scalar.kind === 'literal' && !cast.canFail) return literal(cast.convert(scalar.value), to);
  return intrinsic(!cast.canFail ? 'cast safe' : context === 'explicit' ? 'cast' : 'cast assigning', [scalar], to);
}

/** For a coercion that `commonType` or the choice of an overload has already found possible. */
export function mustCoerce(scalar: Scalar, to: Type, context: CastContext = 'implicit'): Scalar {
  const coerced = coerce(scalar, to, context);
  assert(coerced, `${typeName(scalar.type)} can become ${typeName(to)}`);
  return coerced;
}

/** An expression that no context has typed is text. */
export function orText(scalar: Scalar): Scalar {
  return isUnknown(scalar) ? mustCoerce(scalar, TEXT) : scalar;
}

/** Among types that convert to each other implicitly, the later one wins. */
const RANKED_KINDS: readonly Type['kind'][] = ['varchar', 'bpchar', 'name', 'text', 'oid'];
/** What a signed and an unsigned integer may meet in. */
const MEETING_TYPES = [INT4, INT8, NUMERIC];

function commonOfContainers(a: Type, b: Type): Type | undefined {
  for (const [custom, other] of [
    [a, b],
    [b, a],
  ]) {
    if (customIdOf(custom) !== undefined) return canCoerce(other, custom, 'implicit') ? custom : undefined;
  }
  if (a.kind === 'record' && b.kind === 'record' && a.fields.length === b.fields.length) {
    const fields = a.fields.flatMap(({ name, type }, i) => {
      const common = commonOfTwo(type, b.fields[i].type);
      return common ? [{ name, type: common }] : [];
    });
    return fields.length === a.fields.length ? { kind: 'record', fields } : undefined;
  }
  const element =
    'element' in a && 'element' in b && a.kind !== 'range' ? commonOfTwo(a.element, b.element) : undefined;
  return element && ({ ...a, element } as Type);
}

function commonOfTwo(a: Type, b: Type): Type | undefined {
  if (a.kind === 'numeric' && b.kind === 'numeric' && (a.scale === undefined || !sameType(a, b))) {
    return numericWithTextScale(Math.min(textScaleOf(a), textScaleOf(b)));
  }
  if (b.kind === 'unknown') return a;
  if (a.kind === 'unknown') return b;
  if (sameType(a, b)) return withFewestPlaces(b, a);
  if (a.kind === b.kind) return 'element' in a || a.kind === 'record' ? commonOfContainers(a, b) : unmodified(a);
  const forward = canCoerce(a, b, 'implicit');
  const backward = canCoerce(b, a, 'implicit');
  if (forward && backward) return unmodified(RANKED_KINDS.indexOf(b.kind) > RANKED_KINDS.indexOf(a.kind) ? b : a);
  if (forward || backward) return unmodified(forward ? b : a);
  if (!isNumber(a) || !isNumber(b)) return undefined;
  return MEETING_TYPES.find((type) => canCoerce(a, type, 'implicit') && canCoerce(b, type, 'implicit'));
}

/** The type that all of `types` become implicitly: unknown if they all are, and nothing if there is none. */
export function findCommonType(types: readonly Type[]): Type | undefined {
  let common: Type | undefined = UNKNOWN;
  for (const type of types) common = common && commonOfTwo(common, type);
  const unknowns = types.filter((type) => type.kind === 'unknown');
  if (common === undefined || unknowns.length === 0) return common;
  // An untyped literal must not be cut to the length or scale of its neighbours. Nulls have no places to lower theirs.
  const keepsPlaces = common.kind === 'numeric' && unknowns.every(({ isNull }) => isNull);
  return keepsPlaces ? numericWithTextScale(textScaleOf(common)) : unmodified(common);
}

/** As `findCommonType`, but text for unknowns. `what` names the construct for the error: `UNION`, `CASE`. */
export function commonType(types: readonly Type[], what: string): Type {
  const common = findCommonType(types);
  if (common !== undefined) return common.kind === 'unknown' ? TEXT : common;
  const misfit = types.findIndex((_, i) => findCommonType(types.slice(0, i + 1)) === undefined);
  const names = [findCommonType(types.slice(0, misfit)) ?? UNKNOWN, types[misfit]].map(typeName);
  throw new SqlError('datatype_mismatch', `${what} types ${names.join(' and ')} cannot be matched`);
}
