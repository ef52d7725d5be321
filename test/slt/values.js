// Writes the values of a result as sqllogictest does, going by the record's type letters and the columns' types.
import { isUtf8 } from 'node:buffer';

const BOOL = 16;
const BYTEA = 17;

const FLOATS = new Set([700, 701]);
const TEXTS = new Set([25, 1042, 1043]);

export function formatRows({ rows, fields }, { types, mode }) {
  return rows.map((row) =>
    row.map((text, column) => formatValue(text, types[column], fields[column].dataTypeID, mode)),
  );
}

function formatValue(text, letter, oid, mode) {
  if (text === null) return 'NULL';
  // As in SQLite's runner, text that is read as an integer and is none counts as 0.
  if (letter === 'I' && TEXTS.has(oid) && !/^-?\d+$/.test(text)) return '0';
  if (text === '') return '(empty)';
  if (oid === BOOL) return String(letter === 'I' ? Number(text === 't') : text === 't');
  if (oid === BYTEA) return formatBytes(text);
  if (FLOATS.has(oid)) return formatFloat(text, letter, oid, mode);
  if (!/^-?\d+(\.\d+)?$/.test(text) || TEXTS.has(oid)) return text;
  if (letter === 'I') return mode === 'standard' ? BigInt(text.split('.')[0]).toString() : round(text, 0);
  return letter === 'R' && mode === 'standard' ? round(text, 3) : text;
}

function formatFloat(text, letter, oid, mode) {
  const value = Number(text);
  if (!Number.isFinite(value)) return text.replace('Infinity', 'inf');
  if (letter === 'I') return BigInt(Math.trunc(value)).toString();
  if (letter === 'R' && mode === 'cockroach') return withoutExponent(text);
  const exact = oid === 700 ? Math.fround(value) : value;
  if (Math.abs(exact) >= 1e21) return `${BigInt(exact)}.000`;
  return Object.is(exact, -0) ? '-0.000' : exact.toFixed(3);
}

function withoutExponent(text) {
  const [, sign, whole, fraction = '', exponent] = /^(-?)(\d+)(?:\.(\d+))?(?:e([-+]?\d+))?$/.exec(text);
  if (exponent === undefined) return text;
  const digits = whole + fraction;
  const point = whole.length + Number(exponent);
  if (point <= 0) return `${sign}0.${'0'.repeat(-point)}${digits}`;
  return (
    sign + (point >= digits.length ? digits.padEnd(point, '0') : `${digits.slice(0, point)}.${digits.slice(point)}`)
  );
}

/** Rounds a decimal exactly, halves away from zero. */
function round(text, places) {
  const [whole, fraction = ''] = text.replace('-', '').split('.');
  const scaled = (BigInt(whole + fraction.padEnd(places + 1, '0').slice(0, places + 1)) + 5n) / 10n;
  const digits = scaled.toString().padStart(places + 1, '0');
  const sign = text.startsWith('-') && scaled !== 0n ? '-' : '';
  return sign + (places === 0 ? digits : `${digits.slice(0, -places)}.${digits.slice(-places)}`);
}

/** As text where the bytes are UTF-8, else as a list of numbers. */
function formatBytes(text) {
  const bytes = Buffer.from(text.slice(2), 'hex');
  return isUtf8(bytes) ? bytes.toString() || '(empty)' : `[${bytes.join(', ')}]`;
}
