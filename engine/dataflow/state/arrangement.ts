// Maps a key to values with counts. A key's bytes are stored once, its values form a linked list, and a second table
// finds one value among them, so a change is O(1) also under a hot key.
//
// Changes that come with a time are logged until `forget` is told that no reader needs them, so counts can be given as
// of an earlier time. Until then a value whose count fell to 0 stays in place, and new values go to the head of their
// list: a reader may pause on any value that it has seen with a count, while the writer goes on.
import type { Batch } from '../../repr/batch.ts';
import type { Memory } from '../../repr/memory.ts';
import type { Address, Arena } from './arena.ts';
import { ChangeLog, changeAfter, FIRST_CHANGE } from './change-log.ts';
import { OWNER, PREFETCHED, RowTable, STRIDE } from './row-table.ts';

/** Rows split into keys and values, position by position. Both carry the diffs. */
export interface KeyedBatch {
  readonly keys: Batch;
  readonly values: Batch;
}

const HEAD = 1;

const NEXT = 1;
const PREVIOUS = 2;
/** The count itself if it is small; the value's latest change, which knows the count; or `LARGE`. */
const COUNT = 3;
const LARGE = -FIRST_CHANGE;

const TYPICAL_VALUE_BYTES = 32;

const strideKeys = new Int32Array(STRIDE);
const strideValues = new Int32Array(STRIDE);

export class Arrangement {
  readonly #keyTable = new RowTable(HEAD);
  readonly #valueTable = new RowTable(COUNT);
  readonly keys: Arena = this.#keyTable.records;
  readonly values: Arena = this.#valueTable.records;
  readonly #largeCounts = new Map<Address, number>();
  readonly #log = new ChangeLog();

  get size(): number {
    return this.#valueTable.size;
  }

  get bytes(): number {
    return this.#keyTable.bytes + this.#valueTable.bytes + this.#log.bytes;
  }

  /** Applies changes. With a time, readers of earlier times do not see them; none may come without one after that. */
  insert({ keys, values }: KeyedBatch, time?: number): void {
    for (let from = 0; from < values.length; from += STRIDE) {
      const to = Math.min(from + STRIDE, values.length);
      this.#keyTable.upsertStride(keys, from, to, strideKeys);
      this.#valueTable.upsertStride(values, from, to, strideValues, strideKeys);
      this.#touchHeads(to - from);
      for (let i = from; i < to; i++) this.#change(strideKeys[i - from], strideValues[i - from], values.diffs[i], time);
      if (time === undefined) this.#removeCancelled(to - from);
    }
  }

  /** The first value of a key, or 0. */
  first(memory: Memory, start: number, end: number): Address {
    const key = this.#keyTable.find(0, memory, start, end);
    return key === 0 ? 0 : this.keys.word(key, HEAD);
  }

  /** The value that row `i` of some changes is about, or 0. */
  find({ keys, values }: KeyedBatch, i: number): Address {
    const key = this.#keyTable.find(0, keys.memory, keys.offsets[i], keys.offsets[i + 1]);
    return key === 0 ? 0 : this.#valueTable.find(key, values.memory, values.offsets[i], values.offsets[i + 1]);
  }

  /** `first` for the keys from `from` up to `to`, which are a stride at most. Key `from + i` gives `found[i]`. */
  firstOfStride(keys: Batch, from: number, to: number, found: Int32Array): void {
    this.#keyTable.findStride(keys, from, to, found);
    const { keys: records, values } = this;
    let touched = 0;
    for (let i = 0; i < to - from; i++) found[i] = records.word(found[i], HEAD);
    for (let i = 0; i < to - from; i++) touched ^= values.word(found[i], COUNT);
    PREFETCHED[0] = touched;
  }

  next(value: Address): Address {
    return this.values.word(value, NEXT);
  }

  keyOf(value: Address): Address {
    return this.values.word(value, OWNER);
  }

  /** May be 0, for a value that is in the log. */
  countAt(value: Address, time: number): number {
    const word = this.values.word(value, COUNT);
    if (word >= FIRST_CHANGE) return this.#log.countAt(word, time);
    return word === LARGE ? (this.#largeCounts.get(value) ?? 0) : word;
  }

  /** No reader will ask about a time before `since` again. Says whether any history is left. */
  forget(since: number): boolean {
    const log = this.#log;
    const { values } = this;
    for (let count = STRIDE; count === STRIDE; ) {
      const first = log.oldest;
      count = log.shift(since, strideValues);
      let touched = 0;
      for (let i = 0; i < count; i++) touched ^= values.touch(strideValues[i], TYPICAL_VALUE_BYTES);
      PREFETCHED[0] = touched;
      for (let i = 0; i < count; i++) {
        const change = changeAfter(first, i);
        if (values.word(strideValues[i], COUNT) === change) this.#setCount(strideValues[i], log.countAt(change, since));
      }
      this.#removeCancelled(count);
    }
    log.trim();
    return log.length > 0;
  }

  #touchHeads(count: number): void {
    const { keys, values } = this;
    let touched = 0;
    for (let i = 0; i < count; i++) touched ^= values.word(keys.word(strideKeys[i], HEAD), PREVIOUS);
    PREFETCHED[0] = touched;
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

    const word = values.word(value, COUNT);
    const count = this.countAt(value, Infinity) + diff;
    if (word === LARGE) this.#largeCounts.delete(value);
    if (time === undefined) this.#setCount(value, count);
    else values.setWord(value, COUNT, this.#log.push(value, time, diff, count, word >= FIRST_CHANGE ? word : 0));
  }

  #setCount(value: Address, count: number): void {
    const isSmall = count > LARGE && count < FIRST_CHANGE;
    this.values.setWord(value, COUNT, isSmall ? count : LARGE);
    if (!isSmall) this.#largeCounts.set(value, count);
  }

  /** Removes those of the stride's values that have the count 0 and no history. */
  #removeCancelled(length: number): void {
    const { values } = this;
    let count = 0;
    for (let i = 0; i < length; i++) {
      const value = strideValues[i];
      if (values.word(value, COUNT) !== 0) continue;
      // So that a value which the stride has twice is removed once.
      values.setWord(value, COUNT, 1);
      strideValues[count++] = value;
    }
    let touched = 0;
    for (let i = 0; i < count; i++) touched ^= values.word(values.word(strideValues[i], PREVIOUS), NEXT);
    for (let i = 0; i < count; i++) touched ^= values.word(values.word(strideValues[i], NEXT), PREVIOUS);
    PREFETCHED[0] = touched;
    for (let i = 0; i < count; i++) this.#unlink(strideValues[i]);
    this.#valueTable.removeStride(strideValues, count);
  }

  #unlink(value: Address): void {
    const { keys, values } = this;
    const key = values.word(value, OWNER);
    const next = values.word(value, NEXT);
    const previous = values.word(value, PREVIOUS);
    if (next !== 0) values.setWord(next, PREVIOUS, previous);
    if (previous !== 0) values.setWord(previous, NEXT, next);
    else if (next !== 0) keys.setWord(key, HEAD, next);
    else this.#keyTable.remove(key);
  }
}
