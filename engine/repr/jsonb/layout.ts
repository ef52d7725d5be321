// The packed form of jsonb, and reading it in place.
//
// A value is a tag byte and a body that runs to the value's end: UTF-8 for a string, a packed wide numeric for a
// number.
//
// The body of an array or object is a count of items, the end of each item counted from the first, and the items.
// An object's items are key, value, key, value, with keys as bare UTF-8, distinct and in byte order. The count and the
// ends are little-endian, in the fewest of 1, 2 or 4 bytes that hold them all; the tag says which.
//
// So equal documents have equal bytes, any part of a document is a document, an element is found in O(1) and a field
// in O(log n).
import { copyOfRange } from '../bytes.ts';
import type { Numeric } from '../datum.ts';
import { readNumeric } from '../numeric/packed.ts';
import { utf8Text } from '../text.ts';

export type Jsonb = Uint8Array;

export const NULL_TAG = 0;
export const STRING_TAG = 1;
export const NUMBER_TAG = 2;
export const FALSE_TAG = 3;
export const TRUE_TAG = 4;
/** The low two bits of these tags are the base-2 logarithm of the width of an offset. */
export const ARRAY_TAG = 8;
export const OBJECT_TAG = 12;

export type JsonKind = 'null' | 'string' | 'number' | 'boolean' | 'array' | 'object';

const SCALAR_KINDS: readonly JsonKind[] = ['null', 'string', 'number', 'boolean', 'boolean'];

export function kindOfJsonb(json: Jsonb, at = 0): JsonKind {
  const tag = json[at];
  if (tag >= OBJECT_TAG) return 'object';
  return tag >= ARRAY_TAG ? 'array' : SCALAR_KINDS[tag];
}

function readSlot(json: Jsonb, container: number, slot: number): number {
  const widthLog = json[container] & 3;
  const at = container + 1 + (slot << widthLog);
  if (widthLog === 0) return json[at];
  const low = json[at] | (json[at + 1] << 8);
  return widthLog === 1 ? low : low | (json[at + 2] << 16) | (json[at + 3] << 24);
}

/** Of the array or object that starts at `container`. An object has two items a field. */
export function itemCount(json: Jsonb, container = 0): number {
  return readSlot(json, container, 0);
}

/** Where an item starts, which is where the one before it ends. `index` may be the count. */
export function itemStart(json: Jsonb, container: number, index: number): number {
  const first = container + 1 + ((itemCount(json, container) + 1) << (json[container] & 3));
  return index === 0 ? first : first + readSlot(json, container, index);
}

export function compareRanges(
  a: Uint8Array,
  aStart: number,
  aEnd: number,
  b: Uint8Array,
  bStart: number,
  bEnd: number,
): number {
  for (; aStart < aEnd && bStart < bEnd; aStart++, bStart++) {
    if (a[aStart] !== b[bStart]) return a[aStart] - b[bStart];
  }
  return aEnd - aStart - (bEnd - bStart);
}

/** The index of the item that is the value of a field, or -1, also if `json` is no object. */
export function findField(json: Jsonb, key: Uint8Array): number {
  if (json[0] < OBJECT_TAG) return -1;
  let low = 0;
  let high = itemCount(json) >> 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    const start = itemStart(json, 0, 2 * middle);
    const order = compareRanges(json, start, itemStart(json, 0, 2 * middle + 1), key, 0, key.length);
    if (order === 0) return 2 * middle + 1;
    if (order < 0) low = middle + 1;
    else high = middle;
  }
  return -1;
}

export function itemOf(json: Jsonb, index: number): Jsonb {
  return copyOfRange(json, itemStart(json, 0, index), itemStart(json, 0, index + 1));
}

/** A wide numeric, which may be beyond the range of the type. */
export function numberOf(json: Jsonb): Numeric {
  return readNumeric(json, 1, json.length);
}

export function elementsOf(array: Jsonb): Jsonb[] {
  return Array.from({ length: itemCount(array) }, (_, index) => itemOf(array, index));
}

export type JsonField = readonly [key: string, value: Jsonb];

export function fieldsOf(object: Jsonb): JsonField[] {
  return Array.from({ length: itemCount(object) >> 1 }, (_, field) => [
    utf8Text(object, itemStart(object, 0, 2 * field), itemStart(object, 0, 2 * field + 1)),
    itemOf(object, 2 * field + 1),
  ]);
}
