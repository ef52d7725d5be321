// Intervals: months, days and microseconds, which are kept apart because months and days vary in length.
import { type Int64, type Interval, int64 } from '../datum.ts';
import { SqlError } from '../error.ts';
import {
  addIntegers,
  compareIntegers,
  divideIntegers,
  INTEGER_RANGES,
  multiplyIntegers,
  remainderOfIntegers,
  subtractIntegers,
} from '../integer.ts';
import { MICROS_PER_DAY, MICROS_PER_HOUR } from './calendar.ts';
import { formatTime } from './forms.ts';

export const DAYS_PER_MONTH = 30;

export function intervalOutOfRange(): SqlError {
  return new SqlError('datetime_field_overflow', 'interval out of range');
}

export function makeInterval(months: number, days: number, micros: Int64): Interval {
  const { min, max } = INTEGER_RANGES.int8;
  const microsFit = typeof micros === 'number' || (micros >= min && micros <= max);
  if ((months | 0) !== months || (days | 0) !== days || !microsFit) throw intervalOutOfRange();
  return { months: months | 0, days: days | 0, micros: micros === 0 ? 0 : micros };
}

/** The length in microseconds, with months of 30 days and days of 24 hours. It may have more than 64 bits. */
export function spanOf({ months, days, micros }: Interval): Int64 {
  return addIntegers(multiplyIntegers(months * DAYS_PER_MONTH + days, MICROS_PER_DAY), micros);
}

/** By length, so a month equals 30 days although the two print differently. */
export function compareIntervals(a: Interval, b: Interval): number {
  return compareIntegers(spanOf(a), spanOf(b));
}

/** How many whole `unit`s of a span an interval's 32-bit part can hold. */
function wholeUnits(span: Int64, unit: number): number {
  const { min, max } = INTEGER_RANGES.int4;
  return Math.max(min, Math.min(max, Number(divideIntegers(span, unit))));
}

/** The one interval that stands for all those of the same length: it has as many months, and then days, as fit. */
export function normalizeInterval(interval: Interval): Interval {
  const span = spanOf(interval);
  const months = wholeUnits(span, DAYS_PER_MONTH * MICROS_PER_DAY);
  const rest = subtractIntegers(span, multiplyIntegers(months, DAYS_PER_MONTH * MICROS_PER_DAY));
  const days = wholeUnits(rest, MICROS_PER_DAY);
  return { months, days, micros: subtractIntegers(rest, multiplyIntegers(days, MICROS_PER_DAY)) };
}

export function formatInterval({ months, days, micros }: Interval): string {
  const parts: string[] = [];
  let afterNegative = false;
  const add = (count: number, unit: string) => {
    if (count === 0) return;
    parts.push(`${afterNegative && count > 0 ? '+' : ''}${count} ${unit}${count === 1 ? '' : 's'}`);
    afterNegative = count < 0;
  };
  add(Math.trunc(months / 12), 'year');
  add(months % 12, 'mon');
  add(days, 'day');
  if (micros !== 0 || parts.length === 0) {
    const sign = micros < 0 ? '-' : afterNegative ? '+' : '';
    const hours = Math.abs(Number(divideIntegers(micros, MICROS_PER_HOUR)));
    parts.push(sign + formatTime(Math.abs(Number(remainderOfIntegers(micros, MICROS_PER_HOUR))), hours));
  }
  return parts.join(' ');
}

export const INTERVAL_BYTES = 16;

/** PostgreSQL's binary form, which is the packed form too. */
export function writeInterval(bytes: Buffer, { months, days, micros }: Interval): void {
  bytes.writeBigInt64BE(BigInt(micros), 0);
  bytes.writeInt32BE(days, 8);
  bytes.writeInt32BE(months, 12);
}

export function readInterval(bytes: Buffer, start = 0): Interval {
  const micros = int64(bytes.readBigInt64BE(start));
  return { months: bytes.readInt32BE(start + 12), days: bytes.readInt32BE(start + 8), micros };
}
