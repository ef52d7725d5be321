// An output that remembers its rows, so that a change which names only a key can retract the row that it replaces.
//
// Invariant: what is remembered equals the sum of all that was given to the output. So nothing else is stored, and
// after a restart the memory is rebuilt from the stored output. An error stands in for the row of one key, and names
// that key in its detail. A change costs two or three look-ups in tables that can spill.
import { packError, unpackError } from '../dataflow/errors.ts';
import type { Address } from '../dataflow/state/arena.ts';
import { RowTable } from '../dataflow/state/row-table.ts';
import { BATCH_ROWS, type Batch, BatchBuilder } from '../repr/batch.ts';
import type { Datum } from '../repr/datum.ts';
import type { ErrorData } from '../repr/error.ts';
import { formsOf } from '../repr/forms.ts';
import type { Memory } from '../repr/memory.ts';
import { RowCodec } from '../repr/row.ts';
import { type Column, TEXT, type Type } from '../repr/type.ts';
import { nextTurn } from '../timing/pause.ts';
import { Output } from './output.ts';
import type { SourceUpdate } from './source.ts';

const COUNT = 1;
const ROW_ADDRESS = 1;

export type Row = readonly Datum[];

export interface KeyShape {
  readonly types: readonly Type[];
  of(row: Row): Row;
}

export function keyOfColumns(columns: readonly Column[], positions: readonly number[]): KeyShape {
  return { types: positions.map((i) => columns[i].type), of: (row) => positions.map((i) => row[i]) };
}

/** Keys that are equal in SQL, such as 0 and -0, are one key. */
function normalizerOf(types: readonly Type[]): (key: Row) => Row {
  const normalizers = types.map((type) => formsOf(type).normalize);
  if (normalizers.every((normalize) => normalize === undefined)) return (key) => key;
  return (key) => key.map((value, i) => (value === null ? null : (normalizers[i]?.(value) ?? value)));
}

type Emit = (memory: Memory, start: number, end: number, diff: number) => void;

/** A multiset of packed rows, of which some can be found by a key. */
class Rows {
  readonly #rows = new RowTable(2);
  readonly #keys = new RowTable(1);
  readonly #keyCodec: RowCodec;
  readonly #normalize: (key: Row) => Row;
  readonly #key = new BatchBuilder();
  readonly #emit: Emit;

  constructor(keyTypes: readonly Type[], emit: Emit) {
    this.#keyCodec = new RowCodec(keyTypes);
    this.#normalize = normalizerOf(keyTypes);
    this.#emit = emit;
  }

  get size(): number {
    return this.#rows.size;
  }

  /** Changes a row's count without emitting an update, and gives the new count. */
  count(memory: Memory, start: number, end: number, diff: number): number {
    const address = this.#rows.upsert(0, memory, start, end);
    const count = this.#rows.records.double(address, COUNT) + diff;
    if (count === 0) this.#rows.remove(address);
    else this.#rows.records.setDouble(address, COUNT, count);
    return count;
  }

  /** Makes the rows that `count` has added findable by their keys. */
  async index(keyOf: (row: Batch) => Row): Promise<void> {
    const { records } = this.#rows;
    const copy = new BatchBuilder();
    let done = 0;
    for (let address = records.next(0); address !== 0; address = records.next(address)) {
      const { memory, size } = this.#packKey(keyOf(this.#copy(address, copy)));
      this.#keys.records.setWord(this.#keys.upsert(0, memory, 0, size), ROW_ADDRESS, address);
      if (++done % BATCH_ROWS === 0) await nextTurn();
    }
  }

  any(): Batch | undefined {
    const address = this.#rows.records.next(0);
    return address === 0 ? undefined : this.#copy(address, new BatchBuilder());
  }

  get(key: Row): Batch | undefined {
    const slot = this.#find(key);
    return slot === 0 ? undefined : this.#copy(this.#keys.records.word(slot, ROW_ADDRESS), new BatchBuilder());
  }

  /** Sets the key's row, and says whether the key had one. */
  put(key: Row, row: BatchBuilder): boolean {
    const { memory, size } = this.#packKey(key);
    const slot = this.#keys.upsert(0, memory, 0, size);
    const previous = this.#keys.records.word(slot, ROW_ADDRESS);
    const address = this.#rows.upsert(0, row.memory, 0, row.size);
    if (address === previous) return true;
    if (previous !== 0) this.#retract(previous);
    this.#rows.records.setDouble(address, COUNT, 1);
    this.#keys.records.setWord(slot, ROW_ADDRESS, address);
    this.#emit(row.memory, 0, row.size, 1);
    return previous !== 0;
  }

  delete(key: Row): boolean {
    const slot = this.#find(key);
    if (slot === 0) return false;
    this.#retract(this.#keys.records.word(slot, ROW_ADDRESS));
    this.#keys.remove(slot);
    return true;
  }

  *retractAll(): Generator<void> {
    const { records } = this.#rows;
    let done = 0;
    for (let address = records.next(0); address !== 0; address = records.next(address)) {
      this.#emitRetraction(address);
      if (++done % BATCH_ROWS === 0) yield;
    }
    this.forget();
  }

  forget(): void {
    this.#rows.clear();
    this.#keys.clear();
  }

  #retract(address: Address): void {
    this.#emitRetraction(address);
    this.#rows.remove(address);
  }

  #emitRetraction(address: Address): void {
    const { records } = this.#rows;
    const count = records.double(address, COUNT);
    this.#emit(records.memory(address), records.start(address), records.end(address), -count);
  }

  #copy(address: Address, into: BatchBuilder): Batch {
    const { records } = this.#rows;
    into.truncate(0);
    into.addRow(records.memory(address), records.start(address), records.end(address), 1);
    return into.peek();
  }

  #find(key: Row): Address {
    const { memory, size } = this.#packKey(key);
    return this.#keys.find(0, memory, 0, size);
  }

  #packKey(key: Row): BatchBuilder {
    this.#key.truncate(0);
    this.#keyCodec.pack(this.#normalize(key), 1, this.#key);
    return this.#key;
  }
}

export class KeyedOutput {
  readonly output: Output;
  readonly #key: KeyShape | undefined;
  readonly #keyType: Type;
  readonly #rows: Rows;
  readonly #errors: Rows;
  readonly #scratch = new BatchBuilder();

  /** Without a key, rows may repeat, and only `add` changes them. */
  constructor(index: number, columns: readonly Column[], key: KeyShape | undefined) {
    const output = new Output(index, columns);
    const keyTypes = key?.types ?? [];
    this.output = output;
    this.#key = key;
    this.#keyType = { kind: 'record', fields: keyTypes.map((type) => ({ name: '', type })) };
    this.#rows = new Rows(keyTypes, (memory, start, end, diff) => output.addPacked(false, memory, start, end, diff));
    this.#errors = new Rows([TEXT], (memory, start, end, diff) => output.addPacked(true, memory, start, end, diff));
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

  /** The error takes the place of the key's row, until the key is next put or deleted. */
  fail(key: Row, error: ErrorData): void {
    this.#rows.delete(key);
    this.failAs(this.#labelOf(key), error);
  }

  /** Records an error for input that has no key. `label` tells that input from others like it. */
  failAs(label: string, error: ErrorData): void {
    const hint = [error.detail, error.hint].filter(Boolean).join(' ') || undefined;
    this.#scratch.truncate(0);
    packError({ ...error, detail: label, hint }, 1, this.#scratch);
    this.#errors.put([label], this.#scratch);
  }

  recoverAs(label: string): boolean {
    return this.#errors.delete([label]);
  }

  /** Retracts everything. At each yield the output may be taken. */
  *clear(): Generator<void> {
    yield* this.#rows.retractAll();
    yield* this.#errors.retractAll();
  }

  /** Frees the remembered rows. The output cannot be used afterwards. */
  release(): void {
    this.#rows.forget();
    this.#errors.forget();
  }

  #recover(key: Row): boolean {
    return this.#errors.size > 0 && this.recoverAs(this.#labelOf(key));
  }

  #labelOf(key: Row): string {
    return `The key is ${formsOf(this.#keyType).formatText(key)}.`;
  }

  #pack(row: Row): BatchBuilder {
    this.#scratch.truncate(0);
    this.output.codec.pack(row, 1, this.#scratch);
    return this.#scratch;
  }
}
