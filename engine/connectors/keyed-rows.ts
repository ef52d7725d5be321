// Packed rows with their counts, in tables that can spill. A change by key costs two or three look-ups.
import type { Address } from '../dataflow/state/arena.ts';
import { RowTable } from '../dataflow/state/row-table.ts';
import { BATCH_ROWS, type Batch, BatchBuilder } from '../repr/batch.ts';
import type { Datum } from '../repr/datum.ts';
import { formsOf } from '../repr/forms.ts';
import type { Memory } from '../repr/memory.ts';
import { RowCodec } from '../repr/row.ts';
import type { Type } from '../repr/type.ts';
import { nextTurn } from '../timing/pause.ts';

const COUNT = 1;
const ROW_ADDRESS = 1;

type Row = readonly Datum[];

/** Keys that are equal in SQL, such as 0 and -0, are one key. */
function normalizerOf(types: readonly Type[]): (key: Row) => Row {
  const normalizers = types.map((type) => formsOf(type).normalize);
  if (normalizers.every((normalize) => normalize === undefined)) return (key) => key;
  return (key) => key.map((value, i) => (value === null ? null : (normalizers[i]?.(value) ?? value)));
}

type Emit = (memory: Memory, start: number, end: number, diff: number) => void;

/** A multiset of packed rows, of which some can be found by a key. */
export class KeyedRows {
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

  /** Takes one occurrence of a row away without emitting an update, and says whether there was one. */
  takeOne(memory: Memory, start: number, end: number): boolean {
    const address = this.#rows.find(0, memory, start, end);
    if (address === 0 || this.#rows.records.double(address, COUNT) < 0) return false;
    this.count(memory, start, end, -1);
    return true;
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

  has(key: Row): boolean {
    return this.#find(key) !== 0;
  }

  /** Gives copies of the rows, each of which is valid until the next. */
  *each(): Generator<Batch> {
    const { records } = this.#rows;
    const copy = new BatchBuilder();
    for (let address = records.next(0); address !== 0; address = records.next(address)) yield this.#copy(address, copy);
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
    this.forgetKeys();
  }

  forgetKeys(): void {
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
