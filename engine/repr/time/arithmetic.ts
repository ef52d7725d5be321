// Arithmetic on timestamps and intervals.
import type { Int64, Interval } from '../datum.ts';
import { int64 } from '../datum.ts';
import { SqlError } from '../error.ts';
import { roundHalfEven } from '../float.ts';
import { addIntegers, divideIntegers, remainderOfIntegers, subtractIntegers } from '../integer.ts';
import {
  checkDate,
  checkTimestamp,
  civilOfDate,
  dateOfCivil,
  dateOfTimestamp,
  daysInMonth,
  MICROS_PER_DAY,
  modulo,
  timeOfTimestamp,
  timestampOf,
} from './calendar.ts';
import { isInfiniteTimestamp } from './infinity.ts';
import { DAYS_PER_MONTH, intervalOutOfRange, makeInterval, spanOf } from './interval.ts';

/** A day that the new month lacks becomes its last. */
function addMonths(date: number, months: number): number {
  const civil = civilOfDate(date);
  const count = 12 * civil.year + civil.month - 1 + months;
  const year = Math.floor(count / 12);
  const month = modulo(count, 12) + 1;
  return checkDate(dateOfCivil(year, month, Math.min(civil.day, daysInMonth(year, month))));
}

export function addToTimestamp(timestamp: Int64, interval: Interval): Int64 {
  if (isInfiniteTimestamp(timestamp)) return timestamp;
  if (interval.months === 0) return checkTimestamp(addIntegers(timestamp, spanOf(interval)));
  const date = addMonths(dateOfTimestamp(timestamp), interval.months) + interval.days;
  return timestampOf(date, addIntegers(timeOfTimestamp(timestamp), interval.micros));
}

/** No interval or count is infinite, so there is no distance to or from an infinite timestamp. */
export function checkSubtractable(a: Int64, b: Int64): void {
  if (isInfiniteTimestamp(a) || isInfiniteTimestamp(b)) {
    throw new SqlError('datetime_field_overflow', 'cannot subtract infinite timestamps');
  }
}

export function negateInterval({ months, days, micros }: Interval): Interval {
  return makeInterval(-months, -days, subtractIntegers(0, micros));
}

export function addIntervals(a: Interval, b: Interval): Interval {
  return makeInterval(a.months + b.months, a.days + b.days, addIntegers(a.micros, b.micros));
}

export function subtractIntervals(a: Interval, b: Interval): Interval {
  return makeInterval(a.months - b.months, a.days - b.days, subtractIntegers(a.micros, b.micros));
}

/** Applies `scale` to each part. Fractions of months spill into days, and fractions of days into time. */
export function scaleInterval({ months, days, micros }: Interval, scale: (part: number) => number): Interval {
  const toMillionths = (value: number) => roundHalfEven(value * 1e6) / 1e6;
  const [scaledMonths, scaledDays] = [scale(months), scale(days)];
  const spilledDays = toMillionths((scaledMonths % 1) * DAYS_PER_MONTH);
  const spilledSeconds = toMillionths(((scaledDays % 1) + (spilledDays % 1)) * 86400);
  const wholeDays = Math.trunc(scaledDays) + Math.trunc(spilledDays) + Math.trunc(spilledSeconds / 86400);
  const scaledMicros = roundHalfEven(scale(Number(micros)) + (spilledSeconds % 86400) * 1e6);
  if (!Number.isFinite(scaledMicros)) throw intervalOutOfRange();
  return makeInterval(Math.trunc(scaledMonths), wholeDays, int64(BigInt(scaledMicros)));
}

/** Whole days and the rest, with one sign. */
export function daysAndTime(span: Int64, months = 0): Interval {
  return makeInterval(months, Number(divideIntegers(span, MICROS_PER_DAY)), remainderOfIntegers(span, MICROS_PER_DAY));
}

export function justifyHours(interval: Interval): Interval {
  return daysAndTime(spanOf({ ...interval, months: 0 }), interval.months);
}

export function justifyDays({ months, days, micros }: Interval): Interval {
  const total = months * DAYS_PER_MONTH + days;
  return makeInterval(Math.trunc(total / DAYS_PER_MONTH), total % DAYS_PER_MONTH, micros);
}

export function justifyInterval(interval: Interval): Interval {
  const month = DAYS_PER_MONTH * MICROS_PER_DAY;
  const span = spanOf(interval);
  return daysAndTime(remainderOfIntegers(span, month), Number(divideIntegers(span, month)));
}

/** The difference field by field. Missing days are borrowed from the month of the earlier timestamp. */
export function age(end: Int64, start: Int64): Interval {
  checkSubtractable(end, start);
  if (end < start) return negateInterval(age(start, end));
  const to = civilOfDate(dateOfTimestamp(end));
  const from = civilOfDate(dateOfTimestamp(start));
  const micros = timeOfTimestamp(end) - timeOfTimestamp(start);
  const days = to.day - from.day - Number(micros < 0);
  const months = 12 * (to.year - from.year) + to.month - from.month - Number(days < 0);
  return makeInterval(
    months,
    days < 0 ? days + daysInMonth(from.year, from.month) : days,
    modulo(micros, MICROS_PER_DAY),
  );
}
