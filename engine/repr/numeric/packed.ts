// A packed numeric is one byte of sign (the high bit) and exponent (plus 64), then the coefficient's magnitude in as
// few little-endian bytes as it needs. A safe integer has exponent 0. In place of an exponent, 0 is NaN, 1 is infinity,
// and 2 says that the exponent is too far from zero for that byte and follows in three of its own.
import { int64, type Numeric } from '../datum.ts';
import { coefficientOf, exponentOf } from './decimal.ts';

/** Enough for a coefficient of 140 digits, which covers the wide numerics that aggregates pass on. */
export const PACKED_NUMERIC_BYTES_MAX = 64;

const NEGATIVE = 0x80;
const EXPONENT_BIAS = 64;
const NAN = 0;
const INFINITY = 1;
const FAR_EXPONENT = 2;
const FAR_EXPONENT_BYTES = 3;

/** The room that a wide numeric of any size needs. */
export function packedBytesMax(value: Numeric): number {
  const coefficient = coefficientOf(value);
  return PACKED_NUMERIC_BYTES_MAX + (typeof coefficient === 'number' ? 0 : coefficient.toString(16).length >> 1);
}

function writeFarExponent(sign: number, exponent: number, bytes: Uint8Array, at: number): number {
  bytes[at++] = sign | FAR_EXPONENT;
  for (let i = 0; i < FAR_EXPONENT_BYTES; i++) bytes[at++] = (exponent >> (8 * i)) & 0xff;
  return at;
}

/** Through hexadecimal, which takes time linear in the digits. */
function writeMagnitude(magnitude: bigint, bytes: Uint8Array, at: number): number {
  const hex = magnitude.toString(16);
  for (let end = hex.length; end > 0; end -= 2) bytes[at++] = Number.parseInt(hex.slice(Math.max(0, end - 2), end), 16);
  return at;
}

function readMagnitude(bytes: Uint8Array, start: number, end: number): bigint {
  return BigInt(`0x${Buffer.from(bytes.subarray(start, end)).reverse().toString('hex')}`);
}

/** Gives the offset after the last byte written. */
export function writeNumeric(value: Numeric, bytes: Uint8Array, at: number): number {
  const coefficient = coefficientOf(value);
  const sign = coefficient < 0 ? NEGATIVE : 0;
  if (typeof coefficient === 'number' && !Number.isFinite(coefficient)) {
    bytes[at] = Number.isNaN(coefficient) ? NAN : sign | INFINITY;
    return at + 1;
  }
  const exponent = exponentOf(value);
  const head = exponent + EXPONENT_BIAS;
  if (head > FAR_EXPONENT && head < NEGATIVE) bytes[at++] = sign | head;
  else at = writeFarExponent(sign, exponent, bytes, at);
  if (typeof coefficient === 'bigint') return writeMagnitude(sign ? -coefficient : coefficient, bytes, at);
  for (let rest = Math.abs(coefficient); rest > 0; rest = Math.floor(rest / 256)) bytes[at++] = rest & 0xff;
  return at;
}

export function readNumeric(bytes: Uint8Array, start: number, end: number): Numeric {
  const negative = bytes[start] >= NEGATIVE;
  const head = bytes[start] & ~NEGATIVE;
  if (head === NAN) return Number.NaN;
  if (head === INFINITY) return negative ? -Infinity : Infinity;
  let exponent = head - EXPONENT_BIAS;
  if (head === FAR_EXPONENT) {
    exponent = ((bytes[start + 1] << 8) | (bytes[start + 2] << 16) | (bytes[start + 3] << 24)) >> 8;
    start += FAR_EXPONENT_BYTES;
  }
  let magnitude = 0;
  for (let at = end - 1; at > start; at--) magnitude = magnitude * 256 + bytes[at];
  if (magnitude <= Number.MAX_SAFE_INTEGER) {
    const coefficient = negative ? -magnitude : magnitude;
    return exponent === 0 ? coefficient : { coefficient, exponent };
  }
  const large = readMagnitude(bytes, start + 1, end);
  return { coefficient: int64(negative ? -large : large), exponent };
}
