// Prints a regular expression for one of the engines that run it.
import { unreachable } from '../../repr/assert.ts';
import { type CharacterSet, CODE_POINT_MAX, within } from './character-set.ts';
import type { Anchor, RegexNode } from './parse.ts';

export interface Syntax {
  /** The result can be repeated without parentheses. */
  set(set: CharacterSet): string;
  anchors: Readonly<Record<Anchor, string>>;
  /** The body of a loop without a bound. */
  loopBody(source: string): string;
}

function ranges(set: CharacterSet, point: (value: number) => string): string {
  return `[${set.map(([first, last]) => (first === last ? point(first) : `${point(first)}-${point(last)}`)).join('')}]`;
}

function units(set: CharacterSet): string {
  const unit = (value: number) => `\\u${value.toString(16).padStart(4, '0')}`;
  return set.length === 1 && set[0][0] === set[0][1] ? unit(set[0][0]) : ranges(set, unit);
}

const highOf = (point: number) => 0xd800 + ((point - 0x10000) >> 10);
const lowOf = (point: number) => 0xdc00 + (point & 0x3ff);

function surrogatePairs([first, last]: CharacterSet[number]): string[] {
  const pair = (highs: CharacterSet[number], lows: CharacterSet[number]) => units([highs]) + units([lows]);
  const [from, to] = [highOf(first), highOf(last)];
  if (from === to) return [pair([from, to], [lowOf(first), lowOf(last)])];
  const between = to - from > 1 ? [pair([from + 1, to - 1], [0xdc00, 0xdfff])] : [];
  return [pair([from, from], [lowOf(first), 0xdfff]), ...between, pair([to, to], [0xdc00, lowOf(last)])];
}

/** JavaScript's, without the `u` and `i` flags, which would rule out V8's linear-time engine. */
export function javascriptSyntax(most: number, countsEveryStep: boolean): Syntax {
  return {
    set(set) {
      const usable = within(set, 0, most);
      const basic = units([...within(usable, 0, 0xd7ff), ...within(usable, 0xe000, 0xffff)]);
      const pairs = within(usable, 0x10000, CODE_POINT_MAX).flatMap(surrogatePairs);
      return pairs.length === 0 ? basic : `(?:${[basic, ...pairs].join('|')})`;
    },
    anchors: {
      'text-start': '^',
      'text-end': '$',
      'line-start': String.raw`(?<![^\n])`,
      'line-end': String.raw`(?![^\n])`,
      'word-edge': String.raw`\b`,
      'not-word-edge': String.raw`\B`,
    },
    // V8 does not count backing out of a loop over a plain class. A second branch, which no text matches, makes it.
    loopBody: (source) => (countsEveryStep ? `(?:${source}|$a)` : source),
  };
}

export const RE2_SYNTAX: Syntax = {
  set: (set) =>
    set.length === 0 ? String.raw`[^\x{0}-\x{10ffff}]` : ranges(set, (point) => `\\x{${point.toString(16)}}`),
  anchors: {
    'text-start': String.raw`\A`,
    'text-end': String.raw`\z`,
    'line-start': '(?m:^)',
    'line-end': '(?m:$)',
    'word-edge': String.raw`\b`,
    'not-word-edge': String.raw`\B`,
  },
  loopBody: (source) => source,
};

export function printRegex(node: RegexNode, syntax: Syntax): string {
  switch (node.kind) {
    case 'set':
      return syntax.set(node.set);
    case 'anchor':
      return syntax.anchors[node.anchor];
    case 'sequence':
      return node.nodes.map((inner) => printRegex(inner, syntax)).join('');
    case 'choice':
      return `(?:${node.nodes.map((inner) => printRegex(inner, syntax)).join('|')})`;
    case 'capture':
      return `(${printRegex(node.node, syntax)})`;
    case 'look':
      return `(?${node.behind ? '<' : ''}${node.negated ? '!' : '='}${printRegex(node.node, syntax)})`;
    case 'repeat': {
      const inner = printRegex(node.node, syntax);
      const body = node.node.kind === 'set' ? inner : `(?:${inner})`;
      const counted =
        node.max === Infinity ? `${syntax.loopBody(body)}{${node.min},}` : `${body}{${node.min},${node.max}}`;
      return node.lazy ? `${counted}?` : counted;
    }
    default:
      return unreachable(node);
  }
}
