import { type Datum, type Int64, type Interval, int64, type Numeric } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { roundHalfEven } from '../../repr/float.ts';
import {
  addIntegers,
  checkInteger,
  compareIntegers,
  INTEGER_RANGES,
  multiplyIntegers,
  remainderOfIntegers,
  subtractIntegers,
} from '../../repr/integer.ts';
import { floatOfNumeric } from '../../repr/numeric/decimal.ts';
import { age, justifyDays, justifyHours, justifyInterval } from '../../repr/time/arithmetic.ts';
import {
  checkDate,
  checkTimestamp,
  dateOfCivil,
  isValidCivil,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  timeOfClock,
  timestampOf,
  timestampOutOfRange,
} from '../../repr/time/calendar.ts';
import { infiniteTimestamp, isInfiniteDate, isInfiniteTimestamp } from '../../repr/time/infinity.ts';
import { intervalOutOfRange, makeInterval, spanOf } from '../../repr/time/interval.ts';
import { fieldOutOfRange } from '../../repr/time/parse.ts';
import { findZone, fixedZone, instantOfLocal, parseOffset, unknownZone } from '../../repr/time/zone.ts';
import { TIME, TIMESTAMP } from '../../repr/type.ts';
import {
  acceptsLiteral,
  define,
  environmental,
  type Family,
  fallible,
  type Overload,
  type Parameter,
  rememberLast,
  rewrite,
  safe,
  type TypeToken,
  table,
  type ValueOf,
} from '../definition.ts';
import { literal } from '../scalar.ts';
import {
  dateField,
  type FieldReader,
  intervalField,
  intervalTruncator,
  timeField,
  timestampField,
  timestampTruncator,
  timestamptzField,
  unitsBetween,
} from './time-fields.ts';
import { TIMESTAMP_KINDS } from './time-operators.ts';

/** A function of a value that a leading text argument selects, as a unit or a zone does. */
export function selectedBy<T extends TypeToken>(
  type: T,
  result: TypeToken,
  select: (text: string) => (value: ValueOf<T>) => Datum,
): Overload {
  const specialize = () => {
    const selected = rememberLast(select);
    return (text: string, value: unknown) => selected(text)(value as ValueOf<T>) as ValueOf<TypeToken>;
  };
  return fallible(['text', type as TypeToken], result, { specialize }, acceptsLiteral(0, select));
}

function fieldOverloads(result: 'numeric' | 'float8', finish: (field: Numeric) => Numeric): Overload[] {
  const of = <T extends TypeToken>(type: T, select: FieldReader<ValueOf<T>>) =>
    selectedBy(type, result, (field) => {
      const read = select(field);
      return (value) => {
        const part = read(value);
        return part === null ? null : finish(part);
      };
    });
  return [
    of('timestamptz', timestamptzField),
    of('timestamp', timestampField),
    of('time', timeField),
    of('interval', intervalField),
  ];
}

function strideOf(stride: Interval): Int64 {
  if (stride.months !== 0) {
    throw new SqlError(
      'feature_not_supported',
      'timestamps cannot be binned into intervals containing months or years',
    );
  }
  const span = spanOf(stride);
  if (span <= 0) throw new SqlError('datetime_field_overflow', 'stride must be greater than zero');
  return span;
}

function dateBin(stride: Interval, source: Int64, origin: Int64 = 0): Int64 {
  if (isInfiniteTimestamp(source)) return source;
  if (isInfiniteTimestamp(origin)) throw new SqlError('datetime_field_overflow', 'origin out of range');
  const span = strideOf(stride);
  const offset = remainderOfIntegers(subtractIntegers(source, origin), span);
  return checkTimestamp(subtractIntegers(source, offset < 0 ? addIntegers(offset, span) : offset));
}

function* hoppingBins(hop: Interval, width: Interval, source: Int64, origin?: Int64) {
  if (isInfiniteTimestamp(source)) throw timestampOutOfRange();
  const earliest = subtractIntegers(source, strideOf(width));
  const span = strideOf(hop);
  for (let start = dateBin(hop, source, origin); start > earliest; start = subtractIntegers(start, span)) {
    yield [checkTimestamp(start)];
  }
}

function makeDate(written: number, month: number, day: number): number {
  const year = written < 0 ? written + 1 : written;
  if (written === 0 || !isValidCivil(year, month, day)) throw fieldOutOfRange(`${written}-${month}-${day}`);
  return checkDate(dateOfCivil(year, month, day));
}

function makeTime(hour: number, minute: number, seconds: number): number {
  const time = timeOfClock(hour, minute, roundHalfEven(seconds * MICROS_PER_SECOND));
  if (time === undefined) throw fieldOutOfRange(`${hour}:${minute}:${seconds}`);
  return time;
}

function makeTimestamp(year: number, month: number, day: number, hour: number, minute: number, seconds: number): Int64 {
  return timestampOf(makeDate(year, month, day), makeTime(hour, minute, seconds));
}

/** A zone that is a bare offset counts eastward here, as in a literal. */
function makeInstant(
  ...[year, month, day, hour, minute, seconds, name]: [...Parameters<typeof makeTimestamp>, string]
): Int64 {
  const offset = /^[+-]/.test(name) ? parseOffset(name) : undefined;
  const zone = offset === undefined ? findZone(name) : fixedZone(offset);
  if (zone === undefined) throw unknownZone(name);
  return instantOfLocal(makeTimestamp(year, month, day, hour, minute, seconds), zone);
}

/** `seconds` is finite. */
function microsOfSeconds(seconds: number): Int64 {
  const whole = Math.trunc(seconds);
  return addIntegers(int64(BigInt(whole) * 1_000_000n), roundHalfEven((seconds - whole) * MICROS_PER_SECOND));
}

function buildInterval(years = 0, months = 0, weeks = 0, days = 0, hours = 0, minutes = 0, seconds = 0): Interval {
  if (!Number.isFinite(seconds)) throw intervalOutOfRange();
  const micros = addIntegers(multiplyIntegers(60 * hours + minutes, MICROS_PER_MINUTE), microsOfSeconds(seconds));
  return makeInterval(12 * years + months, 7 * weeks + days, micros);
}

function parseMonotonic(text: string): Int64 | null {
  const match = /^(\d{4})-(\d\d)-(\d\d)T([01]\d|2[0-3]):([0-5]\d):([0-5]\d\.\d{3})Z$/.exec(text);
  const [year, month, day, hour, minute, seconds] = match?.slice(1).map(Number) ?? [0];
  return year > 0 && isValidCivil(year, month, day) ? makeTimestamp(year, month, day, hour, minute, seconds) : null;
}

/** `now()`, rounded to the digits of a second that a literal gives. As in PostgreSQL, more than six count as six. */
function roundedPresent(kind: 'time' | 'timestamp' | 'timestamptz'): Overload {
  return rewrite(['int4'], kind, ([digits], { call, cast }) => {
    if (digits.kind !== 'literal' || typeof digits.value !== 'number' || digits.value < 0) {
      throw new SqlError('syntax_error', 'the precision of the current time must be an integer literal from 0 to 6');
    }
    const precision = Math.min(digits.value, 6);
    const rounded = cast(call('now'), { kind: kind === 'time' ? 'timestamp' : kind, precision });
    return kind === 'time' ? cast(rounded, TIME) : rounded;
  });
}

function present(kind: 'date' | 'time' | 'timestamp'): Overload {
  return rewrite([], kind, (_, { call, cast }) => cast(call('now'), { kind }));
}

/** A period includes its start and excludes its end. Its bounds may come in either order, and a null one is unknown. */
function overlaps(...bounds: (Int64 | null)[]): boolean | null {
  const [first, second] = [bounds.slice(0, 2), bounds.slice(2)].map((period) =>
    period.filter((bound) => bound !== null).sort(compareIntegers),
  );
  if (first.length === 0 || second.length === 0) return null;
  if (first[0] === second[0]) return first.length === 2 && second.length === 2 ? true : null;
  const [earlier, later] = first[0] < second[0] ? [first, second] : [second, first];
  if (earlier.length === 2 && later[0] < earlier[1]) return true;
  return earlier.length === 2 && later.length === 2 ? false : null;
}

function overlapOverloads(kind: 'timestamp' | 'timestamptz' | 'time'): Overload[] {
  const bound = `${kind}?` as const;
  const withLengths = (first: Parameter, second: Parameter) =>
    rewrite([bound, first, bound, second], 'bool', (args, { call }) =>
      call('overlaps', ...args.map((arg, i) => (arg.type.kind === 'interval' ? call('+', args[i - 1], arg) : arg))),
    );
  return [
    safe([bound, bound, bound, bound], 'bool', overlaps),
    withLengths('interval?', 'interval?'),
    withLengths('interval?', bound),
    withLengths(bound, 'interval?'),
  ];
}

const CIVIL_FIELDS = ['int4', 'int4', 'int4', 'int4', 'int4', 'float8'] as const;

export const TIMES: Family = {
  title: 'Dates and times',
  definitions: [
    define(
      ['now', 'current_timestamp', 'transaction_timestamp'],
      'When the transaction started. A maintained view may use it in a temporal filter.',
      environmental([], 'timestamptz', ({ now }) => literal(1000 * now, { kind: 'timestamptz' })),
    ),
    define(
      'mz_now',
      'The logical time of the query. A maintained view may use it in a temporal filter.',
      environmental([], 'mz_timestamp', ({ time }) => literal(time, { kind: 'mz_timestamp' })),
    ),
    define('current_timestamp', '`now()`, rounded to so many digits of a second.', roundedPresent('timestamptz')),
    define('current_date', 'The date of `now()`.', present('date')),
    define('localtime', 'The time of day of `now()`, which may be rounded.', present('time'), roundedPresent('time')),
    define(
      'localtimestamp',
      '`now()` without its zone, which may be rounded.',
      present('timestamp'),
      roundedPresent('timestamp'),
    ),
    define(
      'mz_timestamp_step',
      'The next logical time.',
      fallible(['mz_timestamp'], 'mz_timestamp', (time) =>
        checkInteger(addIntegers(time, 1), INTEGER_RANGES.mz_timestamp),
      ),
    ),
    define(
      'extract',
      '`extract(field FROM x)`: a unit from `millennium` to `microsecond`, or `epoch`, `dow`, `isodow`, `doy`, `isoyear` or `julian`.',
      ...fieldOverloads('numeric', (field) => field),
      selectedBy('date', 'numeric', dateField),
    ),
    define(
      'date_part',
      'As `extract`, as a float.',
      ...fieldOverloads('float8', floatOfNumeric),
      rewrite(['text', 'date'], 'float8', ([field, date], { call, cast }) =>
        call('date_part', field, cast(date, TIMESTAMP)),
      ),
    ),
    define(
      'date_trunc',
      'Rounds down to a unit.',
      ...TIMESTAMP_KINDS.map((kind) => selectedBy(kind, kind, timestampTruncator)),
      selectedBy('interval', 'interval', intervalTruncator),
    ),
    define(
      'date_bin',
      'The start of the stride that holds the timestamp, counting strides from an origin or from 1970.',
      ...TIMESTAMP_KINDS.flatMap((kind) => [
        fallible(['interval', kind, kind], kind, dateBin),
        fallible(['interval', kind], kind, dateBin),
      ]),
    ),
    define(
      'date_bin_hopping',
      'The starts of all the windows of a width, one every hop, that hold the timestamp.',
      ...TIMESTAMP_KINDS.flatMap((kind) => [
        table(['interval', 'interval', kind, kind], [{ name: '', type: { kind } }], hoppingBins),
        table(['interval', 'interval', kind], [{ name: '', type: { kind } }], hoppingBins),
      ]),
    ),
    define(
      'datediff',
      'How many of a unit lie between a start and an end: whole ones up to weeks, and changes of the calendar from months on.',
      ...([...TIMESTAMP_KINDS, 'time'] as const).map((kind) => fallible(['text', kind, kind], 'int8', unitsBetween)),
    ),
    define(
      'age',
      'The difference in years, months, days and time. With one argument, from it to `current_date`.',
      ...TIMESTAMP_KINDS.flatMap((kind) => [
        fallible([kind, kind], 'interval', age),
        rewrite([kind], 'interval', ([start], { call }) => call('age', call('current_date'), start)),
      ]),
    ),
    define(
      'overlaps',
      '`(start, end) OVERLAPS (start, end)`: whether two periods share a moment. An end may be given as an interval.',
      ...([...TIMESTAMP_KINDS, 'time'] as const).flatMap(overlapOverloads),
    ),
    define('justify_days', 'Turns each 30 days into a month.', fallible(['interval'], 'interval', justifyDays)),
    define('justify_hours', 'Turns each 24 hours into a day.', fallible(['interval'], 'interval', justifyHours)),
    define(
      'justify_interval',
      'Does both, and gives all parts one sign.',
      fallible(['interval'], 'interval', justifyInterval),
    ),
    define(
      'isfinite',
      'False for `infinity` and `-infinity`. Every interval is finite.',
      safe(['date'], 'bool', (date) => !isInfiniteDate(date)),
      ...TIMESTAMP_KINDS.map((kind) => safe([kind], 'bool', (timestamp) => !isInfiniteTimestamp(timestamp))),
      safe(['interval'], 'bool', () => true),
    ),
    define(
      'make_date',
      'A date from its year, month and day. A negative year is BC.',
      fallible(['int4', 'int4', 'int4'], 'date', makeDate),
    ),
    define(
      'make_time',
      'A time from its hour, minute and seconds.',
      fallible(['int4', 'int4', 'float8'], 'time', makeTime),
    ),
    define(
      'make_timestamp',
      'A timestamp from the fields of `make_date` and `make_time`.',
      fallible(CIVIL_FIELDS, 'timestamp', makeTimestamp),
    ),
    define(
      'make_timestamptz',
      'As `make_timestamp`, in UTC or in a zone.',
      fallible(CIVIL_FIELDS, 'timestamptz', makeTimestamp),
      fallible([...CIVIL_FIELDS, 'text'], 'timestamptz', makeInstant),
    ),
    define(
      'make_interval',
      'An interval from years, months, weeks, days, hours, minutes and seconds. Those left out are zero.',
      fallible(['int4', ...CIVIL_FIELDS], 'interval', buildInterval),
      ...[0, 1, 2, 3, 4, 5, 6].map((count) => fallible(Array<'int4'>(count).fill('int4'), 'interval', buildInterval)),
    ),
    define(
      'to_timestamp',
      'The moment so many seconds after 1970.',
      fallible(['float8'], 'timestamptz', (seconds) => {
        if (Number.isNaN(seconds)) throw timestampOutOfRange();
        return Number.isFinite(seconds) ? checkTimestamp(microsOfSeconds(seconds)) : infiniteTimestamp(seconds);
      }),
    ),
    define(
      'try_parse_monotonic_iso8601_timestamp',
      'Reads exactly `YYYY-MM-DDThh:mm:ss.sssZ`, and gives null for anything else.',
      safe(['text'], 'timestamp', parseMonotonic),
    ),
  ],
};
