// The first release rounded the numbers in jsonb to 39 digits and 39 places. The upstream names a row by its exact values,
// so a row which that release stored is found by rounding them in the same way.
import type { ArrayValue, Datum } from '../../../repr/datum.ts';
import { formsOf } from '../../../repr/forms.ts';
import { coefficientOf, digitCount, dropDigits, exponentOf, NUMERIC_DIGITS } from '../../../repr/numeric/decimal.ts';
import { parseWideNumeric } from '../../../repr/numeric/forms.ts';
import type { Type } from '../../../repr/type.ts';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|(\d+(?:\.\d+)?)/g;

function rounded(text: string): string {
  const value = parseWideNumeric(text);
  const coefficient = BigInt(coefficientOf(value));
  const excess = Math.max(digitCount(coefficient), -exponentOf(value)) - NUMERIC_DIGITS;
  if (excess <= 0) return text;
  return `${dropDigits(coefficient, excess, 'nearest')}e${exponentOf(value) + excess}`;
}

export function withRoundedJson(value: Datum, type: Type): Datum {
  if (value === null) return null;
  if (type.kind === 'array') {
    const array = value as ArrayValue;
    return { ...array, elements: array.elements.map((element) => withRoundedJson(element, type.element)) };
  }
  if (type.kind !== 'jsonb') return value;
  const { formatText, parseText } = formsOf(type);
  return parseText(formatText(value).replace(STRING_OR_NUMBER, (token, number) => (number ? rounded(number) : token)));
}
