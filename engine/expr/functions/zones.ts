import type { Int64, Interval } from '../../repr/datum.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { addToTimestamp, negateInterval } from '../../repr/time/arithmetic.ts';
import {
  civilOfDate,
  dateOfCivil,
  dateOfTimestamp,
  MICROS_PER_SECOND,
  timestampOutOfRange,
} from '../../repr/time/calendar.ts';
import { zeroPadded } from '../../repr/time/forms.ts';
import { isInfiniteTimestamp } from '../../repr/time/infinity.ts';
import { makeInterval } from '../../repr/time/interval.ts';
import {
  epochSecondsOf,
  findIanaZone,
  findZone,
  instantOfLocal,
  localOfInstant,
  unknownZone,
  type Zone,
} from '../../repr/time/zone.ts';
import { INTERVAL, TEXT, type Type } from '../../repr/type.ts';
import { acceptsLiteral, define, fallible, type Family, rememberLast, rewrite } from '../definition.ts';
import { zonedTruncator } from './time-fields.ts';
import { selectedBy } from './times.ts';

function zoneNamed(name: string): Zone {
  const zone = findZone(name);
  if (zone === undefined) throw unknownZone(name);
  return zone;
}

function inZone(convert: (timestamp: Int64, zone: Zone) => Int64): (name: string) => (timestamp: Int64) => Int64 {
  return (name) => {
    const zone = zoneNamed(name);
    return (timestamp) => convert(timestamp, zone);
  };
}

function truncateInZone() {
  const [truncator, zoneOf] = [rememberLast(zonedTruncator), rememberLast(zoneNamed)];
  return (unit: string, instant: Int64, zone: string) => truncator(unit)(instant, zoneOf(zone));
}

/** Months and then days move the local time, whatever the clocks do meanwhile. The rest is time that passes. */
function addInZone(instant: Int64, { months, days, micros }: Interval, name: string): Int64 {
  const zone = zoneNamed(name);
  const moveLocally = (from: Int64, step: Interval) =>
    instantOfLocal(addToTimestamp(localOfInstant(from, zone), step), zone);
  const afterMonths = months === 0 ? instant : moveLocally(instant, makeInterval(months, 0, 0));
  const afterDays = days === 0 ? afterMonths : moveLocally(afterMonths, makeInterval(0, days, 0));
  return addToTimestamp(afterDays, makeInterval(0, 0, micros));
}

function offsetOf(zone: Interval): Interval {
  if (zone.months === 0 && zone.days === 0) return zone;
  throw new SqlError('invalid_parameter_value', 'an interval time zone must not include months or days');
}

/** ICU gives each abbreviation only in the locales where it is in common use. */
const ABBREVIATING_LOCALES = ['en-US', 'en-GB', 'en-AU', 'en-IN', 'en-ZA', 'en-CA'];
const OTHER_ABBREVIATIONS = new Map(
  Object.entries({
    'Asia/Tokyo': 'JST',
    'Asia/Seoul': 'KST',
    'Asia/Shanghai': 'CST',
    'Asia/Taipei': 'CST',
    'Asia/Hong_Kong': 'HKT',
    'Europe/Moscow': 'MSK',
  }),
);
const abbreviations = new Map<string, string>();

function findAbbreviation(timeZone: string, seconds: number, offset: number): string {
  for (const locale of ABBREVIATING_LOCALES) {
    const parts = new Intl.DateTimeFormat(locale, { timeZone, timeZoneName: 'short' }).formatToParts(1000 * seconds);
    const name = parts.find(({ type }) => type === 'timeZoneName')?.value ?? '';
    if (/^[A-Z]+$/.test(name)) return name;
  }
  const minutes = Math.floor(Math.abs(offset) / 60);
  const digits = zeroPadded(Math.floor(minutes / 60)) + (minutes % 60 === 0 ? '' : zeroPadded(minutes % 60));
  return OTHER_ABBREVIATIONS.get(timeZone) ?? (offset < 0 ? '-' : '+') + digits;
}

/** The standard offset is taken to be the lesser of those in January and July. */
function describeOffset(name: string, instant: Int64) {
  const zone = findIanaZone(name);
  if (zone?.ianaName === undefined) throw unknownZone(name);
  if (isInfiniteTimestamp(instant)) throw timestampOutOfRange();
  const seconds = epochSecondsOf(instant);
  const offset = zone.offsetAt(seconds);
  const { year } = civilOfDate(dateOfTimestamp(instant));
  const standard = Math.min(offset, ...[1, 7].map((month) => zone.offsetAt(86400 * dateOfCivil(year, month, 1))));
  const key = `${zone.ianaName} ${year} ${offset}`;
  const abbreviation = abbreviations.get(key) ?? findAbbreviation(zone.ianaName, seconds, offset);
  if (abbreviations.size > 4096) abbreviations.clear();
  abbreviations.set(key, abbreviation);
  return [abbreviation, ...[standard, offset - standard].map((part) => makeInterval(0, 0, part * MICROS_PER_SECOND))];
}

const OFFSET_RECORD: Type = {
  kind: 'record',
  fields: [
    { name: 'abbrev', type: TEXT },
    { name: 'base_utc_offset', type: INTERVAL },
    { name: 'dst_offset', type: INTERVAL },
  ],
};

export const ZONES: Family = {
  title: 'Time zones',
  definitions: [
    define(
      'timezone',
      '`x AT TIME ZONE zone`: the local time of a moment, or the moment of a local time.',
      selectedBy('timestamptz', 'timestamp', inZone(localOfInstant)),
      selectedBy('timestamp', 'timestamptz', inZone(instantOfLocal)),
      fallible(['interval', 'timestamptz'], 'timestamp', (zone, instant) => addToTimestamp(instant, offsetOf(zone))),
      fallible(['interval', 'timestamp'], 'timestamptz', (zone, local) =>
        addToTimestamp(local, negateInterval(offsetOf(zone))),
      ),
    ),
    define(
      'timezone',
      '',
      rewrite(['text', 'time'], 'time', () => {
        throw notSupported('AT TIME ZONE on a time of day');
      }),
    ),
    define(
      'date_trunc',
      'Rounds down to a unit of the local time in a zone.',
      fallible(
        ['text', 'timestamptz', 'text'],
        'timestamptz',
        { specialize: truncateInZone },
        (args) => acceptsLiteral(0, zonedTruncator)(args) && acceptsLiteral(2, zoneNamed)(args),
      ),
    ),
    define(
      'date_add',
      'Adds an interval. Its months and days are those of the local time in a zone, or in UTC.',
      rewrite(['timestamptz', 'interval'], 'timestamptz', (args, { call }) => call('+', ...args)),
      fallible(['timestamptz', 'interval', 'text'], 'timestamptz', addInZone),
    ),
    define(
      'date_subtract',
      'As `date_add`, but subtracts.',
      rewrite(['timestamptz', 'interval'], 'timestamptz', (args, { call }) => call('-', ...args)),
      rewrite(['timestamptz', 'interval', 'text'], 'timestamptz', ([instant, interval, zone], { call }) =>
        call('date_add', instant, call('-', interval), zone),
      ),
    ),
    define(
      'timezone_offset',
      'The `abbrev`, `base_utc_offset` and `dst_offset` of an IANA zone at a moment.',
      fallible(['text', 'timestamptz'], () => OFFSET_RECORD, describeOffset),
    ),
  ],
};
