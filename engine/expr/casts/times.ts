// Casts among dates, times and intervals. The session's time zone is UTC, so both kinds of timestamp count alike.
import { dateOfTimestamp, timeOfTimestamp, timestampOfDate } from '../../repr/time/calendar.ts';
import { logicalTimeOf, timestampOfMilliseconds } from '../../repr/time/forms.ts';
import { isInfiniteTimestamp } from '../../repr/time/infinity.ts';
import { makeInterval } from '../../repr/time/interval.ts';
import { type CastRule, fallibleCast, identity, safeCast } from './rule.ts';

export const TIME_CASTS: readonly CastRule[] = [
  ...(['timestamp', 'timestamptz'] as const).flatMap((kind) => [
    safeCast('date', kind, 'implicit', (date) => timestampOfDate(date)),
    safeCast(kind, 'date', 'assignment', dateOfTimestamp),
    safeCast(kind, 'time', 'assignment', (value) => (isInfiniteTimestamp(value) ? null : timeOfTimestamp(value))),
    fallibleCast(kind, 'mz_timestamp', 'implicit', logicalTimeOf),
    fallibleCast('mz_timestamp', kind, 'assignment', timestampOfMilliseconds),
  ]),
  safeCast('timestamp', 'timestamptz', 'implicit', identity),
  safeCast('timestamptz', 'timestamp', 'assignment', identity),
  fallibleCast('date', 'mz_timestamp', 'implicit', (date) => logicalTimeOf(timestampOfDate(date))),
  safeCast('time', 'interval', 'implicit', (time) => makeInterval(0, 0, time)),
  safeCast('interval', 'time', 'assignment', ({ micros }) => timeOfTimestamp(micros)),
];
