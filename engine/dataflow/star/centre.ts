// The rows of a star's centre, each stored once. For every arm, the rows with one key form a doubly linked list through
// words of their own records. A change costs O(1) for each arm.
import type { Batch } from '../../repr/batch.ts';
import type { Address, Arena } from '../state/arena.ts';
import { RowTable, STRIDE } from '../state/row-table.ts';

/** A double, which takes two words. Then each arm has a word for the next row and one for the previous. */
const COUNT = 1;
const FIRST_LINK = 3;
/** The word of a key that holds its first row. */
const HEAD = 1;

const rowAddresses = new Int32Array(STRIDE);
const keyAddresses = new Int32Array(STRIDE);
/** 1 for a change that makes its row appear, and -1 for one that makes it vanish. */
const turns = new Int8Array(STRIDE);

export class Centre {
  readonly rows: Arena;
  readonly #table: RowTable;
  readonly #keys: readonly RowTable[];

  constructor(arms: number) {
    this.#table = new RowTable(FIRST_LINK - 1 + 2 * arms);
    this.rows = this.#table.records;
    this.#keys = Array.from({ length: arms }, () => new RowTable(HEAD));
  }

  get bytes(): number {
    return this.#keys.reduce((sum, { bytes }) => sum + bytes, this.#table.bytes);
  }

  countOf(row: Address): number {
    return this.rows.double(row, COUNT);
  }

  /** The first row that has row `i` of `keys` as its key for an arm, or 0. */
  first(arm: number, { memory, offsets }: Batch, i: number): Address {
    const table = this.#keys[arm];
    const key = table.find(0, memory, offsets[i], offsets[i + 1]);
    return key === 0 ? 0 : table.records.word(key, HEAD);
  }

  next(arm: number, row: Address): Address {
    return this.rows.word(row, FIRST_LINK + 2 * arm);
  }

  /** Applies the changes from `from` up to `to`, which are a stride at most. `keys` has their keys for each arm. */
  change(batch: Batch, from: number, to: number, keys: readonly Batch[]): void {
    const { rows } = this;
    const count = to - from;
    this.#table.upsertStride(batch, from, to, rowAddresses);
    // A row is linked while its count is not 0. Records are removed last, since a later change may be to the same one.
    let hasRemovals = false;
    for (let i = 0; i < count; i++) {
      const before = this.countOf(rowAddresses[i]);
      const after = before + batch.diffs[from + i];
      rows.setDouble(rowAddresses[i], COUNT, after);
      turns[i] = Number(after !== 0) - Number(before !== 0);
      hasRemovals ||= after === 0;
    }
    for (const [arm, table] of this.#keys.entries()) {
      table.upsertStride(keys[arm], from, to, keyAddresses);
      for (let i = 0; i < count; i++) {
        if (turns[i] > 0) this.#link(arm, keyAddresses[i], rowAddresses[i]);
        else if (turns[i] < 0) this.#unlink(arm, keyAddresses[i], rowAddresses[i]);
      }
      for (let i = 0; hasRemovals && i < count; i++)
        if (!table.records.isFreed(keyAddresses[i]) && table.records.word(keyAddresses[i], HEAD) === 0)
          table.remove(keyAddresses[i]);
    }
    for (let i = 0; hasRemovals && i < count; i++)
      if (!rows.isFreed(rowAddresses[i]) && this.countOf(rowAddresses[i]) === 0) this.#table.remove(rowAddresses[i]);
  }

  #link(arm: number, key: Address, row: Address): void {
    const { rows } = this;
    const keys = this.#keys[arm].records;
    const next = FIRST_LINK + 2 * arm;
    const head = keys.word(key, HEAD);
    rows.setWord(row, next, head);
    rows.setWord(row, next + 1, 0);
    if (head !== 0) rows.setWord(head, next + 1, row);
    keys.setWord(key, HEAD, row);
  }

  #unlink(arm: number, key: Address, row: Address): void {
    const { rows } = this;
    const word = FIRST_LINK + 2 * arm;
    const next = rows.word(row, word);
    const previous = rows.word(row, word + 1);
    if (next !== 0) rows.setWord(next, word + 1, previous);
    if (previous !== 0) rows.setWord(previous, word, next);
    else this.#keys[arm].records.setWord(key, HEAD, next);
  }
}
