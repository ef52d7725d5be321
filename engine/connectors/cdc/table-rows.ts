// The rows of one subsource, changed by the values that the upstream sends. A row with a value that cannot be held is
// replaced by an error, which names it and goes when it does.
import { createHash } from 'node:crypto';
import { inspect } from 'node:util';
import type { Datum } from '../../repr/datum.ts';
import { type ErrorData, SqlError } from '../../repr/error.ts';
import { sliceCharacters } from '../../repr/text.ts';
import { KeyedOutput, keyOfColumns, type Row } from '../keyed-output.ts';
import { decodingError } from '../output.ts';
import { Referrers } from './referrers.ts';
import { isFed } from './shape.ts';
import { type CapturedColumn, nameOf, type OfferedTable, type UpstreamTable } from './tables.ts';
import { type Converter, converterOf, type Values } from './values.ts';

/** Work on many rows yields after this many. */
const STEP_ROWS = 1024;
const SHOWN_LENGTH_MAX = 200;
const HINT =
  'Change the row upstream. To read such values, create a second table from the source with TEXT COLUMNS or VALUE DECODING ERRORS = INLINE.';

/** The key of a row. If one of its values cannot be held, it is the label of the row's error. */
export type Key = Row | string;

function textOf(values: Values): string {
  const shown = (value: Values[number]) =>
    typeof value === 'string' ? value : inspect(value, { depth: null, maxArrayLength: null, breakLength: Infinity });
  return `(${values.map((value) => (value === null ? '' : shown(value))).join()})`;
}

export class TableRows {
  readonly keyed: KeyedOutput;
  /** The columns that the upstream fills. */
  readonly columns: readonly CapturedColumn[];
  /** The positions of the key among `columns`. */
  readonly key: readonly number[] | undefined;
  readonly #upstream: UpstreamTable;
  /** Where each of `columns` is in a row of the subsource. */
  readonly #places: readonly number[];
  readonly #errorPlace: number;
  /** By their places in a row, the columns by which a cascade has looked for rows. */
  readonly #referrers = new Map<number, Referrers>();
  #converters: readonly Converter[];

  constructor(upstream: UpstreamTable, index: number) {
    const { columns, key } = upstream;
    this.#upstream = upstream;
    this.keyed = new KeyedOutput(index, columns, key && keyOfColumns(columns, key));
    this.columns = columns.filter(isFed);
    this.#places = this.columns.map((column) => columns.indexOf(column));
    this.key = key?.map((place) => this.#places.indexOf(place));
    this.#errorPlace = columns.findIndex(({ isError }) => isError);
    this.#converters = this.columns.map(({ type }) => converterOf(type));
  }

  /** From now on, values have the types that the upstream's columns have in `offered`. */
  expect(offered: OfferedTable): void {
    const types = new Map(offered.columns.map(({ name, type }) => [name, type]));
    this.#converters = this.columns.map(({ name, type, asText }) => converterOf(type, asText ? type : types.get(name)));
  }

  /**
   * Whether a dropped column has left something behind that only a copy removes: an error about one of its values, or,
   * without a key, any value, since no change could find that row.
   */
  hasLeftovers(): boolean {
    const { columns } = this.#upstream;
    const dropped = columns.flatMap(({ isDropped }, place) => (isDropped ? [place] : []));
    if (dropped.length === 0) return false;
    const isAboutDropped = (text: string) =>
      dropped.some((place) => text.includes(`column "${columns[place].name}": `));
    for (const { message } of this.keyed.errors()) if (isAboutDropped(message)) return true;
    if (this.key && this.#errorPlace < 0) return false;
    for (const row of this.keyed.rows()) {
      const error = row[this.#errorPlace] as readonly [description: string] | null | undefined;
      if (error && isAboutDropped(error[0])) return true;
      if (!this.key && dropped.some((place) => row[place] !== null)) return true;
    }
    return false;
  }

  keyValuesOf(values: Values): Values {
    return (this.key ?? []).map((i) => values[i]);
  }

  keyOf(values: Values): Key {
    try {
      return (this.key ?? []).map((i) => this.#convert(values[i], i));
    } catch {
      return `The key is ${textOf(this.keyValuesOf(values))}.`;
    }
  }

  labelOf(key: Key): string {
    return typeof key === 'string' ? key : this.keyed.labelOf(key);
  }

  has(key: Key): boolean {
    return typeof key === 'string' ? this.keyed.hasError(key) : this.keyed.has(key);
  }

  /** Gives the key's row, unless one of its values could not be held. */
  intactRow(key: Key): Row | undefined {
    const row = typeof key === 'string' ? undefined : this.keyed.get(key);
    return row && (this.#errorPlace < 0 || row[this.#errorPlace] === null) ? row : undefined;
  }

  /** Says whether the key had a row or an error. */
  delete(key: Key): boolean {
    if (typeof key !== 'string') this.#refer(key, undefined);
    return typeof key === 'string' ? this.keyed.recoverAs(key) : this.keyed.delete(key);
  }

  /** Sets the key's row, and says whether that replaces another. Values that were not sent come from `previous`. */
  put(key: Key, values: Values, previous?: Row): boolean {
    const row = this.#rowOf(values, previous);
    if (Array.isArray(row)) return this.#putRow(key as Row, row);
    const wasThere = this.delete(key);
    this.keyed.failAs(this.labelOf(key), row);
    return wasThere;
  }

  /** Changes the count of a row of a table without a key, and gives the new count. */
  count(values: Values, diff: number): number {
    const row = this.#rowOf(values, undefined);
    if (Array.isArray(row)) return this.keyed.count(row, diff);
    const text = textOf(values);
    // The digest tells long rows apart that begin alike.
    const shown =
      text.length <= SHOWN_LENGTH_MAX
        ? text
        : `${sliceCharacters(text, 0, SHOWN_LENGTH_MAX)}… (SHA-256 ${createHash('sha256').update(text).digest('hex')})`;
    return this.keyed.countError({ ...row, detail: `The row is ${shown}.` }, diff);
  }

  /**
   * Deletes the rows that have one of these values in a column, or sets it to NULL in them. Says false if it cannot
   * tell which rows those are. The first call for a column goes through all the rows.
   */
  *cascade(
    position: number,
    values: readonly Datum[],
    setsNull: boolean,
    onDeleted: (key: Key) => void,
  ): Generator<void, boolean> {
    const place = this.#places[position];
    const { columns, key: keyPlaces = [] } = this.#upstream;
    let referrers = this.#referrers.get(place);
    let done = 0;
    if (referrers === undefined) {
      const shape = keyOfColumns(columns, keyPlaces);
      referrers = new Referrers(columns[place].type, shape.types);
      this.#referrers.set(place, referrers);
      for (const row of this.keyed.rows()) {
        referrers.set(shape.of(row), row[place]);
        if (++done % STEP_ROWS === 0) yield;
      }
    }
    for (const sent of values) {
      const value = this.#convertIfHeld(sent, position);
      if (value === undefined) return false;
      for (let key = referrers.any(value); key; key = referrers.any(value)) {
        const row = this.keyed.get(key);
        if (row === undefined) return false;
        if (setsNull) this.#putRow(key, row.with(place, null));
        else if (this.delete(key)) onDeleted(key);
        if (++done % STEP_ROWS === 0) yield;
      }
    }
    // A row that is held only as an error may have had one of the values.
    return this.keyed.errors().next().done === true;
  }

  /** Must be called when the rows are given up other than one by one. */
  forgetReferrers(): void {
    for (const referrers of this.#referrers.values()) referrers.release();
    this.#referrers.clear();
  }

  #putRow(key: Row, row: Row): boolean {
    this.#refer(key, row);
    return this.keyed.put(key, row);
  }

  #refer(key: Row, row: Row | undefined): void {
    if (this.#referrers.size === 0) return;
    for (const [place, referrers] of this.#referrers) referrers.set(key, row ? row[place] : null);
  }

  #convertIfHeld(value: Datum, position: number): Datum | undefined {
    try {
      return this.#convert(value, position);
    } catch {
      return undefined;
    }
  }

  #rowOf(values: Values, previous: Row | undefined): Datum[] | ErrorData {
    const row = this.#upstream.columns.map((): Datum => null);
    let problems: string[] | undefined;
    for (let i = 0; i < values.length; i++) {
      const place = this.#places[i];
      try {
        row[place] = values[i] === undefined && previous ? previous[place] : this.#convert(values[i], i);
      } catch (thrown) {
        const { condition, message } = SqlError.from(thrown);
        const problem = `column "${this.columns[i].name}": ${message}`;
        // A key has no NULL, so its values cannot be set aside.
        if (this.#errorPlace < 0 || this.key?.includes(i)) {
          const place = `a row of the upstream table ${nameOf(this.#upstream)}`;
          return decodingError(place, new SqlError(condition, problem, { hint: HINT }));
        }
        (problems ??= []).push(problem);
      }
    }
    if (problems) row[this.#errorPlace] = [problems.join('; ')];
    return row;
  }

  #convert(value: Values[number], position: number): Datum {
    if (value === undefined) throw new SqlError('data_exception', 'its value was not sent');
    return value === null ? null : this.#converters[position](value);
  }
}
