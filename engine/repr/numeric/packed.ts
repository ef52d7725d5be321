// A packed numeric is one byte of sign (the high bit) and exponent (plus 64), then the coefficient's magnitude in as
// few little-endian bytes as it needs. A safe integer has exponent 0. In place of an exponent, 0 is NaN and 1 infinity.
import { int64, type Numeric } from '../datum.ts';
import { coefficientOf, exponentOf } from './decimal.ts';

export const PACKED_NUMERIC_BYTES_MAX = 18;

const NEGATIVE = 0x80;
const EXPONENT_BIAS = 64;
const NAN = 0;
const INFINITY = 1;

/** Gives the offset after the last byte written. */
export function writeNumeric(value: Numeric, bytes: Uint8Array, at: number): number {
  const coefficient = coefficientOf(value);
  const sign = coefficient < 0 ? NEGATIVE : 0;
  if (typeof coefficient === 'number' && !Number.isFinite(coefficient)) {
    bytes[at] = Number.isNaN(coefficient) ? NAN : sign | INFINITY;
    return at + 1;
  }
  bytes[at++] = sign | (exponentOf(value) + EXPONENT_BIAS);
  if (typeof coefficient === 'number') {
    for (let rest = Math.abs(coefficient); rest > 0; rest = Math.floor(rest / 256)) bytes[at++] = rest & 0xff;
  } else {
    for (let rest = sign ? -coefficient : coefficient; rest > 0n; rest >>= 8n) bytes[at++] = Number(rest & 0xffn);
  }
  return at;
}

export function readNumeric(bytes: Uint8Array, start: number, end: number): Numeric {
  const negative = bytes[start] >= NEGATIVE;
  const head = bytes[start] & ~NEGATIVE;
  if (head === NAN) return Number.NaN;
  if (head === INFINITY) return negative ? -Infinity : Infinity;
  const exponent = head - EXPONENT_BIAS;
  let magnitude = 0;
  for (let at = end - 1; at > start; at--) magnitude = magnitude * 256 + bytes[at];
  if (magnitude <= Number.MAX_SAFE_INTEGER) {
    const coefficient = negative ? -magnitude : magnitude;
    return exponent === 0 ? coefficient : { coefficient, exponent };
  }
  let large = 0n;
  for (let at = end - 1; at > start; at--) large = (large << 8n) | BigInt(bytes[at]);
  return { coefficient: int64(negative ? -large : large), exponent };
}
