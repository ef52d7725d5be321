// Tells whether records have the shape of the table, and if not, what the likely cause is and which option mends it.
import type { Notice } from '../../repr/error.ts';
import type { Column } from '../../repr/type.ts';
import type { CopyFormat } from './format.ts';
import { malformed } from './line-error.ts';
import type { Fields } from './records.ts';

const DELIMITERS = { ';': "';'", ',': "','", '\t': "E'\\t'", '|': "'|'" };
const HEADER_HINT = 'If it is a header, add HEADER.';

const normal = (name: string | null) => (name ?? '').trim().toLowerCase();
const sameNames = (a: Fields, b: Fields) =>
  a.length === b.length && a.every((name, i) => normal(name) === normal(b[i]));

export class Shape {
  readonly #format: CopyFormat;
  readonly #names: string[];
  readonly #notice: (notice: Notice) => void;
  #header: Fields | undefined;
  #rows = 0;
  readonly #warnedOf = new Set<string>();

  constructor(format: CopyFormat, columns: readonly Column[], notice: (notice: Notice) => void) {
    this.#format = format;
    this.#names = columns.map((column) => column.name);
    this.#notice = notice;
  }

  /** Whether the record is a row. Throws if it is neither that, nor the header, nor a blank line. */
  admits(fields: Fields, line: number): boolean {
    // With one column, a blank line is a value.
    if (fields.length === 1 && this.#names.length > 1 && normal(fields[0]) === '') return false;
    if (this.#format.header && this.#header === undefined) {
      this.#checkHeader(fields, line);
      this.#header = fields;
      return false;
    }
    this.#rows++;
    if (fields.length !== this.#names.length) {
      const missing = this.#names.at(fields.length);
      const message =
        missing === undefined ? 'extra data after last expected column' : `missing data for column "${missing}"`;
      throw malformed(line, message, this.#widthHint(fields, line));
    }
    return true;
  }

  /** For a row with a value that does not fit its type. */
  hintFor(fields: Fields, value: string): string | undefined {
    if (this.#rows === 1 && this.#header === undefined) return HEADER_HINT;
    if (this.#isHeader(fields)) return 'This line is a header. SKIP leaves out the lines above the header.';
    if (/^\s*-?[\d. ]+,\d+\s*$/.test(value))
      return 'Numbers take a decimal point and no separators: load it as text, and convert it.';
    return /^(|null|n\/?a|none|\\n|-)$/.test(normal(value))
      ? `If it stands for no value, add NULL '${value}'.`
      : undefined;
  }

  /** A row that reads like a header, or like an empty one, might be data: it is loaded, but not in silence. */
  warnIfDoubtful(fields: Fields, line: number): void {
    if (this.#isHeader(fields)) this.#warn(line, 'the names of the columns', this.#header ? undefined : HEADER_HINT);
    else if (this.#format.nullText === '' && fields.every((field) => field === null)) this.#warn(line, 'no value');
  }

  #warn(line: number, content: string, hint?: string): void {
    if (this.#warnedOf.has(content)) return;
    this.#warnedOf.add(content);
    const message = `line ${line} holds ${content}, and was loaded as a row`;
    this.#notice({ severity: 'WARNING', condition: 'warning', message, hint });
  }

  #isHeader(fields: Fields): boolean {
    const header = this.#header;
    return (
      (this.#rows === 1 && sameNames(fields, this.#names)) || (fields[0] === header?.[0] && sameNames(fields, header))
    );
  }

  #checkHeader(fields: Fields, line: number): void {
    const names = this.#names;
    if (fields.length !== names.length) {
      throw malformed(
        line,
        `the header has ${fields.length} fields, for ${names.length} columns`,
        this.#widthHint(fields, line),
      );
    }
    if (this.#format.header === 'match') {
      const wrong = names.findIndex((name, i) => name !== fields[i]);
      if (wrong >= 0)
        throw malformed(line, `the header has "${fields[wrong] ?? ''}" where "${names[wrong]}" is expected`);
    }
    if (sameNames(fields, names)) return;
    if (fields.length > 1 && fields.slice(1).every((name) => normal(name) === '')) {
      throw malformed(line, 'this looks like a title, and not like the header', `To leave it out, add SKIP ${line}.`);
    }
    if (sameNames(fields.map(normal).sort(), names.map(normal).sort())) {
      const hint = `List the columns in the file's order, (${fields.map(normal).join(', ')}), or write SKIP ${line} in place of HEADER.`;
      throw malformed(line, 'the header names the columns in another order', hint);
    }
  }

  #widthHint(fields: Fields, line: number): string | undefined {
    const { kind, delimiter } = this.#format;
    const text = fields.join(delimiter);
    const other = Object.entries(DELIMITERS).find(
      ([candidate]) => candidate !== delimiter && text.split(candidate).length === this.#names.length,
    );
    if (other !== undefined && this.#names.length > 1) {
      return `The fields seem to be separated otherwise: add ${kind === 'text' && other[0] === ',' ? 'FORMAT CSV' : `DELIMITER ${other[1]}`}.`;
    }
    if (this.#rows > 1) return undefined;
    return `If the line is a title or a comment, add SKIP ${line}. Otherwise check DELIMITER, and list the file's columns after the table's name.`;
  }
}
