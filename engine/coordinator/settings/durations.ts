import type { Interval } from '../../repr/datum.ts';

const DAY_MS = 86_400_000;

/** The length of an interval, rounded up to milliseconds. A month counts as 30 days. */
export function millisecondsIn({ months, days, micros }: Interval): number {
  return (30 * months + days) * DAY_MS + Math.ceil(Number(micros) / 1000);
}
