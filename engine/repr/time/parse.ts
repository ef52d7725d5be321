// Reads dates and times in the many ways that PostgreSQL does, with the month before the day where that is unclear.
// As in Materialize, punctuation that means nothing separates fields.
import { SqlError } from '../error.ts';
import { quoteInput } from '../type-forms.ts';
import {
  DAY_NAMES,
  dateOfCivil,
  isValidCivil,
  JULIAN_EPOCH,
  MICROS_PER_SECOND,
  MONTH_NAMES,
  timeOfClock,
} from './calendar.ts';
import { findZone, fixedZone, parseOffset, unknownZone, type Zone } from './zone.ts';

export interface DateTimeText {
  readonly date?: number;
  readonly time?: number;
  /** May be absent for UTC. */
  readonly zone?: Zone;
}

const LENGTH_MAX = 256;

const ISO =
  /^(\d{4})-(\d\d)-(\d\d)(?:[ T](\d\d):(\d\d):(\d\d(?:\.\d{1,9})?)(?:Z|([+-])(0\d|1[0-5])(?::?([0-5]\d))?)?)?$/;

const TOKEN = new RegExp(
  [
    String.raw`(?<clock>\d+:\d*(?::\d*)?(?:\.\d*)?)`,
    String.raw`(?<ordinal>\d{4}[.-]\d{3}(?![\d.-]))`,
    String.raw`(?<date>(?:\d+|[a-z]{3,9})(?<mark>[-/.])(?:\d+|[a-z]{3,9})\k<mark>\d+)`,
    String.raw`(?<julian>j\d+)`,
    String.raw`(?<digits>\d+(?:\.\d+)?)`,
    String.raw`(?<offset>[+-]\s*\d+(?::\d+){0,2})`,
    String.raw`(?<word>[a-z_]+(?:/[a-z][\w+-]*)+|[a-z]{3,4}[+-]\d+(?::\d+)?|[a-z]{3}\d[a-z]{3}|[a-z]+)`,
    String.raw`(?<stray>[+-]|[^\0-\x7f])`,
  ].join('|'),
  'g',
);

function indexOfName(names: readonly string[], word: string): number {
  return word.length < 3 ? -1 : names.findIndex((name) => name.toLowerCase().startsWith(word));
}

function secondMicros(seconds: string): number {
  return Math.round(Number(`0${seconds}`) * MICROS_PER_SECOND);
}

export function invalidDateTime(typeName: string, text: string): SqlError {
  return new SqlError('invalid_datetime_format', `invalid input syntax for type ${typeName}: ${quoteInput(text)}`);
}

export function fieldOutOfRange(text: string): SqlError {
  return new SqlError('datetime_field_overflow', `date/time field value out of range: ${quoteInput(text)}`);
}

/** Gathers the fields of one text, in whatever order they come. */
class Fields {
  readonly #text: string;
  readonly #typeName: string;
  /** The parts of the date that are digits, as written. */
  readonly #numbers: string[] = [];
  #namedMonth?: number;
  #date?: number;
  #clock?: { hour: number; minute: number; micros: number };
  #zone?: Zone;
  #meridiem?: string;
  #era?: string;
  #awaitsTime = false;

  constructor(text: string, typeName: string) {
    this.#text = text;
    this.#typeName = typeName;
  }

  read(): DateTimeText {
    if (this.#text.length > LENGTH_MAX) throw this.#invalid();
    for (const { groups = {} } of this.#text.toLowerCase().matchAll(TOKEN)) {
      if (groups.clock) this.#addClock(groups.clock.split(':'));
      else if (groups.ordinal) this.#addOrdinalDate(groups.ordinal);
      else if (groups.date) this.#addDateParts(groups.date.split(groups.mark));
      else if (groups.julian) this.#date = this.#once(this.#date, Number(groups.julian.slice(1)) - JULIAN_EPOCH);
      else if (groups.digits) this.#addDigits(groups.digits);
      else if (groups.offset) this.#addOffset(groups.offset);
      else if (groups.word) this.#addWord(groups.word);
      else throw this.#invalid();
    }
    if (this.#awaitsTime) throw this.#invalid();
    return { date: this.#finishDate(), time: this.#finishTime(), zone: this.#zone };
  }

  #invalid(): SqlError {
    return invalidDateTime(this.#typeName, this.#text);
  }

  #once<T>(present: T | undefined, value: T): T {
    if (present !== undefined) throw this.#invalid();
    return value;
  }

  get #dateParts(): number {
    return this.#date === undefined ? this.#numbers.length + (this.#namedMonth === undefined ? 0 : 1) : 3;
  }

  #addClock(parts: readonly string[]): void {
    const lacksHour = parts.length === 2 && parts[1].includes('.');
    const [hour, minute, seconds = ''] = lacksHour ? ['0', ...parts] : parts;
    this.#clock = this.#once(this.#clock, {
      hour: Number(hour),
      minute: Number(minute),
      micros: secondMicros(seconds),
    });
    this.#awaitsTime = false;
  }

  #addOrdinalDate(text: string): void {
    const day = Number(text.slice(5));
    if (day < 1 || day > 366) throw fieldOutOfRange(this.#text);
    this.#date = this.#once(this.#date, dateOfCivil(Number(text.slice(0, 4)), 1, day));
  }

  #addDateParts(parts: readonly string[]): void {
    for (const part of parts) {
      if (/^\d/.test(part)) this.#numbers.push(part);
      else if (!this.#addMonthName(part)) throw this.#invalid();
    }
  }

  #addMonthName(word: string): boolean {
    const index = indexOfName(MONTH_NAMES, word);
    if (index >= 0) this.#namedMonth = this.#once(this.#namedMonth, index + 1);
    return index >= 0;
  }

  #addDigits(digits: string): void {
    const runTogether = /^(\d\d)(\d\d)(\d\d(?:\.\d+)?)?$/.exec(digits);
    if (runTogether && (this.#dateParts === 3 || this.#typeName === 'time')) {
      this.#addClock([runTogether[1], runTogether[2], runTogether[3] ?? '']);
    } else if (digits.includes('.')) {
      throw this.#invalid();
    } else if (digits.length >= 6 && this.#dateParts === 0) {
      const year = digits.slice(0, -4);
      this.#numbers.push(year.length === 2 ? String(fullYear(year)) : year, digits.slice(-4, -2), digits.slice(-2));
    } else {
      this.#numbers.push(digits);
    }
  }

  #addOffset(text: string): void {
    // In "2000 01-31" the dash stands between the month and the day.
    if (this.#clock === undefined && this.#numbers.length === 2 && this.#dateParts === 2 && /^-\d+$/.test(text)) {
      this.#numbers.push(text.slice(1));
      return;
    }
    const offset = parseOffset(text);
    if (offset === undefined || (this.#clock === undefined && this.#dateParts < 3)) throw this.#invalid();
    this.#zone = this.#once(this.#zone, fixedZone(offset));
  }

  #addWord(word: string): void {
    if (word === 't' && !this.#awaitsTime && this.#clock === undefined) this.#awaitsTime = true;
    else if (word === 'am' || word === 'pm') this.#meridiem = this.#once(this.#meridiem, word);
    else if (word === 'ad' || word === 'bc') this.#era = this.#once(this.#era, word);
    else if (word === 'epoch') this.#date = this.#once(this.#date, 0);
    else if (word === 'allballs') this.#addClock(['0', '0']);
    else if (['now', 'today', 'tomorrow', 'yesterday'].includes(word)) {
      throw new SqlError('feature_not_supported', `the special date and time value "${word}" is not supported`);
    } else if (!this.#addMonthName(word) && indexOfName(DAY_NAMES, word) < 0) {
      const zone = findZone(word);
      if (zone === undefined) throw word.includes('/') ? unknownZone(word) : this.#invalid();
      this.#zone = this.#once(this.#zone, zone);
    }
  }

  #finishDate(): number | undefined {
    const numbers = this.#numbers;
    if (numbers.length === 0 && this.#namedMonth === undefined) return this.#date;
    if (this.#date !== undefined || this.#dateParts !== 3) throw this.#invalid();
    const yearFirst = numbers[0].length > 2;
    const yearText = yearFirst ? numbers[0] : numbers[numbers.length - 1];
    const rest = (yearFirst ? numbers.slice(1) : numbers.slice(0, -1)).map(Number);
    const [month, day] = this.#namedMonth === undefined ? rest : [this.#namedMonth, ...rest];
    const written = this.#era === 'bc' ? Number(yearText) : fullYear(yearText);
    const year = this.#era === 'bc' ? 1 - written : written;
    if (written === 0 || !isValidCivil(year, month, day)) throw fieldOutOfRange(this.#text);
    return dateOfCivil(year, month, day);
  }

  #finishTime(): number | undefined {
    if (this.#clock === undefined) return undefined;
    const { hour, minute, micros } = this.#clock;
    if (this.#meridiem !== undefined && hour > 12) throw fieldOutOfRange(this.#text);
    const hour24 = this.#meridiem === undefined ? hour : (hour % 12) + (this.#meridiem === 'pm' ? 12 : 0);
    const time = timeOfClock(hour24, minute, micros);
    if (time === undefined) throw fieldOutOfRange(this.#text);
    return time;
  }
}

/** A year of one or two digits is between 1970 and 2069. */
function fullYear(digits: string): number {
  const year = Number(digits);
  if (digits.length > 2) return year;
  return year + (year < 70 ? 2000 : 1900);
}

export function parseDateTime(text: string, typeName: string): DateTimeText {
  const iso = ISO.exec(text);
  if (!iso) return new Fields(text, typeName).read();
  const year = Number(iso[1]);
  const month = Number(iso[2]);
  const day = Number(iso[3]);
  const time = iso[4] === undefined ? undefined : timeOfClock(Number(iso[4]), Number(iso[5]), secondMicros(iso[6]));
  if (year === 0 || !isValidCivil(year, month, day) || (iso[4] !== undefined && time === undefined)) {
    throw fieldOutOfRange(text);
  }
  const offset = (iso[7] === '-' ? -60 : 60) * (60 * Number(iso[8] ?? 0) + Number(iso[9] ?? 0));
  return { date: dateOfCivil(year, month, day), time, zone: offset === 0 ? undefined : fixedZone(offset) };
}
