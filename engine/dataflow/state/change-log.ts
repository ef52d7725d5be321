// The recent changes of a shared arrangement, oldest first, in a ring. The changes of one value are chained, newest
// first, so its count at an earlier time costs one step for each change that it has had since.
import type { Address } from './arena.ts';

/** Names a change while it is in the log. It counts up from `FIRST_CHANGE`, and wraps around at twice that. */
export type Change = number;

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

export class ChangeLog {
  #ring = new Float64Array(FIELDS * CAPACITY_MIN);
  #capacity = CAPACITY_MIN;
  #oldest = 0;
  #length = 0;

  get length(): number {
    return this.#length;
  }

  get bytes(): number {
    return this.#ring.byteLength;
  }

  /** Times never decrease. `earlier` is the value's change before this one, or 0. */
  push(address: Address, time: number, diff: number, count: number, earlier: Change): Change {
    if (this.#length === this.#capacity) this.#resize(2 * this.#capacity);
    const change = ((this.#oldest + this.#length++) & SEQUENCE_MASK) | FIRST_CHANGE;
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
  countAt(change: Change, time: number): number {
    let count = this.#ring[this.#placeOf(change) + COUNT];
    while (change !== 0 && ((change - this.#oldest) & SEQUENCE_MASK) < this.#length) {
      const at = this.#placeOf(change);
      if (this.#ring[at + TIME] <= time) break;
      count -= this.#ring[at + DIFF];
      change = this.#ring[at + EARLIER] | 0;
    }
    return count;
  }

  /** Drops and gives the oldest change if it is no later than `time`, else 0. It can be read until the next call. */
  shift(time: number): Change {
    if (this.#length === 0 && this.#capacity > CAPACITY_IDLE_MAX) this.#resize(CAPACITY_MIN);
    const change = this.#oldest | FIRST_CHANGE;
    if (this.#length === 0 || this.#ring[this.#placeOf(change) + TIME] > time) return 0;
    this.#oldest = (this.#oldest + 1) & SEQUENCE_MASK;
    this.#length--;
    return change;
  }

  addressOf(change: Change): Address {
    return this.#ring[this.#placeOf(change) + ADDRESS] | 0;
  }

  #placeOf(change: Change): number {
    return FIELDS * (change & (this.#capacity - 1));
  }

  #resize(capacity: number): void {
    const ring = new Float64Array(FIELDS * capacity);
    for (let i = 0; i < this.#length; i++) {
      const from = this.#placeOf(this.#oldest + i);
      const to = FIELDS * ((this.#oldest + i) & (capacity - 1));
      for (let field = 0; field < FIELDS; field++) ring[to + field] = this.#ring[from + field];
    }
    this.#ring = ring;
    this.#capacity = capacity;
  }
}
