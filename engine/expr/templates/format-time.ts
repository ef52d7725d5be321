import type { Int64, Interval } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import {
  type CivilDate,
  type Clock,
  civilOfDate,
  clockOf,
  DAY_NAMES,
  dateOfTimestamp,
  dayOfWeek,
  dayOfYear,
  eraOrdinal,
  isoWeekOf,
  JULIAN_EPOCH,
  MONTH_NAMES,
  timeOfTimestamp,
} from '../../repr/time/calendar.ts';
import { isInfiniteTimestamp } from '../../repr/time/infinity.ts';
import { ordinalSuffix, parseTimeTemplate, ROMAN_MONTHS, type TemplatePart } from './time-template.ts';

/** A timestamp or an interval. Only a timestamp has a date. */
interface Moment extends CivilDate, Clock {
  readonly date?: number;
  readonly zone: string;
}

function dateOf({ date }: Moment): number {
  if (date !== undefined) return date;
  throw new SqlError('invalid_datetime_format', 'invalid format specification for an interval value');
}

const yearOf = ({ date, year }: Moment) => (date === undefined ? year : Math.abs(eraOrdinal(year)));
const isoYearOf = (moment: Moment) => Math.abs(eraOrdinal(isoWeekOf(dateOf(moment)).year));
const isoDayOf = (moment: Moment) => dayOfWeek(dateOf(moment)) || 7;
const hour12Of = ({ hour }: Moment) => hour % 12 || 12;
const secondsOfDay = ({ hour, minute, second }: Moment) => 3600 * hour + 60 * minute + second;

type NumberField = readonly [width: number, read: (moment: Moment) => number];

const NUMBERS = new Map<string, NumberField>([
  ...Object.entries<NumberField>({
    HH: [2, hour12Of],
    HH12: [2, hour12Of],
    HH24: [2, ({ hour }) => hour],
    MI: [2, ({ minute }) => minute],
    SS: [2, ({ second }) => second],
    SSSS: [1, secondsOfDay],
    SSSSS: [1, secondsOfDay],
    YYYY: [4, yearOf],
    IYYY: [4, isoYearOf],
    CC: [2, ({ year }) => eraOrdinal(year, 100)],
    Q: [1, ({ month }) => Math.ceil(month / 3)],
    MM: [2, ({ month }) => month],
    WW: [2, (moment) => Math.ceil(dayOfYear(dateOf(moment)) / 7)],
    IW: [2, (moment) => isoWeekOf(dateOf(moment)).week],
    W: [1, ({ day }) => Math.ceil(day / 7)],
    DDD: [3, (moment) => dayOfYear(dateOf(moment))],
    IDDD: [3, (moment) => 7 * (isoWeekOf(dateOf(moment)).week - 1) + isoDayOf(moment)],
    DD: [2, ({ day }) => day],
    D: [1, (moment) => dayOfWeek(dateOf(moment)) + 1],
    ID: [1, isoDayOf],
    J: [1, (moment) => dateOf(moment) + JULIAN_EPOCH],
  }),
  ...[1, 2, 3].flatMap((width): [string, NumberField][] => [
    ['YYY'.slice(0, width), [width, (moment) => yearOf(moment) % 10 ** width]],
    ['IYY'.slice(0, width), [width, (moment) => isoYearOf(moment) % 10 ** width]],
  ]),
]);

const monthName = (moment: Moment) => MONTH_NAMES[civilOfDate(dateOf(moment)).month - 1];
const dayName = (moment: Moment) => DAY_NAMES[dayOfWeek(dateOf(moment))];
const meridiem = ({ hour }: Moment) => (hour % 24 < 12 ? 'AM' : 'PM');
const era = ({ year }: Moment) => (year > 0 ? 'AD' : 'BC');
const dotted = (read: (moment: Moment) => string) => (moment: Moment) => read(moment).replace(/./g, '$&.');
const fraction = (digits: number) => (moment: Moment) =>
  String(Math.abs(moment.micro)).padStart(6, '0').slice(0, digits);

type WordField = readonly [width: number, read: (moment: Moment) => string];

const WORDS = new Map<string, WordField>([
  ...Object.entries<WordField>({
    MONTH: [9, monthName],
    MON: [0, (moment) => monthName(moment).slice(0, 3)],
    DAY: [9, dayName],
    DY: [0, (moment) => dayName(moment).slice(0, 3)],
    RM: [4, ({ month }) => ROMAN_MONTHS[month - 1] ?? ''],
    AM: [0, meridiem],
    PM: [0, meridiem],
    'A.M.': [0, dotted(meridiem)],
    'P.M.': [0, dotted(meridiem)],
    AD: [0, era],
    BC: [0, era],
    'A.D.': [0, dotted(era)],
    'B.C.': [0, dotted(era)],
    'Y,YYY': [
      0,
      (moment) =>
        String(yearOf(moment))
          .padStart(4, '0')
          .replace(/\d{3}$/, ',$&'),
    ],
    MS: [0, fraction(3)],
    US: [0, fraction(6)],
    TZ: [0, ({ zone }) => zone],
    TZH: [0, () => '+00'],
    TZM: [0, () => '00'],
    OF: [0, () => '+00'],
  }),
  ...[1, 2, 3, 4, 5, 6].map((digits): [string, WordField] => [`FF${digits}`, [0, fraction(digits)]]),
]);

function inCaseOf(written: string, text: string): string {
  if (written === written.toUpperCase()) return text.toUpperCase();
  return written === written.toLowerCase() ? text.toLowerCase() : text;
}

function formatPart(part: TemplatePart, moment: Moment): string {
  if (part.kind === 'text') return part.text;
  const number = NUMBERS.get(part.name);
  if (number) {
    const value = number[1](moment);
    const digits = (value < 0 ? '-' : '') + String(Math.abs(value)).padStart(part.fill ? 0 : number[0], '0');
    return part.ordinal ? digits + inCaseOf(part.ordinal, ordinalSuffix(value)) : digits;
  }
  const [width, read] = WORDS.get(part.name) ?? [0, () => ''];
  return inCaseOf(part.written, read(moment)).padEnd(part.fill ? 0 : width);
}

function formatter<T>(template: string, momentOf: (value: T) => Moment): (value: T) => string {
  const parts = parseTimeTemplate(template);
  return (value) => {
    const moment = momentOf(value);
    let text = '';
    for (const part of parts) text += formatPart(part, moment);
    return text;
  };
}

const CLOCK_FIELD = /^(HH|MI|SS|MS|US|FF|[AP]\.?M)/;

/** An infinite timestamp has no fields, and gives null. */
export function timestampFormatter(template: string, zone: string): (timestamp: Int64) => string | null {
  const format = finiteTimestampFormatter(template, zone);
  return (timestamp) => (isInfiniteTimestamp(timestamp) ? null : format(timestamp));
}

function finiteTimestampFormatter(template: string, zone: string): (timestamp: Int64) => string {
  const format = formatter(template, (timestamp: Int64) => {
    const date = dateOfTimestamp(timestamp);
    const { year, month, day } = civilOfDate(date);
    const { hour, minute, second, micro } = clockOf(timeOfTimestamp(timestamp));
    return { year, month, day, hour, minute, second, micro, date, zone };
  });
  if (parseTimeTemplate(template).some((part) => part.kind !== 'text' && CLOCK_FIELD.test(part.name))) return format;
  // Rows in a stream mostly have the same day as the one before.
  let [lastDate, lastText] = [Number.NaN, ''];
  return (timestamp) => {
    const date = dateOfTimestamp(timestamp);
    if (date !== lastDate) [lastText, lastDate] = [format(timestamp), date];
    return lastText;
  };
}

export function intervalFormatter(template: string): (interval: Interval) => string {
  return formatter(template, ({ months, days, micros }) => {
    const sign = micros < 0 ? -1 : 1;
    const { hour, minute, second, micro } = clockOf(Math.abs(Number(micros)));
    const clock = { hour: sign * hour, minute: sign * minute, second: sign * second, micro };
    return { year: Math.trunc(months / 12), month: months % 12, day: days, ...clock, zone: '' };
  });
}
