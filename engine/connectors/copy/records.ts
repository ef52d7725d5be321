// Cuts text into records and fields, by the rules of PostgreSQL's text and CSV formats.
//
// Cost: a line with no quote or backslash is split natively; any other is scanned by character. An unfinished record
// is scanned again only when twice as much text has come, so a long one costs linear time.
import { CsvScanner } from '../../repr/csv.ts';
import { SqlError } from '../../repr/error.ts';
import { decodeText } from '../../repr/text.ts';
import type { CopyFormat } from './format.ts';
import { LineError, malformed } from './line-error.ts';

const RECORD_LENGTH_MAX = 32 << 20;
const END_MARKER = '\\.';
const ESCAPES: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

export type Fields = (string | null)[];

interface Scanned {
  readonly fields: Fields;
  /** Where the record's line break starts, or the end of the text. */
  readonly end: number;
}

/** Numeric escapes give bytes, of which a character may take several. */
function unescape(field: string): string {
  return field.replace(/((?:\\(?:[0-7]{1,3}|x[0-9a-fA-F]{1,2}))+)|\\(.)/gs, (_, bytes?: string, other = '') => {
    if (bytes === undefined) return ESCAPES[other] ?? other;
    const codes = bytes.split('\\').slice(1);
    return decodeText(Uint8Array.from(codes, (code) => Number(code.startsWith('x') ? `0${code}` : `0o${code}`)));
  });
}

export class RecordReader {
  /** The number of the line on which the last record began. */
  line = 0;
  readonly #format: CopyFormat;
  readonly #csv: CsvScanner;
  /** A line without this character needs only to be split at its delimiters. */
  readonly #special: string;
  readonly #hasEndMarker: boolean;
  #text = '';
  #at = 0;
  #nextLine = 1;
  #complete = false;
  #ended = false;
  #wantedLength = 0;
  /** The character that ends the first line, and so must end every line. CRLF counts as a line feed. */
  #lineBreak: '\n' | '\r' | undefined;

  /** With `hasEndMarker`, a line of `\.` ends the data. */
  constructor(format: CopyFormat, hasEndMarker: boolean) {
    const { delimiter, quote, escape } = format;
    this.#format = format;
    this.#csv = new CsvScanner({ delimiter, quote, escape, quotes: 'anywhere', endsAtCarriageReturn: true });
    this.#special = format.kind === 'csv' ? format.quote : '\\';
    this.#hasEndMarker = hasEndMarker;
  }

  /** Adds text, or with `undefined` marks the end of the input. */
  push(text: string | undefined): void {
    this.#text = this.#text.slice(this.#at) + (text ?? '');
    this.#at = 0;
    this.#complete = text === undefined;
  }

  /** Gives the next record, or `undefined` if more text is needed. */
  next(): Fields | undefined {
    while (this.#at < this.#text.length && (this.#complete || this.#text.length - this.#at >= this.#wantedLength)) {
      const start = this.#at;
      const isSkipped = this.#nextLine <= this.#format.skip;
      const { fields, end } = this.#scan(isSkipped);
      if (end - start > RECORD_LENGTH_MAX) {
        throw malformed(
          this.#nextLine,
          `the row is longer than the limit of ${RECORD_LENGTH_MAX >> 20} Mi characters`,
          'Is a quote left open?',
        );
      }
      // A carriage return at the end of the text may be the first half of a CRLF, so that record waits too.
      if (end >= this.#text.length - 1 && this.#text[end] !== '\n' && !this.#complete) {
        this.#wantedLength = Math.min(2 * (end - start), RECORD_LENGTH_MAX);
        return undefined;
      }
      this.#wantedLength = 0;
      this.#passLineBreak(end);
      if (this.#ended && end > start) throw malformed(this.line, 'there is data after the end-of-data marker');
      this.#ended ||= this.#hasEndMarker && end - start === 2 && this.#text.startsWith(END_MARKER, start);
      if (!isSkipped && !this.#ended) return fields;
    }
    return undefined;
  }

  #passLineBreak(end: number): void {
    const text = this.#text;
    const width = text.startsWith('\r\n', end) ? 2 : 1;
    const found = text[end + width - 1] as '\n' | '\r' | undefined;
    this.#lineBreak ??= found;
    if (found !== undefined && found !== this.#lineBreak) {
      const hint =
        this.#format.kind === 'csv' ? 'Put a value that holds one in quotes.' : 'Write one in a value as \\r or \\n.';
      throw malformed(this.#nextLine, 'it holds a line break unlike that of the first line', hint);
    }
    this.line = this.#nextLine;
    for (let at = this.#at; at >= 0 && at <= end && found !== undefined; at++) {
      at = text.indexOf(found, at);
      this.#nextLine++;
    }
    this.#at = Math.min(end + width, text.length);
  }

  #scan(isSkipped: boolean): Scanned {
    const text = this.#text;
    let end = text.indexOf(this.#lineBreak ?? '\n', this.#at);
    if (end < 0) end = text.length;
    let line = text.slice(this.#at, end);
    const stray = line.indexOf(this.#lineBreak === '\r' ? '\n' : '\r');
    if (stray >= 0) line = line.slice(0, stray);
    if (line.includes(this.#special) && !isSkipped)
      return this.#format.kind === 'csv' ? this.#scanCsv() : this.#scanText();

    const { delimiter, nullText, forceNotNull } = this.#format;
    const fields: Fields = line.split(delimiter);
    for (let i = 0; i < fields.length; i++) if (fields[i] === nullText && !forceNotNull[i]) fields[i] = null;
    return { fields, end: this.#at + line.length };
  }

  #scanText(): Scanned {
    const text = this.#text;
    const { delimiter, nullText } = this.#format;
    const raw: string[] = [];
    let from = this.#at;
    let at = from;
    for (; at < text.length && text[at] !== '\n' && text[at] !== '\r'; at++) {
      if (text[at] === '\\') {
        at++;
      } else if (text[at] === delimiter) {
        raw.push(text.slice(from, at));
        from = at + 1;
      }
    }
    const end = Math.min(at, text.length);
    if (end === text.length && !this.#complete) return { fields: [], end };
    raw.push(text.slice(from, end));
    try {
      return { fields: raw.map((field) => (field === nullText ? null : unescape(field))), end };
    } catch (error) {
      throw new LineError(SqlError.from(error), this.#nextLine);
    }
  }

  #scanCsv(): Scanned {
    const { nullText, forceNull, forceNotNull } = this.#format;
    const fields: Fields = this.#csv.scan(this.#text, this.#at);
    const { end, fault, wasQuoted } = this.#csv;
    if (fault === 'stray quote') {
      throw malformed(
        this.#nextLine,
        'a quote in the middle of a value is not closed on its line',
        'Quote the whole value and double the quote, or choose another QUOTE.',
      );
    }
    // Until the input is complete, the closing quote may still come.
    if (fault === 'unclosed quote' && this.#complete) {
      throw malformed(
        this.#nextLine,
        'unterminated CSV quoted field',
        "If the file escapes quotes with a backslash, add ESCAPE '\\'.",
      );
    }
    for (let i = 0; i < fields.length; i++) {
      if (fields[i] === nullText && (wasQuoted[i] ? forceNull[i] : !forceNotNull[i])) fields[i] = null;
    }
    return { fields, end };
  }
}
