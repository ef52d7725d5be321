// Where an untyped literal could be several things, the overloads on intervals come first.
import type { Int64, Interval } from '../../repr/datum.ts';
import { addIntegers, subtractIntegers } from '../../repr/integer.ts';
import {
  addIntervals,
  addToTimestamp,
  daysAndTime,
  negateInterval,
  scaleInterval,
  subtractIntervals,
} from '../../repr/time/arithmetic.ts';
import { checkDate, timeOfTimestamp, timestampOf } from '../../repr/time/calendar.ts';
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
      fallible(['date', 'interval'], 'timestamp', (date, interval) => addToTimestamp(timestampOf(date, 0), interval)),
      commuted('+', 'interval', 'date', 'timestamp'),
      fallible(['date', 'int4'], 'date', (date, days) => checkDate(date + days)),
      commuted('+', 'int4', 'date', 'date'),
      fallible(['date', 'time'], 'timestamp', timestampOf),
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
        safe([kind, kind], 'interval', (a, b) => daysAndTime(subtractIntegers(a, b))),
      ]),
      fallible(['date', 'interval'], 'timestamp', (date, interval) =>
        subtractFromTimestamp(timestampOf(date, 0), interval),
      ),
      fallible(['date', 'int4'], 'date', (date, days) => checkDate(date - days)),
      safe(['date', 'date'], 'int4', (a, b) => a - b),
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
