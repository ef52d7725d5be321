// Reads intervals in PostgreSQL's style ("1 year 2 days"), the SQL standard's ("1-2 3 4:05:06") and ISO 8601's.
import { type Interval, int64 } from '../datum.ts';
import { SqlError } from '../error.ts';
import { multiplyIntegers, remainderOfIntegers, subtractIntegers } from '../integer.ts';
import { fixedBinary, quoteInput, type TypeForms } from '../type-forms.ts';
import { MICROS_PER_DAY } from './calendar.ts';
import {
  compareIntervals,
  DAYS_PER_MONTH,
  formatInterval,
  INTERVAL_BYTES,
  makeInterval,
  normalizeInterval,
  readInterval,
  writeInterval,
} from './interval.ts';
import { invalidDateTime } from './parse.ts';
import { findTimeUnit, type TimeUnit, UNIT_LENGTHS } from './units.ts';

/** The `DAY TO SECOND(3)` of an interval literal. */
export interface IntervalQualifier {
  readonly from?: TimeUnit;
  readonly to: TimeUnit;
  readonly precision?: number;
}

const LENGTH_MAX = 512;
/** Fractions count to nine digits, as in Materialize. */
const FRACTION_DIGITS = 9;
const FRACTION_UNIT = 10n ** BigInt(FRACTION_DIGITS);

const TOKEN = new RegExp(
  [
    String.raw`(?<sign>[+-]?)\s*(?:(?<clock>(?:\d+:|(?<=[+-]):)\d*(?::\d*)?(?:\.\d*)?)`,
    String.raw`(?<years>\d+)-(?<months>\d*)`,
    String.raw`(?<number>\d+\.?\d*|\.\d+))(?![.+:])`,
    '(?<word>[a-z]+)',
    String.raw`(?<stray>[\d+.-]|[^\0-\x7f])`,
  ].join('|'),
  'g',
);

const ISO_NUMBER = String.raw`([+-]?(?:\d+\.?\d*|\.\d+))`;
const ISO_UNITS: readonly TimeUnit[] = ['year', 'month', 'week', 'day', 'hour', 'minute', 'second'];
const isoFields = (letters: string) => letters.replace(/./g, `(?:${ISO_NUMBER}$&)?`);
const ISO = new RegExp(`^p(?!$)${isoFields('ymwd')}(?:t${isoFields('hms')})?$`);

/** Adds up the fields of one text, each of which may come once. */
class Fields {
  readonly #text: string;
  readonly #seen = new Set<TimeUnit>();
  readonly #parts = { months: 0n, days: 0n, micros: 0n };

  constructor(text: string) {
    this.#text = text;
  }

  read(qualifier: IntervalQualifier | undefined): Interval {
    if (this.#text.length > LENGTH_MAX) throw this.#invalid();
    const text = this.#text.trim().toLowerCase();
    const iso = ISO.exec(text);
    if (iso) {
      for (const [index, unit] of ISO_UNITS.entries()) if (iso[index + 1]) this.#add(iso[index + 1], unit);
    } else {
      this.#readTokens(text.replace(/ago$/, ''), qualifier);
    }
    if (this.#seen.size === 0) throw this.#invalid();
    const sign = text.endsWith('ago') ? -1n : 1n;
    const { months, days, micros } = this.#parts;
    try {
      return makeInterval(Number(sign * months), Number(sign * days), int64(sign * micros));
    } catch {
      throw this.#outOfRange();
    }
  }

  #readTokens(text: string, qualifier: IntervalQualifier | undefined): void {
    const tokens = Array.from(text.matchAll(TOKEN), ({ groups = {} }) => groups);
    for (const [index, token] of tokens.entries()) {
      const next = tokens.at(index + 1);
      if (token.clock) {
        this.#addClock(token.sign, token.clock.split(':'), qualifier?.from === 'minute' && qualifier.to === 'second');
      } else if (token.years) {
        if (Number(token.months) > 11) throw this.#outOfRange();
        this.#add(token.sign + token.years, 'year');
        this.#add(token.sign + token.months, 'month');
      } else if (token.number) {
        const beforeTime = next?.clock !== undefined || findTimeUnit(tokens.at(index + 2)?.word ?? '') === 'hour';
        const implied = beforeTime ? 'day' : (qualifier?.to ?? 'second');
        this.#add(token.sign + token.number, next?.word ? this.#unit(next.word) : implied);
      } else if (token.word) {
        this.#unit(token.word);
      } else {
        throw this.#invalid();
      }
    }
  }

  #unit(word: string): TimeUnit {
    const unit = findTimeUnit(word);
    if (unit === undefined) throw this.#invalid();
    return unit;
  }

  #addClock(sign: string, parts: readonly string[], startsWithMinutes: boolean): void {
    const lacksHours = parts.length === 2 && (startsWithMinutes || parts[1].includes('.'));
    const [hours, minutes, seconds = ''] = lacksHours ? ['', ...parts] : parts;
    if (Number(minutes) > 59 || Number(seconds) >= 61) throw this.#outOfRange();
    this.#add(sign + hours, 'hour');
    this.#add(sign + minutes, 'minute');
    this.#add(sign + seconds, 'second');
  }

  /** A fraction of a month spills into days, and one of a day into microseconds; one of a year stops at months. */
  #add(number: string, unit: TimeUnit): void {
    const [whole, fraction = ''] = number.replace(/^[+-]/, '').split('.');
    const fillsSubseconds = unit === 'second' && /[1-9]/.test(fraction);
    for (const taken of fillsSubseconds ? (['second', 'millisecond', 'microsecond'] as const) : [unit]) {
      if (this.#seen.has(taken)) throw this.#invalid();
      this.#seen.add(taken);
    }
    const { part, count } = UNIT_LENGTHS[unit];
    const sign = number.startsWith('-') ? -1n : 1n;
    let amount = BigInt(whole + fraction.slice(0, FRACTION_DIGITS).padEnd(FRACTION_DIGITS, '0')) * BigInt(count);
    if (part === 'months') {
      this.#parts.months += sign * (amount / FRACTION_UNIT);
      amount = unit === 'month' ? (amount % FRACTION_UNIT) * BigInt(DAYS_PER_MONTH) : 0n;
    }
    if (part !== 'micros') {
      this.#parts.days += sign * (amount / FRACTION_UNIT);
      amount = (amount % FRACTION_UNIT) * BigInt(MICROS_PER_DAY);
    }
    this.#parts.micros += sign * ((amount + FRACTION_UNIT / 2n) / FRACTION_UNIT);
  }

  #invalid(): SqlError {
    return invalidDateTime('interval', this.#text);
  }

  #outOfRange(): SqlError {
    return new SqlError('interval_field_overflow', `interval field value out of range: ${quoteInput(this.#text)}`);
  }
}

/** Drops whatever is shorter than `unit`. */
export function truncateInterval({ months, days, micros }: Interval, unit: TimeUnit): Interval {
  const { part, count } = UNIT_LENGTHS[unit];
  if (part === 'months') return makeInterval(months - (months % count), 0, 0);
  if (part === 'days') return makeInterval(months, days - (days % count), 0);
  return makeInterval(months, days, subtractIntegers(micros, remainderOfIntegers(micros, count)));
}

function qualifyInterval(interval: Interval, { to, precision = 6 }: IntervalQualifier): Interval {
  if (to !== 'second') return truncateInterval(interval, to);
  const unit = 10 ** (6 - precision);
  const dropped = Number(remainderOfIntegers(interval.micros, unit));
  const carry = multiplyIntegers(Math.trunc((2 * dropped) / unit), unit);
  return makeInterval(interval.months, interval.days, subtractIntegers(interval.micros, dropped - Number(carry)));
}

export function parseInterval(text: string, qualifier?: IntervalQualifier): Interval {
  const interval = new Fields(text).read(qualifier);
  return qualifier === undefined ? interval : qualifyInterval(interval, qualifier);
}

const BINARY = fixedBinary<Interval>('interval', INTERVAL_BYTES, writeInterval, readInterval);

export const INTERVAL_FORMS: TypeForms<Interval> = {
  storage: { pack: (value: Interval) => BINARY.formatBinary(value), unpack: readInterval },
  compare: compareIntervals,
  normalize: normalizeInterval,
  formatText: formatInterval,
  parseText: (text) => parseInterval(text),
  ...BINARY,
};
