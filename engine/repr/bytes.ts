// bytea and uuid.
import { SqlError } from './error.ts';
import { asBuffer, invalidBinary, invalidText, type TypeForms } from './type-forms.ts';

/** A copy that does not keep `bytes` alive. */
export function copyOfRange(bytes: Uint8Array, start: number, end: number): Buffer {
  const copy = Buffer.allocUnsafe(end - start);
  if (end - start > 64) copy.set(bytes.subarray(start, end));
  else for (let i = start; i < end; i++) copy[i - start] = bytes[i];
  return copy;
}

/** White space may stand between pairs of digits. */
export function decodeHex(text: string): Buffer {
  const stray = /[^\da-f \t\r\n]/iu.exec(text);
  if (stray) throw new SqlError('invalid_parameter_value', `invalid hexadecimal digit: "${stray[0]}"`);
  const bytes = Buffer.allocUnsafe(text.length >> 1);
  let size = 0;
  for (const [digits] of text.matchAll(/\w+/g)) {
    if (digits.length % 2 === 1)
      throw new SqlError('invalid_parameter_value', 'invalid hexadecimal data: odd number of digits');
    size += bytes.write(digits, size, 'hex');
  }
  return bytes.subarray(0, size);
}

const BACKSLASH = 0x5c;

/** Reads `\\` as a backslash and `\ooo` as a byte. */
export function decodeEscaped(text: string): Buffer {
  const bytes = Buffer.from(text);
  let size = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] !== BACKSLASH || bytes[++at] === BACKSLASH) {
      bytes[size++] = bytes[at];
      continue;
    }
    const octal = String.fromCharCode(bytes[at], bytes[++at], bytes[++at]);
    if (!/^[0-3][0-7]{2}$/.test(octal)) throw invalidText('bytea', text);
    bytes[size++] = Number.parseInt(octal, 8);
  }
  return bytes.subarray(0, size);
}

export const BYTEA_FORMS: TypeForms<Uint8Array> = {
  storage: 'bytes',
  compare: (a, b) => Buffer.compare(a, b),
  formatText: (value) => `\\x${asBuffer(value).toString('hex')}`,
  parseText: (text) => (text.startsWith('\\x') ? decodeHex(text.slice(2)) : decodeEscaped(text)),
  formatBinary: (value) => value,
  parseBinary: (bytes) => copyOfRange(bytes, 0, bytes.length),
};

const UUID = /^[\da-f]{4}(?:-?[\da-f]{4}){7}$/i;

export const UUID_FORMS: TypeForms<Uint8Array> = {
  ...BYTEA_FORMS,
  formatText: (value) =>
    asBuffer(value)
      .toString('hex')
      .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
  parseText(text) {
    const bare = text.trim().replace(/^\{(.*)\}$|^urn:uuid:(.*)$/, '$1$2');
    if (!UUID.test(bare)) throw invalidText('uuid', text);
    return Buffer.from(bare.replaceAll('-', ''), 'hex');
  },
  parseBinary(bytes) {
    if (bytes.length !== 16) throw invalidBinary('uuid');
    return copyOfRange(bytes, 0, 16);
  },
};
