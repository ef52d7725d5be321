// Dates and times in the binlog, as the text that a query shows. The fraction, if there is one, has six digits.
import { zeroPadded } from '../../../repr/time/forms.ts';

const ZERO_TIMESTAMP = '0000-00-00 00:00:00';
const MICROS_BITS = 24n;

function dateText(year: number, month: number, day: number): string {
  return `${zeroPadded(year, 4)}-${zeroPadded(month)}-${zeroPadded(day)}`;
}

function clockText(hours: number, minutes: number, seconds: number): string {
  return `${zeroPadded(hours)}:${zeroPadded(minutes)}:${zeroPadded(seconds)}`;
}

function fractionText(micros: number): string {
  return `.${zeroPadded(micros, 6)}`;
}

/** Seconds and minutes have six bits each, and the hours have the rest. */
function packedClock(bits: number): string {
  return clockText(bits >> 12, (bits >> 6) & 63, bits & 63);
}

/** The clock has 17 bits and the day five. The rest counts months, of which a year has 13, since one may be zero. */
function packedDateTime(bits: number): string {
  const days = Math.floor(bits / 2 ** 17);
  const months = days >> 5;
  return `${dateText(Math.floor(months / 13), months % 13, days & 31)} ${packedClock(bits % 2 ** 17)}`;
}

/** A fraction has one byte for every two digits. */
function fractionAt(bytes: Buffer, start: number, end: number): string {
  return end > start ? fractionText(bytes.readUIntBE(start, end - start) * 100 ** (3 - (end - start))) : '';
}

function epochText(seconds: number): string {
  return seconds === 0 ? ZERO_TIMESTAMP : new Date(seconds * 1000).toISOString().slice(0, 19).replace('T', ' ');
}

export function readDate(bytes: Buffer, start: number): string {
  const bits = bytes.readUIntLE(start, 3);
  return dateText(bits >> 9, (bits >> 5) & 15, bits & 31);
}

export function readDateTime(bytes: Buffer, start: number, end: number): string {
  return packedDateTime(bytes.readUIntBE(start, 5) - 2 ** 39) + fractionAt(bytes, start + 5, end);
}

export function readTimestamp(bytes: Buffer, start: number, end: number): string {
  return epochText(bytes.readUInt32BE(start)) + fractionAt(bytes, start + 4, end);
}

/** The clock and the fraction together are one signed number. */
export function readTime(bytes: Buffer, start: number, end: number): string {
  const fractionBytes = end - start - 3;
  const signed = bytes.readUIntBE(start, end - start) - 2 ** (8 * (end - start) - 1);
  const [size, unit] = [Math.abs(signed), 256 ** fractionBytes];
  const fraction = fractionText((size % unit) * 100 ** (3 - fractionBytes));
  return `${signed < 0 ? '-' : ''}${packedClock(Math.floor(size / unit))}${fraction}`;
}

/** Splits a number such as 235959 into its last two pairs of digits and the rest. */
function pairsOf(digits: number): [number, number, number] {
  return [Math.floor(digits / 10_000), Math.floor(digits / 100) % 100, digits % 100];
}

/** The forms of tables that were created before MySQL 5.6 or MariaDB 10.1. */
export const OLD_FORMS = {
  timestamp: (bytes: Buffer, start: number): string => epochText(bytes.readUInt32LE(start)),
  time(this: void, bytes: Buffer, start: number): string {
    const digits = bytes.readIntLE(start, 3);
    return `${digits < 0 ? '-' : ''}${clockText(...pairsOf(Math.abs(digits)))}`;
  },
  datetime(this: void, bytes: Buffer, start: number): string {
    const digits = Number(bytes.readBigUInt64LE(start));
    return `${dateText(...pairsOf(Math.floor(digits / 1e6)))} ${clockText(...pairsOf(digits % 1e6))}`;
  },
};

/** Inside JSON, every kind of date and time is one signed 64-bit number that ends in the microseconds. */
export function readJsonTemporal(bytes: Buffer, kind: 'date' | 'time' | 'datetime'): string {
  const signed = bytes.readBigInt64LE();
  const size = signed < 0n ? -signed : signed;
  const bits = Number(size >> MICROS_BITS);
  const fraction = fractionText(Number(size % (1n << MICROS_BITS)));
  if (kind === 'time') return `${signed < 0n ? '-' : ''}${packedClock(bits)}${fraction}`;
  return kind === 'date' ? packedDateTime(bits).slice(0, 10) : packedDateTime(bits) + fraction;
}
