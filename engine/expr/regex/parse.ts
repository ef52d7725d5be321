// Reads a regular expression in the syntax of Rust's regex crate, which is Materialize's, with PostgreSQL's look-around
// and word edges. Flags and classes are resolved here, so that the tree holds only sets of code points.
import { notSupported, SqlError } from '../../repr/error.ts';
import {
  ASCII_MAX,
  type CharacterSet,
  CODE_POINT_MAX,
  complement,
  setOfClass,
  union,
  withOtherCases,
} from './character-set.ts';

export type Anchor = 'text-start' | 'text-end' | 'line-start' | 'line-end' | 'word-edge' | 'not-word-edge';

export type RegexNode =
  | { readonly kind: 'set'; readonly set: CharacterSet }
  | { readonly kind: 'anchor'; readonly anchor: Anchor }
  | { readonly kind: 'sequence' | 'choice'; readonly nodes: readonly RegexNode[] }
  | { readonly kind: 'capture'; readonly node: RegexNode }
  | Look
  | {
      readonly kind: 'repeat';
      readonly node: RegexNode;
      readonly min: number;
      readonly max: number;
      readonly lazy: boolean;
    };

/** Matches the empty text where `node` matches, or does not, just before or after it. */
export interface Look {
  readonly kind: 'look';
  readonly node: RegexNode;
  readonly behind: boolean;
  readonly negated: boolean;
}

export interface ParsedRegex {
  readonly root: RegexNode;
  readonly groupNames: (string | undefined)[];
}

const NESTING_MAX = 200;
const REPEAT_MAX = 1000;

const UNICODE_CLASSES: Readonly<Record<string, string>> = {
  d: String.raw`\p{Nd}`,
  s: String.raw`\p{White_Space}`,
  w: String.raw`[\p{Alphabetic}\p{M}\p{Nd}\p{Pc}\p{Join_Control}]`,
};
const ASCII_CLASSES = new Map(
  Object.entries({
    alnum: '0-9A-Za-z',
    alpha: 'A-Za-z',
    ascii: '\\0-\\x7f',
    blank: '\\t ',
    cntrl: '\\0-\\x1f\\x7f',
    digit: '0-9',
    graph: '!-~',
    lower: 'a-z',
    print: ' -~',
    punct: '!-/:-@[-`{-~',
    space: '\\t-\\r ',
    upper: 'A-Z',
    word: '\\w',
    xdigit: '0-9A-Fa-f',
  }),
);
const CONTROL_ESCAPES: Readonly<Record<string, number>> = { a: 7, t: 9, n: 10, v: 11, f: 12, r: 13 };
const ANCHOR_ESCAPES: Readonly<Record<string, Anchor>> = {
  A: 'text-start',
  z: 'text-end',
  Z: 'text-end',
  b: 'word-edge',
  y: 'word-edge',
  B: 'not-word-edge',
  Y: 'not-word-edge',
};

export function invalidRegex(reason: string): SqlError {
  return new SqlError('invalid_regular_expression', `invalid regular expression: ${reason}`);
}

class Parser {
  readonly #pattern: string;
  readonly #most: number;
  readonly #groupNames: (string | undefined)[] = [];
  #flags: string;
  #at = 0;
  /** As in PostgreSQL, the parentheses inside a look-around capture nothing. */
  #openLooks = 0;

  constructor(pattern: string, flags: string, most: number) {
    this.#pattern = pattern;
    this.#flags = flags;
    this.#most = most;
  }

  parse(): ParsedRegex {
    const root = this.#flags.includes('q') || this.#accept('***=') ? this.#literalRest() : this.#choice(0);
    if (this.#at < this.#pattern.length) throw this.#invalid('a parenthesis closes no group');
    return { root, groupNames: this.#groupNames };
  }

  #literalRest(): RegexNode {
    const nodes: RegexNode[] = [];
    while (this.#at < this.#pattern.length) {
      const point = this.#nextPoint();
      nodes.push({ kind: 'set', set: this.#cased([[point, point]]) });
    }
    return { kind: 'sequence', nodes };
  }

  #invalid(reason: string): SqlError {
    return invalidRegex(`${reason} at character ${Math.min(this.#at + 1, this.#pattern.length)}`);
  }

  /** `pattern` is sticky. */
  #match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.#pattern);
    if (match) this.#at = pattern.lastIndex;
    return match;
  }

  #accept(token: string): boolean {
    const found = this.#pattern.startsWith(token, this.#at);
    if (found) this.#at += token.length;
    return found;
  }

  #nextPoint(): number {
    const point = this.#pattern.codePointAt(this.#at);
    if (point === undefined) throw this.#invalid('the pattern ends too early');
    this.#at += point > 0xffff ? 2 : 1;
    return point;
  }

  #skipIgnored(): void {
    while (this.#flags.includes('x') && this.#match(/\s+|#.*/y));
  }

  #choice(depth: number): RegexNode {
    if (depth > NESTING_MAX) throw this.#invalid(`groups are nested deeper than the limit of ${NESTING_MAX}`);
    const branches: RegexNode[] = [];
    do {
      const nodes: RegexNode[] = [];
      for (this.#skipIgnored(); !this.#match(/(?=[|)]|$)/y); this.#skipIgnored()) nodes.push(this.#repeated(depth));
      branches.push(nodes.length === 1 ? nodes[0] : { kind: 'sequence', nodes });
    } while (this.#accept('|'));
    return branches.length === 1 ? branches[0] : { kind: 'choice', nodes: branches };
  }

  #repeated(depth: number): RegexNode {
    let node = this.#atom(depth);
    for (let nesting = depth; ; nesting++) {
      this.#skipIgnored();
      const match = this.#match(/(?:([*+?])|\{(\d+)(,\d*)?\})(\?)?/y);
      if (!match) return node;
      const [, symbol, least, most = `,${least}`, question] = match;
      const min = symbol ? Number(symbol === '+') : Number(least);
      const max = symbol === '?' ? 1 : symbol || most === ',' ? Infinity : Number(most.slice(1));
      if (min > max) throw this.#invalid('a repetition has its counts out of order');
      if ((max === Infinity ? min : max) > REPEAT_MAX || nesting > NESTING_MAX) {
        throw this.#invalid(`a repetition is over the limit of ${REPEAT_MAX}`);
      }
      node = { kind: 'repeat', node, min, max, lazy: (question !== undefined) !== this.#flags.includes('U') };
    }
  }

  #atom(depth: number): RegexNode {
    const byLine = this.#flags.includes('m');
    if (this.#accept('(')) return this.#group(depth + 1);
    if (this.#match(/\\m|\[\[:<:\]\]/y)) return this.#wordEdge(false);
    if (this.#match(/\\M|\[\[:>:\]\]/y)) return this.#wordEdge(true);
    if (this.#accept('[')) return { kind: 'set', set: this.#bracket() };
    if (this.#accept('.')) return { kind: 'set', set: complement(this.#flags.includes('s') ? [] : [[10, 10]]) };
    if (this.#accept('^')) return { kind: 'anchor', anchor: byLine ? 'line-start' : 'text-start' };
    if (this.#accept('$')) return { kind: 'anchor', anchor: byLine ? 'line-end' : 'text-end' };
    if (this.#match(/(?=[*+?]|\{\d)/y)) throw this.#invalid('there is nothing to repeat');
    // The engines' own word edges know only ASCII.
    if (this.#most > ASCII_MAX && this.#accept('\\y')) return this.#eitherWordEdge(false);
    if (this.#most > ASCII_MAX && this.#accept('\\Y')) return this.#eitherWordEdge(true);
    const anchor = this.#match(/\\([AzZbByY])/y);
    if (anchor) return { kind: 'anchor', anchor: ANCHOR_ESCAPES[anchor[1]] };
    const member = this.#member();
    return { kind: 'set', set: typeof member === 'number' ? this.#cased([[member, member]]) : member };
  }

  /** The start or the end of a word. */
  #wordEdge(isEnd: boolean): RegexNode {
    const node: RegexNode = { kind: 'set', set: setOfClass(UNICODE_CLASSES.w, this.#most) };
    return {
      kind: 'sequence',
      nodes: [true, false].map((behind) => ({ kind: 'look', node, behind, negated: behind !== isEnd })),
    };
  }

  #eitherWordEdge(negated: boolean): RegexNode {
    const node: RegexNode = { kind: 'choice', nodes: [this.#wordEdge(false), this.#wordEdge(true)] };
    return negated ? { kind: 'look', node, behind: false, negated } : node;
  }

  #group(depth: number): RegexNode {
    if (this.#match(/\?#[^)]*\)/y)) return { kind: 'sequence', nodes: [] };
    const [, foreign] = this.#match(/\?[imsx]*([bcenpqtw])[a-z]*\)/y) ?? [];
    if (foreign) throw notSupported(`the embedded option "${foreign}" in a regular expression`);
    const [, behind, sign] = this.#match(/\?(<?)([=!])/y) ?? [];
    if (sign === undefined) return this.#plainGroup(depth);
    this.#openLooks++;
    const node = this.#enclosed(depth, this.#flags);
    this.#openLooks--;
    return { kind: 'look', node, behind: behind === '<', negated: sign === '!' };
  }

  /** Reads up to the closing parenthesis, after which `outerFlags` apply again. */
  #enclosed(depth: number, outerFlags: string): RegexNode {
    const node = this.#choice(depth);
    if (!this.#accept(')')) throw this.#invalid('a group is not closed');
    this.#flags = outerFlags;
    return node;
  }

  #plainGroup(depth: number): RegexNode {
    const outerFlags = this.#flags;
    const options = this.#match(/\?([imsxUu]*)(?:-([imsxUu]+))?([:)])/y);
    if (options) {
      const [, set, cleared = '', end] = options;
      this.#flags = [...new Set(outerFlags + set)].filter((flag) => !cleared.includes(flag)).join('');
      if (end === ')') return { kind: 'sequence', nodes: [] };
    } else {
      const name = this.#match(/\?P?<([\p{L}_][\p{L}\d_.[\]]*)>/uy)?.[1];
      if (name !== undefined && this.#groupNames.includes(name)) throw this.#invalid(`two groups are named "${name}"`);
      if (this.#openLooks === 0) this.#groupNames.push(name);
    }
    const node = this.#enclosed(depth, outerFlags);
    return options || this.#openLooks > 0 ? node : { kind: 'capture', node };
  }

  #bracket(): CharacterSet {
    const negated = this.#accept('^');
    const sets: CharacterSet[] = [];
    do {
      const first = this.#asciiClass() ?? this.#bracketMember();
      const last = typeof first === 'number' && this.#match(/-(?!\])/y) ? this.#bracketMember() : first;
      if (typeof first !== 'number') sets.push(first);
      else if (typeof last === 'number' && last >= first) sets.push([[first, last]]);
      else throw this.#invalid('a range is not valid');
    } while (!this.#accept(']'));
    const set = this.#cased(union(sets.flat()));
    return negated ? complement(set) : set;
  }

  /** Text sorts by bytes, so the collating element `[.a.]` and the equivalence class `[=a=]` hold only that character. */
  #bracketMember(): number | CharacterSet {
    const [written, mark, character] = this.#match(/\[([.=])(?:(.)|[\w-]{2,40})\1\]/suy) ?? [];
    if (written === undefined) return this.#member();
    const point = character?.codePointAt(0);
    if (point === undefined) throw notSupported(`the named collating element ${written} in a regular expression`);
    return mark === '.' ? point : [[point, point]];
  }

  #asciiClass(): CharacterSet | undefined {
    const [, negated, name] = this.#match(/\[:(\^?)([a-z]+):\]/y) ?? [];
    if (name === undefined) return undefined;
    if (!ASCII_CLASSES.has(name)) throw this.#invalid(`there is no class "${name}"`);
    const set = setOfClass(`[${ASCII_CLASSES.get(name)}]`, 0x7f);
    return negated ? complement(set) : set;
  }

  /** One code point, or a class that an escape names. */
  #member(): number | CharacterSet {
    if (!this.#accept('\\')) return this.#nextPoint();
    const hex = this.#match(/[xuU]\{([\da-fA-F]{1,6})\}|x([\da-fA-F]{2})|u([\da-fA-F]{4})|U([\da-fA-F]{8})/y);
    if (hex) {
      const point = Number.parseInt(hex.slice(1).join(''), 16);
      if (point > CODE_POINT_MAX) throw this.#invalid('an escape is not a code point');
      return point;
    }
    const [, letter, property] = this.#match(/([dswDSW])|[pP](\{[\w=]+\}|[A-Z])/y) ?? [];
    if (letter ?? property) {
      const set = letter ? setOfClass(UNICODE_CLASSES[letter.toLowerCase()], this.#most) : this.#property(property);
      const negated = /[DSWP]/.test(letter ?? this.#pattern[this.#at - property.length - 1]);
      return negated ? complement(this.#cased(set)) : this.#cased(set);
    }
    const point = this.#nextPoint();
    const character = String.fromCodePoint(point);
    if (/\d/.test(character)) throw notSupported('a back-reference in a regular expression');
    if (!/[a-z]/i.test(character)) return point;
    if (character in CONTROL_ESCAPES) return CONTROL_ESCAPES[character];
    throw this.#invalid(`there is no escape \\${character}`);
  }

  #property(written: string): CharacterSet {
    const name = written.replace(/[{}]/g, '');
    for (const source of [`\\p{${name}}`, `\\p{Script=${name}}`]) {
      try {
        return setOfClass(source, this.#most);
      } catch (error) {
        if (!(error instanceof SyntaxError)) throw error;
      }
    }
    throw this.#invalid(`there is no Unicode property "${name}"`);
  }

  #cased(set: CharacterSet): CharacterSet {
    return this.#flags.includes('i') ? withOtherCases(set, this.#most) : set;
  }
}

/** `flags` are those of `(?flags)`, or `q` for a literal text. The tree is right only for texts with no code point after `most`. */
export function parseRegex(pattern: string, flags: string, most: number): ParsedRegex {
  return new Parser(pattern, flags, most).parse();
}
