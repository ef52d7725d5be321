// Finds the keys of the rows that have a given value in one column, as a foreign key that cascades must.
//
// The keys of each value form a doubly linked list in tables that can spill, so every change costs O(1).
import { RowTable } from '../../dataflow/state/row-table.ts';
import { BatchBuilder } from '../../repr/batch.ts';
import type { Datum } from '../../repr/datum.ts';
import { RowCodec } from '../../repr/row.ts';
import type { Type } from '../../repr/type.ts';
import type { Row } from '../keyed-output.ts';

/** The word of a value's record. */
const FIRST = 1;
/** The words of a key's record. */
const [VALUE, PREVIOUS, NEXT] = [1, 2, 3];

export class Referrers {
  readonly #values = new RowTable(1);
  readonly #keys = new RowTable(3);
  readonly #valueCodec: RowCodec;
  readonly #keyCodec: RowCodec;
  readonly #scratch = new BatchBuilder();

  constructor(valueType: Type, keyTypes: readonly Type[]) {
    this.#valueCodec = new RowCodec([valueType]);
    this.#keyCodec = new RowCodec(keyTypes);
  }

  /** Records the value that a key's row has now. With NULL, the key is forgotten. */
  set(key: Row, value: Datum): void {
    this.#unlink(key);
    if (value === null) return;
    const [values, keys] = [this.#values.records, this.#keys.records];
    const list = this.#values.upsert(0, ...this.#pack(this.#valueCodec, [value]));
    const entry = this.#keys.upsert(0, ...this.#pack(this.#keyCodec, key));
    const next = values.word(list, FIRST);
    keys.setWord(entry, VALUE, list);
    keys.setWord(entry, NEXT, next);
    if (next !== 0) keys.setWord(next, PREVIOUS, entry);
    values.setWord(list, FIRST, entry);
  }

  /** Gives one of the keys whose rows have the value. */
  any(value: Datum): Row | undefined {
    const list = this.#values.find(0, ...this.#pack(this.#valueCodec, [value]));
    if (list === 0) return undefined;
    const { records } = this.#keys;
    const entry = this.#values.records.word(list, FIRST);
    const copy = new BatchBuilder();
    copy.addRow(records.memory(entry), records.start(entry), records.end(entry), 1);
    return this.#keyCodec.unpack(copy.peek(), 0);
  }

  release(): void {
    this.#values.clear();
    this.#keys.clear();
  }

  #unlink(key: Row): void {
    const entry = this.#keys.find(0, ...this.#pack(this.#keyCodec, key));
    if (entry === 0) return;
    const { records } = this.#keys;
    const [list, previous, next] = [VALUE, PREVIOUS, NEXT].map((word) => records.word(entry, word));
    if (next !== 0) records.setWord(next, PREVIOUS, previous);
    if (previous !== 0) records.setWord(previous, NEXT, next);
    else if (next !== 0) this.#values.records.setWord(list, FIRST, next);
    else this.#values.remove(list);
    this.#keys.remove(entry);
  }

  #pack(codec: RowCodec, row: Row): [memory: BatchBuilder['memory'], start: number, end: number] {
    this.#scratch.truncate(0);
    codec.pack(row, 1, this.#scratch);
    return [this.#scratch.memory, 0, this.#scratch.size];
  }
}
