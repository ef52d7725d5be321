// JSON text to the packed form, in one pass over its bytes and with no objects in between.
import { isUtf8 } from 'node:buffer';
import { SqlError } from '../error.ts';
import { checkValueLength, JSON_DEPTH_MAX } from '../limits.ts';
import { makeNumeric } from '../numeric/decimal.ts';
import { parseWideNumeric } from '../numeric/forms.ts';
import { invalidUtf8, utf8Text } from '../text.ts';
import { invalidText } from '../type-forms.ts';
import { FALSE_TAG, type Jsonb, NULL_TAG, STRING_TAG, TRUE_TAG } from './layout.ts';
import { JsonbWriter } from './writer.ts';

const END = -1;
const SPACE = 0x20;
const QUOTE = 0x22;
const PLUS = 0x2b;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const OPEN_BRACKET = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_BRACKET = 0x5d;
const LOWER_E = 0x65;
const LOWER_F = 0x66;
const LOWER_N = 0x6e;
const LOWER_T = 0x74;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

const ESCAPES = new Map(
  Object.entries({ '"': '"', '\\': '\\', '/': '/', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' }),
);
const EXACT_DIGITS = 15;

const writer = new JsonbWriter();

class Parser {
  readonly #input: Uint8Array;
  readonly #start: number;
  readonly #end: number;
  #at: number;
  /** All the bytes of all strings, or-ed together: UTF-8 needs checking only if one is outside ASCII. */
  #stringBits = 0;

  constructor(input: Uint8Array, start: number, end: number) {
    this.#input = input;
    this.#start = this.#at = start;
    this.#end = end;
  }

  document(): Jsonb {
    writer.reset();
    this.#value(1);
    if (this.#nextToken() !== END) throw this.#expected('the end of input');
    if (this.#stringBits >= 0x80 && !isUtf8(this.#input.subarray(this.#start, this.#end))) throw invalidUtf8();
    return writer.take();
  }

  #peek(): number {
    return this.#at < this.#end ? this.#input[this.#at] : END;
  }

  /** Skips white space and gives the byte after it. */
  #nextToken(): number {
    for (; ; this.#at++) {
      const byte = this.#peek();
      if (byte > SPACE || (byte !== SPACE && byte !== 0x0a && byte !== 0x0d && byte !== 0x09)) return byte;
    }
  }

  #accept(token: number): boolean {
    if (this.#nextToken() !== token) return false;
    this.#at++;
    return true;
  }

  #value(depth: number): void {
    const byte = this.#nextToken();
    if (byte === QUOTE) {
      writer.writeTag(STRING_TAG);
      this.#string();
    } else if (byte === OPEN_BRACE) this.#object(depth);
    else if (byte === OPEN_BRACKET) this.#array(depth);
    else if (byte === LOWER_T) this.#word('true', TRUE_TAG);
    else if (byte === LOWER_F) this.#word('false', FALSE_TAG);
    else if (byte === LOWER_N) this.#word('null', NULL_TAG);
    else this.#number();
  }

  #open(depth: number): number {
    if (depth > JSON_DEPTH_MAX) {
      throw new SqlError('program_limit_exceeded', `JSON is nested deeper than the limit of ${JSON_DEPTH_MAX} levels`);
    }
    this.#at++;
    return writer.open();
  }

  #array(depth: number): void {
    const mark = this.#open(depth);
    if (!this.#accept(CLOSE_BRACKET)) {
      do {
        this.#value(depth + 1);
        writer.endItem();
      } while (this.#accept(COMMA));
      if (!this.#accept(CLOSE_BRACKET)) throw this.#expected('"," or "]"');
    }
    writer.closeArray(mark);
  }

  #object(depth: number): void {
    const mark = this.#open(depth);
    if (!this.#accept(CLOSE_BRACE)) {
      do {
        if (this.#nextToken() !== QUOTE) throw this.#expected('a string');
        this.#string();
        writer.endItem();
        if (!this.#accept(COLON)) throw this.#expected('":"');
        this.#value(depth + 1);
        writer.endItem();
      } while (this.#accept(COMMA));
      if (!this.#accept(CLOSE_BRACE)) throw this.#expected('"," or "}"');
    }
    writer.closeObject(mark);
  }

  #word(word: string, tag: number): void {
    for (let i = 0; i < word.length; i++, this.#at++) {
      if (this.#peek() !== word.charCodeAt(i)) throw this.#expected(`"${word}"`);
    }
    writer.writeTag(tag);
  }

  #string(): void {
    this.#at++;
    for (;;) {
      this.#plainCharacters();
      const byte = this.#peek();
      if (byte !== QUOTE && byte !== BACKSLASH) throw this.#expected('the end of the string');
      this.#at++;
      if (byte === QUOTE) return;
      writer.writeText(this.#escape());
    }
  }

  #plainCharacters(): void {
    const input = this.#input;
    const end = this.#end;
    writer.reserve(end - this.#at);
    const output = writer.bytes;
    let size = writer.size;
    let at = this.#at;
    let bits = 0;
    for (; at < end; at++) {
      const byte = input[at];
      if (byte === QUOTE || byte === BACKSLASH || byte < SPACE) break;
      bits |= byte;
      output[size++] = byte;
    }
    this.#stringBits |= bits;
    this.#at = at;
    writer.size = size;
  }

  #escape(): string {
    const simple = ESCAPES.get(String.fromCharCode(this.#peek()));
    if (simple !== undefined) {
      this.#at++;
      return simple;
    }
    const unit = this.#unicodeEscape();
    if (unit === 0) throw new SqlError('untranslatable_character', 'unsupported Unicode escape sequence: \\u0000');
    if (unit < 0xd800 || unit > 0xdfff) return String.fromCharCode(unit);
    if (unit < 0xdc00 && this.#peek() === BACKSLASH) {
      this.#at++;
      const low = this.#unicodeEscape();
      if (low >= 0xdc00 && low <= 0xdfff) return String.fromCharCode(unit, low);
    }
    throw this.#expected('a whole surrogate pair');
  }

  #unicodeEscape(): number {
    const text = utf8Text(this.#input, this.#at, Math.min(this.#at + 5, this.#end));
    if (!/^u[\da-fA-F]{4}$/.test(text)) throw this.#expected('an escape sequence');
    this.#at += 5;
    return Number.parseInt(text.slice(1), 16);
  }

  #number(): void {
    const start = this.#at;
    const negative = this.#peek() === MINUS;
    if (negative) this.#at++;
    let coefficient = 0;
    let scale = 0;
    if (this.#peek() === ZERO) this.#at++;
    else coefficient = this.#digits(0, negative ? 'a digit' : 'a value');
    if (this.#peek() === POINT) {
      const fractionStart = ++this.#at;
      coefficient = this.#digits(coefficient, 'a digit');
      scale = this.#at - fractionStart;
    }
    const hasExponent = (this.#peek() | 0x20) === LOWER_E;
    if (hasExponent) {
      this.#at++;
      if (this.#peek() === PLUS || this.#peek() === MINUS) this.#at++;
      this.#digits(0, 'a digit');
    }
    if (hasExponent || this.#at - start > EXACT_DIGITS) {
      writer.writeNumber(parseWideNumeric(utf8Text(this.#input, start, this.#at)));
    } else {
      writer.writeNumber(makeNumeric(negative ? -coefficient : coefficient, 0 - scale));
    }
  }

  /** Appends one or more digits to `value`. */
  #digits(value: number, expected: string): number {
    const start = this.#at;
    for (let digit = this.#peek() - ZERO; digit >= 0 && digit <= 9; digit = this.#peek() - ZERO) {
      value = 10 * value + digit;
      this.#at++;
    }
    if (this.#at === start) throw this.#expected(expected);
    return value;
  }

  #expected(what: string): SqlError {
    const text = utf8Text(this.#input, this.#start, this.#end).replaceAll('\0', '\ufffd');
    return invalidText('json', text, `Expected ${what} at byte ${this.#at - this.#start + 1}.`);
  }
}

export function parseJsonb(utf8: Uint8Array, start: number, end: number): Jsonb {
  checkValueLength(end - start);
  return new Parser(utf8, start, end).document();
}
