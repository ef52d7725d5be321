// Splits a statement from the binlog into tokens. The server has run it, so it is known to be valid.

const ANSI_QUOTES = 1 << 2;
const NO_BACKSLASH_ESCAPES = 1 << 20;
const ESCAPES: Record<string, string | undefined> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};
/** White space, comments, and the marks around a comment whose content the server runs. */
const SKIPPED = /\s+|\/\*M?!\d*|\*\/|\/\*[\s\S]*?\*\/|(?:#|--(?=\s|$))[^\n]*/y;
const WORD = /[\w$\u0080-\uffff]+/y;

export interface Token {
  /** The text without its quotes and escapes. */
  readonly text: string;
  /** The text in upper case, or nothing if it was quoted. */
  readonly word: string | undefined;
}

function matchAt(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0];
}

function quotedAt(statement: string, start: number, hasEscapes: boolean): [text: string, end: number] {
  const quote = statement[start];
  let text = '';
  let at = start + 1;
  for (; at < statement.length; at++) {
    const character = statement[at];
    if (character === quote && statement[++at] !== quote) break;
    text += character === '\\' && hasEscapes ? (ESCAPES[statement[++at]] ?? statement[at]) : character;
  }
  return [text, at];
}

export function* tokensOf(statement: string, sqlMode = 0): Generator<Token> {
  for (let at = 0; at < statement.length; ) {
    const first = statement[at];
    const skipped = matchAt(SKIPPED, statement, at);
    if (skipped !== undefined) at += skipped.length;
    else if ('`"\''.includes(first)) {
      const isName = first === '`' || (first === '"' && (sqlMode & ANSI_QUOTES) !== 0);
      const [text, end] = quotedAt(statement, at, !isName && (sqlMode & NO_BACKSLASH_ESCAPES) === 0);
      at = end;
      yield { text, word: undefined };
    } else {
      const text = matchAt(WORD, statement, at) ?? first;
      at += text.length;
      yield { text, word: text.toUpperCase() };
    }
  }
}

/** A table's schema and name. */
export type Path = readonly [schema: string, name: string];

/** Reads tokens from the front of a list. */
export class Tokens {
  readonly #tokens: readonly Token[];
  #at = 0;

  constructor(tokens: Iterable<Token>) {
    this.#tokens = [...tokens];
  }

  get isAtEnd(): boolean {
    return this.#at >= this.#tokens.length;
  }

  /** The next token as a keyword or a sign. It is empty if the token is quoted, or if there is none. */
  get word(): string {
    return this.#tokens[this.#at]?.word ?? '';
  }

  /** Takes the first of these phrases that comes next, and says whether one did. */
  accept(...phrases: string[]): boolean {
    const words = phrases
      .map((phrase) => phrase.split(' '))
      .find((phrase) => phrase.every((word, i) => this.#tokens[this.#at + i]?.word === word));
    this.#at += words?.length ?? 0;
    return words !== undefined;
  }

  /** Takes the tokens up to and including one of these phrases, and says whether there was one. */
  skipPast(...phrases: string[]): boolean {
    for (; !this.isAtEnd; this.#at++) if (this.accept(...phrases)) return true;
    return false;
  }

  /** Whether one of these phrases is among the remaining tokens. */
  has(...phrases: string[]): boolean {
    return this.rest().skipPast(...phrases);
  }

  next(): string {
    return this.#tokens[this.#at++]?.text ?? '';
  }

  path(currentSchema: string): Path {
    const first = this.next();
    return this.accept('.') ? [first, this.next()] : [currentSchema, first];
  }

  /** Gives a reader of its own for the remaining tokens. */
  rest(): Tokens {
    return new Tokens(this.#tokens.slice(this.#at));
  }

  /** Takes a list whose items are separated by commas, up to the end or a closing parenthesis that it did not open. */
  list(): Tokens[] {
    const items: Token[][] = [[]];
    for (let depth = 0; !this.isAtEnd; ) {
      const token = this.#tokens[this.#at++];
      depth += Number(token.word === '(') - Number(token.word === ')');
      if (depth < 0) break;
      if (depth === 0 && token.word === ',') items.push([]);
      else if (token.word !== ';') items[items.length - 1].push(token);
    }
    return items.map((item) => new Tokens(item));
  }

  /** Takes a list of names or constants in parentheses, if one comes next. */
  arguments(): string[] {
    return this.accept('(') ? this.list().map((item) => item.next()) : [];
  }
}
