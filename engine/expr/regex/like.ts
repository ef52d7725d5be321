// LIKE and SIMILAR TO. A LIKE pattern is its segments between percent signs; each is matched at the first place where
// it fits and never tried again, so the cost is at most the text's length times the pattern's.
import { SqlError } from '../../repr/error.ts';
import { checkPatternLength } from '../../repr/limits.ts';
import { characterCount, previousCharacter, skipCharacters } from '../../repr/text.ts';
import { foldCase } from './character-set.ts';

/** Literal texts, and null for each underscore. */
type Segment = (string | null)[];

const LIKE_LENGTH_MAX = 8192;

function parseSegments(pattern: string): Segment[] {
  checkPatternLength(pattern, 'a LIKE pattern', LIKE_LENGTH_MAX);
  const segments: Segment[] = [[]];
  for (const [token] of pattern.matchAll(/(?:[^%_\\]|\\.)+|./gs)) {
    if (token === '\\')
      throw new SqlError('invalid_escape_sequence', 'LIKE pattern must not end with escape character');
    if (token === '%') segments.push([]);
    else segments[segments.length - 1].push(token === '_' ? null : token.replace(/\\(.)/gs, '$1'));
  }
  return segments;
}

/** Where the segment ends if it starts at `start`, or -1. */
function matchAt(segment: Segment, text: string, start: number): number {
  let at = start;
  for (const part of segment) {
    if (part === null ? at >= text.length : !text.startsWith(part, at)) return -1;
    at = part === null ? skipCharacters(text, at, 1) : at + part.length;
  }
  return at;
}

/** Where the first match at or after `from` ends, or -1. */
function search(segment: Segment, text: string, from: number): number {
  const [first = ''] = segment;
  for (let start = from; start <= text.length; start = Math.max(start + 1, skipCharacters(text, start, 1))) {
    if (first !== null) start = text.indexOf(first, start);
    if (start < 0) break;
    const end = matchAt(segment, text, start);
    if (end >= 0) return end;
  }
  return -1;
}

/** Where the segment must start in order to end with the text. */
function startOfSuffix(segment: Segment, text: string): number {
  let at = text.length;
  for (let i = segment.length - 1; i >= 0; i--) {
    const part = segment[i];
    at = part === null ? previousCharacter(text, at) : at - part.length;
  }
  return at;
}

export function compileLike(pattern: string, ignoresCase: boolean): (text: string) => boolean {
  const [first, ...middle] = parseSegments(ignoresCase ? foldCase(pattern) : pattern);
  const last = middle.pop();
  const matches = (text: string) => {
    let at = matchAt(first, text, 0);
    if (last === undefined) return at === text.length;
    for (let i = 0; i < middle.length && at >= 0; i++) at = search(middle[i], text, at);
    const suffix = startOfSuffix(last, text);
    return at >= 0 && suffix >= at && matchAt(last, text, suffix) >= 0;
  };
  return ignoresCase ? (text) => matches(foldCase(text)) : matches;
}

/** Rewrites each character of a pattern, telling `translate` whether the escape character came before it. */
function translatePattern(
  pattern: string,
  escape: string,
  translate: (character: string, escaped: boolean) => string,
): string {
  checkPatternLength(pattern, 'a pattern');
  if (characterCount(escape) > 1) {
    throw new SqlError('invalid_escape_sequence', 'invalid escape string', {
      hint: 'It must be empty or one character.',
    });
  }
  let result = '';
  let escaped = false;
  for (const character of pattern) {
    const isEscape: boolean = !escaped && character === escape;
    if (!isEscape) result += translate(character, escaped);
    escaped = isEscape;
  }
  return escaped ? `${result}\\` : result;
}

/** The same LIKE pattern, with the backslash as its escape character. */
export function likeWithBackslash(pattern: string, escape: string): string {
  return translatePattern(pattern, escape, (character, escaped) =>
    escaped || character === '\\' ? `\\${character}` : character,
  );
}

const SIMILAR_SYMBOLS = new Map(
  Object.entries({ '%': '.*', _: '.', '(': '(?:', '.': '\\.', '^': '\\^', $: '\\$', '\\': '\\\\' }),
);

/** The regular expression for a SIMILAR TO pattern. Escaped double quotes enclose its only group. */
export function regexOfSimilar(pattern: string, escape = '\\'): string {
  let quotes = 0;
  let inBracket = false;
  const body = translatePattern(pattern, escape, (character, escaped) => {
    if (escaped && character === '"' && !inBracket) return ++quotes === 1 ? '))(' : ')(?:(?:';
    if (escaped) return `\\${character}`;
    const translated = inBracket && character !== '\\' ? character : (SIMILAR_SYMBOLS.get(character) ?? character);
    inBracket = inBracket ? character !== ']' : character === '[';
    return translated;
  });
  if (quotes > 2)
    throw new SqlError('invalid_escape_sequence', 'a SIMILAR TO pattern has more than two escaped double quotes');
  if (quotes === 0) return `^(?:${body})$`;
  return `^(?U:(?:${body}${quotes === 1 ? ')' : '))'}$`;
}
