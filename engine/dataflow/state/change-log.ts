// The recent changes of a shared arrangement, oldest first, in a ring. The changes of one value are chained, newest
// first, so its count at an earlier time costs one step for each change that it has had since.
import type { Address } from './arena.ts';
import { zeros } from './budget.ts';

/** Names a change while it is in the log. It counts up from `FIRST_CHANGE`, and wraps around at twice that. */
export type LogPosition = number;

export const FIRST_CHANGE = 1 << 30;
const SEQUENCE_MASK = FIRST_CHANGE - 1;
const CAPACITY_MIN = 4;
/** An emptied log larger than this gives its memory back. */
const CAPACITY_IDLE_MAX = 1 << 14;

const ADDRESS = 0;
const EARLIER = 1;
const TIME = 2;
const DIFF = 3;
/** The value's count after the change. */
const COUNT = 4;
const FIELDS = 5;

export function changeAfter(change: LogPosition, count: number): LogPosition {
  return ((change + count) & SEQUENCE_MASK) | FIRST_CHANGE;
}

export class ChangeLog {
  #ring = new Float64Array(FIELDS * CAPACITY_MIN);
  #capacity = CAPACITY_MIN;
  #oldest: LogPosition = FIRST_CHANGE;
  #length = 0;

  get oldest(): LogPosition {
    return this.#oldest;
  }

  get length(): number {
    return this.#length;
  }

  get bytes(): number {
    return this.#ring.byteLength;
  }

  /** Times never decrease. `earlier` is the value's change before this one, or 0. */
  push(address: Address, time: number, diff: number, count: number, earlier: LogPosition): LogPosition {
    if (this.#length === this.#capacity) this.#resize(2 * this.#capacity);
    const change = changeAfter(this.#oldest, this.#length++);
    const at = this.#placeOf(change);
    const ring = this.#ring;
    ring[at + ADDRESS] = address;
    ring[at + EARLIER] = earlier;
    ring[at + TIME] = time;
    ring[at + DIFF] = diff;
    ring[at + COUNT] = count;
    return change;
  }

  /** The count at `time` of the value whose latest change this is. */
  countAt(change: LogPosition, time: number): number {
    let count = this.#ring[this.#placeOf(change) + COUNT];
    while (change !== 0 && ((change - this.#oldest) & SEQUENCE_MASK) < this.#length) {
      const at = this.#placeOf(change);
      if (this.#ring[at + TIME] <= time) break;
      count -= this.#ring[at + DIFF];
      change = this.#ring[at + EARLIER] | 0;
    }
    return count;
  }

  /**
   * Drops the oldest changes that are no later than `time`, as many as `addresses` has room for. Gives their number, and
   * puts their values' addresses there. They can be read until the next `push` or `trim`.
   */
  shift(time: number, addresses: Int32Array): number {
    let count = 0;
    for (; count < addresses.length && count < this.#length; count++) {
      const at = this.#placeOf(this.#oldest + count);
      if (this.#ring[at + TIME] > time) break;
      addresses[count] = this.#ring[at + ADDRESS];
    }
    this.#oldest = changeAfter(this.#oldest, count);
    this.#length -= count;
    return count;
  }

  trim(): void {
    if (this.#length === 0 && this.#capacity > CAPACITY_IDLE_MAX) this.#resize(CAPACITY_MIN);
  }

  #placeOf(change: LogPosition): number {
    return FIELDS * (change & (this.#capacity - 1));
  }

  #resize(capacity: number): void {
    const ring = zeros(Float64Array, FIELDS * capacity);
    for (let i = 0; i < this.#length; i++) {
      const from = this.#placeOf(this.#oldest + i);
      const to = FIELDS * ((this.#oldest + i) & (capacity - 1));
      for (let field = 0; field < FIELDS; field++) ring[to + field] = this.#ring[from + field];
    }
    this.#ring = ring;
    this.#capacity = capacity;
  }
}
