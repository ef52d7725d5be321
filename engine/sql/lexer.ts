// PostgreSQL's lexical rules, in one pass. Errors never quote the text, which may hold a secret.
import { notSupported, SqlError } from '../repr/error.ts';

export interface Token {
  /** A `word` is folded to lower case and may be a keyword; a `quoted` name is neither. */
  readonly kind: 'word' | 'quoted' | 'string' | 'number' | 'parameter' | 'operator' | 'punctuation' | 'end';
  readonly text: string;
  readonly position: number;
  readonly end: number;
}

const IDENTIFIER_BYTES_MAX = 255;

const SPACE = /[ \t\n\r\f\v]+|--[^\n\r]*/y;
const WORD = /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y;
const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?/y;
const PARAMETER = /\$\d+/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const PUNCTUATION = /::|[(),;.:[\]]/y;
const OPERATOR = /(?:[+*<>=~!@#%^&|`?]|-(?!-)|\/(?!\*)){1,63}/y;
const CONTINUATION = /[ \t]*[\n\r]\s*'/y;
const ESCAPE = /\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|u([\da-fA-F]{4})|U([\da-fA-F]{8})|([^uU]))/y;
const ESCAPE_FREE = /[^\\']+/y;
const CONTROL_CHARACTERS: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

export function tokenize(sql: string): Token[] {
  const tokens: Token[] = [];
  let position = skipSpace(sql, 0);
  while (position < sql.length) {
    const token = readToken(sql, position);
    tokens.push(token);
    position = skipSpace(sql, token.end);
  }
  tokens.push({ kind: 'end', text: '', position, end: position });
  return tokens;
}

function match(pattern: RegExp, sql: string, position: number): string | undefined {
  pattern.lastIndex = position;
  return pattern.test(sql) ? sql.slice(position, pattern.lastIndex) : undefined;
}

function fault(message: string, position: number): SqlError {
  return new SqlError('syntax_error', message, { position });
}

function skipSpace(sql: string, start: number): number {
  let position = start;
  for (;;) {
    SPACE.lastIndex = position;
    if (SPACE.test(sql)) position = SPACE.lastIndex;
    else if (sql.startsWith('/*', position)) position = skipComment(sql, position);
    else return position;
  }
}

function skipComment(sql: string, start: number): number {
  const delimiter = /\/\*|\*\//g;
  delimiter.lastIndex = start;
  let depth = 0;
  for (let found = delimiter.exec(sql); found; found = delimiter.exec(sql)) {
    depth += found[0] === '/*' ? 1 : -1;
    if (depth === 0) return delimiter.lastIndex;
  }
  throw fault('unterminated /* comment', start);
}

function readToken(sql: string, position: number): Token {
  if (sql[position] === "'") return readString(sql, position);
  if (sql[position] === '"') return readQuotedName(sql, position);
  if (sql[position] === '$') return readDollar(sql, position);
  const word = match(WORD, sql, position);
  if (word) return readWord(sql, position, word);
  const number = match(NUMBER, sql, position);
  if (number) {
    const end = position + number.length;
    if (match(WORD, sql, end)) throw fault('trailing junk after numeric literal', position);
    return { kind: 'number', text: number, position, end };
  }
  const punctuation = match(PUNCTUATION, sql, position);
  if (punctuation) return { kind: 'punctuation', text: punctuation, position, end: position + punctuation.length };
  let operator = match(OPERATOR, sql, position);
  if (!operator) throw fault('syntax error: unexpected character', position);
  // So that `1*-2` is not read as the operator `*-`.
  if (!/[~!@#%^&|`?]/.test(operator)) operator = operator.replace(/(?<=.)[-+]+$/, '');
  return { kind: 'operator', text: operator === '!=' ? '<>' : operator, position, end: position + operator.length };
}

function readWord(sql: string, position: number, word: string): Token {
  const end = position + word.length;
  const text = /[\u0080-\uffff]/.test(word) ? word.replace(/[A-Z]+/g, (run) => run.toLowerCase()) : word.toLowerCase();
  if (sql[end] === "'") {
    if (text === 'e') return readEscapeString(sql, position);
    // N'…' is the standard's way to write nchar '…'.
    if (text === 'n') return { kind: 'word', text: 'nchar', position, end };
    if (text === 'b' || text === 'x') throw notSupported('a bit string literal', position);
  }
  if (text === 'u' && /^&['"]/.test(sql.slice(end, end + 2))) throw notSupported('a U& literal', position);
  return { kind: 'word', text: checkedName(text, position), position, end };
}

function checkedName(name: string, position: number): string {
  if (name.length * 3 > IDENTIFIER_BYTES_MAX && Buffer.byteLength(name) > IDENTIFIER_BYTES_MAX) {
    throw new SqlError('name_too_long', `identifier is longer than ${IDENTIFIER_BYTES_MAX} bytes`, { position });
  }
  return name;
}

/** Reads from an opening quote to the closing one; a doubled quote stands for itself. */
function readDelimited(sql: string, start: number, what: string): { text: string; end: number } {
  const quote = sql[start];
  let close = sql.indexOf(quote, start + 1);
  while (close >= 0 && sql[close + 1] === quote) close = sql.indexOf(quote, close + 2);
  if (close < 0) throw fault(`unterminated quoted ${what}`, start);
  return { text: sql.slice(start + 1, close).replaceAll(quote + quote, quote), end: close + 1 };
}

function readQuotedName(sql: string, position: number): Token {
  const { text, end } = readDelimited(sql, position, 'identifier');
  if (text === '') throw fault('zero-length delimited identifier', position);
  return { kind: 'quoted', text: checkedName(text, position), position, end };
}

/** Strings with only white space between them, including a new line, are one string. */
function readString(sql: string, position: number): Token {
  let { text, end } = readDelimited(sql, position, 'string');
  for (let gap = match(CONTINUATION, sql, end); gap; gap = match(CONTINUATION, sql, end)) {
    const next = readDelimited(sql, end + gap.length - 1, 'string');
    text += next.text;
    end = next.end;
  }
  return { kind: 'string', text, position, end };
}

function readDollar(sql: string, position: number): Token {
  const parameter = match(PARAMETER, sql, position);
  if (parameter) return { kind: 'parameter', text: parameter.slice(1), position, end: position + parameter.length };
  const tag = match(DOLLAR_TAG, sql, position);
  if (!tag) throw fault('syntax error at or near "$"', position);
  const close = sql.indexOf(tag, position + tag.length);
  if (close < 0) throw fault('unterminated dollar-quoted string', position);
  return { kind: 'string', text: sql.slice(position + tag.length, close), position, end: close + tag.length };
}

function readEscapeString(sql: string, position: number): Token {
  // Octal and hexadecimal escapes are bytes, which are decoded once their run ends.
  let text = '';
  let bytes: number[] = [];
  const append = (piece: string): void => {
    if (bytes.length > 0) text += decodeBytes(bytes, position);
    bytes = [];
    text += piece;
  };
  let offset = position + 2;
  while (offset < sql.length) {
    const plain = match(ESCAPE_FREE, sql, offset);
    if (plain) {
      append(plain);
      offset += plain.length;
    } else if (sql.startsWith("''", offset)) {
      append("'");
      offset += 2;
    } else if (sql[offset] === "'") {
      const gap = match(CONTINUATION, sql, ++offset);
      append('');
      if (!gap) return { kind: 'string', text: checkedText(text, position), position, end: offset };
      offset += gap.length;
    } else {
      ESCAPE.lastIndex = offset;
      const found = ESCAPE.exec(sql);
      if (!found) throw new SqlError('invalid_escape_sequence', 'invalid escape sequence', { position: offset });
      const [whole, octal, hex, short, long, other] = found;
      if (octal || hex) bytes.push(octal ? Number.parseInt(octal, 8) & 0xff : Number.parseInt(hex, 16));
      else if (other) append(CONTROL_CHARACTERS[other] ?? other);
      else append(codePoint(short ?? long, offset));
      offset += whole.length;
    }
  }
  throw fault('unterminated quoted string', position);
}

function codePoint(hex: string, position: number): string {
  const value = Number.parseInt(hex, 16);
  if (value > 0x10ffff) throw fault('invalid Unicode escape value', position);
  return String.fromCodePoint(value);
}

function invalidEncoding(position: number): SqlError {
  return new SqlError('character_not_in_repertoire', 'invalid byte sequence for encoding "UTF8"', { position });
}

function decodeBytes(bytes: readonly number[], position: number): string {
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(Uint8Array.from(bytes));
  } catch {
    throw invalidEncoding(position);
  }
}

function checkedText(text: string, position: number): string {
  if (text.includes('\0') || /\p{Surrogate}/u.test(text)) throw invalidEncoding(position);
  return text;
}
