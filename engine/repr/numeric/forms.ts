import { copyOfRange } from '../bytes.ts';
import type { Numeric } from '../datum.ts';
import { parseNonFinite } from '../float.ts';
import { asBuffer, invalidBinary, invalidText, type TypeForms } from '../type-forms.ts';
import { compareNumerics } from './arithmetic.ts';
import {
  acceptNumeric,
  exponentOf,
  fitNumeric,
  isFiniteNumeric,
  makeWideNumeric,
  NUMERIC_DIGITS,
  numericOverflow,
  signOf,
} from './decimal.ts';
import { PACKED_NUMERIC_BYTES_MAX, readNumeric, writeNumeric } from './packed.ts';

const NUMERIC = /^\s*([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?\s*$/i;

export function parseNumeric(text: string): Numeric {
  const match = NUMERIC.exec(text);
  if (!match) {
    const special = parseNonFinite(text);
    if (special === undefined || /[+-]nan/i.test(text)) throw invalidText('numeric', text);
    return special;
  }
  const [, sign, whole, fraction = '', power = '0'] = match;
  const exponent = Number(power) - fraction.length;
  const digits = whole + fraction;
  if (digits.length <= 15) return acceptNumeric(Number(sign + digits), exponent);
  // Rounding looks only at the first digit that it drops.
  const significant = digits.replace(/^0+/, '');
  const kept = significant.slice(0, NUMERIC_DIGITS + 1);
  return acceptNumeric(BigInt(`${sign}0${kept}`), exponent + significant.length - kept.length);
}

/** The digits that PostgreSQL's numerics, and so the numbers of its jsonb, may have before and after the point. */
const WIDE_WHOLE_DIGITS_MAX = 131_072;
const WIDE_PLACES_MAX = 16_383;

/** Reads a finite number exactly, as a wide numeric. */
export function parseWideNumeric(text: string): Numeric {
  const [, sign, whole, fraction = '', power = '0'] = NUMERIC.exec(text) ?? [];
  if (whole === undefined) throw invalidText('numeric', text);
  const digits = (whole + fraction).replace(/^0+/, '');
  let length = digits.length;
  while (digits[length - 1] === '0') length--;
  if (length === 0) return 0;
  const exponent = Number(power) - fraction.length + digits.length - length;
  if (length + exponent > WIDE_WHOLE_DIGITS_MAX || -exponent > WIDE_PLACES_MAX) throw numericOverflow();
  return makeWideNumeric(BigInt(sign + digits.slice(0, length)), exponent);
}

export function formatNumeric(value: Numeric): string {
  if (typeof value === 'number') return String(value);
  const { coefficient, exponent } = value;
  if (exponent >= 0) return coefficient + '0'.repeat(exponent);
  const digits = String(coefficient < 0 ? -coefficient : coefficient).padStart(1 - exponent, '0');
  return `${coefficient < 0 ? '-' : ''}${digits.slice(0, exponent)}.${digits.slice(exponent)}`;
}

/** As `formatNumeric`, but with trailing zeros up to so many places. */
export function formatNumericPadded(value: Numeric, places: number): string {
  const text = formatNumeric(value);
  const present = Math.max(0, -exponentOf(value));
  if (present >= places || !isFiniteNumeric(value)) return text;
  return `${text}${present === 0 ? '.' : ''}${'0'.repeat(places - present)}`;
}

/** Enough digits of a float to tell a tie from what is only close to one. */
const TIE_DIGITS = 60;

/** The float, rounded to so many significant digits. Unlike JavaScript's own rounding, a tie goes to the even digit. */
export function numericOfFloat(value: number, digits: number): Numeric {
  if (!Number.isFinite(value) || (Number.isInteger(value) && Math.abs(value) < 10 ** digits)) return value + 0;
  const mayTie = value.toExponential(digits).includes('5e');
  const tie = mayTie ? /^(.*[02468])50*(e.*)$/.exec(value.toExponential(TIE_DIGITS)) : null;
  const isTie = tie !== null && tie[1].replace(/\D/g, '').length === digits;
  return parseNumeric(isTie ? tie[1] + tie[2] : value.toExponential(digits - 1));
}

// PostgreSQL's binary form: a count of base-10000 digits, the weight of the first, a sign, a scale and the digits.
const BINARY_SIGNS = new Map([
  [0x0000, 1],
  [0x4000, -1],
  [0xc000, Number.NaN],
  [0xd000, Infinity],
  [0xf000, -Infinity],
]);

function formatBinary(value: Numeric): Uint8Array {
  const finite = isFiniteNumeric(value);
  const [whole, fraction = ''] = finite ? formatNumeric(value).replace('-', '').split('.') : ['0'];
  const wholeGroups = Math.ceil(whole.length / 4);
  const padded = whole.padStart(4 * wholeGroups, '0') + fraction.padEnd(4 * Math.ceil(fraction.length / 4), '0');
  const groups = Array.from(padded.matchAll(/\d{4}/g), ([group]) => Number(group));
  const first = groups.findIndex((group) => group !== 0);
  const digits = first < 0 ? [] : groups.slice(first, groups.findLastIndex((group) => group !== 0) + 1);
  const sign = finite ? signOf(value) || 1 : value;
  const [signCode] = [...BINARY_SIGNS].find(([, meaning]) => Object.is(meaning, sign)) ?? [0];
  const bytes = Buffer.alloc(8 + 2 * digits.length);
  bytes.writeUInt16BE(digits.length, 0);
  bytes.writeInt16BE(first < 0 ? 0 : wholeGroups - 1 - first, 2);
  bytes.writeUInt16BE(signCode, 4);
  bytes.writeUInt16BE(Math.max(0, -exponentOf(value)), 6);
  for (const [index, digit] of digits.entries()) bytes.writeUInt16BE(digit, 8 + 2 * index);
  return bytes;
}

function parseBinary(input: Uint8Array): Numeric {
  const bytes = asBuffer(input);
  if (bytes.length < 8 || bytes.length !== 8 + 2 * bytes.readUInt16BE(0)) throw invalidBinary('numeric');
  const sign = BINARY_SIGNS.get(bytes.readUInt16BE(4));
  if (sign === undefined) throw invalidBinary('numeric');
  if (!Number.isFinite(sign)) return sign;
  let digits = '';
  for (let at = 8; at < bytes.length; at += 2) {
    const digit = bytes.readUInt16BE(at);
    if (digit > 9999) throw invalidBinary('numeric');
    digits += String(digit).padStart(4, '0');
  }
  return parseNumeric(`${sign < 0 ? '-' : ''}0.${digits}e${4 * (bytes.readInt16BE(2) + 1)}`);
}

const scratch = new Uint8Array(PACKED_NUMERIC_BYTES_MAX);

const NUMERIC_FORMS: TypeForms<Numeric> = {
  storage: {
    pack: (value: Numeric) => copyOfRange(scratch, 0, writeNumeric(value, scratch, 0)),
    short: { bytesMax: PACKED_NUMERIC_BYTES_MAX, write: writeNumeric },
    unpack: readNumeric,
  },
  compare: compareNumerics,
  formatText: formatNumeric,
  parseText: parseNumeric,
  formatBinary,
  parseBinary,
};

export function numericForms(scale: number | undefined): TypeForms<Numeric> {
  if (scale === undefined) return NUMERIC_FORMS;
  return {
    ...NUMERIC_FORMS,
    parseText: (text) => fitNumeric(parseNumeric(text), scale),
    parseBinary: (bytes) => fitNumeric(parseBinary(bytes), scale),
  };
}
