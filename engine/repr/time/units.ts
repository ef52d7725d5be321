const SPELLINGS = {
  millennium: 'mil mils millennia millenniums',
  century: 'c cent centuries',
  decade: 'dec decs decades',
  year: 'y yr yrs years',
  quarter: 'qtr quarters',
  month: 'mon mons months',
  week: 'w weeks',
  day: 'd days',
  hour: 'h hr hrs hours',
  minute: 'm min mins minutes',
  second: 's sec secs seconds',
  millisecond: 'ms msec msecs msecond mseconds milliseconds',
  microsecond: 'us usec usecs usecond useconds microseconds',
} as const;

export type TimeUnit = keyof typeof SPELLINGS;

/** From the longest to the shortest. */
export const TIME_UNITS = Object.keys(SPELLINGS) as readonly TimeUnit[];

const UNITS_BY_SPELLING = new Map(
  TIME_UNITS.flatMap((unit) => [unit, ...SPELLINGS[unit].split(' ')].map((spelling) => [spelling, unit] as const)),
);

export function findTimeUnit(word: string): TimeUnit | undefined {
  return UNITS_BY_SPELLING.get(word.toLowerCase());
}

/** Each unit is a whole number of exactly one of an interval's parts. */
export const UNIT_LENGTHS: Readonly<Record<TimeUnit, { part: 'months' | 'days' | 'micros'; count: number }>> = {
  millennium: { part: 'months', count: 12000 },
  century: { part: 'months', count: 1200 },
  decade: { part: 'months', count: 120 },
  year: { part: 'months', count: 12 },
  quarter: { part: 'months', count: 3 },
  month: { part: 'months', count: 1 },
  week: { part: 'days', count: 7 },
  day: { part: 'days', count: 1 },
  hour: { part: 'micros', count: 3_600_000_000 },
  minute: { part: 'micros', count: 60_000_000 },
  second: { part: 'micros', count: 1_000_000 },
  millisecond: { part: 'micros', count: 1000 },
  microsecond: { part: 'micros', count: 1 },
};
