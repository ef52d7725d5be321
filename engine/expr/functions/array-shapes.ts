// Subscripting, slicing and joining arrays of any number of dimensions.
import { type Dimension, EMPTY_ARRAY, makeArray } from '../../repr/containers/array.ts';
import type { ArrayValue, Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { checkElementCount } from '../../repr/limits.ts';

export function elementOfArray({ dimensions, elements }: ArrayValue, indexes: readonly number[]): Datum {
  if (indexes.length !== dimensions.length) return null;
  let offset = 0;
  for (const [i, { lower, length }] of dimensions.entries()) {
    const index = indexes[i] - lower;
    if (index < 0 || index >= length) return null;
    offset = offset * length + index;
  }
  return elements[offset];
}

/** `bounds` holds a lower and an upper bound for each of the first dimensions. The result counts from 1. */
export function sliceOfArray({ dimensions, elements }: ArrayValue, bounds: readonly number[]): ArrayValue {
  if (bounds.length > 2 * dimensions.length) return EMPTY_ARRAY;
  const sliced: Dimension[] = [];
  let offsets = [0];
  for (const [i, { lower, length }] of dimensions.entries()) {
    const first = Math.max(0, (bounds.at(2 * i) ?? -Infinity) - lower);
    const kept = Math.max(0, Math.min(length, (bounds.at(2 * i + 1) ?? Infinity) - lower + 1) - first);
    sliced.push({ lower: 1, length: kept });
    offsets = offsets.flatMap((offset) => Array.from({ length: kept }, (_, index) => offset * length + first + index));
  }
  return makeArray(
    sliced,
    offsets.map((offset) => elements[offset]),
  );
}

function sameDimensions(a: readonly Dimension[], b: readonly Dimension[]): boolean {
  return a.length === b.length && a.every(({ lower, length }, i) => lower === b[i].lower && length === b[i].length);
}

/** An array with one more dimension. A null counts as an empty array. */
export function stackArrays(arrays: readonly (ArrayValue | null)[]): ArrayValue {
  const present = arrays.map((array) => array ?? EMPTY_ARRAY);
  const { dimensions, elements } = present.at(0) ?? EMPTY_ARRAY;
  if (!present.every((array) => sameDimensions(array.dimensions, dimensions))) {
    throw new SqlError(
      'array_subscript_error',
      'multidimensional arrays must have sub-arrays with matching dimensions',
    );
  }
  checkElementCount(present.length * elements.length);
  return makeArray(
    [{ lower: 1, length: present.length }, ...dimensions],
    present.flatMap((array) => array.elements),
  );
}

/** Joins along the first dimension. An array with one dimension fewer than the other is one slice of it. */
export function concatenateArrays(a: ArrayValue | null, b: ArrayValue | null): ArrayValue | null {
  if (a === null || b === null) return a ?? b;
  if (a.elements.length === 0 || b.elements.length === 0) return a.elements.length === 0 ? b : a;
  const [larger, other] = b.dimensions.length > a.dimensions.length ? [b, a] : [a, b];
  const [outer, ...inner] = larger.dimensions;
  const isSlice = other.dimensions.length < larger.dimensions.length;
  if (!sameDimensions(inner, isSlice ? other.dimensions : other.dimensions.slice(1))) {
    throw new SqlError('array_subscript_error', 'cannot concatenate incompatible arrays', {
      detail: 'Arrays with differing dimensions are not compatible for concatenation.',
    });
  }
  const length = outer.length + (isSlice ? 1 : other.dimensions[0].length);
  return makeArray([{ lower: outer.lower, length }, ...inner], a.elements.concat(b.elements));
}
