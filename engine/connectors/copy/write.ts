// Rows in COPY's three formats.
import type { Datum } from '../../repr/datum.ts';
import { formsOf } from '../../repr/forms.ts';
import type { Column } from '../../repr/type.ts';
import type { CopyFormat } from './format.ts';

/** The signature, no flags and no header extension. */
const BINARY_HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const ESCAPES: Record<string, string> = { '\b': 'b', '\f': 'f', '\n': 'n', '\r': 'r', '\t': 't', '\v': 'v' };

export interface CopyEncoder {
  readonly header: string | Buffer;
  encode(row: readonly Datum[]): string | Buffer;
  readonly trailer: string | Buffer;
}

function signed(value: number, bytes: number): Buffer {
  const buffer = Buffer.allocUnsafe(bytes);
  buffer.writeIntBE(value, 0, bytes);
  return buffer;
}

function anyOf(characters: string, flags = ''): RegExp {
  const codes = Array.from(Buffer.from(characters), (code) => `\\x${code.toString(16).padStart(2, '0')}`);
  return new RegExp(`[${codes.join('')}]`, flags);
}

function binaryEncoder(columns: readonly Column[]): CopyEncoder {
  const forms = columns.map(({ type }) => formsOf(type));
  const fieldOf = (value: Datum, i: number) => {
    if (value === null) return [signed(-1, 4)];
    const bytes = forms[i].formatBinary(value);
    return [signed(bytes.length, 4), bytes];
  };
  return {
    header: BINARY_HEADER,
    encode: (row) => Buffer.concat([signed(row.length, 2), ...row.flatMap(fieldOf)]),
    trailer: signed(-1, 2),
  };
}

function fieldEscaper(format: CopyFormat): (text: string, forceQuote: boolean) => string {
  const { delimiter, quote, escape, nullText } = format;
  if (format.kind === 'text') {
    const special = anyOf(`\\${delimiter}${Object.keys(ESCAPES).join('')}`, 'g');
    return (text) => text.replace(special, (character) => `\\${ESCAPES[character] ?? character}`);
  }
  const special = anyOf(`${delimiter}${quote}\r\n`);
  const escaped = anyOf(quote + escape, 'g');
  return (text, forceQuote) => {
    // Unquoted, these would be read as no value and as the end of the data.
    const isPlain = !forceQuote && text !== nullText && text !== '\\.' && !special.test(text);
    return isPlain ? text : quote + text.replace(escaped, (character) => escape + character) + quote;
  };
}

export function encoderOf(format: CopyFormat, columns: readonly Column[]): CopyEncoder {
  if (format.kind === 'binary') return binaryEncoder(columns);
  const { delimiter, nullText, forceQuote } = format;
  const forms = columns.map(({ type }) => formsOf(type));
  const escape = fieldEscaper(format);
  const lineOf = (fields: string[]) => `${fields.join(delimiter)}\n`;
  return {
    header: format.header ? lineOf(columns.map(({ name }) => escape(name, false))) : '',
    encode: (row) =>
      lineOf(row.map((value, i) => (value === null ? nullText : escape(forms[i].formatText(value), forceQuote[i])))),
    trailer: '',
  };
}
