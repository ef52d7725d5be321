// The trailing zeros of numerics in text. A value has none, but PostgreSQL would print it with at least the places that
// follow from literals, declared scales and the operations on them. Types carry that bound, and conversions to text pad
// to it. Padding never rounds, so a bound that is too low only loses zeros.
import { NUMERIC, TEXT, type Type } from '../repr/type.ts';
import { argumentsOf, literal, type Scalar } from './scalar.ts';

/** PostgreSQL's own limit on the places of a result. */
const TEXT_SCALE_MAX = 1000;

export function textScaleOf(type: Type): number {
  return type.kind === 'numeric' ? (type.textScale ?? type.scale ?? 0) : 0;
}

export function numericWithTextScale(textScale: number): Type {
  return textScale > 0 ? { kind: 'numeric', textScale: Math.min(textScale, TEXT_SCALE_MAX) } : NUMERIC;
}

/** `type`, with each text scale in it lowered to that at the same place in `other`. A declared scale stays. */
export function withFewestPlaces(type: Type, other: Type): Type {
  if (type.kind === 'numeric') {
    const isKept = type.scale !== undefined || textScaleOf(type) <= textScaleOf(other);
    return isKept ? type : numericWithTextScale(textScaleOf(other));
  }
  if (type.kind === 'record' && other.kind === 'record') {
    const fields = type.fields.map((field, i) => ({
      ...field,
      type: withFewestPlaces(field.type, other.fields[i].type),
    }));
    return fields.every((field, i) => field.type === type.fields[i].type) ? type : { ...type, fields };
  }
  if (!('element' in type && 'element' in other)) return type;
  const element = withFewestPlaces(type.element, other.element);
  return element === type.element ? type : { ...type, element };
}

/** The type of a numeric that is written like this, such as `1.50` or `15e-3`. */
export function typeOfWrittenNumeric(text: string): Type {
  const [, fraction = '', exponent = '0'] = /^[^.e]*(?:\.(\d*))?(?:e([+-]?\d+))?/i.exec(text) ?? [];
  return numericWithTextScale(fraction.length - Number(exponent));
}

/** A cast to plain numeric keeps the places of its argument. */
function scaleOf(scalar: Scalar): number {
  const isWidened = scalar.kind === 'call' && scalar.id === 'cast safe';
  return Math.max(textScaleOf(scalar.type), isWidened ? scaleOf(scalar.args[0]) : 0);
}

/** The result type of a sum or a difference. */
export function widestScale(args: readonly Scalar[]): Type {
  return numericWithTextScale(Math.max(...args.map(scaleOf)));
}

/** The result type of a product. */
export function summedScale([a, b]: readonly Scalar[]): Type {
  return numericWithTextScale(scaleOf(a) + scaleOf(b));
}

/** The result type of rounding to the places that the second argument gives. */
export function chosenScale([, places]: readonly Scalar[]): Type {
  return numericWithTextScale(places.kind === 'literal' ? Number(places.value) : 0);
}

/** A numeric as text, or nothing if it needs no padding. Each branch of a CASE or COALESCE keeps its own places. */
export function paddedText(scalar: Scalar): Scalar | undefined {
  if (scalar.type.kind !== 'numeric') return undefined;
  if (scalar.kind === 'case' || scalar.kind === 'coalesce') {
    const isResult = (i: number) => scalar.kind === 'coalesce' || i % 2 === 1 || i === scalar.args.length - 1;
    const padded = scalar.args.map((arg, i) => (isResult(i) ? paddedText(arg) : undefined));
    if (padded.some((text) => text !== undefined)) {
      const args = scalar.args.map((arg, i) => padded[i] ?? (isResult(i) ? padTo(arg, 0) : arg));
      return { kind: scalar.kind, args, type: TEXT };
    }
  }
  const scale = scaleOf(scalar);
  return scale > 0 ? padTo(scalar, scale) : undefined;
}

function isConstant(scalar: Scalar): boolean {
  return scalar.kind !== 'column' && scalar.kind !== 'parameter' && argumentsOf(scalar).every(isConstant);
}

/** The same for an explicit cast. That of a constant is not padded, because Materialize's `1.0::text` is `1`. */
export function paddedCast(scalar: Scalar): Scalar | undefined {
  return scalar.type.kind !== 'numeric' || (scalar.type.scale === undefined && isConstant(scalar))
    ? undefined
    : paddedText(scalar);
}

function padTo(scalar: Scalar, scale: number): Scalar {
  return { kind: 'call', id: 'numeric_text', args: [scalar, literal(scale, { kind: 'int4' })], type: TEXT };
}
