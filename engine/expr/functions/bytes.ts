import { decodeEscaped, decodeHex } from '../../repr/bytes.ts';
import { SqlError } from '../../repr/error.ts';
import { checkValueLength } from '../../repr/limits.ts';
import { characterCount, decodeText, transformInChunks } from '../../repr/text.ts';
import { asBuffer, quoteInput } from '../../repr/type-forms.ts';
import { acceptsLiteral, define, type Definition, fallible, type Family, safe } from '../definition.ts';
import { substringBounds } from './strings.ts';

interface Encoding {
  encode(bytes: Buffer): string;
  decode(text: string): Uint8Array;
}

function escapeByte(character: string): string {
  return character === '\\' ? '\\\\' : `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`;
}

function encodeEscaped(bytes: Buffer): string {
  return transformInChunks(bytes.toString('latin1'), (chunk) => chunk.replace(/[\0\\\x80-\xff]/g, escapeByte));
}

function decodeBase64(text: string): Uint8Array {
  const digits = transformInChunks(text, (chunk) => chunk.replace(/[ \t\r\n]/g, ''));
  if (digits.length % 4 !== 0 || !/^[A-Za-z\d+/]*={0,2}$/.test(digits)) {
    throw new SqlError('invalid_parameter_value', `invalid base64 data: ${quoteInput(text)}`);
  }
  return Buffer.from(digits, 'base64');
}

const ENCODINGS = new Map<string, Encoding>([
  ['hex', { encode: (bytes) => bytes.toString('hex'), decode: decodeHex }],
  ['base64', { encode: (bytes) => bytes.toString('base64').replace(/.{76}(?!$)/g, '$&\n'), decode: decodeBase64 }],
  ['escape', { encode: encodeEscaped, decode: decodeEscaped }],
]);

function encodingOf(name: string): Encoding {
  const encoding = ENCODINGS.get(name.toLowerCase());
  if (encoding) return encoding;
  throw new SqlError('invalid_parameter_value', `unrecognized encoding: ${quoteInput(name)}`);
}

const UTF8 = /^utf[-_]?8$/i;

/** Any character set of the WHATWG Encoding Standard. */
function convertFrom(bytes: Uint8Array, name: string): string {
  if (UTF8.test(name)) return decodeText(bytes);
  if (/^latin1$/i.test(name)) return decodeText(Buffer.from(asBuffer(bytes).toString('latin1')));
  let decoder: InstanceType<typeof TextDecoder>;
  try {
    decoder = new TextDecoder(name.replaceAll('_', '-').replace(/^win(?=\d)/i, 'windows-'), { fatal: true });
  } catch {
    throw new SqlError('invalid_parameter_value', `invalid encoding name ${quoteInput(name)}`);
  }
  try {
    return decodeText(Buffer.from(decoder.decode(bytes)));
  } catch {
    throw new SqlError('character_not_in_repertoire', `invalid byte sequence for encoding ${quoteInput(name)}`);
  }
}

function checkIndex(index: number, count: number): number {
  if (index >= 0 && index < count) return index;
  throw new SqlError('array_subscript_error', `index ${index} out of valid range, 0..${count - 1}`);
}

function withByte(bytes: Uint8Array, index: number, value: number): Uint8Array {
  const copy = Buffer.from(bytes);
  copy[checkIndex(index, bytes.length)] = value;
  return copy;
}

function withBit(bytes: Uint8Array, index: number, bit: number): Uint8Array {
  const at = checkIndex(index, 8 * bytes.length) >> 3;
  if (bit !== 0 && bit !== 1) throw new SqlError('invalid_parameter_value', 'new bit must be 0 or 1');
  return withByte(bytes, at, (bytes[at] & ~(1 << (index & 7))) | (bit << (index & 7)));
}

function bitCount(bytes: Uint8Array): number {
  let count = 0;
  for (const byte of bytes) for (let rest = byte; rest !== 0; rest &= rest - 1) count++;
  return count;
}

function substring(bytes: Uint8Array, start: number, length?: number): Uint8Array {
  return bytes.subarray(...substringBounds(start, length));
}

function overlay(bytes: Uint8Array, inserted: Uint8Array, start: number, length = inserted.length): Uint8Array {
  checkValueLength(bytes.length + inserted.length);
  return Buffer.concat([substring(bytes, 1, start - 1), inserted, substring(bytes, start + length)]);
}

function trimFunction(name: string, where: string, fromStart: boolean, fromEnd: boolean): Definition {
  const trim = (bytes: Uint8Array, unwanted: Uint8Array) => {
    const dropped = new Set(unwanted);
    const isKept = (byte: number) => !dropped.has(byte);
    const first = bytes.findIndex(isKept);
    const end = fromEnd ? bytes.findLastIndex(isKept) + 1 : bytes.length;
    return first < 0 ? bytes.subarray(0, 0) : bytes.subarray(fromStart ? first : 0, end);
  };
  return define(name, `Removes any of the given bytes from ${where}.`, safe(['bytea', 'bytea'], 'bytea', trim));
}

export const BYTES: Family = {
  title: 'Binary strings',
  definitions: [
    define(
      '||',
      'Concatenation.',
      safe(['bytea', 'bytea'], 'bytea', (a, b) => {
        checkValueLength(a.length + b.length);
        return Buffer.concat([a, b]);
      }),
    ),
    define(
      'length',
      'The number of bytes, or of characters in an encoding.',
      safe(['bytea'], 'int4', (bytes) => bytes.length),
      fallible(['bytea', 'text'], 'int4', (bytes, name) => characterCount(convertFrom(bytes, name))),
    ),
    define(
      'octet_length',
      'The number of bytes.',
      safe(['bytea'], 'int4', (bytes) => bytes.length),
    ),
    define(
      'bit_length',
      'The number of bits.',
      safe(['bytea'], 'int4', (bytes) => 8 * bytes.length),
    ),
    define('bit_count', 'The number of bits that are set.', safe(['bytea'], 'int8', bitCount)),
    define(
      ['substring', 'substr'],
      'The bytes from a position, counted from 1, to the end or for a length.',
      safe(['bytea', 'int4'], 'bytea', substring),
      fallible(['bytea', 'int4', 'int4'], 'bytea', substring),
    ),
    define(
      'position',
      'Where the part first starts, or 0.',
      safe(['bytea', 'bytea'], 'int4', (part, bytes) => asBuffer(bytes).indexOf(part) + 1),
    ),
    define(
      'overlay',
      'Puts other bytes in place of as many, or of a length, from a position.',
      fallible(['bytea', 'bytea', 'int4'], 'bytea', overlay),
      fallible(['bytea', 'bytea', 'int4', 'int4'], 'bytea', overlay),
    ),
    trimFunction('btrim', 'both ends', true, true),
    trimFunction('ltrim', 'the start', true, false),
    trimFunction('rtrim', 'the end', false, true),
    define(
      'get_byte',
      'A byte, counted from 0.',
      fallible(['bytea', 'int4'], 'int4', (bytes, index) => bytes[checkIndex(index, bytes.length)]),
    ),
    define(
      'get_bit',
      'A bit, counted from the lowest of the first byte.',
      fallible(['bytea', 'int8'], 'int4', (bytes, index) => {
        const bit = checkIndex(Number(index), 8 * bytes.length);
        return (bytes[bit >> 3] >> (bit & 7)) & 1;
      }),
    ),
    define('set_byte', 'Replaces a byte.', fallible(['bytea', 'int4', 'int4'], 'bytea', withByte)),
    define(
      'set_bit',
      'Replaces a bit.',
      fallible(['bytea', 'int8', 'int4'], 'bytea', (bytes, index, bit) => withBit(bytes, Number(index), bit)),
    ),
    define(
      'encode',
      'The bytes as text in the format `hex`, `base64` or `escape`.',
      fallible(
        ['bytea', 'text'],
        'text',
        (bytes, name) => encodingOf(name).encode(asBuffer(bytes)),
        acceptsLiteral(1, encodingOf),
      ),
    ),
    define(
      'decode',
      'The inverse of `encode`.',
      fallible(['text', 'text'], 'bytea', (text, name) => encodingOf(name).decode(text)),
    ),
    define('convert_from', 'Reads the bytes as text in an encoding.', fallible(['bytea', 'text'], 'text', convertFrom)),
    define(
      'convert_to',
      'The bytes of the text. The encoding must be UTF-8.',
      fallible(['text', 'text'], 'bytea', (text, name) => {
        if (UTF8.test(name)) return Buffer.from(text);
        throw new SqlError('feature_not_supported', `converting to encoding ${quoteInput(name)} is not supported`);
      }),
    ),
  ],
};
