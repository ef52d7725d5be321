// The options of COPY, and the format that they describe.
import { notSupported, SqlError } from '../../repr/error.ts';
import type { Column } from '../../repr/type.ts';
import type { Option } from '../../sql/ast/statement.ts';
import { Options } from '../options.ts';
import { ENCODING_NAMES, encodingNamed } from './text.ts';

const SHARED = ['FORMAT', 'DELIMITER', 'NULL', 'HEADER', 'QUOTE', 'ESCAPE', 'ENCODING', 'AWS CONNECTION'] as const;
const OWN = {
  FROM: ['FORCE_NULL', 'FORCE_NOT_NULL', 'SKIP', 'FREEZE', 'FILES', 'PATTERN'],
  TO: ['FORCE_QUOTE', 'MAX FILE SIZE'],
} as const;
const UNBUILT = ['DEFAULT', 'ON_ERROR', 'REJECT_LIMIT', 'LOG_VERBOSITY'];
const CSV_ONLY = ['QUOTE', 'ESCAPE', 'FORCE_NULL', 'FORCE_NOT_NULL', 'FORCE_QUOTE'] as const;
const NOT_BINARY = ['DELIMITER', 'NULL', 'HEADER', 'ENCODING'] as const;

type Direction = keyof typeof OWN;
type OptionName = (typeof SHARED)[number] | (typeof OWN)[Direction][number];
export type CopyOptions = Options<OptionName>;

export interface CopyFormat {
  readonly kind: 'text' | 'csv' | 'binary';
  readonly delimiter: string;
  readonly nullText: string;
  readonly quote: string;
  readonly escape: string;
  readonly header: boolean | 'match';
  /** Lines before the header. */
  readonly skip: number;
  readonly encoding: string;
  /** For each column. */
  readonly forceNull: readonly boolean[];
  readonly forceNotNull: readonly boolean[];
  readonly forceQuote: readonly boolean[];
}

export function copyOptions(given: readonly Option[], direction: Direction): CopyOptions {
  return new Options(given, `COPY ${direction}`, [...SHARED, ...OWN[direction]], UNBUILT);
}

export function refuseOptions(options: CopyOptions, names: readonly OptionName[], reason: string): void {
  const name = names.find((candidate) => options.has(candidate));
  if (name !== undefined) throw options.invalid(name, reason);
}

function character(options: CopyOptions, name: OptionName): string | undefined {
  const text = options.text(name);
  if (text === undefined || (Buffer.byteLength(text) === 1 && !'\r\n'.includes(text))) return text;
  throw options.invalid(name, "must be a single one-byte character, and no line break; a tab is E'\\t'");
}

function columnFlags(options: CopyOptions, name: OptionName, columns: readonly Column[]): boolean[] {
  const names = options.texts(name) ?? [];
  const unknown = names.find((given) => given !== '*' && !columns.some((column) => column.name === given));
  if (unknown !== undefined) throw options.invalid(name, `names "${unknown}", which is not among the columns copied`);
  return columns.map((column) => names.includes('*') || names.includes(column.name));
}

function kindOf(options: CopyOptions, direction: Direction): CopyFormat['kind'] {
  const name = options.choice('FORMAT', ['TEXT', 'CSV', 'BINARY', 'PARQUET']) ?? 'TEXT';
  if (name === 'PARQUET' || (name === 'BINARY' && direction === 'FROM')) {
    throw notSupported(`COPY ${direction} with FORMAT ${name}`);
  }
  if (name !== 'CSV') refuseOptions(options, CSV_ONLY, 'needs FORMAT CSV');
  if (name === 'BINARY') refuseOptions(options, NOT_BINARY, 'cannot be used with FORMAT BINARY');
  return ({ TEXT: 'text', CSV: 'csv', BINARY: 'binary' } as const)[name];
}

function encodingOf(options: CopyOptions, direction: Direction): string {
  const encoding = encodingNamed(options.text('ENCODING') ?? 'UTF8');
  if (encoding === undefined) throw options.invalid('ENCODING', `must be one of ${ENCODING_NAMES.join(', ')}`);
  if (direction === 'TO' && encoding !== 'UTF8') throw notSupported(`COPY TO with ENCODING ${encoding}`);
  return encoding;
}

export function formatOf(options: CopyOptions, direction: Direction, columns: readonly Column[]): CopyFormat {
  const kind = kindOf(options, direction);
  const isCsv = kind === 'csv';
  const delimiter = character(options, 'DELIMITER') ?? (isCsv ? ',' : '\t');
  const quote = character(options, 'QUOTE') ?? '"';
  const nullText = options.text('NULL') ?? (isCsv ? '' : '\\N');
  if (isCsv && delimiter === quote)
    throw new SqlError('invalid_parameter_value', 'DELIMITER and QUOTE must be different');
  if (!isCsv && /[\\.a-z0-9]/.test(delimiter))
    throw options.invalid('DELIMITER', `cannot be "${delimiter}" in text format`);
  if ([delimiter, '\r', '\n', ...(isCsv ? [quote] : [])].some((special) => nullText.includes(special))) {
    throw options.invalid('NULL', 'cannot hold the delimiter, the quote or a line break');
  }
  // Accepted for PostgreSQL's tools. Rows here have no frozen state to be put in.
  options.boolean('FREEZE');
  return {
    kind,
    delimiter,
    nullText,
    quote,
    escape: character(options, 'ESCAPE') ?? quote,
    header: direction === 'FROM' && options.is('HEADER', 'MATCH') ? 'match' : (options.boolean('HEADER') ?? false),
    skip: options.count('SKIP') ?? 0,
    encoding: encodingOf(options, direction),
    forceNull: columnFlags(options, 'FORCE_NULL', columns),
    forceNotNull: columnFlags(options, 'FORCE_NOT_NULL', columns),
    forceQuote: columnFlags(options, 'FORCE_QUOTE', columns),
  };
}
