// Applies the changes of one upstream table to its subsource.
import type { Datum } from '../../../repr/datum.ts';
import { SqlError } from '../../../repr/error.ts';
import { formsOf } from '../../../repr/forms.ts';
import { compareNumerics } from '../../../repr/numeric/arithmetic.ts';
import { NUMERIC_DIGITS } from '../../../repr/numeric/decimal.ts';
import { parseNumeric, parseWideNumeric } from '../../../repr/numeric/forms.ts';
import type { Type } from '../../../repr/type.ts';
import { KeyedOutput, keyOfColumns, type Row } from '../../keyed-output.ts';
import { decodingError } from '../../output.ts';
import type { TableMark } from '../../source.ts';
import { withRoundedJson } from './rounded-json.ts';
import { nameOf, type UpstreamTable } from '../tables.ts';

/** By the subsource's columns. A string is a value's text form, and `undefined` a value that an update left alone. */
export type Values = readonly (Datum | undefined)[];

function holdsNumerics(type: Type): boolean {
  return type.kind === 'numeric' || ('element' in type && holdsNumerics(type.element));
}

/** A numeric with too many digits would be rounded, and then differ from the upstream's. */
function checkDigits(text: string): void {
  if (text.length <= NUMERIC_DIGITS) return;
  for (const [number] of text.matchAll(/\d+(?:\.\d+)?/g)) {
    const exact = parseWideNumeric(number);
    const isTooLarge = number.search(/\.|$/) > NUMERIC_DIGITS;
    if (!isTooLarge && compareNumerics(parseNumeric(number), exact) === 0) continue;
    throw new SqlError('numeric_value_out_of_range', `a numeric has more than ${NUMERIC_DIGITS} digits`);
  }
}

function parserOf(type: Type): (text: string) => Datum {
  const { parseText } = formsOf(type);
  if (!holdsNumerics(type)) return parseText;
  return (text) => {
    checkDigits(text);
    return parseText(text);
  };
}

export class CapturedTable {
  readonly upstream: UpstreamTable;
  readonly index: number;
  readonly keyed: KeyedOutput;
  /** Absent until its snapshot has been read. */
  mark: TableMark | undefined;
  /** Its snapshot is later than where the stream began, so the changes up to it are passed over. */
  joining = false;
  readonly #parsers: readonly ((text: string) => Datum)[];

  constructor(upstream: UpstreamTable, index: number, mark: TableMark | undefined) {
    const { columns, key } = upstream;
    this.upstream = upstream;
    this.index = index;
    this.mark = mark;
    this.keyed = new KeyedOutput(index, columns, key && keyOfColumns(columns, key));
    this.#parsers = columns.map(({ type }) => parserOf(type));
  }

  get hasFailed(): boolean {
    return this.mark?.error !== undefined;
  }

  /** Ends the subsource. Reads of it fail from this commit on. */
  fail(reason: string): void {
    if (this.hasFailed) return;
    const message = `the upstream table ${nameOf(this.upstream)} is no longer followed: ${reason}`;
    const hint = 'Drop the subsource, and add it again with ALTER SOURCE … ADD SUBSOURCE.';
    this.mark = { error: message };
    this.keyed.output.fail({ condition: 'fdw_error', message, hint });
    this.keyed.release();
  }

  /** An insert has no `before`, and a delete no `after`. With a key, `before` need only have that. */
  change(before: Values | undefined, after: Values | undefined): void {
    if (this.hasFailed) return;
    try {
      const { key } = this.upstream;
      const isInStep = key ? this.#changeByKey(key, before, after) : this.#changeByRow(before, after);
      if (!isInStep) this.fail('a change does not match the rows so far, so some were not logged');
    } catch (error) {
      if (!(error instanceof UnreadableValue)) throw error;
      this.fail(error.message);
    }
  }

  #changeByRow(before: Values | undefined, after: Values | undefined): boolean {
    const old = before && this.#parse(before, undefined);
    const row = after && this.#parse(after, old);
    const isRetracted = !old || this.keyed.add(old, -1) || this.keyed.add(this.#rounded(old), -1);
    return isRetracted && (!row || this.keyed.add(row, 1));
  }

  /** A value that has no form here is an error in place of its row, until that row changes. */
  #changeByKey(positions: readonly number[], before: Values | undefined, after: Values | undefined): boolean {
    const { keyed } = this;
    const oldKey = before && positions.map((i) => this.#value(before[i], i));
    const previous =
      oldKey && after?.includes(undefined)
        ? (keyed.get(oldKey) ?? keyed.get(this.#rounded(oldKey, positions)))
        : undefined;
    if (oldKey && !keyed.delete(oldKey) && !keyed.delete(this.#rounded(oldKey, positions))) return false;
    if (after === undefined) return true;
    const key = positions.map((i, part) =>
      after[i] === undefined && oldKey ? oldKey[part] : this.#value(after[i], i),
    );
    try {
      return !keyed.put(key, this.#parse(after, previous));
    } catch (error) {
      if (!(error instanceof UnreadableValue)) throw error;
      keyed.fail(key, decodingError(`a row of the upstream table ${nameOf(this.upstream)}`, error));
      return true;
    }
  }

  /** The values of these columns, or of all, as an earlier release may have stored them. */
  #rounded(values: Row, positions?: readonly number[]): Row {
    return values.map((value, i) => withRoundedJson(value, this.upstream.columns[positions?.[i] ?? i].type));
  }

  #parse(values: Values, previous: Row | undefined): Row {
    return values.map((value, i) => (value === undefined && previous ? previous[i] : this.#value(value, i)));
  }

  #value(value: Datum | undefined, position: number): Datum {
    try {
      if (value === undefined)
        throw new SqlError('data_exception', 'its value was not sent, and the row before is unreadable');
      return typeof value === 'string' ? this.#parsers[position](value) : value;
    } catch (error) {
      throw new UnreadableValue(this.upstream.columns[position].name, SqlError.from(error));
    }
  }
}

class UnreadableValue extends SqlError {
  constructor(column: string, { condition, message }: SqlError) {
    super(condition, `column "${column}": ${message}`, {
      hint: 'Change the row upstream, or list the column in TEXT COLUMNS.',
    });
  }
}
