// The proleptic Gregorian calendar. Years are astronomical here: year 0 is 1 BC.
import type { Int64 } from '../datum.ts';
import { SqlError } from '../error.ts';
import { addIntegers, divideIntegers, multiplyIntegers, remainderOfIntegers, subtractIntegers } from '../integer.ts';
import { infiniteDate, infiniteTimestamp, isInfiniteDate, isInfiniteTimestamp } from './infinity.ts';

export const MICROS_PER_SECOND = 1_000_000;
export const MICROS_PER_MINUTE = 60 * MICROS_PER_SECOND;
export const MICROS_PER_HOUR = 60 * MICROS_PER_MINUTE;
export const MICROS_PER_DAY = 24 * MICROS_PER_HOUR;
/** The Julian day number of 1970-01-01. */
export const JULIAN_EPOCH = 2440588;

export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ');
export const DAY_NAMES = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

export interface CivilDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

export interface Clock {
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly micro: number;
}

// Both conversions count years from March, so that the leap day comes last, in cycles of 400 years.
const DAYS_PER_CYCLE = 146097;
const DAYS_FROM_YEAR_ZERO = 719468;

/** Days since 1970. `day` may run past the end of the month. */
export function dateOfCivil(year: number, month: number, day: number): number {
  const marchYear = month <= 2 ? year - 1 : year;
  const dayOfYear = Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1;
  const leapDays = Math.floor(marchYear / 4) - Math.floor(marchYear / 100) + Math.floor(marchYear / 400);
  return 365 * marchYear + leapDays + dayOfYear - DAYS_FROM_YEAR_ZERO;
}

export function civilOfDate(date: number): CivilDate {
  const cycle = Math.floor((date + DAYS_FROM_YEAR_ZERO) / DAYS_PER_CYCLE);
  const dayOfCycle = date + DAYS_FROM_YEAR_ZERO - cycle * DAYS_PER_CYCLE;
  const leapDays = Math.floor(dayOfCycle / 1460) - Math.floor(dayOfCycle / 36524) + Math.floor(dayOfCycle / 146096);
  const yearOfCycle = Math.floor((dayOfCycle - leapDays) / 365);
  const dayOfYear = dayOfCycle - (365 * yearOfCycle + Math.floor(yearOfCycle / 4) - Math.floor(yearOfCycle / 100));
  const marchMonth = Math.floor((5 * dayOfYear + 2) / 153);
  const month = ((marchMonth + 2) % 12) + 1;
  const day = dayOfYear - Math.floor((153 * marchMonth + 2) / 5) + 1;
  return { year: 400 * cycle + yearOfCycle + (month <= 2 ? 1 : 0), month, day };
}

export function daysInMonth(year: number, month: number): number {
  return month === 12 ? 31 : dateOfCivil(year, month + 1, 1) - dateOfCivil(year, month, 1);
}

export function isValidCivil(year: number, month: number, day: number): boolean {
  return month >= 1 && month <= 12 && day >= 1 && (day <= 28 || day <= daysInMonth(year, month));
}

/** The remainder that has the sign of the divisor. */
export function modulo(value: number, divisor: number): number {
  const remainder = remainderOfIntegers(value, divisor) as number;
  return remainder < 0 ? remainder + divisor : remainder;
}

/** Sunday is 0. */
export function dayOfWeek(date: number): number {
  return modulo(date + 4, 7);
}

export function dayOfYear(date: number): number {
  return date - dateOfCivil(civilOfDate(date).year, 1, 0);
}

export function mondayOf(date: number): number {
  return date - modulo(date + 3, 7);
}

/** A week belongs to the year that holds its Thursday. */
export function isoWeekOf(date: number): { readonly year: number; readonly week: number } {
  const thursday = mondayOf(date) + 3;
  return { year: civilOfDate(thursday).year, week: Math.ceil(dayOfYear(thursday) / 7) };
}

/** Counted from 1 in both directions, and negative before Christ, in units of `years`. */
export function eraOrdinal(year: number, years = 1): number {
  return year > 0 ? Math.ceil(year / years) : -Math.ceil((1 - year) / years);
}

export function clockOf(time: number): Clock {
  return {
    hour: Math.floor(time / MICROS_PER_HOUR),
    minute: Math.floor(time / MICROS_PER_MINUTE) % 60,
    second: Math.floor(time / MICROS_PER_SECOND) % 60,
    micro: time % MICROS_PER_SECOND,
  };
}

/** Microseconds since midnight, or nothing if that is no time of day. 24:00:00 and a 60th second are allowed. */
export function timeOfClock(hour: number, minute: number, secondMicros: number): number | undefined {
  if (hour < 0 || minute < 0 || minute > 59 || !(secondMicros >= 0 && secondMicros <= MICROS_PER_MINUTE)) {
    return undefined;
  }
  const time = hour * MICROS_PER_HOUR + minute * MICROS_PER_MINUTE + secondMicros;
  return time <= MICROS_PER_DAY ? time : undefined;
}

const DATE_MIN = -JULIAN_EPOCH;
const DATE_MAX = dateOfCivil(262142, 12, 31);
const TIMESTAMP_MIN = BigInt(DATE_MIN) * BigInt(MICROS_PER_DAY);
const TIMESTAMP_END = BigInt(DATE_MAX + 1) * BigInt(MICROS_PER_DAY);

export function checkDate(date: number): number {
  if (date >= DATE_MIN && date <= DATE_MAX) return date;
  throw new SqlError('datetime_field_overflow', 'date out of range');
}

export function addDays(date: number, days: number): number {
  return isInfiniteDate(date) ? date : checkDate(date + days);
}

export function timestampOutOfRange(): SqlError {
  return new SqlError('datetime_field_overflow', 'timestamp out of range');
}

/** Passes only finite timestamps, so that no result becomes infinite by overflowing. */
export function checkTimestamp(timestamp: Int64): Int64 {
  if (typeof timestamp === 'number' || (timestamp >= TIMESTAMP_MIN && timestamp < TIMESTAMP_END)) return timestamp;
  throw timestampOutOfRange();
}

/** `time` may be negative or more than a day. `date` is finite. */
export function timestampOf(date: number, time: Int64): Int64 {
  if (!Number.isSafeInteger(date)) throw timestampOutOfRange();
  return checkTimestamp(addIntegers(multiplyIntegers(date, MICROS_PER_DAY), time));
}

/** As `timestampOf`, for the value of a date, which may be infinite. */
export function timestampOfDate(date: number, time: Int64 = 0): Int64 {
  return isInfiniteDate(date) ? infiniteTimestamp(date) : timestampOf(date, time);
}

export function timeOfTimestamp(timestamp: Int64): number {
  return modulo(Number(remainderOfIntegers(timestamp, MICROS_PER_DAY)), MICROS_PER_DAY);
}

export function dateOfTimestamp(timestamp: Int64): number {
  if (isInfiniteTimestamp(timestamp)) return infiniteDate(timestamp);
  return Number(divideIntegers(subtractIntegers(timestamp, timeOfTimestamp(timestamp)), MICROS_PER_DAY));
}

/** Rounds to `precision` digits of a second. */
export function roundTimestamp(timestamp: Int64, precision: number): Int64 {
  if (isInfiniteTimestamp(timestamp)) return timestamp;
  const unit = 10 ** (6 - precision);
  return timestampOf(dateOfTimestamp(timestamp), Math.round(timeOfTimestamp(timestamp) / unit) * unit);
}
