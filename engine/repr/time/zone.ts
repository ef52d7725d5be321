// Time zones. The rules of IANA zones come from the runtime's ICU, and are cached by day because asking it is slow.
import type { Int64 } from '../datum.ts';
import { SqlError } from '../error.ts';
import { addIntegers, subtractIntegers } from '../integer.ts';
import { quoteInput } from '../type-forms.ts';
import { checkTimestamp, MICROS_PER_SECOND } from './calendar.ts';
import { isInfiniteTimestamp } from './infinity.ts';

export interface Zone {
  /** Absent for a fixed offset. */
  readonly ianaName?: string;
  /** Seconds east of Greenwich, at so many seconds since 1970. */
  offsetAt(epochSeconds: number): number;
}

const SECONDS_PER_DAY = 86400;
const CACHED_DAYS_MAX = 1 << 14;

/** Hours east of Greenwich, and the abbreviations that PostgreSQL reads as that. */
const ABBREVIATIONS = new Map(
  Object.entries({
    '-10': 'hst',
    '-9': 'akst',
    '-8': 'pst akdt',
    '-7': 'mst pdt',
    '-6': 'cst mdt',
    '-5': 'est cdt',
    '-4': 'ast edt',
    '-3.5': 'nst',
    '-3': 'adt brt',
    '-2.5': 'ndt',
    '0': 'utc ut uct gmt z zulu wet',
    '1': 'cet met bst west wat',
    '2': 'cest mest eet sast ist',
    '3': 'eest msk eat idt',
    '5': 'pkt',
    '7': 'ict',
    '8': 'hkt sgt awst pht',
    '9': 'jst kst',
    '9.5': 'acst',
    '10': 'aest',
    '10.5': 'acdt',
    '11': 'aedt',
    '12': 'nzst',
    '13': 'nzdt',
  }).flatMap(([hours, names]) => names.split(' ').map((name) => [name, 3600 * Number(hours)] as const)),
);

export function fixedZone(offsetSeconds: number): Zone {
  return { offsetAt: () => offsetSeconds };
}

/** Reads `+5`, `-0330` or `+05:30:15` as seconds. */
export function parseOffset(text: string): number | undefined {
  const [, sign, hours, minutes = '0', seconds = '0'] =
    /^([+-]?)\s*(\d{1,2})(?::(\d{1,2})(?::(\d{1,2}))?)?$/.exec(text) ?? /^([+-]?)(\d{1,2})(\d\d)$/.exec(text) ?? [];
  if (hours === undefined) return undefined;
  if (Number(hours) > 15 || Number(minutes) > 59 || Number(seconds) > 59) {
    const message = `time zone displacement out of range: ${quoteInput(text)}`;
    throw new SqlError('invalid_time_zone_displacement_value', message);
  }
  const offset = 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds);
  return sign === '-' ? 0 - offset : offset;
}

function loadZone(name: string): Zone {
  const format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset', year: 'numeric' });
  const ask = (epochSeconds: number) => parseOffset(format.format(1000 * epochSeconds).split('GMT')[1]) ?? 0;
  /** NaN for a day on which the offset changes. */
  const offsetByDay = new Map<number, number>();
  return {
    ianaName: format.resolvedOptions().timeZone,
    offsetAt(epochSeconds) {
      const day = Math.floor(epochSeconds / SECONDS_PER_DAY);
      let offset = offsetByDay.get(day);
      if (offset === undefined) {
        offset = ask(day * SECONDS_PER_DAY);
        if (offset !== ask((day + 1) * SECONDS_PER_DAY)) offset = Number.NaN;
        if (offsetByDay.size === CACHED_DAYS_MAX) offsetByDay.clear();
        offsetByDay.set(day, offset);
      }
      return Number.isNaN(offset) ? ask(epochSeconds) : offset;
    },
  };
}

const ianaZones = new Map<string, Zone>();
/** ICU also knows three-letter names of its own, which are not IANA's. */
const SHORT_IANA_NAMES = new Set('utc uct gmt cet met eet wet est mst hst prc roc rok'.split(' '));

export function findIanaZone(name: string): Zone | undefined {
  const key = name.toLowerCase();
  if (!/^[a-z]/.test(key) || (key.length === 3 && !SHORT_IANA_NAMES.has(key))) return undefined;
  let zone = ianaZones.get(key);
  if (zone === undefined) {
    try {
      zone = loadZone(key);
    } catch (error) {
      if (error instanceof RangeError) return undefined;
      throw error;
    }
    ianaZones.set(key, zone);
  }
  return zone;
}

/** An abbreviation, an IANA name, or a POSIX offset such as `UTC+3` or `+3`, which counts westward. */
export function findZone(name: string): Zone | undefined {
  const abbreviated = ABBREVIATIONS.get(name.toLowerCase());
  if (abbreviated !== undefined) return fixedZone(abbreviated);
  const westward = parseOffset(name.trim().replace(/^[a-z]{3,5}(?=[+-]?\d)/i, ''));
  return westward === undefined ? findIanaZone(name) : fixedZone(0 - westward);
}

export function unknownZone(name: string): SqlError {
  return new SqlError('invalid_parameter_value', `time zone ${quoteInput(name)} not recognized`);
}

export function epochSecondsOf(timestamp: Int64): number {
  return Math.floor(Number(timestamp) / MICROS_PER_SECOND);
}

export function localOfInstant(instant: Int64, zone: Zone): Int64 {
  if (isInfiniteTimestamp(instant)) return instant;
  return checkTimestamp(addIntegers(instant, MICROS_PER_SECOND * zone.offsetAt(epochSecondsOf(instant))));
}

/** A time that the clocks repeat takes the offset after the change, and one that they skip the offset before. */
export function instantOfLocal(local: Int64, zone: Zone): Int64 {
  if (isInfiniteTimestamp(local)) return local;
  const seconds = epochSecondsOf(local);
  const after = zone.offsetAt(seconds + SECONDS_PER_DAY);
  const offset = zone.offsetAt(seconds - after) === after ? after : zone.offsetAt(seconds - SECONDS_PER_DAY);
  return checkTimestamp(subtractIntegers(local, MICROS_PER_SECOND * offset));
}
