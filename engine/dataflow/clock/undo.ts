// Undoes the functions that a condition applies to the clock. Given a result, each gives the arguments around which the
// function may go from below that result to at it or above it, or back. Giving too many does no harm, because the
// condition itself is then tested at each. Moments and intervals are counted in microseconds.
import { timestampTruncator } from '../../expr/functions/time-fields.ts';
import type { ClockStep } from '../../plan/physical.ts';
import { type Datum, type Int64, type Interval, int64, type Numeric } from '../../repr/datum.ts';
import { floatOfNumeric } from '../../repr/numeric/decimal.ts';
import { civilOfDate, dateOfCivil, MICROS_PER_DAY, MICROS_PER_SECOND, modulo } from '../../repr/time/calendar.ts';
import { spanOf } from '../../repr/time/interval.ts';
import { findZone, unknownZone, type Zone } from '../../repr/time/zone.ts';
import type { Type } from '../../repr/type.ts';

/** `operand` is the value of the step's own, and is not null. */
export type Undo = (result: number, operand: Datum) => number[];

/** About nine thousand years, on either side of 1970. The clock gets no further. */
export const MICROS_MAX = 2 ** 58;

const SECONDS_PER_DAY = MICROS_PER_DAY / MICROS_PER_SECOND;

/** Gives a value as a number on the scale that the steps use. */
export function measureOf({ kind }: Type): (value: Datum) => number {
  if (kind === 'date') return (date) => (date as number) * MICROS_PER_DAY;
  if (kind === 'mz_timestamp') return (milliseconds) => Number(milliseconds) * 1000;
  if (kind === 'interval') return (interval) => Number(spanOf(interval as Interval));
  return kind === 'numeric' ? (value) => floatOfNumeric(value as Numeric) : Number;
}

export function undoOf(step: ClockStep): Undo {
  const measure = 'operand' in step ? measureOf(step.operand.type) : Number;
  switch (step.kind) {
    case 'add':
      return (result, operand) => [result - step.sign * measure(operand)];
    case 'multiply':
      return (result, operand) => [result / measure(operand)];
    case 'divide':
      return (result, operand) => [result * measure(operand)];
    case 'floor':
      return (result, operand) => multiplesNear(Math.round(result), measure(operand), [0, 1]);
    case 'round':
      return (result, operand) => multiplesNear(result, measure(operand), [-1, -0.5, 0, 0.5, 1, 1.5, 2]);
    case 'shift':
      return (result, operand) => unshifted(result, operand as Interval, step.sign);
    case 'truncate':
      return untruncated(step.unit);
    case 'year':
      return (year) => [0, 1].map((later) => dateOfCivil(Math.floor(year) + later, 1, 1) * MICROS_PER_DAY);
    case 'to-local':
    case 'from-local':
      return unzoned(step.zone, step.kind === 'to-local');
  }
}

function multiplesNear(value: number, unit: number, distances: readonly number[]): number[] {
  const below = Math.floor(value / unit);
  return distances.map((distance) => (below + distance) * unit);
}

/**
 * Adding months is not monotone. The 29th to the 31st of March all become the 28th of February, so the result runs through
 * that day once for each of them.
 */
function unshifted(result: number, { months, days, micros }: Interval, sign: number): number[] {
  const moved = Math.round(result) - sign * (days * MICROS_PER_DAY + Number(micros));
  if (months === 0 || !(Math.abs(moved) < MICROS_MAX)) return [moved];
  const date = Math.floor(moved / MICROS_PER_DAY);
  const time = moved - date * MICROS_PER_DAY;
  const { year, month, day } = civilOfDate(date);
  const startOf = (count: number): number => dateOfCivil(Math.floor(count / 12), modulo(count, 12) + 1, 1);
  const count = 12 * year + month - 1;
  const [start, next] = [startOf(count - sign * months), startOf(count - sign * months + 1)];
  const isLastDay = date + 1 === startOf(count + 1);
  const points = [next * MICROS_PER_DAY, start * MICROS_PER_DAY];
  for (let source = start + day - 1; source < next; source++) {
    points.push(source * MICROS_PER_DAY + time);
    if (!isLastDay) break;
    points.push(source * MICROS_PER_DAY);
  }
  return points;
}

/** The start of the unit that holds the result, and of the next. */
function untruncated(unit: string): Undo {
  let truncate: ((timestamp: Int64) => Int64) | undefined;
  let stride = 1;
  const startOf = (micros: number): number => Number(truncate?.(int64(BigInt(Math.round(micros)))));
  return (result) => {
    if (!truncate) {
      truncate = timestampTruncator(unit);
      // The least power of two that leaves one unit is shorter than any two.
      for (const start = startOf(0); startOf(start + stride) === start; ) stride *= 2;
    }
    return Math.abs(result) < MICROS_MAX ? [startOf(result), startOf(startOf(result) + stride)] : [];
  };
}

/** Both offsets that the zone has around that time are tried, and so is the moment at which it changes between them. */
function unzoned(name: string, isToLocal: boolean): Undo {
  return (result) => {
    const zone = findZone(name);
    if (zone === undefined) throw unknownZone(name);
    if (!(Math.abs(result) < MICROS_MAX)) return [];
    const seconds = Math.floor(result / MICROS_PER_SECOND);
    const [from, to] = [seconds - SECONDS_PER_DAY, seconds + SECONDS_PER_DAY];
    const offsets = [...new Set([zone.offsetAt(from), zone.offsetAt(to)])].map((offset) => offset * MICROS_PER_SECOND);
    const moved = offsets.map((offset) => (isToLocal ? result - offset : result + offset));
    if (offsets.length === 1) return moved;
    const change = changeOfOffset(zone, from, to) * MICROS_PER_SECOND;
    return [...moved, ...(isToLocal ? [change] : offsets.map((offset) => change + offset))];
  };
}

/** The first second after `from` that has another offset. There is one by `to`. */
function changeOfOffset(zone: Zone, from: number, to: number): number {
  const before = zone.offsetAt(from);
  while (to - from > 1) {
    const middle = Math.floor((from + to) / 2);
    if (zone.offsetAt(middle) === before) from = middle;
    else to = middle;
  }
  return to;
}
