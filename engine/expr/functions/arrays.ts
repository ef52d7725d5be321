import { arrayOf, type Dimension, elementCountOf, formatBounds, makeArray } from '../../repr/containers/array.ts';
import { compareNullable } from '../../repr/containers/elements.ts';
import type { List } from '../../repr/containers/list.ts';
import type { ArrayValue, Datum, Int64 } from '../../repr/datum.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import { checkDimensionCount, checkElementCount } from '../../repr/limits.ts';
import { INT4 } from '../../repr/type.ts';
import {
  type Call,
  type Definition,
  define,
  elementTypeOf,
  type Family,
  fallible,
  type Overload,
  safe,
  table,
} from '../definition.ts';
import { setOf } from '../quantified.ts';
import { concatenateArrays, sliceOfArray } from './array-shapes.ts';
import { joinTexts } from './strings.ts';

type Same = (a: Datum, b: Datum) => boolean;

/** Specializes a function on how the elements of its first argument compare. Null is the same as null. */
export function withSameness<F>(make: (same: Same) => F): { specialize(call: Call): F } {
  return {
    specialize({ args }) {
      const compare = formsOf(elementTypeOf(args[0].type)).compare;
      return make((a, b) => compareNullable(a, b, compare) === 0);
    },
  };
}

/** `@>`, `<@` and `&&` for a kind of collection. A null is in nothing. */
export function containmentOperators(token: 'anyarray' | 'anylist'): Definition[] {
  const elementsOf = (value: ArrayValue | List): List => ('elements' in value ? value.elements : value);
  const operator = (test: (a: List, b: List, within: (list: List) => (value: Datum) => boolean) => boolean): Overload =>
    safe([token, token], 'bool', {
      specialize({ args }) {
        const within = (list: List) => {
          const has = setOf(list, elementTypeOf(args[0].type));
          return (value: Datum) => value !== null && has(value);
        };
        return (a, b) => test(elementsOf(a), elementsOf(b), within);
      },
    });
  return [
    define(
      '@>',
      'Whether the left has every element of the right.',
      operator((a, b, within) => b.every(within(a))),
    ),
    define(
      '<@',
      'Whether the right has every element of the left.',
      operator((a, b, within) => a.every(within(b))),
    ),
    define(
      '&&',
      'Whether they have an element in common.',
      operator((a, b, within) => a.some(within(b))),
    ),
  ];
}

function dimensionFunction(name: string, doc: string, read: (dimension: Dimension) => number): Definition {
  const run = ({ dimensions }: ArrayValue, index: Int64) => {
    const dimension: Dimension | undefined = dimensions[Number(index) - 1];
    return dimension ? read(dimension) : null;
  };
  return define(name, doc, safe(['anyarray', 'int8'], 'int4', run));
}

/** The lower bound of an array that has at most one dimension. */
function lowerOfFlat({ dimensions }: ArrayValue, action: string): number {
  if (dimensions.length > 1) throw notSupported(`${action} an array of many dimensions`);
  return dimensions.at(0)?.lower ?? 1;
}

function withElements(array: ArrayValue | null, action: string, change: (elements: List) => List): ArrayValue {
  const elements = change(array?.elements ?? []);
  return makeArray([{ lower: array ? lowerOfFlat(array, action) : 1, length: elements.length }], elements);
}

const APPEND = fallible(['anyarray?', 'anyelement?'], 'anyarray', (array, value) =>
  withElements(array, 'adding to', (elements) => [...elements, value]),
);
const PREPEND = fallible(['anyelement?', 'anyarray?'], 'anyarray', (value, array) =>
  withElements(array, 'adding to', (elements) => [value, ...elements]),
);

function positionsOf(array: ArrayValue, value: Datum, same: Same): number[] {
  const lower = lowerOfFlat(array, 'searching in');
  return array.elements.flatMap((element, i) => (same(element, value) ? [lower + i] : []));
}

function finder(same: Same) {
  return (array: ArrayValue, value: Datum, start: number | null = -Infinity) => {
    const positions = positionsOf(array, value, same);
    if (start !== null) return positions.find((position) => position >= start) ?? null;
    if (value === null && positions.length === 0) return null;
    throw new SqlError('null_value_not_allowed', 'initial position must not be null');
  };
}

function boundsOf(array: ArrayValue | null): readonly number[] {
  if (array === null || array.elements.includes(null))
    throw new SqlError('null_value_not_allowed', 'dimensions and bounds cannot be null');
  if (array.dimensions.length > 1) throw new SqlError('array_subscript_error', 'wrong number of array subscripts');
  return array.elements as readonly number[];
}

function fill(value: Datum, sizes: ArrayValue | null, bounds?: ArrayValue | null): ArrayValue {
  const lengths = boundsOf(sizes);
  const lowers = bounds === undefined ? lengths.map(() => 1) : boundsOf(bounds);
  if (lowers.length !== lengths.length) throw new SqlError('array_subscript_error', 'wrong number of array subscripts');
  checkDimensionCount(lengths.length);
  const dimensions = lengths.map((length, i) => ({ lower: lowers[i], length }));
  checkElementCount(lengths.some((length) => length < 0) ? Infinity : elementCountOf(dimensions));
  return makeArray(dimensions, Array<Datum>(elementCountOf(dimensions)).fill(value));
}

function joiner({ args }: Call) {
  const { formatText } = formsOf(elementTypeOf(args[0].type));
  return ({ elements }: ArrayValue, separator: string, nullText: string | null = null) =>
    joinTexts(
      elements.flatMap((element) => (element === null ? (nullText ?? []) : formatText(element))),
      separator,
    );
}

function subscripts({ dimensions }: ArrayValue, index: number, reverse = false): number[][] {
  const { lower, length } = dimensions[index - 1] ?? { lower: 1, length: 0 };
  return Array.from({ length }, (_, i) => [lower + (reverse ? length - 1 - i : i)]);
}

export function* rowsOf(values: Iterable<Datum>): Generator<Datum[]> {
  for (const value of values) yield [value];
}

const SUBSCRIPT_COLUMN = [{ name: '', type: INT4 }];

export const ARRAYS: Family = {
  title: 'Arrays',
  definitions: [
    define(
      ['array_cat', '||'],
      'Joins two arrays along their first dimension.',
      fallible(['anyarray?', 'anyarray?'], 'anyarray', concatenateArrays),
    ),
    define(['array_append', '||'], 'Adds an element at the end.', APPEND),
    define(['array_prepend', '||'], 'Adds an element at the start.', PREPEND),
    ...containmentOperators('anyarray'),
    dimensionFunction('array_length', 'The length of a dimension.', ({ length }) => length),
    dimensionFunction('array_lower', 'The first subscript of a dimension.', ({ lower }) => lower),
    dimensionFunction('array_upper', 'The last subscript of a dimension.', ({ lower, length }) => lower + length - 1),
    define(
      'array_ndims',
      'The number of dimensions.',
      safe(['anyarray'], 'int4', ({ dimensions }) => dimensions.length || null),
    ),
    define(
      'array_dims',
      'The bounds of all dimensions, as text.',
      safe(['anyarray'], 'text', ({ dimensions }) => formatBounds(dimensions) || null),
    ),
    define(
      'cardinality',
      'The number of elements.',
      safe(['anyarray'], 'int4', ({ elements }) => elements.length),
    ),
    define(
      'array_position',
      'The subscript of the first occurrence, from the start or from a subscript.',
      fallible(['anyarray', 'anyelement?'], 'int4', withSameness(finder)),
      fallible(['anyarray', 'anyelement?', 'int4?'], 'int4', withSameness(finder)),
    ),
    define(
      'array_positions',
      'The subscripts of all occurrences.',
      fallible(
        ['anyarray', 'anyelement?'],
        'int4[]',
        withSameness((same) => (array: ArrayValue, value: Datum) => arrayOf(positionsOf(array, value, same))),
      ),
    ),
    define(
      'array_remove',
      'Without the elements that equal a value.',
      fallible(
        ['anyarray', 'anyelement?'],
        'anyarray',
        withSameness(
          (same) => (array: ArrayValue, value: Datum) =>
            withElements(array, 'removing from', (elements) => elements.filter((element) => !same(element, value))),
        ),
      ),
    ),
    define(
      'array_replace',
      'Replaces the elements that equal the second argument by the third.',
      safe(
        ['anyarray', 'anyelement?', 'anyelement?'],
        'anyarray',
        withSameness((same) => ({ dimensions, elements }: ArrayValue, from: Datum, to: Datum) => ({
          dimensions,
          elements: elements.map((element) => (same(element, from) ? to : element)),
        })),
      ),
    ),
    define(
      'trim_array',
      'Without the last n elements of the first dimension.',
      fallible(['anyarray', 'int4'], 'anyarray', (array, count) => {
        const { lower, length } = array.dimensions.at(0) ?? { lower: 1, length: 0 };
        if (count >= 0 && count <= length) return sliceOfArray(array, [lower, lower + length - 1 - count]);
        throw new SqlError('array_subscript_error', `number of elements to trim must be between 0 and ${length}`);
      }),
    ),
    define(
      'array_fill',
      'An array of one value, with the given lengths and lower bounds.',
      fallible(['anyelement?', 'int4[]?'], 'anyarray', fill),
      fallible(['anyelement?', 'int4[]?', 'int4[]?'], 'anyarray', fill),
    ),
    define(
      'array_to_string',
      'Joins the elements with a separator. Nulls are left out, unless the third argument stands for them.',
      safe(['anyarray', 'text'], 'text', { specialize: joiner }),
      safe(['anyarray', 'text', 'text?'], 'text', { specialize: joiner }),
    ),
    define(
      'unnest',
      'The elements, as rows.',
      table(
        ['anyarray'],
        ([{ type }]) => [{ name: '', type: elementTypeOf(type) }],
        ({ elements }) => rowsOf(elements),
      ),
    ),
    define(
      '_pg_expandarray',
      'The elements `x` with their positions `n`.',
      table(
        ['anyarray'],
        ([{ type }]) => [
          { name: 'x', type: elementTypeOf(type) },
          { name: 'n', type: INT4 },
        ],
        ({ elements }) => elements.map((element, i) => [element, i + 1]),
      ),
    ),
    define(
      'generate_subscripts',
      'The subscripts of a dimension, in reverse if the third argument is true.',
      table(['anyarray', 'int4'], SUBSCRIPT_COLUMN, subscripts),
      table(['anyarray', 'int4', 'bool'], SUBSCRIPT_COLUMN, subscripts),
    ),
  ],
};
