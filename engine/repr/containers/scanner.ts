// The text forms of containers: quoting elements, and reading them back.
import type { Datum } from '../datum.ts';
import { SqlError } from '../error.ts';
import { checkElementCount } from '../limits.ts';
import { escapeQuotes } from '../text.ts';
import { quoteInput } from '../type-forms.ts';
import type { Element } from './elements.ts';

const SPACE = /[ \t\n\r\v\f]/;

/** An element of an array, list or map. `special` matches what would be taken for syntax. */
export function quoteElement(text: string, special: RegExp): string {
  const plain = text !== '' && !special.test(text) && !SPACE.test(text) && !/^null$/i.test(text);
  return plain ? text : `"${escapeQuotes(text, /["\\]/g, '\\$&')}"`;
}

export function formatElement(value: Datum, { forms, braced }: Element, special = /[{},"\\]/): string {
  if (value === null) return 'NULL';
  const text = forms.formatText(value);
  // An array with bounds of its own starts with those.
  return braced && text.startsWith('{') ? text : quoteElement(text, special);
}

/** A field of a record or a bound of a range, where quotes are doubled. */
export function quoteField(text: string, special: RegExp): string {
  return text !== '' && !special.test(text) && !SPACE.test(text) ? text : `"${escapeQuotes(text, /["\\]/g, '$&$&')}"`;
}

export class Scanner {
  readonly #text: string;
  readonly #what: string;
  #at = 0;
  #itemCount = 0;
  #runCount = 0;

  constructor(text: string, what: string) {
    this.#text = text;
    this.#what = what;
  }

  malformed(detail: string): SqlError {
    const message = `malformed ${this.#what} literal: ${quoteInput(this.#text)}`;
    return new SqlError('invalid_text_representation', message, { detail });
  }

  /** Skips white space and tells whether `token` comes next. */
  sees(token: string): boolean {
    while (SPACE.test(this.#text.charAt(this.#at))) this.#at++;
    return this.#text.startsWith(token, this.#at);
  }

  accept(token: string): boolean {
    if (!this.sees(token)) return false;
    this.#at += token.length;
    return true;
  }

  expect(token: string): void {
    if (!this.accept(token)) throw this.malformed(`Expected "${token}" at character ${this.#at + 1}.`);
  }

  /** Gives `result`, if only white space is left. */
  finish<T>(result: T): T {
    if (this.sees('') && this.#at < this.#text.length) throw this.malformed('Junk after the end of the value.');
    return result;
  }

  /** Reads `{item, item, …}`. */
  inBraces(readItem: () => void): void {
    this.expect('{');
    if (this.accept('}')) return;
    do {
      checkElementCount(++this.#itemCount);
      readItem();
    } while (this.accept(','));
    this.expect('}');
  }

  element({ forms, braced }: Element): Datum {
    const text = braced && this.sees('{') ? this.balanced() : this.word();
    return text === null ? null : forms.parseText(text);
  }

  /** A quoted or bare element, up to a comma, a closing brace or `end`. Null for a bare NULL. */
  word(end = '}'): string | null {
    if (this.accept('"')) return this.#restOfQuoted();
    let word = '';
    /** White space after the last escape is not part of the word. */
    let escapedLength = 0;
    while (!this.#stopsAt(',}') && !this.#text.startsWith(end, this.#at)) {
      const next = this.#next();
      if (next === '{' || next === '"') throw this.malformed(`Unexpected ${next} at character ${this.#at}.`);
      word += next === '\\' ? this.#next() : next;
      if (next === '\\') escapedLength = word.length;
      word += this.#run(/[^"\\,{}=]*/y);
    }
    let length = word.length;
    while (length > escapedLength && SPACE.test(word[length - 1])) length--;
    if (length === 0) throw this.malformed(`Expected a value at character ${this.#at + 1}.`);
    word = word.slice(0, length);
    return escapedLength === 0 && /^null$/i.test(word) ? null : word;
  }

  /** A nested value in braces, as it is written. */
  balanced(): string {
    const start = this.#at;
    let depth = 0;
    let quoted = false;
    do {
      const next = this.#next();
      if (next === '\\') this.#next();
      else if (next === '"') quoted = !quoted;
      else if (!quoted && next === '{') depth++;
      else if (!quoted && next === '}') depth--;
    } while (depth > 0);
    return this.#text.slice(start, this.#at);
  }

  /** A field of a record or a bound of a range, up to one of `stops`. Null if nothing is written. */
  field(stops: string): string | null {
    if (this.#stopsAt(stops)) return null;
    let field = '';
    let quoted = false;
    while (quoted || !this.#stopsAt(stops)) {
      const next = this.#next();
      if (next === '\\' || (quoted && next === '"' && this.#stopsAt('"'))) field += this.#next();
      else if (next === '"') quoted = !quoted;
      else field += next;
      field += this.#run(/[^"\\,)\]]*/y);
    }
    return field;
  }

  #restOfQuoted(): string {
    let text = '';
    for (;;) {
      text += this.#run(/[^"\\]*/y);
      if (this.#next() === '"') return text;
      text += this.#next();
    }
  }

  /** Takes the characters that the sticky `plain` matches, which are no syntax. */
  #run(plain: RegExp): string {
    checkElementCount(++this.#runCount);
    plain.lastIndex = this.#at;
    const [run = ''] = plain.exec(this.#text) ?? [];
    this.#at += run.length;
    return run;
  }

  #stopsAt(stops: string): boolean {
    return this.#at < this.#text.length && stops.includes(this.#text[this.#at]);
  }

  #next(): string {
    if (this.#at >= this.#text.length) throw this.malformed('Unexpected end of input.');
    return this.#text[this.#at++];
  }
}
