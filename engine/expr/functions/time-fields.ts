// The fields of dates, times and intervals: reading them, truncating to them and counting them.
import type { Int64, Interval, Numeric } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import {
  addIntegers,
  divideIntegers,
  multiplyIntegers,
  remainderOfIntegers,
  subtractIntegers,
} from '../../repr/integer.ts';
import { addNumerics, divideNumerics } from '../../repr/numeric/arithmetic.ts';
import { makeNumeric } from '../../repr/numeric/decimal.ts';
import { checkSubtractable } from '../../repr/time/arithmetic.ts';
import {
  civilOfDate,
  dateOfCivil,
  dateOfTimestamp,
  dayOfWeek,
  dayOfYear,
  eraOrdinal,
  isoWeekOf,
  JULIAN_EPOCH,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  modulo,
  mondayOf,
  timeOfTimestamp,
  timestampOf,
} from '../../repr/time/calendar.ts';
import { isInfiniteDate, isInfiniteTimestamp } from '../../repr/time/infinity.ts';
import { spanOf } from '../../repr/time/interval.ts';
import { truncateInterval } from '../../repr/time/interval-forms.ts';
import { findTimeUnit, type TimeUnit, UNIT_LENGTHS } from '../../repr/time/units.ts';
import { instantOfLocal, localOfInstant, type Zone } from '../../repr/time/zone.ts';
import { quoteInput } from '../../repr/type-forms.ts';

type Readers<T> = ReadonlyMap<string, (value: T) => Numeric>;

function readers<T>(byField: Record<string, (value: T) => Numeric>): Readers<T> {
  return new Map(Object.entries(byField));
}

const yearOf = (date: number) => civilOfDate(date).year;
const secondsOf = (micros: Int64) => makeNumeric(micros, -6);
const withinMinute = (micros: Int64) => remainderOfIntegers(micros, MICROS_PER_MINUTE);

const CLOCK_FIELDS = readers<Int64>({
  hour: (micros) => Number(divideIntegers(micros, MICROS_PER_HOUR)),
  minute: (micros) => (Number(divideIntegers(micros, MICROS_PER_MINUTE)) % 60) + 0,
  second: (micros) => secondsOf(withinMinute(micros)),
  millisecond: (micros) => makeNumeric(withinMinute(micros), -3),
  microsecond: (micros) => Number(withinMinute(micros)),
  epoch: secondsOf,
});

const DATE_FIELDS = readers<number>({
  millennium: (date) => eraOrdinal(yearOf(date), 1000),
  century: (date) => eraOrdinal(yearOf(date), 100),
  decade: (date) => Math.floor(yearOf(date) / 10),
  year: (date) => eraOrdinal(yearOf(date)),
  isoyear: (date) => eraOrdinal(isoWeekOf(date).year),
  quarter: (date) => Math.ceil(civilOfDate(date).month / 3),
  month: (date) => civilOfDate(date).month,
  week: (date) => isoWeekOf(date).week,
  day: (date) => civilOfDate(date).day,
  dow: dayOfWeek,
  isodow: (date) => dayOfWeek(date) || 7,
  doy: dayOfYear,
  julian: (date) => date + JULIAN_EPOCH,
  epoch: (date) => 86400 * date,
});

function through<From, To>(fields: Readers<To>, part: (value: From) => To): [string, (value: From) => Numeric][] {
  return Array.from(fields, ([name, read]) => [name, (value) => read(part(value))]);
}

const TIMESTAMP_FIELDS: Readers<Int64> = new Map([
  ...through(DATE_FIELDS, dateOfTimestamp),
  ...through(CLOCK_FIELDS, timeOfTimestamp),
  ['epoch', secondsOf],
  [
    'julian',
    (value) =>
      addNumerics(dateOfTimestamp(value) + JULIAN_EPOCH, divideNumerics(timeOfTimestamp(value), MICROS_PER_DAY)),
  ],
]);

const ZONE_FIELDS = readers<Int64>({ timezone: () => 0, timezone_hour: () => 0, timezone_minute: () => 0 });

const wholeUnits = (months: number) => (interval: Interval) => Math.trunc(interval.months / months) + 0;

const INTERVAL_FIELDS: Readers<Interval> = new Map([
  ...through(CLOCK_FIELDS, (interval: Interval) => interval.micros),
  ...readers<Interval>({
    millennium: wholeUnits(12000),
    century: wholeUnits(1200),
    decade: wholeUnits(120),
    year: wholeUnits(12),
    quarter: ({ months }) => (Math.trunc((Math.abs(months) % 12) / 3) + 1) * (months < 0 ? -1 : 1),
    month: ({ months }) => (months % 12) + 0,
    week: ({ days }) => Math.trunc(days / 7) + 0,
    day: ({ days }) => days,
    // A year has 365.25 days, which is 5.25 more than its months.
    epoch: (interval) =>
      secondsOf(addIntegers(spanOf(interval), multiplyIntegers(wholeUnits(12)(interval), 5.25 * MICROS_PER_DAY))),
  }),
]);

function unusableUnit(written: string, typeName: string): SqlError {
  const name = written.toLowerCase();
  const isKnown = findTimeUnit(name) !== undefined || TIMESTAMP_FIELDS.has(name) || ZONE_FIELDS.has(name);
  const message = `unit ${quoteInput(name)} not ${isKnown ? 'supported' : 'recognized'} for type ${typeName}`;
  return new SqlError(isKnown ? 'feature_not_supported' : 'invalid_parameter_value', message);
}

/** The fields that grow with time, and so are infinite for an infinite value. The others go in cycles, and are null. */
const GROWING_FIELDS = new Set(['millennium', 'century', 'decade', 'year', 'isoyear', 'julian', 'epoch']);

export type FieldReader<T> = (field: string) => (value: T) => Numeric | null;

function fieldReader<T>(fields: Readers<T>, typeName: string, isInfinite?: (value: T) => boolean): FieldReader<T> {
  return (field) => {
    const name = findTimeUnit(field) ?? field.toLowerCase();
    const read = fields.get(name);
    if (read === undefined) throw unusableUnit(field, typeName);
    if (isInfinite === undefined) return read;
    const grows = GROWING_FIELDS.has(name);
    return (value) => (isInfinite(value) ? (grows ? Number(value) * Infinity : null) : read(value));
  };
}

export const dateField = fieldReader(DATE_FIELDS, 'date', isInfiniteDate);
export const timeField = fieldReader(CLOCK_FIELDS, 'time');
export const timestampField = fieldReader(TIMESTAMP_FIELDS, 'timestamp', isInfiniteTimestamp);
export const timestamptzField = fieldReader(
  new Map([...TIMESTAMP_FIELDS, ...ZONE_FIELDS]),
  'timestamp with time zone',
  isInfiniteTimestamp,
);
export const intervalField = fieldReader(INTERVAL_FIELDS, 'interval');

function unitOf(written: string, typeName: string): TimeUnit {
  const unit = findTimeUnit(written);
  if (unit === undefined) throw unusableUnit(written, typeName);
  return unit;
}

function startsInYearOne(unit: TimeUnit): boolean {
  return unit === 'century' || unit === 'millennium';
}

export function timestampTruncator(written: string): (timestamp: Int64) => Int64 {
  const unit = unitOf(written, 'timestamp');
  const { part, count } = UNIT_LENGTHS[unit];
  const firstMonth = startsInYearOne(unit) ? 12 : 0;
  return (timestamp) => {
    if (isInfiniteTimestamp(timestamp)) return timestamp;
    if (part === 'micros') return subtractIntegers(timestamp, timeOfTimestamp(timestamp) % count);
    const date = dateOfTimestamp(timestamp);
    if (part === 'days') return timestampOf(unit === 'week' ? mondayOf(date) : date, 0);
    const { year, month } = civilOfDate(date);
    const months = 12 * year + month - 1;
    const start = months - modulo(months - firstMonth, count);
    return timestampOf(dateOfCivil(Math.floor(start / 12), modulo(start, 12) + 1, 1), 0);
  };
}

/**
 * Truncates the local time of a moment. A unit below a day keeps the moment's own offset, so that an hour which the
 * clocks repeat stays two hours. A longer one takes the offset in force where it starts.
 */
export function zonedTruncator(written: string): (instant: Int64, zone: Zone) => Int64 {
  const truncate = timestampTruncator(written);
  const keepsOffset = UNIT_LENGTHS[unitOf(written, 'timestamp')].part === 'micros';
  return (instant, zone) => {
    const local = localOfInstant(instant, zone);
    const start = truncate(local);
    return keepsOffset ? subtractIntegers(instant, subtractIntegers(local, start)) : instantOfLocal(start, zone);
  };
}

export function intervalTruncator(written: string): (interval: Interval) => Interval {
  const unit = unitOf(written, 'interval');
  if (unit === 'week') throw unusableUnit(written, 'interval');
  return (interval) => truncateInterval(interval, unit);
}

/** Up to weeks, the whole units that have passed. From months on, the difference between the calendar's counts. */
export function unitsBetween(written: string, start: Int64, end: Int64): Int64 {
  const unit = unitOf(written, 'timestamp');
  const { part, count } = UNIT_LENGTHS[unit];
  checkSubtractable(end, start);
  if (part !== 'months')
    return divideIntegers(subtractIntegers(end, start), part === 'days' ? count * MICROS_PER_DAY : count);
  const ordinal = (timestamp: Int64) => {
    const { year, month } = civilOfDate(dateOfTimestamp(timestamp));
    return startsInYearOne(unit) ? eraOrdinal(year, count / 12) : Math.floor((12 * year + month - 1) / count);
  };
  return subtractIntegers(ordinal(end), ordinal(start));
}
