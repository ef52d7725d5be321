// A number for each of some values of an arrangement, by their address. Zeros are not stored. O(1) a change.
import { Memory } from '../../repr/memory.ts';
import type { Address } from '../state/arena.ts';
import { OWNER, RowTable } from '../state/row-table.ts';

const COUNT = 1;
/** A record is found by its owner alone, which is the address. */
const NO_BYTES = Memory.allocate(0);

export class MatchCounts {
  readonly #table = new RowTable(2);

  get bytes(): number {
    return this.#table.bytes;
  }

  get(value: Address): number {
    const record = this.#table.find(value, NO_BYTES, 0, 0);
    return record === 0 ? 0 : this.#table.records.double(record, COUNT);
  }

  /** Gives the new number. */
  add(value: Address, diff: number): number {
    const table = this.#table;
    const record = table.upsert(value, NO_BYTES, 0, 0);
    const count = table.records.double(record, COUNT) + diff;
    if (count === 0) table.remove(record);
    else table.records.setDouble(record, COUNT, count);
    return count;
  }

  set(value: Address, count: number): void {
    const diff = count - this.get(value);
    if (diff !== 0) this.add(value, diff);
  }

  *drain(): Generator<[value: Address, count: number]> {
    if (this.#table.size === 0) return;
    const { records } = this.#table;
    for (let record = records.next(0); record !== 0; record = records.next(record))
      yield [records.word(record, OWNER), records.double(record, COUNT)];
    this.#table.clear();
  }
}
