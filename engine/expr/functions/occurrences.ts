// The functions that count, find or replace the matches of a regular expression from some character on.
import { SqlError } from '../../repr/error.ts';
import { checkElementCount, checkPatternLength, checkValueLength } from '../../repr/limits.ts';
import { characterCount, skipCharacters } from '../../repr/text.ts';
import { type Definition, define, fallible, type Overload, type Parameter } from '../definition.ts';
import type { Regex, RegexMatch } from '../regex/compile.ts';
import { regexWith } from '../regex/flags.ts';

function checkArgument(name: string, value: number, least: number, most = Infinity): void {
  if (value >= least && value <= most) return;
  throw new SqlError('invalid_parameter_value', `invalid value for parameter "${name}": ${value}`);
}

/** `start` counts characters from 1. */
function matchesFrom(regex: Regex, text: string, start: number): Iterable<RegexMatch> {
  checkArgument('start', start, 1);
  if (start > 1 && start - 1 > characterCount(text)) return [];
  return regex.matchAll(text, skipCharacters(text, 0, start - 1));
}

function nthMatch(regex: Regex, text: string, start: number, nth: number): RegexMatch | undefined {
  checkArgument('n', nth, 1);
  let count = 0;
  for (const match of matchesFrom(regex, text, start)) if (++count === nth) return match;
  return undefined;
}

/** As in PostgreSQL, group 1 of a pattern without groups is the whole match. */
function groupNumber({ groupNames }: Regex, group: number): number {
  checkArgument('subexpr', group, 0);
  return group === 1 && groupNames.length === 0 ? 0 : group;
}

function countMatches(text: string, pattern: string, start = 1, flags = ''): number {
  let count = 0;
  for (const _ of matchesFrom(regexWith(pattern, flags), text, start)) count++;
  return count;
}

function matchedText(text: string, pattern: string, start = 1, nth = 1, flags = '', group = 0): string | null {
  const regex = regexWith(pattern, flags);
  const number = groupNumber(regex, group);
  return nthMatch(regex, text, start, nth)?.[number] ?? null;
}

function matchPosition(text: string, pattern: string, start = 1, nth = 1, side = 0, flags = '', group = 0): number {
  checkArgument('endoption', side, 0, 1);
  const regex = regexWith(pattern, flags);
  const number = groupNumber(regex, group);
  const match = nthMatch(regex, text, start, nth);
  if (match === undefined) return 0;
  const { index } = match;
  const span = number === 0 ? [index, index + match[0].length] : regex.spanOfGroup(text, index, number);
  return span ? characterCount(text.slice(0, span[side])) + 1 : 0;
}

/** Groups are named as in Rust, after a dollar sign, or as in PostgreSQL, after a backslash. */
const REFERENCE = /\$(?:\$|(\w+)|\{([^}]*)\})|\\[\\1-9&]/g;

function expand(replacement: string, match: RegexMatch, { groupNames }: Regex): string {
  if (!replacement.includes('$') && !replacement.includes('\\')) return replacement;
  checkPatternLength(replacement, 'a replacement');
  let length = replacement.length;
  return replacement.replace(REFERENCE, (written, bare?: string, braced?: string) => {
    const name = bare ?? braced ?? (/^\\[1-9&]/.test(written) ? written[1].replace('&', '0') : undefined);
    if (name === undefined) return written[0];
    const group = match[/^\d+$/.test(name) ? Number(name) : groupNames.indexOf(name) + 1 || -1] ?? '';
    length += group.length;
    checkValueLength(length);
    return group;
  });
}

function replaceMatches(
  text: string,
  matches: Iterable<RegexMatch | null>,
  replacementOf: (match: RegexMatch) => string,
): string {
  let result = '';
  let end = 0;
  let count = 0;
  for (const match of matches) {
    if (match === null) break;
    checkElementCount(++count);
    result += text.slice(end, match.index) + replacementOf(match);
    end = match.index + match[0].length;
    checkValueLength(result.length);
  }
  return result + text.slice(end);
}

function replace(text: string, pattern: string, replacement: string, flags = ''): string {
  const regex = regexWith(pattern, flags, true);
  const matches = flags.includes('g') ? regex.matchAll(text) : [regex.exec(text)];
  return replaceMatches(text, matches, (match) => expand(replacement, match, regex));
}

function replaceFrom(text: string, pattern: string, replacement: string, start: number, nth = 1, flags = ''): string {
  const regex = regexWith(pattern, flags, true);
  const matches = nth === 0 ? matchesFrom(regex, text, start) : [nthMatch(regex, text, start, nth) ?? null];
  return replaceMatches(text, matches, (match) => expand(replacement, match, regex));
}

/** An overload for each length of the parameters from `required` on. `run` has defaults for the rest. */
function withOptional(
  parameters: readonly Parameter[],
  required: number,
  result: 'int4' | 'text',
  run: (...args: never) => number | string | null,
): Overload[] {
  return parameters
    .slice(required - 1)
    .map((_, extra) => fallible(parameters.slice(0, required + extra), result, run as () => null));
}

export const OCCURRENCES: readonly Definition[] = [
  define(
    'regexp_count',
    'The number of matches from a start, with flags.',
    ...withOptional(['text', 'text', 'int4', 'text'], 2, 'int4', countMatches),
  ),
  define(
    'regexp_substr',
    'From a start, the nth match, with flags, or a group of it.',
    ...withOptional(['text', 'text', 'int4', 'int4', 'text', 'int4'], 2, 'text', matchedText),
  ),
  define(
    'regexp_instr',
    'From a start, where the nth match begins (0) or ends (1), with flags, or where a group of it does. 0 if there is none.',
    ...withOptional(['text', 'text', 'int4', 'int4', 'int4', 'text', 'int4'], 2, 'int4', matchPosition),
  ),
  define(
    'regexp_replace',
    'Replaces the first match, or each with the flag `g`; or from a start the nth, or each for 0. `$1`, `$name` and `${1}` stand for groups, and `$$` for `$`. `\\1` is a group too, `\\&` the match and `\\\\` a backslash.',
    ...withOptional(['text', 'text', 'text', 'text'], 3, 'text', replace),
    ...withOptional(['text', 'text', 'text', 'int4', 'int4', 'text'], 4, 'text', replaceFrom),
  ),
];
