// An output that remembers its rows, so that a change which names only a key can retract the row that it replaces.
//
// Invariant: what is remembered equals the sum of all that was given to the output. So nothing else is stored, and
// after a restart the memory is rebuilt from the stored output. An error stands in for the row of one key, and names
// that key in its detail. A change costs two or three look-ups in tables that can spill.
//
// To read an input again, call `startOver`, give all its rows, and then run `retractFormer`. Rows that come again cause
// no update, so the output is given only the difference.
import { packError, unpackError } from '../dataflow/errors.ts';
import { BatchBuilder } from '../repr/batch.ts';
import type { Datum } from '../repr/datum.ts';
import type { ErrorData } from '../repr/error.ts';
import { formsOf } from '../repr/forms.ts';
import type { Memory } from '../repr/memory.ts';
import { type Column, TEXT, type Type } from '../repr/type.ts';
import { nextTurn } from '../timing/pause.ts';
import { KeyedRows } from './keyed-rows.ts';
import { Output } from './output.ts';
import type { SourceUpdate } from './source.ts';

export type Row = readonly Datum[];

export interface KeyShape {
  readonly types: readonly Type[];
  of(row: Row): Row;
}

export function keyOfColumns(columns: readonly Column[], positions: readonly number[]): KeyShape {
  return { types: positions.map((i) => columns[i].type), of: (row) => positions.map((i) => row[i]) };
}

export class KeyedOutput {
  readonly output: Output;
  readonly #key: KeyShape | undefined;
  readonly #keyType: Type;
  #rows: KeyedRows;
  #errors: KeyedRows;
  /** The rows from before `startOver` that have not come again. */
  #former: KeyedRows | undefined;
  /** What is only left to be retracted, each with how far that has come. */
  readonly #retiring: { readonly rows: KeyedRows; readonly steps: Generator<void> }[] = [];
  readonly #scratch = new BatchBuilder();

  /** Without a key, rows may repeat, and only `add` changes them. */
  constructor(index: number, columns: readonly Column[], key: KeyShape | undefined) {
    this.output = new Output(index, columns);
    this.#key = key;
    this.#keyType = { kind: 'record', fields: (key?.types ?? []).map((type) => ({ name: '', type })) };
    this.#rows = this.#newRows();
    this.#errors = this.#newErrors();
  }

  get size(): number {
    return this.#rows.size;
  }

  /** Describes one of the errors that stand among the rows, for the output's mark. */
  get fault(): string | undefined {
    const packed = this.#errors.any();
    if (packed === undefined) return this.output.fault;
    const { message, detail } = unpackError(packed, 0);
    return `${message}. ${detail}`;
  }

  async restore(stored: AsyncIterable<SourceUpdate>): Promise<void> {
    for await (const { errors, rows } of stored) {
      const { memory, offsets, diffs, length } = rows;
      const target = errors ? this.#errors : this.#rows;
      for (let i = 0; i < length; i++) target.count(memory, offsets[i], offsets[i + 1], diffs[i]);
      await nextTurn();
    }
    const key = this.#key;
    if (key) await this.#rows.index((row) => key.of(this.output.codec.unpack(row, 0)));
    await this.#errors.index((error) => [unpackError(error, 0).detail ?? null]);
  }

  get(key: Row): Row | undefined {
    const row = this.#rows.get(key);
    return row && this.output.codec.unpack(row, 0);
  }

  /** Whether the key has a row or an error. */
  has(key: Row): boolean {
    return this.#rows.has(key) || (this.#errors.size > 0 && this.hasError(this.labelOf(key)));
  }

  hasError(label: string): boolean {
    return this.#errors.has([label]);
  }

  *errors(): Generator<ErrorData> {
    for (const error of this.#errors.each()) yield unpackError(error, 0);
  }

  *rows(): Generator<Row> {
    for (const row of this.#rows.each()) yield this.output.codec.unpack(row, 0);
  }

  /** Sets the key's row, and says whether that replaces another. */
  put(key: Row, row: Row): boolean {
    const packed = this.#pack(row);
    this.#recover(key);
    return this.#rows.put(key, packed);
  }

  /** Retracts the key's row or error, and says whether there was one. */
  delete(key: Row): boolean {
    return this.#recover(key) || this.#rows.delete(key);
  }

  /** Changes a row's count. Says false if that would take away a row which is not there. */
  add(row: Row, diff: number): boolean {
    const { memory, size } = this.#pack(row);
    if (this.#rows.count(memory, 0, size, diff) < 0) {
      this.#rows.count(memory, 0, size, -diff);
      return false;
    }
    this.output.addPacked(false, memory, 0, size, diff);
    return true;
  }

  /** Changes the count of a row that has no key, and gives the new count, which may be negative. */
  count(row: Row, diff: number): number {
    const { memory, size } = this.#pack(row);
    this.#emitRow(memory, 0, size, diff);
    return this.#rows.count(memory, 0, size, diff);
  }

  /** The same for the error that stands in for such a row. */
  countError(error: ErrorData, diff: number): number {
    const { memory, size } = this.#packError(error);
    this.output.addPacked(true, memory, 0, size, diff);
    return this.#errors.count(memory, 0, size, diff);
  }

  /** The error takes the place of the key's row, until the key is next put or deleted. */
  fail(key: Row, error: ErrorData): void {
    this.#rows.delete(key);
    this.failAs(this.labelOf(key), error);
  }

  /** Records an error for input that has no key. `label` tells that input from others like it. */
  failAs(label: string, error: ErrorData): void {
    const hint = [error.detail, error.hint].filter(Boolean).join(' ') || undefined;
    this.#errors.put([label], this.#packError({ ...error, detail: label, hint }));
  }

  recoverAs(label: string): boolean {
    return this.#errors.delete([label]);
  }

  /** Retracts everything. At each yield the output may be taken. */
  *clear(): Generator<void> {
    yield* this.#rows.retractAll();
    yield* this.#errors.retractAll();
  }

  /** Goes on as if the output were empty. Its contents stand until `retractFormer` has run. */
  startOver(): void {
    this.#retire(this.#errors);
    this.#rows.forgetKeys();
    if (this.#former === undefined) this.#former = this.#rows;
    else this.#retire(this.#rows);
    this.#rows = this.#newRows();
    this.#errors = this.#newErrors();
  }

  /**
   * Retracts what was there before `startOver` and has not come again. At each yield the output may be taken or
   * changed, and the caller may give up: the next call goes on from there.
   */
  *retractFormer(): Generator<void> {
    if (this.#former) this.#retire(this.#former);
    this.#former = undefined;
    while (this.#retiring.length > 0) {
      if (this.#retiring[0].steps.next().done) this.#retiring.shift();
      else yield;
    }
  }

  /** Frees the remembered rows. The output cannot be used afterwards. */
  release(): void {
    for (const rows of [this.#rows, this.#errors, this.#former]) rows?.forget();
    for (const { rows } of this.#retiring.splice(0)) rows.forget();
  }

  /** Names a key in the detail of its error. */
  labelOf(key: Row): string {
    return `The key is ${formsOf(this.#keyType).formatText(key)}.`;
  }

  #newRows(): KeyedRows {
    return new KeyedRows(this.#key?.types ?? [], (memory, start, end, diff) => this.#emitRow(memory, start, end, diff));
  }

  #newErrors(): KeyedRows {
    return new KeyedRows([TEXT], (memory, start, end, diff) => this.output.addPacked(true, memory, start, end, diff));
  }

  #emitRow(memory: Memory, start: number, end: number, diff: number): void {
    if (diff === 1 && this.#former?.takeOne(memory, start, end)) return;
    this.output.addPacked(false, memory, start, end, diff);
  }

  #retire(rows: KeyedRows): void {
    this.#retiring.push({ rows, steps: rows.retractAll() });
  }

  #packError(error: ErrorData): BatchBuilder {
    this.#scratch.truncate(0);
    packError(error, 1, this.#scratch);
    return this.#scratch;
  }

  #recover(key: Row): boolean {
    return this.#errors.size > 0 && this.recoverAs(this.labelOf(key));
  }

  #pack(row: Row): BatchBuilder {
    this.#scratch.truncate(0);
    this.output.codec.pack(row, 1, this.#scratch);
    return this.#scratch;
  }
}
