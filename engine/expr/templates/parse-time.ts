// Reads a timestamp by a template, as leniently as PostgreSQL: a separator matches any separator or none, and white
// space before a field is skipped.
import type { Int64 } from '../../repr/datum.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import {
  DAY_NAMES,
  dateOfCivil,
  isValidCivil,
  JULIAN_EPOCH,
  MICROS_PER_SECOND,
  MONTH_NAMES,
  mondayOf,
  timeOfClock,
  timestampOf,
} from '../../repr/time/calendar.ts';
import { fieldOutOfRange } from '../../repr/time/parse.ts';
import { findZone, parseOffset } from '../../repr/time/zone.ts';
import { quoteInput } from '../../repr/type-forms.ts';
import { parseTimeTemplate, ROMAN_MONTHS, type TemplatePart } from './time-template.ts';

type DateSlot = 'year' | 'month' | 'day' | 'julian' | 'dayOfYear' | 'week' | 'beforeChrist';
type IsoSlot = 'isoYear' | 'isoWeek' | 'isoDay';
type TimeSlot = 'hour' | 'hour12' | 'afternoon' | 'minute' | 'second' | 'micro' | 'secondOfDay';
type Slot = DateSlot | IsoSlot | TimeSlot | 'offset' | 'offsetMinutes' | 'ignored';
type Slots = Partial<Record<Slot, number>>;
type Field = TemplatePart & { kind: 'field' };

const NUMBERS = new Map(
  Object.entries<readonly [Slot, width: number]>({
    YYYY: ['year', 4],
    YYY: ['year', 3],
    YY: ['year', 2],
    Y: ['year', 1],
    IYYY: ['isoYear', 4],
    MM: ['month', 2],
    DD: ['day', 2],
    DDD: ['dayOfYear', 3],
    WW: ['week', 2],
    IW: ['isoWeek', 2],
    ID: ['isoDay', 1],
    J: ['julian', 7],
    HH24: ['hour', 2],
    HH12: ['hour12', 2],
    HH: ['hour12', 2],
    MI: ['minute', 2],
    SS: ['second', 2],
    SSSS: ['secondOfDay', 5],
    SSSSS: ['secondOfDay', 5],
    MS: ['micro', 3],
    US: ['micro', 6],
    ...Object.fromEntries([1, 2, 3, 4, 5, 6].map((digits) => [`FF${digits}`, ['micro', digits] as const])),
    TZM: ['offsetMinutes', 2],
    Q: ['ignored', 1],
    D: ['ignored', 1],
  }),
);

const abbreviated = (names: readonly string[]) => names.map((name) => name.slice(0, 3));

/** The value is the index of the word, from 1. */
const WORDS = new Map(
  Object.entries<readonly [Slot, words: readonly string[]]>({
    MONTH: ['month', MONTH_NAMES],
    MON: ['month', abbreviated(MONTH_NAMES)],
    RM: ['month', ROMAN_MONTHS],
    DAY: ['ignored', DAY_NAMES],
    DY: ['ignored', abbreviated(DAY_NAMES)],
    ...Object.fromEntries(
      (
        [
          ['afternoon', 'AM', 'PM'],
          ['afternoon', 'A.M.', 'P.M.'],
          ['beforeChrist', 'AD', 'BC'],
          ['beforeChrist', 'A.D.', 'B.C.'],
        ] as const
      ).flatMap(([slot, ...words]) => words.map((word) => [word, [slot, words] as const])),
    ),
  }),
);

/** A year of fewer than four digits is the one nearest to 2020. */
function nearYear(year: number): number {
  if (year < 70) return year + 2000;
  if (year < 100) return year + 1900;
  return year < 520 ? year + 2000 : year < 1000 ? year + 1000 : year;
}

class Reader {
  readonly slots: Slots = {};
  #rest: string;

  constructor(text: string) {
    this.#rest = text;
  }

  get done(): boolean {
    return this.#rest.trim() === '';
  }

  /** A sign before a zone belongs to the zone. */
  skipText(text: string, next: TemplatePart | undefined): void {
    const beforeZone = next?.kind === 'field' && /^(OF|TZH?)$/.test(next.name);
    for (const character of text) {
      if (/[\p{L}\d]/u.test(character)) this.#take(/^./su);
      else this.#take(beforeZone ? /^[^\p{L}\d+-]/u : /^[^\p{L}\d]/u);
    }
  }

  readField(field: Field, next: TemplatePart | undefined): void {
    this.#take(/^\s+/);
    const number = NUMBERS.get(field.name);
    const word = WORDS.get(field.name);
    if (number) this.#readNumber(field, ...number, next?.kind === 'field' && NUMBERS.has(next.name) && !field.fill);
    else if (word) this.#readWord(field, ...word);
    else if (/^(OF|TZH?)$/.test(field.name)) this.#readZone(field);
    else if (field.name !== 'FX') throw notSupported(`reading the template field ${field.name}`);
  }

  #take(pattern: RegExp): string {
    const [taken = ''] = pattern.exec(this.#rest) ?? [];
    this.#rest = this.#rest.slice(taken.length);
    return taken;
  }

  #invalid({ written }: Field): SqlError {
    return new SqlError('invalid_datetime_format', `invalid value ${quoteInput(this.#rest)} for "${written}"`);
  }

  #readNumber(field: Field, slot: Slot, width: number, isBounded: boolean): void {
    const taken = this.#take(isBounded ? new RegExp(`^\\d{1,${width}}`) : /^-?\d{1,9}/);
    if (taken === '') throw this.#invalid(field);
    if (field.ordinal) this.#take(/^[a-z]{2}/i);
    if (slot === 'micro') this.slots.micro = Math.round(Number(`0.${taken}`) * MICROS_PER_SECOND);
    else this.slots[slot] = slot === 'year' && width < 4 && taken.length < 4 ? nearYear(Number(taken)) : Number(taken);
  }

  #readWord(field: Field, slot: Slot, words: readonly string[]): void {
    const [longest] = words
      .filter((word) => this.#rest.slice(0, word.length).toLowerCase() === word.toLowerCase())
      .sort((a, b) => b.length - a.length);
    if (longest === undefined) throw this.#invalid(field);
    this.#rest = this.#rest.slice(longest.length);
    this.slots[slot] = words.indexOf(longest) + 1;
  }

  #readZone(field: Field): void {
    const taken = this.#take(field.name === 'TZH' ? /^[+-]?\d{1,2}/ : /^(?:[+-]\d{1,2}(?::?\d\d)?|[a-z]+)/i);
    const offset = parseOffset(taken) ?? findZone(taken)?.offsetAt(0);
    if (offset === undefined) throw this.#invalid(field);
    // -00 is kept as -0, for the sign of the minutes that may follow.
    this.slots.offset = taken.startsWith('-') ? -Math.abs(offset) : offset;
  }
}

function dateOf(slots: Slots): number | undefined {
  const { year: written = 0, month = 1, day = 1, julian, dayOfYear, week, isoYear, isoWeek = 1, isoDay = 1 } = slots;
  const signed = slots.beforeChrist === 2 ? -written : written;
  const year = signed < 0 ? signed + 1 : signed;
  if (julian !== undefined) return julian - JULIAN_EPOCH;
  if (isoYear !== undefined) return mondayOf(dateOfCivil(isoYear, 1, 4)) + 7 * (isoWeek - 1) + isoDay - 1;
  const ordinal = dayOfYear ?? (week === undefined ? undefined : 7 * week - 6);
  if (ordinal === undefined)
    return isValidCivil(year, month || 1, day || 1) ? dateOfCivil(year, month || 1, day || 1) : undefined;
  const date = dateOfCivil(year, 1, ordinal);
  return ordinal >= 1 && date < dateOfCivil(year + 1, 1, 1) ? date : undefined;
}

function timeOf({
  hour = 0,
  hour12,
  afternoon,
  minute = 0,
  second = 0,
  micro = 0,
  secondOfDay,
}: Slots): number | undefined {
  if (secondOfDay !== undefined) return secondOfDay < 86400 ? secondOfDay * MICROS_PER_SECOND + micro : undefined;
  if (hour > 23 || second > 59 || (hour12 !== undefined && (hour12 < 1 || hour12 > 12))) return undefined;
  const hour24 = hour12 === undefined ? hour : (hour12 % 12) + (afternoon === 2 ? 12 : 0);
  return timeOfClock(hour24, minute, second * MICROS_PER_SECOND + micro);
}

/** The parser gives the local timestamp and its offset from UTC, in microseconds. */
export function timestampParser(template: string): (text: string) => { local: Int64; offset: number } {
  const parts = parseTimeTemplate(template);
  return (text) => {
    const reader = new Reader(text);
    for (let i = 0; i < parts.length && !reader.done; i++) {
      const part = parts[i];
      if (part.kind === 'text') reader.skipText(part.text, parts.at(i + 1));
      else reader.readField(part, parts.at(i + 1));
    }
    const date = dateOf(reader.slots);
    const time = timeOf(reader.slots);
    if (date === undefined || time === undefined) throw fieldOutOfRange(text);
    const { offset = 0, offsetMinutes = 0 } = reader.slots;
    const seconds = offset + 60 * offsetMinutes * (offset < 0 || Object.is(offset, -0) ? -1 : 1);
    return { local: timestampOf(date, time), offset: seconds * MICROS_PER_SECOND + 0 };
  };
}
