// Positions and lengths count characters, which are code points.
import { arrayOf } from '../../repr/containers/array.ts';
import type { Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import { checkElementCount, checkValueLength, ELEMENTS_MAX } from '../../repr/limits.ts';
import {
  characterCount,
  previousCharacter,
  skipCharacters,
  sliceCharacters,
  transformInChunks,
} from '../../repr/text.ts';
import { TEXT } from '../../repr/type.ts';
import { type Call, type Definition, define, type Family, fallible, rewrite, safe, table } from '../definition.ts';
import type { Scalar } from '../scalar.ts';
import { paddedText } from '../text-scale.ts';

/** The offsets from 0 that a start from 1 and a length select. */
export function substringBounds(start: number, length = Infinity): [start: number, end: number] {
  if (length < 0) throw new SqlError('substring_error', 'negative substring length not allowed');
  return [Math.max(0, start - 1), Math.max(0, start - 1 + length)];
}

function substring(text: string, start: number, length?: number): string {
  return sliceCharacters(text, ...substringBounds(start, length));
}

function hasLiteralLength([, , length]: readonly Scalar[]): boolean {
  return length.kind === 'literal' && (length.value as number) >= 0;
}

function overlay(text: string, inserted: string, start: number, length = characterCount(inserted)): string {
  return substring(text, 1, start - 1) + inserted + substring(text, start + length);
}

function position(text: string, part: string): number {
  const index = text.indexOf(part);
  return index < 0 ? 0 : characterCount(text.slice(0, index)) + 1;
}

function trimFunction(names: string[], doc: string, fromStart: boolean, fromEnd: boolean): Definition {
  const trim = (text: string, characters = ' ') => {
    let start = 0;
    let end = text.length;
    while (fromStart && start < end) {
      const next = skipCharacters(text, start, 1);
      if (!characters.includes(text.slice(start, next))) break;
      start = next;
    }
    while (fromEnd && start < end) {
      const previous = previousCharacter(text, end);
      if (!characters.includes(text.slice(previous, end))) break;
      end = previous;
    }
    return text.slice(start, end);
  };
  return define(names, doc, safe(['text'], 'text', trim), safe(['text', 'text'], 'text', trim));
}

function padFunction(name: string, doc: string, join: (text: string, padding: string) => string): Definition {
  const pad = (text: string, length: number, fill = ' ') => {
    checkValueLength(length);
    const missing = length - characterCount(text);
    if (missing <= 0 || fill === '') return sliceCharacters(text, 0, Math.max(0, length));
    return join(text, sliceCharacters(fill.repeat(Math.ceil(missing / characterCount(fill))), 0, missing));
  };
  return define(name, doc, fallible(['text', 'int4'], 'text', pad), fallible(['text', 'int4', 'text'], 'text', pad));
}

function charactersOf(text: string): string[] {
  checkElementCount(characterCount(text));
  return Array.from(text);
}

/** An empty delimiter splits nothing. */
function partsOf(text: string, delimiter: string): string[] {
  const parts = delimiter === '' ? [text] : text.split(delimiter, ELEMENTS_MAX + 1);
  checkElementCount(parts.length);
  return parts;
}

function replace(text: string, from: string, to: string): string {
  const parts = partsOf(text, from);
  checkValueLength(text.length + (parts.length - 1) * (to.length - from.length));
  return parts.join(to);
}

function translate(text: string, from: string, to: string): string {
  const targets = charactersOf(to);
  const mapping = new Map(
    charactersOf(from)
      .map((character, i) => [character, targets[i] ?? ''] as const)
      .reverse(),
  );
  return charactersOf(text)
    .map((character) => mapping.get(character) ?? character)
    .join('');
}

function splitPart(text: string, delimiter: string, index: number): string {
  if (index === 0) throw new SqlError('invalid_parameter_value', 'field position must not be zero');
  if (index < 0 || delimiter === '') return partsOf(text, delimiter).at(index > 0 ? index - 1 : index) ?? '';
  for (let start = 0, part = 1; ; part++) {
    const end = text.indexOf(delimiter, start);
    if (part === index) return end < 0 ? text.slice(start) : text.slice(start, end);
    if (end < 0) return '';
    start = end + delimiter.length;
  }
}

function splitString(text: string, delimiter: string | null, nullText: string | null = null): (string | null)[] {
  if (text === '') return [];
  const parts = delimiter === null ? charactersOf(text) : partsOf(text, delimiter);
  return parts.map((part) => (part === nullText ? null : part));
}

function initcap(text: string): string {
  const capitalize = (_: string, first: string, rest: string) => first.toUpperCase() + rest.toLowerCase();
  const words = /([\p{L}\p{N}])([\p{L}\p{N}\p{M}]*)/gu;
  return transformInChunks(text, (chunk) => chunk.replace(words, capitalize), /[\p{L}\p{N}\p{M}]*/uy);
}

function chr(point: number): string {
  if (point < 0) throw new SqlError('invalid_parameter_value', 'character number must be positive');
  if (point === 0 || point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff)) {
    throw new SqlError('program_limit_exceeded', `requested character is not valid for encoding: ${point}`);
  }
  return String.fromCodePoint(point);
}

const UNICODE_ESCAPE = /\\(?:\\|u?([\da-fA-F]{4})|\+([\da-fA-F]{6})|U([\da-fA-F]{8}))?/g;

function unistr(text: string): string {
  checkElementCount(text.length);
  const result = text.replace(UNICODE_ESCAPE, (written, short?: string, long?: string, full?: string) => {
    if (written === '\\\\') return '\\';
    const point = Number.parseInt(short ?? long ?? full ?? '', 16);
    if (Number.isNaN(point)) throw new SqlError('syntax_error', 'invalid Unicode escape');
    if (point > 0 && point <= 0x10ffff) return String.fromCodePoint(point);
    throw new SqlError('invalid_parameter_value', `invalid Unicode code point: ${written}`);
  });
  if (/\p{Surrogate}/u.test(result)) throw new SqlError('syntax_error', 'invalid Unicode surrogate pair');
  return result;
}

export function joinTexts(texts: readonly string[], separator: string): string {
  checkValueLength(texts.reduce((length, text) => length + text.length + separator.length, -separator.length));
  return texts.join(separator);
}

/** Gives the text forms of a call's arguments. */
export function argumentFormatter({ args }: Call): (values: readonly Datum[]) => (string | null)[] {
  const formats = args.map(({ type }) => formsOf(type).formatText);
  return (values) => values.map((value, i) => (value === null ? null : formats[i](value)));
}

function concatenation(call: Call, hasSeparator: boolean): (...values: Datum[]) => string {
  const format = argumentFormatter(call);
  return (...values) => {
    const texts = format(values).filter((text) => text !== null);
    return hasSeparator ? joinTexts(texts.slice(1), texts[0]) : joinTexts(texts, '');
  };
}

export const STRINGS: Family = {
  title: 'Strings',
  definitions: [
    define(
      '||',
      'Concatenation. One side may be of any type, which is cast to text.',
      safe(['text', 'text'], 'text', (a, b) => {
        checkValueLength(a.length + b.length);
        return a + b;
      }),
      rewrite(['text', 'anynonarray'], 'text', ([a, b], { call, cast }) =>
        call('||', a, paddedText(b) ?? cast(b, TEXT)),
      ),
      rewrite(['anynonarray', 'text'], 'text', ([a, b], { call, cast }) =>
        call('||', paddedText(a) ?? cast(a, TEXT), b),
      ),
    ),
    define(
      'concat',
      'Joins the text forms of the arguments that are not null.',
      safe(['any?...'], 'text', { specialize: (call) => concatenation(call, false) }),
    ),
    define(
      'concat_ws',
      'As `concat`, with a separator.',
      safe(['text', 'any?...'], 'text', { specialize: (call) => concatenation(call, true) }),
    ),
    define(
      'text_form',
      'A value as a client receives it, with the padding of a `char(n)`.',
      safe(['any'], 'text', { specialize: ({ args }) => formsOf(args[0].type).formatText }),
    ),
    define(
      ['length', 'char_length', 'character_length'],
      'The number of characters.',
      safe(['text'], 'int4', characterCount),
    ),
    define(
      'octet_length',
      'The number of bytes.',
      safe(['text'], 'int4', (text) => Buffer.byteLength(text)),
      rewrite(['bpchar'], 'int4', ([text], { call }) => call('octet_length', call('text_form', text))),
    ),
    define(
      'bit_length',
      'The number of bits.',
      safe(['text'], 'int4', (text) => 8 * Buffer.byteLength(text)),
    ),
    define(
      'lower',
      'In lower case.',
      safe(['text'], 'text', (text) => text.toLowerCase()),
    ),
    define(
      'upper',
      'In upper case.',
      safe(['text'], 'text', (text) => text.toUpperCase()),
    ),
    define(
      'initcap',
      'With the first letter of each word in upper case, and the rest in lower.',
      safe(['text'], 'text', initcap),
    ),
    define(
      ['substring', 'substr'],
      'The characters from a position, counted from 1, to the end or for a length.',
      safe(['text', 'int4'], 'text', substring),
      fallible(['text', 'int4', 'int4'], 'text', substring, hasLiteralLength),
    ),
    define(
      'overlay',
      '`overlay(s PLACING t FROM start [FOR length])` replaces a part.',
      fallible(['text', 'text', 'int4'], 'text', overlay),
      fallible(['text', 'text', 'int4', 'int4'], 'text', overlay),
    ),
    define(
      'left',
      'The first n characters, or all but the last -n.',
      safe(['text', 'int4'], 'text', (text, count) =>
        sliceCharacters(text, 0, count < 0 ? Math.max(0, characterCount(text) + count) : count),
      ),
    ),
    define(
      'right',
      'The last n characters, or all but the first -n.',
      safe(['text', 'int4'], 'text', (text, count) =>
        sliceCharacters(text, count < 0 ? -count : Math.max(0, characterCount(text) - count)),
      ),
    ),
    define(
      'position',
      '`position(part IN s)` is where the part first starts, or 0.',
      safe(['text', 'text'], 'int4', (part, text) => position(text, part)),
    ),
    define(
      'strpos',
      'Where the second argument first starts in the first, or 0.',
      safe(['text', 'text'], 'int4', position),
    ),
    define(
      ['starts_with', '^@'],
      'Whether the text starts with a prefix.',
      safe(['text', 'text'], 'bool', (text, prefix) => text.startsWith(prefix)),
    ),
    trimFunction(['btrim', 'trim'], 'Removes spaces, or the given characters, from both ends.', true, true),
    trimFunction(['ltrim'], 'As `btrim`, from the start.', true, false),
    trimFunction(['rtrim'], 'As `btrim`, from the end.', false, true),
    padFunction('lpad', 'Fills to a length at the start, or cuts to it.', (text, padding) => padding + text),
    padFunction('rpad', 'Fills to a length at the end, or cuts to it.', (text, padding) => text + padding),
    define(
      'repeat',
      'The text, so many times.',
      fallible(['text', 'int4'], 'text', (text, count) => {
        checkValueLength(Buffer.byteLength(text) * count);
        return text.repeat(Math.max(0, count));
      }),
    ),
    define(
      'replace',
      'Replaces each occurrence of the second argument by the third.',
      safe(['text', 'text', 'text'], 'text', replace),
    ),
    define(
      'translate',
      'Replaces each character of the second argument by its counterpart in the third, or removes it.',
      safe(['text', 'text', 'text'], 'text', translate),
    ),
    define(
      'reverse',
      'The characters in reverse order.',
      safe(['text'], 'text', (text) => charactersOf(text).reverse().join('')),
    ),
    define(
      'split_part',
      'The nth part between delimiters, counted from the end if n is negative.',
      fallible(
        ['text', 'text', 'int4'],
        'text',
        splitPart,
        ([, , index]) => index.kind === 'literal' && index.value !== 0,
      ),
    ),
    define(
      'string_to_array',
      'The parts between delimiters. A part equal to the third argument becomes null.',
      safe(['text', 'text?'], 'text[]', (text, delimiter) => arrayOf(splitString(text, delimiter))),
      safe(['text', 'text?', 'text?'], 'text[]', (text, delimiter, nullText) =>
        arrayOf(splitString(text, delimiter, nullText)),
      ),
    ),
    define(
      'string_to_table',
      'As `string_to_array`, as rows.',
      ...(
        [
          ['text', 'text?'],
          ['text', 'text?', 'text?'],
        ] as const
      ).map((parameters) =>
        table(
          parameters,
          [{ name: '', type: TEXT }],
          (text: string, delimiter: string | null, nullText?: string | null) =>
            splitString(text, delimiter, nullText).map((part) => [part]),
        ),
      ),
    ),
    define(
      'normalize',
      'The Unicode normal form `NFC`, or the one that is named: `NFD`, `NFKC` or `NFKD`.',
      safe(['text'], 'text', (text) => text.normalize()),
      fallible(['text', 'text'], 'text', (text, form) => {
        if (/^NFK?[CD]$/i.test(form)) return text.normalize(form.toUpperCase());
        throw new SqlError('invalid_parameter_value', `invalid normalization form: ${form}`);
      }),
    ),
    define(
      'is_normalized',
      '`x IS [form] NORMALIZED`: whether `normalize` would leave the text as it is.',
      ...([['text'], ['text', 'text']] as const).map((parameters) =>
        rewrite(parameters, 'bool', (args, { call }) => call('=', args[0], call('normalize', ...args))),
      ),
    ),
    define(
      'unistr',
      'Reads the Unicode escapes `\\XXXX`, `\\+XXXXXX`, `\\uXXXX` and `\\UXXXXXXXX`.',
      fallible(['text'], 'text', unistr),
    ),
    ...(['<', '<=', '>', '>='] as const).map((operator) =>
      define(
        `~${operator}~`,
        `The same as \`${operator}\`, since all text is ordered by its bytes.`,
        rewrite(['text', 'text'], 'bool', (args, { call }) => call(operator, ...args)),
      ),
    ),
    define(
      'ascii',
      'The code point of the first character, or 0.',
      safe(['text'], 'int4', (text) => text.codePointAt(0) ?? 0),
    ),
    define('chr', 'The character with a code point.', fallible(['int4'], 'text', chr)),
  ],
};
