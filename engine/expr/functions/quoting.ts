// Writing values into text, and reading names out of it.
import { arrayOf } from '../../repr/containers/array.ts';
import { type Datum, type Int64, type Numeric } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { checkInteger, INTEGER_RANGES } from '../../repr/integer.ts';
import { checkPatternLength, checkValueLength } from '../../repr/limits.ts';
import {
  absNumeric,
  addNumerics,
  compareNumerics,
  multiplyNumerics,
  wholeQuotientOfNumerics,
} from '../../repr/numeric/arithmetic.ts';
import { integerOfNumeric, signOf } from '../../repr/numeric/decimal.ts';
import { formatNumeric, parseNumeric } from '../../repr/numeric/forms.ts';
import { characterCount, escapeQuotes } from '../../repr/text.ts';
import { TEXT } from '../../repr/type.ts';
import { quoteInput } from '../../repr/type-forms.ts';
import { quoteIdentifier } from '../../sql/quote.ts';
import { type Call, define, type Family, fallible, type Overload, rewrite, safe } from '../definition.ts';
import { argumentFormatter } from './strings.ts';

function quoteLiteral(text: string): string {
  return `${text.includes('\\') ? 'E' : ''}'${escapeQuotes(text, /['\\]/g, '$&$&')}'`;
}

function quoteNullable(text: string | null): string {
  return text === null ? 'NULL' : quoteLiteral(text);
}

function quoteName(text: string): string {
  checkPatternLength(text, 'a name');
  return quoteIdentifier(text);
}

function convert(conversion: string, text: string | null): string {
  if (conversion === 's') return text ?? '';
  if (conversion === 'L') return quoteNullable(text);
  if (conversion !== 'I')
    throw new SqlError('invalid_parameter_value', `unrecognized format() type specifier "${conversion}"`);
  if (text === null)
    throw new SqlError('null_value_not_allowed', 'null values cannot be formatted as an SQL identifier');
  return quoteName(text);
}

/** `%[position$][-][width]type`, where the width may be `*` or `*position$`. */
const SPECIFIER = /%(?:%|(?:(\d+)\$)?(-*)(\d+|\*(?:\d+\$)?)?(.?))/gsu;

function format(template: string, texts: readonly (string | null)[]): string {
  checkPatternLength(template, 'a template');
  let next = 0;
  let length = 0;
  const take = (position: string | undefined) => {
    if (position) next = Number.parseInt(position, 10) - 1;
    if (next < 0 || next >= texts.length)
      throw new SqlError('invalid_parameter_value', 'too few arguments for format()');
    return texts[next++];
  };
  return template.replace(SPECIFIER, (specifier, position?: string, minus?: string, written = '0', conversion = '') => {
    if (specifier === '%%') return '%';
    const width = Number(written.startsWith('*') ? take(written.slice(1)) : written);
    if (!Number.isInteger(width))
      throw new SqlError('invalid_text_representation', 'a width of format() is not an integer');
    const text = convert(conversion, take(position));
    length += Math.max(text.length, Math.abs(width));
    checkValueLength(length);
    const padding = ' '.repeat(Math.max(0, Math.abs(width) - characterCount(text)));
    return minus || width < 0 ? text + padding : padding + text;
  });
}

function formatter(call: Call): (template: string, ...values: Datum[]) => string {
  const textsOf = argumentFormatter(call);
  return (template, ...values) => format(template, textsOf([template, ...values]).slice(1));
}

/** The parts of a qualified name. Unless `strict`, anything may follow the last. */
export function parseQualifiedName(text: string, strict = true): string[] {
  checkPatternLength(text, 'a name');
  const invalid = () =>
    new SqlError('invalid_parameter_value', `string is not a valid identifier: ${quoteInput(text)}`);
  const part = /\s*(?:"((?:[^"]|"")+)"|([a-z_\x80-\uffff][\w$\x80-\uffff]*))\s*(\.?)/iy;
  const parts: string[] = [];
  for (let more = true; more; ) {
    const [, quoted, bare, dot] = part.exec(text) ?? [];
    if (dot === undefined) throw invalid();
    parts.push(quoted?.replaceAll('""', '"') ?? bare.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()));
    more = dot === '.';
  }
  if (strict && part.lastIndex < text.length) throw invalid();
  return parts;
}

function nameParts(count: number): Overload {
  return fallible(['text'], 'text[]', (text) => {
    const parts = parseQualifiedName(text);
    if (parts.length > count)
      throw new SqlError('syntax_error', `improper qualified name (too many dotted names): ${text}`);
    return arrayOf([...Array.from({ length: count - parts.length }, () => null), ...parts]);
  });
}

const SIZE_UNITS = ['kB', 'MB', 'GB', 'TB', 'PB'];

/** A unit is used while the size is below 10240 of it. */
function prettySize(bytes: Numeric): string {
  const isBelow = (value: Numeric, limit: number) => compareNumerics(absNumeric(value), limit) < 0;
  if (isBelow(bytes, 10240)) return `${formatNumeric(bytes)} bytes`;
  let halves = wholeQuotientOfNumerics(bytes, 512);
  let unit = 0;
  for (; unit < SIZE_UNITS.length - 1 && !isBelow(halves, 20479); unit++)
    halves = wholeQuotientOfNumerics(halves, 1024);
  return `${formatNumeric(wholeQuotientOfNumerics(addNumerics(halves, signOf(halves)), 2))} ${SIZE_UNITS[unit]}`;
}

function inRadix(radix: number): Overload[] {
  const print = (bits: number) => (value: Int64) => BigInt.asUintN(bits, BigInt(value)).toString(radix);
  return [safe(['int4'], 'text', print(32)), safe(['int8'], 'text', print(64))];
}

const SIZE = /^\s*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*(?:(?:bytes|b|([kmgtp])b)\s*)?$/i;

function parseSize(text: string): Int64 {
  const [, number, prefix] = SIZE.exec(text) ?? [];
  if (number === undefined) throw new SqlError('invalid_parameter_value', `invalid size: ${quoteInput(text)}`);
  const unit = prefix === undefined ? 1 : 1024 ** ('kmgtp'.indexOf(prefix.toLowerCase()) + 1);
  const bytes = integerOfNumeric(multiplyNumerics(parseNumeric(number), unit));
  return checkInteger(bytes, INTEGER_RANGES.int8);
}

export const QUOTING: Family = {
  title: 'Formatting and quoting',
  definitions: [
    define(
      'format',
      'Fills in a template: `%s` is a value, `%I` an identifier and `%L` a literal.',
      fallible(['text'], 'text', (template) => format(template, [])),
      fallible(['text', 'any?...'], 'text', { specialize: formatter }),
    ),
    define('quote_ident', 'The text as an SQL identifier, quoted if it must be.', safe(['text'], 'text', quoteName)),
    define(
      'quote_literal',
      'The value as an SQL string.',
      safe(['text'], 'text', quoteLiteral),
      rewrite(['any'], 'text', ([value], { call, cast }) => call('quote_literal', cast(value, TEXT))),
    ),
    define(
      'quote_nullable',
      'As `quote_literal`, but `NULL` for a null.',
      safe(['text?'], 'text', quoteNullable),
      rewrite(['any?'], 'text', ([value], { call, cast }) => call('quote_nullable', cast(value, TEXT))),
    ),
    define(
      'parse_ident',
      'The parts of a qualified name. If the second argument is false, anything may follow it.',
      fallible(['text'], 'text[]', (text) => arrayOf(parseQualifiedName(text))),
      fallible(['text', 'bool'], 'text[]', (text, strict) => arrayOf(parseQualifiedName(text, strict))),
    ),
    define('mz_normalize_object_name', 'The database, schema and name in a qualified name.', nameParts(3)),
    define('mz_normalize_schema_name', 'The database and name in a qualified schema name.', nameParts(2)),
    define('pg_size_pretty', 'A number of bytes in kB, MB, GB, TB or PB.', safe(['numeric'], 'text', prettySize)),
    define(
      'pg_size_bytes',
      'The bytes that a size such as `1.5 GB` stands for.',
      fallible(['text'], 'int8', parseSize),
    ),
    define('to_hex', "The hexadecimal digits, in two's complement.", ...inRadix(16)),
    define('to_oct', 'The octal digits.', ...inRadix(8)),
    define('to_bin', 'The binary digits.', ...inRadix(2)),
  ],
};
