import { arrayOf } from '../../repr/containers/array.ts';
import { SqlError } from '../../repr/error.ts';
import { checkElementCount } from '../../repr/limits.ts';
import { TEXT } from '../../repr/type.ts';
import { arrayType } from '../../repr/type-info.ts';
import {
  acceptsLiteral,
  type Definition,
  define,
  type Family,
  fallible,
  rememberLast,
  rewrite,
  table,
} from '../definition.ts';
import { compileRegex, type Regex, type RegexMatch } from '../regex/compile.ts';
import { regexWith } from '../regex/flags.ts';
import { compileLike, likeWithBackslash, regexOfSimilar } from '../regex/like.ts';
import type { Scalar } from '../scalar.ts';
import { OCCURRENCES } from './occurrences.ts';

type Compile = (pattern: string) => (text: string) => boolean;

/** An operator and its negation. The padding of a char(n) counts. */
function matchOperators(symbol: string, doc: string, compile: Compile): Definition[] {
  return [true, false].map((wanted) => {
    const name = wanted ? symbol : `!${symbol}`;
    const specialize = () => {
      const compiled = rememberLast(compile);
      return (text: string, pattern: string) => compiled(pattern)(text) === wanted;
    };
    return define(
      name,
      wanted ? doc : `The negation of \`${symbol}\`.`,
      fallible(['text', 'text'], 'bool', { specialize }, acceptsLiteral(1, compile)),
      rewrite(['bpchar', 'text'], 'bool', ([text, pattern], { call }) => call(name, call('text_form', text), pattern)),
    );
  });
}

function regexTest(flags: string): Compile {
  return (pattern) => {
    const regex = compileRegex(pattern, flags);
    return (text) => regex.exec(text) !== null;
  };
}

function matchesOf(regex: Regex, text: string, flags = ''): Iterable<RegexMatch> {
  if (flags.includes('g')) return regex.matchAll(text);
  const match = regex.exec(text);
  return match ? [match] : [];
}

function groupsOf(match: RegexMatch): (string | null)[] {
  return match.slice(1).map((group) => group ?? null);
}

function firstMatch(text: string, pattern: string, flags?: string) {
  const match = regexWith(pattern, flags).exec(text);
  return match && arrayOf(match.length === 1 ? [match[0]] : groupsOf(match));
}

function* allMatches(text: string, pattern: string, flags?: string) {
  for (const match of matchesOf(regexWith(pattern, flags, true), text, flags)) {
    yield [arrayOf(match.length === 1 ? [match[0]] : groupsOf(match))];
  }
}

/** An empty match does not split at either end of the text, or directly after another match. */
function split(text: string, pattern: string, flags?: string): string[] {
  const parts: string[] = [];
  let end = 0;
  for (const { 0: matched, index } of regexWith(pattern, flags).matchAll(text)) {
    if (matched === '' && (index === end || index === text.length)) continue;
    checkElementCount(parts.push(text.slice(end, index)));
    end = index + matched.length;
  }
  return [...parts, text.slice(end)];
}

function matchedPart(text: string, pattern: string): string | null {
  const match = compileRegex(pattern).exec(text);
  return match && (match[match.length > 1 ? 1 : 0] ?? null);
}

function extractedColumns([pattern]: readonly Scalar[]) {
  if (pattern.kind !== 'literal' || typeof pattern.value !== 'string') {
    throw new SqlError('invalid_parameter_value', 'the first argument of regexp_extract must be a string literal');
  }
  const { groupNames } = compileRegex(pattern.value);
  if (groupNames.length === 0)
    throw new SqlError('invalid_parameter_value', 'the pattern of regexp_extract has no group');
  return groupNames.map((name, i) => ({ name: name ?? `column${i + 1}`, type: TEXT }));
}

const TEXT_COLUMN = [{ name: '', type: TEXT }];
const ARRAY_COLUMN = [{ name: '', type: arrayType(TEXT) }];
const WITH_OPTIONAL_FLAGS = [
  ['text', 'text'],
  ['text', 'text', 'text'],
] as const;

export const PATTERNS: Family = {
  title: 'Pattern matching',
  definitions: [
    ...matchOperators('~~', '`LIKE`.', (pattern) => compileLike(pattern, false)),
    ...matchOperators('~~*', '`ILIKE`.', (pattern) => compileLike(pattern, true)),
    ...matchOperators('~', 'Whether a regular expression matches anywhere in the text.', regexTest('s')),
    ...matchOperators('~*', 'As `~`, but ignoring case.', regexTest('si')),
    define(
      'like_escape',
      'Rewrites a `LIKE` pattern for the backslash as its escape.',
      fallible(['text', 'text'], 'text', likeWithBackslash),
    ),
    define(
      'similar_to_escape',
      'The regular expression for a `SIMILAR TO` pattern.',
      fallible(['text'], 'text', regexOfSimilar),
      fallible(['text', 'text'], 'text', regexOfSimilar),
    ),
    define(
      'substring',
      'The first group, or else the whole match, of a regular expression or of a `SIMILAR TO` pattern with its escape.',
      fallible(['text', 'text'], 'text', matchedPart),
      fallible(['text', 'text', 'text'], 'text', (text, pattern, escape) =>
        matchedPart(text, regexOfSimilar(pattern, escape)),
      ),
    ),
    define(
      'regexp_like',
      'Whether the pattern matches.',
      ...WITH_OPTIONAL_FLAGS.map((parameters) =>
        fallible(
          parameters,
          'bool',
          (text: string, pattern: string, flags?: string) => regexWith(pattern, flags).exec(text) !== null,
        ),
      ),
    ),
    ...OCCURRENCES,
    define(
      'regexp_match',
      'The groups of the first match, or the whole match if there are no groups.',
      ...WITH_OPTIONAL_FLAGS.map((parameters) => fallible(parameters, 'text[]', firstMatch)),
    ),
    define(
      'regexp_matches',
      'As `regexp_match`, with a row for the first match, or for each with the flag `g`.',
      ...WITH_OPTIONAL_FLAGS.map((parameters) => table(parameters, ARRAY_COLUMN, allMatches)),
    ),
    define(
      'regexp_split_to_array',
      'The parts between matches.',
      ...WITH_OPTIONAL_FLAGS.map((parameters) =>
        fallible(parameters, 'text[]', (text: string, pattern: string, flags?: string) =>
          arrayOf(split(text, pattern, flags)),
        ),
      ),
    ),
    define(
      'regexp_split_to_table',
      'The parts between matches, as rows.',
      ...WITH_OPTIONAL_FLAGS.map((parameters) =>
        table(parameters, TEXT_COLUMN, (text: string, pattern: string, flags?: string) =>
          split(text, pattern, flags).map((part) => [part]),
        ),
      ),
    ),
    define(
      'regexp_extract',
      'A row with a column for each group of a literal pattern, if that matches the text.',
      table(['text', 'text'], extractedColumns, (pattern, text) =>
        Array.from(matchesOf(compileRegex(pattern), text), groupsOf),
      ),
    ),
  ],
};
