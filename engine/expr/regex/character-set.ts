// Sets of code points, as sorted ranges that neither touch nor overlap.
import { transformInChunks } from '../../repr/text.ts';

export type CharacterSet = readonly (readonly [first: number, last: number])[];

export const ASCII_MAX = 0x7f;
export const CODE_POINT_MAX = 0x10ffff;

export function union(...sets: readonly CharacterSet[]): CharacterSet {
  const merged: [number, number][] = [];
  for (const [first, last] of sets.flat().sort((a, b) => a[0] - b[0])) {
    const previous = merged.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else merged.push([first, last]);
  }
  return merged;
}

export function complement(set: CharacterSet): CharacterSet {
  const gaps: [number, number][] = [];
  let next = 0;
  for (const [first, last] of set) {
    if (first > next) gaps.push([next, first - 1]);
    next = last + 1;
  }
  return next > CODE_POINT_MAX ? gaps : [...gaps, [next, CODE_POINT_MAX]];
}

export function within(set: CharacterSet, least: number, most: number): CharacterSet {
  return set
    .filter(([first, last]) => last >= least && first <= most)
    .map(([first, last]) => [Math.max(first, least), Math.min(last, most)]);
}

const setsByClass = new Map<string, CharacterSet>();

/** The code points up to `most` in a class of JavaScript's Unicode syntax. Finding them all takes tens of milliseconds. */
export function setOfClass(source: string, most: number): CharacterSet {
  const key = `${most} ${source}`;
  let set = setsByClass.get(key);
  if (set === undefined) {
    const pattern = new RegExp(source, 'u');
    const ranges: [number, number][] = [];
    for (let point = 0; point <= most; point++) {
      if (!pattern.test(String.fromCodePoint(point))) continue;
      const previous = ranges.at(-1);
      if (previous?.[1] === point - 1) previous[1] = point;
      else ranges.push([point, point]);
    }
    set = ranges;
    setsByClass.set(key, set);
  }
  return set;
}

/** No code point after this one has another case. */
const CASED_MAX = 0x1e943;
const casesByLimit = new Map<number, Map<number, number[]>>();

/** For each code point up to `most` that has other cases, all of them. */
function caseGroups(most: number): Map<number, number[]> {
  let groups = casesByLimit.get(most);
  if (groups === undefined) {
    const byFolded = new Map<string, number[]>();
    for (const [first, last] of setOfClass(String.raw`\p{Changes_When_Casemapped}`, Math.min(most, CASED_MAX))) {
      for (let point = first; point <= last; point++) {
        const folded = foldCase(String.fromCodePoint(point));
        byFolded.set(folded, [...(byFolded.get(folded) ?? []), point]);
      }
    }
    groups = new Map([...byFolded.values()].flatMap((group) => group.map((point) => [point, group] as const)));
    casesByLimit.set(most, groups);
  }
  return groups;
}

/** Texts that differ only in case fold to the same text, of as many characters. */
export function foldCase(text: string): string {
  return transformInChunks(text, (chunk) => chunk.replaceAll('İ', 'i').toLowerCase().replaceAll('ς', 'σ'));
}

export function withOtherCases(set: CharacterSet, most: number): CharacterSet {
  const groups = caseGroups(most);
  const cased = set.flatMap(([first, last]) =>
    first === last ? [first] : [...groups.keys()].filter((point) => point >= first && point <= last),
  );
  return union(
    set,
    cased.flatMap((point) => groups.get(point) ?? []).map((point) => [point, point]),
  );
}
