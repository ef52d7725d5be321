// Regular expressions that take time linear in the text, whatever the pattern.
//
// A pattern runs as a `RegExp`, which V8 abandons for its linear-time engine after a bounded number of backtracks.
// What that engine cannot run (long counted repeats, line anchors) goes to RE2, which is slower, and a pattern with
// look-arounds to a simulation of our own. A pattern is compiled apart for texts in ASCII, where Unicode's large classes shrink to a few ranges.
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import { checkPatternLength } from '../../repr/limits.ts';
import { Automata } from './automaton.ts';
import { ASCII_MAX, CODE_POINT_MAX } from './character-set.ts';
import { invalidRegex, parseRegex, type RegexNode } from './parse.ts';
import { javascriptSyntax, printRegex, RE2_SYNTAX } from './print.ts';
import { Simulation } from './simulate.ts';

setFlagsFromString('--enable-experimental-regexp-engine');
setFlagsFromString('--enable-experimental-regexp_engine-on-excessive-backtracks');
setFlagsFromString('--regexp-backtracks-before-fallback=20000');

const RANGES_MAX = 300_000;
/** Up to this length, the steps that V8 does not count are few enough too. */
const SHORT_TEXT_LENGTH = 256;
const LINEAR_FLAG = 'l';
const NOT_ASCII = /[^\0-\x7f]/;

/** The whole match and then each group, which is undefined if it took no part. */
export type RegexMatch = readonly (string | undefined)[] & { readonly 0: string; readonly index: number };

/** Prepares to search a text. What it gives finds the first match at or after an offset. */
type Matcher = (text: string) => (from: number) => RegexMatch | null;

function nativeMatcher(source: string): Matcher | undefined {
  try {
    // The first throws unless the linear-time engine can run the pattern, and the second if it is too large.
    new RegExp(source, LINEAR_FLAG).test('');
    const pattern = new RegExp(source, 'g');
    pattern.test('');
    return (text) => (from) => {
      pattern.lastIndex = from;
      return pattern.exec(text);
    };
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

function re2Matcher(root: RegexNode): Matcher {
  const { RE2JS, RE2JSException } = createRequire(import.meta.url)('re2js') as typeof import('re2js');
  try {
    const pattern = RE2JS.compile(printRegex(root, RE2_SYNTAX));
    return (text) => (from) => {
      const matcher = pattern.matcher(text);
      if (!matcher.find(from)) return null;
      const groups = Array.from({ length: pattern.groupCount() + 1 }, (_, i) => matcher.group(i) ?? undefined);
      return Object.assign(groups, { 0: groups[0] ?? '', index: matcher.start() });
    };
  } catch (error) {
    throw error instanceof RE2JSException ? invalidRegex('the pattern is too large') : error;
  }
}

function simulatingMatcher(root: RegexNode): Matcher {
  const automata = new Automata(root);
  return (text) => {
    const simulation = new Simulation(automata, text);
    return (from) => {
      const slots = simulation.find(from);
      if (slots === undefined) return null;
      const groups = Array.from({ length: automata.groupCount }, (_, i) =>
        slots[2 * i] < 0 ? undefined : text.slice(slots[2 * i], slots[2 * i + 1]),
      );
      return Object.assign(groups, { 0: groups[0] ?? '', index: slots[0] });
    };
  };
}

function hasLook(node: RegexNode): boolean {
  if ('nodes' in node) return node.nodes.some(hasLook);
  return node.kind === 'look' || ('node' in node && hasLook(node.node));
}

/** Whether a group can take part in one round of a repeat and not in the next. RE2 would keep its earlier text. */
function hasPassingGroup(node: RegexNode, isRepeated = false, isOptional = false): boolean {
  if (node.kind === 'capture' && isOptional) return true;
  const maySkip = node.kind === 'choice' || (node.kind === 'repeat' && node.min === 0);
  const repeats = node.kind === 'repeat' && node.max > 1;
  const holds = (inner: RegexNode) =>
    hasPassingGroup(inner, isRepeated || repeats, isOptional || (isRepeated && maySkip));
  return 'nodes' in node ? node.nodes.some(holds) : 'node' in node && holds(node.node);
}

/** How many ranges the tree prints as. */
function rangeCount(node: RegexNode): number {
  if (node.kind === 'set') return node.set.length;
  if ('nodes' in node) return node.nodes.reduce((count, inner) => count + rangeCount(inner), 0);
  return 'node' in node ? rangeCount(node.node) : 0;
}

export class Regex {
  /** Of groups 1, 2, and so on. */
  readonly groupNames: readonly (string | undefined)[];
  readonly #pattern: string;
  readonly #flags: string;
  /** For short ASCII, long ASCII, short Unicode and long Unicode texts. */
  readonly #matchers: (Matcher | undefined)[] = [];
  /** By the greatest code point of the texts that they are for. */
  readonly #automata = new Map<number, Automata>();

  constructor(pattern: string, flags: string) {
    checkPatternLength(pattern, 'a regular expression');
    this.#pattern = pattern;
    this.#flags = flags;
    this.groupNames = parseRegex(pattern, flags, ASCII_MAX).groupNames;
    this.#matcherFor('');
  }

  exec(text: string): RegexMatch | null {
    return this.#matcherFor(text)(text)(0);
  }

  /** Where a group of the match at `index` starts and ends, unless it took no part. Only the simulation tells that. */
  spanOfGroup(text: string, index: number, group: number): readonly number[] | undefined {
    const most = NOT_ASCII.test(text) ? CODE_POINT_MAX : ASCII_MAX;
    const automata = this.#automata.get(most) ?? new Automata(parseRegex(this.#pattern, this.#flags, most).root);
    this.#automata.set(most, automata);
    const span = new Simulation(automata, text).find(index)?.slice(2 * group, 2 * group + 2);
    return span?.length === 2 && span[0] >= 0 ? span : undefined;
  }

  /** Matches that do not overlap, from an offset on. An empty one may directly follow another. */
  *matchAll(text: string, start = 0): Generator<RegexMatch> {
    const find = this.#matcherFor(text)(text);
    for (let from = start; from <= text.length; ) {
      const match = find(from);
      if (match === null) return;
      const end = match.index + match[0].length;
      yield match;
      from = match[0] === '' ? end + ((text.codePointAt(end) ?? 0) > 0xffff ? 2 : 1) : end;
    }
  }

  #matcherFor(text: string): Matcher {
    const isUnicode = NOT_ASCII.test(text);
    const isLong = text.length > SHORT_TEXT_LENGTH;
    const index = 2 * Number(isUnicode) + Number(isLong);
    this.#matchers[index] ??= this.#compile(isUnicode ? CODE_POINT_MAX : ASCII_MAX, isLong);
    return this.#matchers[index];
  }

  #compile(most: number, isLong: boolean): Matcher {
    const { root } = parseRegex(this.#pattern, this.#flags, most);
    if (rangeCount(root) > RANGES_MAX) throw invalidRegex('the pattern is too large');
    if (hasLook(root)) return simulatingMatcher(root);
    const native = nativeMatcher(printRegex(root, javascriptSyntax(most, isLong)));
    return native ?? (hasPassingGroup(root) ? simulatingMatcher(root) : re2Matcher(root));
  }
}

const CACHED_PATTERNS_MAX = 256;
const cache = new Map<string, Regex>();

/** Making a key costs about as much as a match, and most calls have the pattern of the one before. */
let last: { readonly pattern: string; readonly flags: string; readonly regex: Regex } | undefined;

/** `flags` are those of `parseRegex`. By default a dot matches a newline too. */
export function compileRegex(pattern: string, flags = 's'): Regex {
  if (last?.pattern === pattern && last.flags === flags) return last.regex;
  const key = `${flags})${pattern}`;
  let regex = cache.get(key);
  if (regex === undefined) {
    regex = new Regex(pattern, flags);
    if (cache.size === CACHED_PATTERNS_MAX) cache.clear();
    cache.set(key, regex);
  }
  last = { pattern, flags, regex };
  return regex;
}
