// FORMAT CSV: one record in each message or line.
import { CsvScanner } from '../../repr/csv.ts';
import type { Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { type Column, TEXT } from '../../repr/type.ts';
import type { PlainFormat } from '../../sql/ast/connector.ts';

const COLUMNS_MAX = 1600;
/** Common delimiters, each with its literal in SQL, for the hint that the wrong one is in use. */
const OTHER_DELIMITERS = [
  [',', "','"],
  [';', "';'"],
  ['|', "'|'"],
  ['\t', "E'\\t'"],
] as const;

type Csv = PlainFormat & { kind: 'csv' };

function countOf({ columns }: Csv): number {
  return typeof columns === 'number' ? columns : columns.length;
}

export function csvColumns(format: Csv): Column[] {
  const { columns, delimiter = ',' } = format;
  if (delimiter.length !== 1 || '"\r\n'.includes(delimiter)) {
    throw new SqlError(
      'invalid_parameter_value',
      'DELIMITED BY takes one character, other than a quote or a line break',
    );
  }
  if (countOf(format) < 1 || countOf(format) > COLUMNS_MAX) {
    throw new SqlError('invalid_parameter_value', `FORMAT CSV needs 1 to ${COLUMNS_MAX} columns`, {
      hint: 'Write CSV WITH 3 COLUMNS, or CSV WITH HEADER (a, b, c).',
    });
  }
  const names = typeof columns === 'number' ? Array.from({ length: columns }, (_, i) => `column${i + 1}`) : columns;
  return names.map((name) => ({ name, type: TEXT, nullable: false }));
}

function badRecord(message: string): SqlError {
  return new SqlError('bad_copy_file_format', message);
}

/** A message or a line must be exactly one record. */
function recordSplitter(delimiter: string): (text: string) => string[] {
  const scanner = new CsvScanner({
    delimiter,
    quote: '"',
    escape: '"',
    quotes: 'enclosing',
    endsAtCarriageReturn: false,
  });
  return (text) => {
    if (!text.includes('"') && !text.includes('\n')) return text.split(delimiter);
    const fields = scanner.scan(text, 0);
    if (scanner.fault === 'unclosed quote') throw badRecord('a quoted CSV field does not end');
    if (scanner.fault === 'text after quote') throw badRecord('a quoted CSV field goes on after its quote');
    if (scanner.end < text.length) throw badRecord('it holds more than one CSV record');
    return fields;
  };
}

function wrongCount(fields: readonly string[], count: number): SqlError {
  const other = fields.length === 1 && OTHER_DELIMITERS.find(([mark]) => fields[0].split(mark).length === count);
  return new SqlError('bad_copy_file_format', `expected ${count} CSV fields, but found ${fields.length}`, {
    hint: other ? `Write DELIMITED BY ${other[1]}.` : undefined,
  });
}

function isHeader(fields: readonly string[], names: readonly string[]): boolean {
  const places: number[] = [];
  for (const field of fields) {
    const place = names.indexOf(field.trim().toLowerCase());
    if (place < 0 || places.includes(place)) return false;
    places.push(place);
  }
  if (places.every((place, i) => place === i)) return true;
  throw badRecord(`it is a header with the columns in another order than ${names.join(', ')}`);
}

/** The function that this gives fills `row` with a record's fields, and says false if the record repeats the header. */
export function csvSplitter(format: Csv): (text: string, row: Datum[]) => boolean {
  const { columns, delimiter = ',' } = format;
  const count = countOf(format);
  const names = typeof columns === 'number' ? [] : columns.map((name) => name.toLowerCase());
  const split = recordSplitter(delimiter);
  return (text, row) => {
    const fields = split(text.replace(/^\ufeff|\r?\n$/g, ''));
    if (fields.length !== count) throw wrongCount(fields, count);
    for (let i = 0; i < count; i++) row[i] = fields[i];
    return names.length === 0 || !isHeader(fields, names);
  };
}
