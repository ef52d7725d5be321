// Maps a key to values with counts. A key's bytes are stored once, its values form a linked list, and a second table
// finds one value among them, so a change is O(1) also under a hot key.
//
// A shared arrangement logs its changes until `forget` is told that no reader needs them, and so can give counts as of
// an earlier time. Until then a value whose count fell to 0 stays in place, and new values go to the head of their
// list: a reader may pause on any value that it has seen with a count, while the writer goes on.
import type { Batch } from '../../repr/batch.ts';
import type { Memory } from '../../repr/memory.ts';
import type { Address, Arena } from './arena.ts';
import { ChangeLog } from './change-log.ts';
import { OWNER, RowTable, STRIDE } from './row-table.ts';

/** Rows split into keys and values, position by position. Both carry the diffs. */
export interface KeyedBatch {
  readonly keys: Batch;
  readonly values: Batch;
}

const HEAD = 1;

const NEXT = 1;
const PREVIOUS = 2;
const COUNT = 3;
/** Shared arrangements only: the value's latest change in the log, or 0. */
const LAST_CHANGE = 4;

/** Stands in the count word for a count that does not fit it. */
const LARGE = -0x80000000;

const strideKeys = new Int32Array(STRIDE);
const strideValues = new Int32Array(STRIDE);

export class Arrangement {
  readonly keys: Arena;
  readonly values: Arena;
  readonly #keyTable = new RowTable(1);
  readonly #valueTable: RowTable;
  readonly #largeCounts = new Map<Address, number>();
  readonly #log: ChangeLog | undefined;

  constructor(sharing: 'private' | 'shared') {
    this.#log = sharing === 'shared' ? new ChangeLog() : undefined;
    this.#valueTable = new RowTable(this.#log ? LAST_CHANGE : COUNT);
    this.keys = this.#keyTable.records;
    this.values = this.#valueTable.records;
  }

  get size(): number {
    return this.#valueTable.size;
  }

  get bytes(): number {
    return this.#keyTable.bytes + this.#valueTable.bytes + (this.#log?.bytes ?? 0);
  }

  /** Applies changes. With a time, readers of earlier times do not see them. */
  insert({ keys, values }: KeyedBatch, time?: number): void {
    for (let from = 0; from < values.length; from += STRIDE) {
      const to = Math.min(from + STRIDE, values.length);
      this.#keyTable.upsertStride(keys, from, to, strideKeys);
      this.#valueTable.upsertStride(values, from, to, strideValues, strideKeys);
      for (let i = from; i < to; i++) this.#change(strideKeys[i - from], strideValues[i - from], values.diffs[i], time);
      if (time !== undefined && this.#log !== undefined) continue;
      for (let i = 0; i < to - from; i++) {
        if (!this.values.isFreed(strideValues[i]) && this.values.word(strideValues[i], COUNT) === 0)
          this.#remove(strideValues[i]);
      }
    }
  }

  /** `first` for the keys from `from` up to `to`, which are a stride at most. Key `from + i` gives `found[i]`. */
  firstOfStride(keys: Batch, from: number, to: number, found: Int32Array): void {
    this.#keyTable.findStride(keys, from, to, found);
    for (let i = 0; i < to - from; i++) if (found[i] !== 0) found[i] = this.keys.word(found[i], HEAD);
    for (let i = 0; i < to - from; i++) if (found[i] !== 0) strideValues[i] = this.values.touch(found[i], 1);
  }

  /** The first value of a key, or 0. */
  first(memory: Memory, start: number, end: number): Address {
    const key = this.#keyTable.find(0, memory, start, end);
    return key === 0 ? 0 : this.keys.word(key, HEAD);
  }

  next(value: Address): Address {
    return this.values.word(value, NEXT);
  }

  keyOf(value: Address): Address {
    return this.values.word(value, OWNER);
  }

  /** May be 0 in a shared arrangement. A private one knows only the present. */
  countAt(value: Address, time: number): number {
    const count = this.#count(value);
    return this.#log === undefined ? count : count - this.#log.sumAfter(this.values.word(value, LAST_CHANGE), time);
  }

  /** No reader will ask about a time before `since` again. Says whether any history is left. */
  forget(since: number): boolean {
    const log = this.#log;
    if (log === undefined) return false;
    for (let change = log.shift(since); change !== 0; change = log.shift(since)) {
      const value = log.addressOf(change);
      if (this.values.word(value, LAST_CHANGE) !== change) continue;
      this.values.setWord(value, LAST_CHANGE, 0);
      if (this.values.word(value, COUNT) === 0) this.#remove(value);
    }
    return log.length > 0;
  }

  #count(value: Address): number {
    const count = this.values.word(value, COUNT);
    return count === LARGE ? (this.#largeCounts.get(value) ?? 0) : count;
  }

  #change(key: Address, value: Address, diff: number, time: number | undefined): void {
    const { keys, values } = this;
    const head = keys.word(key, HEAD);
    const isNew = values.word(value, PREVIOUS) === 0 && value !== head;
    if (isNew) {
      values.setWord(value, NEXT, head);
      if (head !== 0) values.setWord(head, PREVIOUS, value);
      keys.setWord(key, HEAD, value);
    }

    const count = this.#count(value) + diff;
    if (values.word(value, COUNT) === LARGE) this.#largeCounts.delete(value);
    if ((count | 0) === count && count !== LARGE) {
      values.setWord(value, COUNT, count);
    } else {
      values.setWord(value, COUNT, LARGE);
      this.#largeCounts.set(value, count);
    }

    if (time !== undefined && this.#log !== undefined) {
      values.setWord(value, LAST_CHANGE, this.#log.push(value, time, diff, values.word(value, LAST_CHANGE)));
    }
  }

  #remove(value: Address): void {
    const { keys, values } = this;
    const key = values.word(value, OWNER);
    const next = values.word(value, NEXT);
    const previous = values.word(value, PREVIOUS);
    if (next !== 0) values.setWord(next, PREVIOUS, previous);
    if (previous !== 0) values.setWord(previous, NEXT, next);
    else if (next !== 0) keys.setWord(key, HEAD, next);
    else this.#keyTable.remove(key);
    this.#valueTable.remove(value);
  }
}
