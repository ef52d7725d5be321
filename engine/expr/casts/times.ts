// Casts among dates, times and intervals. The session's time zone is UTC, so both kinds of timestamp count alike.
import type { Int64 } from '../../repr/datum.ts';
import { checkInteger, INTEGER_RANGES } from '../../repr/integer.ts';
import { dateOfTimestamp, timeOfTimestamp, timestampOf } from '../../repr/time/calendar.ts';
import { millisecondsOfTimestamp, timestampOfMilliseconds } from '../../repr/time/forms.ts';
import { makeInterval } from '../../repr/time/interval.ts';
import { type CastRule, fallibleCast, identity, safeCast } from './rule.ts';

function logicalTimeOf(timestamp: Int64): number {
  return checkInteger(millisecondsOfTimestamp(timestamp), INTEGER_RANGES.mz_timestamp);
}

export const TIME_CASTS: readonly CastRule[] = [
  ...(['timestamp', 'timestamptz'] as const).flatMap((kind) => [
    safeCast('date', kind, 'implicit', (date) => timestampOf(date, 0)),
    safeCast(kind, 'date', 'assignment', dateOfTimestamp),
    safeCast(kind, 'time', 'assignment', timeOfTimestamp),
    fallibleCast(kind, 'mz_timestamp', 'implicit', logicalTimeOf),
    fallibleCast('mz_timestamp', kind, 'assignment', timestampOfMilliseconds),
  ]),
  safeCast('timestamp', 'timestamptz', 'implicit', identity),
  safeCast('timestamptz', 'timestamp', 'assignment', identity),
  fallibleCast('date', 'mz_timestamp', 'implicit', (date) => logicalTimeOf(timestampOf(date, 0))),
  safeCast('time', 'interval', 'implicit', (time) => makeInterval(0, 0, time)),
  safeCast('interval', 'time', 'assignment', ({ micros }) => timeOfTimestamp(micros)),
];
