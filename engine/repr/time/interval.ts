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

/** By length, and then by parts: a month and 30 days are as long, but they are different values. */
export function compareIntervals(a: Interval, b: Interval): number {
  return compareIntegers(spanOf(a), spanOf(b)) || a.months - b.months || a.days - b.days;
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
