// Turns the values that a database sends into those of a subsource's columns. A value is taken only if it is held exactly.
import type { ArrayValue, Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import { compareNumerics } from '../../repr/numeric/arithmetic.ts';
import { NUMERIC_DIGITS } from '../../repr/numeric/decimal.ts';
import { parseNumeric, parseWideNumeric } from '../../repr/numeric/forms.ts';
import type { Type } from '../../repr/type.ts';
import { sameType } from '../../repr/type-info.ts';

/**
 * A row, by `CapturedTable.columns`. A string is a value's text form, and any other datum has the type that the
 * upstream's column has now. `undefined` is a value that an update left alone, and that was not sent.
 */
export type Values = readonly (Datum | undefined)[];

/** Names an upstream transaction, in the connector's own form. */
export type TransactionId = string | number;

/** Throws if the value cannot be held. */
export type Converter = (value: Datum) => Datum;

/** A column may change between the types of one family, because a value means the same in each that can hold it. */
const FAMILIES: readonly (readonly Type['kind'][])[] = [
  ['int2', 'int4', 'int8', 'uint2', 'uint4', 'uint8', 'numeric'],
  ['float4', 'float8'],
  ['text', 'varchar', 'bpchar', 'name'],
];

/** Whether a column of the type `held` can go on taking the values of an upstream column of the type `sent`. */
export function canHold(held: Type, sent: Type): boolean {
  if (held.kind === 'array' && sent.kind === 'array') return canHold(held.element, sent.element);
  return sameType(held, sent) || FAMILIES.some((kinds) => kinds.includes(held.kind) && kinds.includes(sent.kind));
}

function holdsNumerics(type: Type): boolean {
  return type.kind === 'numeric' || ('element' in type && holdsNumerics(type.element));
}

/** A numeric with too many digits would be rounded, and then differ from the upstream's. */
function checkDigits(text: string): void {
  if (text.length <= NUMERIC_DIGITS) return;
  for (const [number] of text.matchAll(/\d+(?:\.\d+)?/g)) {
    const exact = parseWideNumeric(number);
    const isTooLarge = number.search(/\.|$/) > NUMERIC_DIGITS;
    if (!isTooLarge && compareNumerics(parseNumeric(number), exact) === 0) continue;
    throw new SqlError('numeric_value_out_of_range', `a numeric has more than ${NUMERIC_DIGITS} digits`);
  }
}

function parserOf(type: Type): Converter {
  const { parseText } = formsOf(type);
  const hasNumerics = holdsNumerics(type);
  return (value) => {
    if (typeof value !== 'string') return value;
    if (hasNumerics) checkDigits(value);
    return parseText(value);
  };
}

function casterOf(held: Type, sent: Type): Converter {
  if (held.kind === 'array' && sent.kind === 'array') {
    const cast = casterOf(held.element, sent.element);
    return (value) => {
      const array = value as ArrayValue;
      return { ...array, elements: array.elements.map((element) => (element === null ? null : cast(element))) };
    };
  }
  const [ours, theirs] = [formsOf(held), formsOf(sent)];
  return (value) => {
    const text = theirs.formatText(value);
    const cast = ours.parseText(text);
    if (cast === value || theirs.formatText(theirs.parseText(ours.formatText(cast))).trimEnd() === text.trimEnd())
      return cast;
    throw new SqlError('data_exception', `the value ${text} does not fit the type that the column has here`);
  };
}

export function converterOf(held: Type, sent: Type = held): Converter {
  if (sameType(held, sent)) return parserOf(held);
  const [parse, cast] = [parserOf(sent), casterOf(held, sent)];
  return (value) => cast(parse(value));
}
