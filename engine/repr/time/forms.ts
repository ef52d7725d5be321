// Dates, times and timestamps. Their binary forms count from 2000, as PostgreSQL's do, apart from the infinities.
import { type Int64, int64 } from '../datum.ts';
import { checkInteger, compareIntegers, INTEGER_RANGES, integerForms, multiplyIntegers } from '../integer.ts';
import { fixedBinary, invalidBinary, type TypeForms } from '../type-forms.ts';
import {
  checkDate,
  checkTimestamp,
  civilOfDate,
  clockOf,
  dateOfCivil,
  dateOfTimestamp,
  MICROS_PER_DAY,
  roundTimestamp,
  timeOfTimestamp,
  timestampOf,
} from './calendar.ts';
import {
  formatInfinity,
  infiniteDate,
  infiniteTimestamp,
  isInfiniteDate,
  isInfiniteTimestamp,
  parseInfinity,
} from './infinity.ts';
import { invalidDateTime, parseDateTime } from './parse.ts';
import { instantOfLocal } from './zone.ts';

const BINARY_EPOCH_DAYS = dateOfCivil(2000, 1, 1);
const BINARY_EPOCH_MICROS = BigInt(BINARY_EPOCH_DAYS * MICROS_PER_DAY);

export function zeroPadded(value: number, width = 2): string {
  return String(value).padStart(width, '0');
}

/** `suffix` goes between the date and its era. */
function formatDate(date: number, suffix = ''): string {
  if (isInfiniteDate(date)) return formatInfinity(date);
  const { year, month, day } = civilOfDate(date);
  const text = `${zeroPadded(year > 0 ? year : 1 - year, 4)}-${zeroPadded(month)}-${zeroPadded(day)}${suffix}`;
  return year > 0 ? text : `${text} BC`;
}

/** `extraHours` are added to those of `time`. */
export function formatTime(time: number, extraHours = 0): string {
  const { hour, minute, second, micro } = clockOf(time);
  const fraction = micro === 0 ? '' : `.${zeroPadded(micro, 6).replace(/0+$/, '')}`;
  return `${zeroPadded(hour + extraHours)}:${zeroPadded(minute)}:${zeroPadded(second)}${fraction}`;
}

export const DATE_FORMS: TypeForms<number> = {
  storage: 'i32',
  compare: compareIntegers,
  formatText: (date) => formatDate(date),
  parseText(text) {
    const infinity = parseInfinity(text);
    if (infinity !== 0) return infiniteDate(infinity);
    const { date } = parseDateTime(text, 'date');
    if (date === undefined) throw invalidDateTime('date', text);
    return checkDate(date);
  },
  ...fixedBinary<number>(
    'date',
    4,
    (bytes, date) => bytes.writeInt32BE(isInfiniteDate(date) ? date : date - BINARY_EPOCH_DAYS),
    (bytes) => {
      const days = bytes.readInt32BE();
      return isInfiniteDate(days) ? days : checkDate(days + BINARY_EPOCH_DAYS);
    },
  ),
};

export const TIME_FORMS: TypeForms<number> = {
  storage: 'i64',
  compare: compareIntegers,
  formatText: (time) => formatTime(time),
  parseText(text) {
    const { time } = parseDateTime(text, 'time');
    if (time === undefined) throw invalidDateTime('time', text);
    return time;
  },
  ...fixedBinary<number>(
    'time',
    8,
    (bytes, time) => bytes.writeBigInt64BE(BigInt(time)),
    (bytes) => {
      const time = Number(bytes.readBigInt64BE());
      if (time < 0 || time > MICROS_PER_DAY) throw invalidBinary('time');
      return time;
    },
  ),
};

export function timestampForms(zoned: boolean, precision?: number): TypeForms<Int64> {
  const typeName = zoned ? 'timestamp with time zone' : 'timestamp';
  const fit = (timestamp: Int64) => (precision === undefined ? timestamp : roundTimestamp(timestamp, precision));
  return {
    storage: 'i64',
    compare: compareIntegers,
    formatText: (value) =>
      formatDate(dateOfTimestamp(value), ` ${formatTime(timeOfTimestamp(value))}${zoned ? '+00' : ''}`),
    parseText(text) {
      const infinity = parseInfinity(text);
      if (infinity !== 0) return infiniteTimestamp(infinity);
      const { date, time = 0, zone } = parseDateTime(text, typeName);
      if (date === undefined) throw invalidDateTime(typeName, text);
      const local = timestampOf(date, time);
      return fit(zoned && zone ? instantOfLocal(local, zone) : local);
    },
    ...fixedBinary<Int64>(
      typeName,
      8,
      (bytes, value) => bytes.writeBigInt64BE(BigInt(value) - (isInfiniteTimestamp(value) ? 0n : BINARY_EPOCH_MICROS)),
      (bytes) => {
        const micros = bytes.readBigInt64BE();
        return isInfiniteTimestamp(micros) ? micros : fit(checkTimestamp(int64(micros + BINARY_EPOCH_MICROS)));
      },
    ),
  };
}

/** `timestamp` is finite. */
export function millisecondsOfTimestamp(timestamp: Int64): number {
  return dateOfTimestamp(timestamp) * (MICROS_PER_DAY / 1000) + Math.floor(timeOfTimestamp(timestamp) / 1000);
}

/** The infinities are the first and the last logical time, so that they compare with `mz_now()` as they do with `now()`. */
export function logicalTimeOf(timestamp: Int64): Int64 {
  const range = INTEGER_RANGES.mz_timestamp;
  if (isInfiniteTimestamp(timestamp)) return timestamp > 0 ? range.max : range.min;
  return checkInteger(millisecondsOfTimestamp(timestamp), range);
}

export function timestampOfMilliseconds(milliseconds: Int64): Int64 {
  return checkTimestamp(multiplyIntegers(milliseconds, 1000));
}

const MILLISECONDS = integerForms(INTEGER_RANGES.mz_timestamp);
const INSTANT = timestampForms(true);

/** Written as milliseconds since 1970, or as a timestamp with time zone. */
export const MZ_TIMESTAMP_FORMS: TypeForms<Int64> = {
  ...MILLISECONDS,
  parseText(text) {
    const isNumber = /^\s*[+-]?\d+\s*$/.test(text);
    return isNumber ? MILLISECONDS.parseText(text) : logicalTimeOf(INSTANT.parseText(text));
  },
};
