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
  const groups = text.split(/[ \t\r\n]+/);
  const stray = /[^\da-f \t\r\n]/iu.exec(text);
  if (stray) throw new SqlError('invalid_parameter_value', `invalid hexadecimal digit: "${stray[0]}"`);
  if (groups.some((group) => group.length % 2 === 1)) {
    throw new SqlError('invalid_parameter_value', 'invalid hexadecimal data: odd number of digits');
  }
  return Buffer.from(groups.join(''), 'hex');
}

/** Reads `\\` as a backslash and `\ooo` as a byte. */
export function decodeEscaped(text: string): Buffer {
  const oneCharacterPerByte = Buffer.from(text).toString('latin1');
  const decoded = oneCharacterPerByte.replace(/\\(\\|[0-3][0-7]{2})?/g, (_, escaped: string | undefined) => {
    if (escaped === undefined) throw invalidText('bytea', text);
    return escaped === '\\' ? escaped : String.fromCharCode(Number.parseInt(escaped, 8));
  });
  return Buffer.from(decoded, 'latin1');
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
