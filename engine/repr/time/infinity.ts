// `infinity` and `-infinity` as dates and timestamps. They are the extremes of the integers that hold those types, which
// no finite value reaches, so they sort and compare like any other value.
import type { Int64 } from '../datum.ts';

export const DATE_INFINITY = 0x7fffffff;
export const DATE_NEGATIVE_INFINITY = -0x80000000;
export const TIMESTAMP_INFINITY = 2n ** 63n - 1n;
export const TIMESTAMP_NEGATIVE_INFINITY = -(2n ** 63n);

export function isInfiniteDate(date: number): boolean {
  return date === DATE_INFINITY || date === DATE_NEGATIVE_INFINITY;
}

export function isInfiniteTimestamp(timestamp: Int64): boolean {
  return (
    typeof timestamp === 'bigint' && (timestamp === TIMESTAMP_INFINITY || timestamp === TIMESTAMP_NEGATIVE_INFINITY)
  );
}

/** The infinite date that has the sign of `like`. */
export function infiniteDate(like: Int64): number {
  return like > 0 ? DATE_INFINITY : DATE_NEGATIVE_INFINITY;
}

/** The infinite timestamp that has the sign of `like`. */
export function infiniteTimestamp(like: Int64): bigint {
  return like > 0 ? TIMESTAMP_INFINITY : TIMESTAMP_NEGATIVE_INFINITY;
}

export function formatInfinity(like: Int64): string {
  return like > 0 ? 'infinity' : '-infinity';
}

/** The sign of the infinity that a text spells, or 0 if it spells none. */
export function parseInfinity(text: string): number {
  const sign = /^\s*(?:([+-])\s*)?infinity\s*$/i.exec(text);
  if (sign === null) return 0;
  return sign[1] === '-' ? -1 : 1;
}
