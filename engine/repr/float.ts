import { SqlError } from './error.ts';
import { fixedBinary, invalidText, quoteInput, type TypeForms } from './type-forms.ts';

/** NaN equals itself and is greater than everything else. */
export function compareFloats(a: number, b: number): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

export function floatOverflow(): SqlError {
  return new SqlError('numeric_value_out_of_range', 'value out of range: overflow');
}

export function floatUnderflow(): SqlError {
  return new SqlError('numeric_value_out_of_range', 'value out of range: underflow');
}

export function roundHalfEven(value: number): number {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

/** The double with the fewest digits that reads back as this float4. */
export function shortestFloat4(value: number): number {
  if (!Number.isFinite(value) || value === 0) return value;
  for (let digits = 1; digits < 9; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  return Number(value.toPrecision(9));
}

function formatFloat(value: number, exponentFrom: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0' : '0';
  const magnitude = Math.abs(value);
  if (magnitude >= 1e-4 && magnitude < exponentFrom) return String(value);
  return value.toExponential().replace(/e([+-])(\d)$/, 'e$10$2');
}

/** NaN or an infinity, if `text` spells one. */
export function parseNonFinite(text: string): number | undefined {
  const [, sign, word] = /^\s*([+-]?)(inf|infinity|nan)\s*$/i.exec(text) ?? [];
  if (word === undefined) return undefined;
  if (word.toLowerCase() === 'nan') return Number.NaN;
  return sign === '-' ? -Infinity : Infinity;
}

const FLOAT = /^\s*[+-]?(\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?\s*$/i;

function parseFloatText(text: string, typeName: string, round: (value: number) => number): number {
  const mantissa = FLOAT.exec(text)?.[1];
  if (mantissa === undefined) {
    const special = parseNonFinite(text);
    if (special === undefined) throw invalidText(typeName, text);
    return special;
  }
  const value = round(Number(text));
  if (!Number.isFinite(value) || (value === 0 && /[1-9]/.test(mantissa))) {
    throw new SqlError('numeric_value_out_of_range', `${quoteInput(text)} is out of range for type ${typeName}`);
  }
  return value;
}

function normalizeFloat(value: number): number {
  return Number.isNaN(value) ? Number.NaN : value + 0;
}

export const FLOAT4_FORMS: TypeForms<number> = {
  storage: 'f32',
  compare: compareFloats,
  normalize: normalizeFloat,
  formatText: (value) => formatFloat(shortestFloat4(value), 1e6),
  parseText: (text) => parseFloatText(text, 'real', Math.fround),
  ...fixedBinary<number>(
    'real',
    4,
    (bytes, value) => bytes.writeFloatBE(value),
    (bytes) => bytes.readFloatBE(),
  ),
};

export const FLOAT8_FORMS: TypeForms<number> = {
  storage: 'f64',
  compare: compareFloats,
  normalize: normalizeFloat,
  formatText: (value) => formatFloat(value, 1e15),
  parseText: (text) => parseFloatText(text, 'double precision', Number),
  ...fixedBinary<number>(
    'double precision',
    8,
    (bytes, value) => bytes.writeDoubleBE(value),
    (bytes) => bytes.readDoubleBE(),
  ),
};
