// Splits one CSV record into fields. COPY, FORMAT CSV and csv_extract all use this scanner. They read well-formed CSV
// alike, and each has its own dialect for the text that RFC 4180 leaves undefined. A record costs O(its length).

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;

export interface CsvDialect {
  /** The delimiter, the quote and the escape are one character each. */
  readonly delimiter: string;
  readonly quote: string;
  /** Inside quotes, this makes a following quote or escape an ordinary character. It is usually the quote itself. */
  readonly escape: string;
  /**
   * Where quotes count as quotes:
   * - `anywhere`: they may open and close at any point of a field, as in PostgreSQL.
   * - `leading`: only at the start of a field. What follows the closing quote is added to the value as it is.
   * - `enclosing`: only at the start of a field. Only a delimiter or the end of the text may follow the closing quote.
   */
  readonly quotes: 'anywhere' | 'leading' | 'enclosing';
  /** Outside quotes a line feed always ends the record. This says whether a carriage return does too. */
  readonly endsAtCarriageReturn: boolean;
}

export type CsvFault =
  /** The text ends inside quotes. The last field has all that followed the opening quote. */
  | 'unclosed quote'
  /** Quotes were to enclose the field, but it goes on after them. */
  | 'text after quote'
  /** A quote opens in the middle of a value and closes on a later line, so it was probably meant as a character. */
  | 'stray quote';

function upTo(text: string, stop: string, from: number): string {
  const at = text.indexOf(stop, from);
  return text.slice(from, at < 0 ? text.length : at);
}

/** Apart from the fields, what `scan` finds is left in properties, which last until the next call. */
export class CsvScanner {
  /** Where the record's line break starts, or the end of the text. */
  end = 0;
  /** What ended the scan early, if anything did. */
  fault: CsvFault | undefined;
  /** Whether each field had quotes. It may be longer than the record. */
  readonly wasQuoted: boolean[] = [];
  readonly #dialect: CsvDialect;

  constructor(dialect: CsvDialect) {
    this.#dialect = dialect;
  }

  /** Gives the fields of the record that starts at `from`. An empty line has one empty field. */
  scan(text: string, from: number): string[] {
    const fields: string[] = [];
    const { delimiter } = this.#dialect;
    this.fault = undefined;
    for (this.end = from; ; this.end++) {
      fields.push(this.#field(text, fields.length));
      if (this.fault !== undefined || this.end === text.length || text[this.end] !== delimiter) return fields;
    }
  }

  /** Reads the field at `end`, and moves `end` to the character after it. */
  #field(text: string, index: number): string {
    const { quotes, quote, delimiter } = this.#dialect;
    const startsQuoted = this.end < text.length && text[this.end] === quote;
    let value = startsQuoted ? this.#quoted(text) : '';
    this.wasQuoted[index] = startsQuoted;
    if (startsQuoted && quotes === 'enclosing') {
      if (this.end < text.length && text[this.end] !== delimiter) this.fault = 'text after quote';
      return value;
    }
    value += this.#bare(text);
    while (this.end < text.length && text[this.end] === quote) {
      const quoted = this.#quoted(text);
      if (this.fault === undefined && value.trim() !== '' && /[\r\n]/.test(quoted)) {
        this.fault = 'stray quote';
        return value;
      }
      this.wasQuoted[index] = true;
      value += quoted + this.#bare(text);
    }
    return value;
  }

  /** Reads from `end` up to a delimiter, a line break, or a quote that opens here. */
  #bare(text: string): string {
    const { delimiter, quote, quotes, endsAtCarriageReturn } = this.#dialect;
    const from = this.end;
    // With only two characters to look for, native searches are faster than the loop below.
    if (quotes !== 'anywhere' && !endsAtCarriageReturn) {
      const value = upTo(upTo(text, delimiter, from), '\n', 0);
      this.end += value.length;
      return value;
    }
    const delimiterCode = delimiter.charCodeAt(0);
    const quoteCode = quotes === 'anywhere' ? quote.charCodeAt(0) : -1;
    let at = from;
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === delimiterCode || code === quoteCode || code === LINE_FEED) break;
      if (code === CARRIAGE_RETURN && endsAtCarriageReturn) break;
    }
    this.end = at;
    return text.slice(from, at);
  }

  /** Reads from the opening quote at `end`, and moves `end` past the closing one. */
  #quoted(text: string): string {
    const { quote, escape } = this.#dialect;
    let value = '';
    let from = this.end + 1;
    for (let at = from; at < text.length; at++) {
      // Where the quote is its own escape, no other character matters, and a native search is faster than this loop.
      if (escape === quote && (at = text.indexOf(quote, at)) < 0) break;
      if (text[at] === escape && at + 1 < text.length && (text[at + 1] === quote || text[at + 1] === escape)) {
        value += text.slice(from, at);
        from = ++at;
      } else if (text[at] === quote) {
        this.end = at + 1;
        return value + text.slice(from, at);
      }
    }
    this.end = text.length;
    this.fault = 'unclosed quote';
    return value + text.slice(from);
  }
}
