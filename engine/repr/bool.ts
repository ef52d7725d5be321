import { fixedBinary, invalidText, type TypeForms } from './type-forms.ts';

function parseBool(text: string): boolean {
  const word = text.trim().toLowerCase();
  if (word !== '') {
    if ('true'.startsWith(word) || 'yes'.startsWith(word) || word === 'on' || word === '1') return true;
    if ('false'.startsWith(word) || 'no'.startsWith(word) || ['of', 'off', '0'].includes(word)) return false;
  }
  throw invalidText('boolean', text);
}

export const BOOL_FORMS: TypeForms<boolean> = {
  storage: 'bool',
  compare: (a, b) => Number(a) - Number(b),
  formatText: (value) => (value ? 't' : 'f'),
  parseText: parseBool,
  ...fixedBinary<boolean>(
    'boolean',
    1,
    (bytes, value) => bytes.writeUInt8(Number(value)),
    (bytes) => bytes[0] !== 0,
  ),
};
