// A hash table of records, found by an owner (any integer) and their bytes. Open addressing with linear probing; a slot
// holds the hash beside the address, so a miss, a removal and a resize never touch another record. O(1) a change.
import type { Batch } from '../../repr/batch.ts';
import { equalBytes, hashBytes, type Memory } from '../../repr/memory.ts';
import { type Address, Arena } from './arena.ts';

/** The word that holds the owner. A table's user has the words after it. */
export const OWNER = 0;

/** How many rows are looked up together. */
export const STRIDE = 128;

const FIRST_SLOTS = 8;
/** A smaller table is in the cache anyway. */
const PREFETCH_SIZE_MIN = 8192;

const NO_OWNERS = new Int32Array(STRIDE);
const hashes = new Int32Array(STRIDE);
/** Takes what is prefetched, so that the reads are not optimized away. */
const touched = new Int32Array(STRIDE);

export class RowTable {
  readonly records: Arena;
  /** Pairs of hash and address. */
  #slots = new Int32Array(2 * FIRST_SLOTS);
  #size = 0;

  constructor(words: number) {
    this.records = new Arena(1 + words);
  }

  get size(): number {
    return this.#size;
  }

  get bytes(): number {
    return this.records.bytes + this.#slots.byteLength;
  }

  /** Gives 0 if there is no such record. */
  find(owner: number, memory: Memory, start: number, end: number): Address {
    return this.#slots[this.#seek(hashBytes(memory.view, start, end, owner), owner, memory, start, end) + 1];
  }

  /** Finds the record, or makes it with words of zero. */
  upsert(owner: number, memory: Memory, start: number, end: number): Address {
    return this.#upsert(hashBytes(memory.view, start, end, owner), owner, memory, start, end);
  }

  /** `find` for the rows from `from` up to `to`, which are a stride at most. Row `from + i` gives `found[i]`. */
  findStride(batch: Batch, from: number, to: number, found: Int32Array): void {
    const { memory, offsets } = batch;
    this.#prefetch(batch, from, to, NO_OWNERS);
    for (let i = from; i < to; i++) {
      found[i - from] = this.#slots[this.#seek(hashes[i - from], 0, memory, offsets[i], offsets[i + 1]) + 1];
    }
  }

  /** The same for `upsert`, with `owners[i]` for row `from + i`. */
  upsertStride(batch: Batch, from: number, to: number, found: Int32Array, owners: Int32Array = NO_OWNERS): void {
    const { memory, offsets } = batch;
    this.#prefetch(batch, from, to, owners);
    for (let i = from; i < to; i++) {
      found[i - from] = this.#upsert(hashes[i - from], owners[i - from], memory, offsets[i], offsets[i + 1]);
    }
  }

  remove(address: Address): void {
    const { records } = this;
    const slots = this.#slots;
    const mask = slots.length - 2;
    const { view } = records.memory(address);
    let hole =
      (hashBytes(view, records.start(address), records.end(address), records.word(address, OWNER)) << 1) & mask;
    while (slots[hole + 1] !== address) hole = (hole + 2) & mask;
    // Close the hole with any later entry of the run whose home is not past it.
    for (let slot = (hole + 2) & mask; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (((slot - (slots[slot] << 1)) & mask) >= ((slot - hole) & mask)) {
        slots[hole] = slots[slot];
        slots[hole + 1] = slots[slot + 1];
        hole = slot;
      }
    }
    slots[hole + 1] = 0;
    records.free(address);
    this.#size--;
  }

  clear(): void {
    this.records.clear();
    this.#slots = this.#slots.length > 2 * FIRST_SLOTS ? new Int32Array(2 * FIRST_SLOTS) : this.#slots.fill(0);
    this.#size = 0;
  }

  /**
   * Hashes a stride, and reads the slot and the record that each row will probably need. The reads do not depend on one
   * another, so their cache misses overlap, which those of one look-up after another do not.
   */
  #prefetch({ memory: { view }, offsets }: Batch, from: number, to: number, owners: Int32Array): void {
    const count = to - from;
    for (let i = 0; i < count; i++) hashes[i] = hashBytes(view, offsets[from + i], offsets[from + i + 1], owners[i]);
    if (this.#size < PREFETCH_SIZE_MIN) return;
    const slots = this.#slots;
    const mask = slots.length - 2;
    for (let i = 0; i < count; i++) touched[i] = slots[((hashes[i] << 1) & mask) + 1];
    for (let i = 0; i < count; i++) {
      let slot = (hashes[i] << 1) & mask;
      while (slots[slot + 1] !== 0 && slots[slot] !== hashes[i]) slot = (slot + 2) & mask;
      touched[i] = slots[slot + 1];
    }
    for (let i = 0; i < count; i++)
      if (touched[i] !== 0) touched[i] = this.records.touch(touched[i], offsets[from + i + 1] - offsets[from + i]);
  }

  #upsert(hash: number, owner: number, memory: Memory, start: number, end: number): Address {
    const slot = this.#seek(hash, owner, memory, start, end);
    const slots = this.#slots;
    if (slots[slot + 1] !== 0) return slots[slot + 1];
    const address = this.records.allocate(memory, start, end);
    this.records.setWord(address, OWNER, owner);
    slots[slot] = hash;
    slots[slot + 1] = address;
    if (++this.#size * 8 > slots.length * 3) this.#grow();
    return address;
  }

  /** The record's slot, or the empty one where it belongs. */
  #seek(hash: number, owner: number, memory: Memory, start: number, end: number): number {
    const { records } = this;
    const slots = this.#slots;
    const mask = slots.length - 2;
    for (let slot = (hash << 1) & mask; ; slot = (slot + 2) & mask) {
      const address = slots[slot + 1];
      if (address === 0) return slot;
      if (slots[slot] !== hash || records.word(address, OWNER) !== owner) continue;
      const at = records.start(address);
      if (records.end(address) - at !== end - start) continue;
      if (equalBytes(records.memory(address).view, at, memory.view, start, end - start)) return slot;
    }
  }

  #grow(): void {
    const old = this.#slots;
    const slots = new Int32Array(2 * old.length);
    const mask = slots.length - 2;
    for (let i = 0; i < old.length; i += 2) {
      if (old[i + 1] === 0) continue;
      let slot = (old[i] << 1) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[i];
      slots[slot + 1] = old[i + 1];
    }
    this.#slots = slots;
  }
}
