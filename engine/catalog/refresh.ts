import type { RefreshSchedule } from './objects.ts';

/** The first refresh at or after `time`, or Infinity. */
export function nextRefresh({ at, every }: RefreshSchedule, time: number): number {
  return Math.min(
    ...at.filter((refresh) => refresh >= time),
    ...every.map(({ intervalMs, alignedTo }) => alignedTo + Math.ceil((time - alignedTo) / intervalMs) * intervalMs),
  );
}
