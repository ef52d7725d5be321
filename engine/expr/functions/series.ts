// Table functions that make rows out of nothing, or out of text.
import { type CsvDialect, CsvScanner } from '../../repr/csv.ts';
import type { Int64, Interval, Numeric } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { addIntegers } from '../../repr/integer.ts';
import { addNumerics, compareNumerics } from '../../repr/numeric/arithmetic.ts';
import { isFiniteNumeric, signOf } from '../../repr/numeric/decimal.ts';
import { addToTimestamp } from '../../repr/time/arithmetic.ts';
import { isInfiniteTimestamp } from '../../repr/time/infinity.ts';
import { spanOf } from '../../repr/time/interval.ts';
import { NUMERIC, TEXT } from '../../repr/type.ts';
import { define, type Family, table } from '../definition.ts';
import type { Scalar } from '../scalar.ts';
import { TIMESTAMP_KINDS } from './time-operators.ts';

const CSV_COLUMNS_MAX = 8192;
const CSV_DIALECT: CsvDialect = {
  delimiter: ',',
  quote: '"',
  escape: '"',
  quotes: 'leading',
  endsAtCarriageReturn: true,
};

function directionOf(step: Int64): number {
  if (step === 0) throw new SqlError('invalid_parameter_value', 'step size cannot equal zero');
  return step > 0 ? 1 : -1;
}

function* integers(start: Int64, stop: Int64, step: Int64 = 1) {
  const ascends = directionOf(step) > 0;
  for (let value = start; ascends ? value <= stop : value >= stop; value = addIntegers(value, step)) yield [value];
}

function* numerics(start: Numeric, stop: Numeric, step: Numeric = 1) {
  if (![start, stop, step].every(isFiniteNumeric))
    throw new SqlError('invalid_parameter_value', 'the bounds and step of a series must be finite');
  const direction = directionOf(signOf(step));
  for (let value = start; compareNumerics(value, stop) * direction <= 0; value = addNumerics(value, step))
    yield [value];
}

function* timestamps(start: Int64, stop: Int64, step: Interval) {
  const ascends = directionOf(spanOf(step)) > 0;
  if (isInfiniteTimestamp(start) && (ascends ? start <= stop : start >= stop)) {
    throw new SqlError('invalid_parameter_value', 'a series cannot start at an infinite timestamp');
  }
  for (let value = start; ascends ? value <= stop : value >= stop; value = addToTimestamp(value, step)) yield [value];
}

function* emptyRows(count: Int64) {
  if (count < 0) throw new SqlError('invalid_parameter_value', `cannot repeat a row ${count} times`);
  for (let i = 0; i < count; i++) yield [];
}

function csvColumns([count]: readonly Scalar[]) {
  const length = count.kind === 'literal' && typeof count.value === 'number' ? count.value : 0;
  if (length < 1 || length > CSV_COLUMNS_MAX) {
    throw new SqlError(
      'invalid_parameter_value',
      `the first argument of csv_extract must be a literal between 1 and ${CSV_COLUMNS_MAX}`,
    );
  }
  return Array.from({ length }, (_, i) => ({ name: `column${i + 1}`, type: TEXT }));
}

/** Never fails: empty lines and records with another number of fields are skipped, and the text's end closes a quote. */
function* csvRecords(count: Int64, text: string) {
  const scanner = new CsvScanner(CSV_DIALECT);
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '\r' || text[at] === '\n') continue;
    const record = scanner.scan(text, at);
    at = scanner.end;
    if (record.length === count) yield record;
  }
}

export const SERIES: Family = {
  title: 'Series',
  definitions: [
    define(
      'generate_series',
      'The values from a start to a stop, by a step or by 1.',
      ...(['int4', 'int8'] as const).flatMap((kind) => [
        table([kind, kind], [{ name: '', type: { kind } }], integers),
        table([kind, kind, kind], [{ name: '', type: { kind } }], integers),
      ]),
      table(['numeric', 'numeric'], [{ name: '', type: NUMERIC }], numerics),
      table(['numeric', 'numeric', 'numeric'], [{ name: '', type: NUMERIC }], numerics),
      ...TIMESTAMP_KINDS.map((kind) => table([kind, kind, 'interval'], [{ name: '', type: { kind } }], timestamps)),
    ),
    define(['repeat_row_non_negative', 'repeat_row'], 'So many rows of no columns.', table(['int8'], [], emptyRows)),
    define(
      'csv_extract',
      'The records of a CSV text that have so many fields.',
      table(['int8', 'text'], csvColumns, csvRecords),
    ),
  ],
};
