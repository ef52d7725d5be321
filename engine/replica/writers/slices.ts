// Puts keys in the order of their slices (see `SinkCut`). A key's slice follows from its bytes alone, so every run of a
// sink divides the same changes in the same way. Destinations store slice numbers, so the hash must never change.
import type { Address, Arena } from '../../dataflow/state/arena.ts';
import { zeros } from '../../dataflow/state/budget.ts';
import { BATCH_ROWS } from '../../repr/batch.ts';

const SLICE_BITS = 16;
export const SLICES = 1 << SLICE_BITS;

export interface SlicedKeys {
  readonly addresses: Int32Array;
  /** Where each slice ends in `addresses`. */
  readonly ends: Int32Array;
}

/** The high bits of FNV-1a, after one more multiplication has spread the last byte over them. */
function sliceOf(keys: Arena, key: Address): number {
  const { bytes } = keys.memory(key);
  let hash = 0x811c9dc5;
  for (let at = keys.start(key), end = keys.end(key); at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  return Math.imul(hash, 0x9e3779b1) >>> (32 - SLICE_BITS);
}

/** A counting sort, which costs O(keys + slices) and yields as it goes. */
export function* sortBySlice(keys: Arena): Generator<void, SlicedKeys> {
  const ends = new Int32Array(SLICES);
  let visited = 0;
  for (let key = keys.next(0); key !== 0; key = keys.next(key)) {
    ends[sliceOf(keys, key)]++;
    if (++visited % BATCH_ROWS === 0) yield;
  }
  const addresses = zeros(Int32Array, visited);
  for (let slice = 0, start = 0; slice < SLICES; slice++) {
    const size = ends[slice];
    ends[slice] = start;
    start += size;
  }
  for (let key = keys.next(0); key !== 0; key = keys.next(key)) {
    addresses[ends[sliceOf(keys, key)]++] = key;
    if (++visited % BATCH_ROWS === 0) yield;
  }
  return { addresses, ends };
}
