// Where an untyped literal could be several things, the overloads on intervals come first.
import type { Int64, Interval } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { addIntegers, subtractIntegers } from '../../repr/integer.ts';
import {
  addIntervals,
  addToTimestamp,
  checkSubtractable,
  daysAndTime,
  negateInterval,
  scaleInterval,
  subtractIntervals,
} from '../../repr/time/arithmetic.ts';
import { addDays, timeOfTimestamp, timestampOfDate } from '../../repr/time/calendar.ts';
import { isInfiniteDate } from '../../repr/time/infinity.ts';
import { makeInterval } from '../../repr/time/interval.ts';
import { divisionByZero } from '../../repr/type-forms.ts';
import { define, type Family, fallible, type Overload, rewrite, safe, type TypeToken } from '../definition.ts';

export const TIMESTAMP_KINDS = ['timestamp', 'timestamptz'] as const;

function commuted(operator: string, left: TypeToken, right: TypeToken, result: TypeToken): Overload {
  return rewrite([left, right], result, ([a, b], { call }) => call(operator, b, a));
}

function subtractFromTimestamp(timestamp: Int64, interval: Interval): Int64 {
  return addToTimestamp(timestamp, negateInterval(interval));
}

function subtractTimestamps(a: Int64, b: Int64): Interval {
  checkSubtractable(a, b);
  return daysAndTime(subtractIntegers(a, b));
}

function subtractDates(a: number, b: number): number {
  if (isInfiniteDate(a) || isInfiniteDate(b)) {
    throw new SqlError('datetime_field_overflow', 'cannot subtract infinite dates');
  }
  return a - b;
}

export const TIME_OPERATORS: Family = {
  title: 'Date and time arithmetic',
  definitions: [
    define(
      '+',
      'Adds an interval, a number of days or a time of day. Times wrap around midnight.',
      fallible(['interval', 'interval'], 'interval', addIntervals),
      ...TIMESTAMP_KINDS.flatMap((kind) => [
        fallible([kind, 'interval'], kind, addToTimestamp),
        commuted('+', 'interval', kind, kind),
      ]),
      fallible(['date', 'interval'], 'timestamp', (date, interval) => addToTimestamp(timestampOfDate(date), interval)),
      commuted('+', 'interval', 'date', 'timestamp'),
      fallible(['date', 'int4'], 'date', addDays),
      commuted('+', 'int4', 'date', 'date'),
      fallible(['date', 'time'], 'timestamp', timestampOfDate),
      commuted('+', 'time', 'date', 'timestamp'),
      safe(['time', 'interval'], 'time', (time, { micros }) => timeOfTimestamp(addIntegers(time, micros))),
      commuted('+', 'interval', 'time', 'time'),
    ),
    define(
      '-',
      'Subtracts an interval or a number of days, or gives the distance between two moments.',
      fallible(['interval', 'interval'], 'interval', subtractIntervals),
      ...TIMESTAMP_KINDS.flatMap((kind) => [
        fallible([kind, 'interval'], kind, subtractFromTimestamp),
        fallible([kind, kind], 'interval', subtractTimestamps),
      ]),
      fallible(['date', 'interval'], 'timestamp', (date, interval) =>
        subtractFromTimestamp(timestampOfDate(date), interval),
      ),
      fallible(['date', 'int4'], 'date', (date, days) => addDays(date, -days)),
      fallible(['date', 'date'], 'int4', subtractDates),
      safe(['time', 'interval'], 'time', (time, { micros }) => timeOfTimestamp(subtractIntegers(time, micros))),
      safe(['time', 'time'], 'interval', (a, b) => makeInterval(0, 0, a - b)),
      fallible(['interval'], 'interval', negateInterval),
    ),
    define(
      '*',
      'Scales an interval.',
      fallible(['interval', 'float8'], 'interval', (interval, factor) =>
        scaleInterval(interval, (part) => part * factor),
      ),
      commuted('*', 'float8', 'interval', 'interval'),
    ),
    define(
      '/',
      'Divides an interval.',
      fallible(['interval', 'float8'], 'interval', (interval, divisor) => {
        if (divisor === 0) throw divisionByZero();
        return scaleInterval(interval, (part) => part / divisor);
      }),
    ),
  ],
};
