// Each operation on ranges compares their cuts: the places between values at which they start and end.
import { type Cut, EMPTY_RANGE, lowerCut, RangeDomain, upperCut } from '../../repr/containers/range.ts';
import type { Datum, RangeValue } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import type { Type } from '../../repr/type.ts';
import {
  type Call,
  type Definition,
  define,
  elementTypeOf,
  type Family,
  fallible,
  rewrite,
  safe,
} from '../definition.ts';

function domainOf(range: Type): RangeDomain {
  const element = elementTypeOf(range);
  return new RangeDomain(element, formsOf(element));
}

/** Two ranges that are not empty. */
class Pair {
  readonly #domain: RangeDomain;
  readonly #a: RangeValue;
  readonly #b: RangeValue;

  constructor(domain: RangeDomain, a: RangeValue, b: RangeValue) {
    this.#domain = domain;
    this.#a = a;
    this.#b = b;
  }

  /** Compares a cut of the first with a cut of the second. */
  order(first: typeof lowerCut, second = first): number {
    return this.#domain.compareCuts(first(this.#a), second(this.#b));
  }

  get overlaps(): boolean {
    return this.order(lowerCut, upperCut) < 0 && this.order(upperCut, lowerCut) > 0;
  }

  get adjacent(): boolean {
    return this.order(lowerCut, upperCut) === 0 || this.order(upperCut, lowerCut) === 0;
  }

  get hull(): RangeValue {
    return this.#domain.between(this.#pick(lowerCut, -1), this.#pick(upperCut, 1));
  }

  get intersection(): RangeValue {
    return this.#domain.between(this.#pick(lowerCut, 1), this.#pick(upperCut, -1));
  }

  get union(): RangeValue {
    if (this.overlaps || this.adjacent) return this.hull;
    throw new SqlError('data_exception', 'result of range union would not be contiguous');
  }

  get difference(): RangeValue {
    if (!this.overlaps) return this.#a;
    const before = this.#domain.between(lowerCut(this.#a), lowerCut(this.#b));
    const after = this.#domain.between(upperCut(this.#b), upperCut(this.#a));
    if (before.empty || after.empty) return before.empty ? after : before;
    throw new SqlError('data_exception', 'result of range difference would not be contiguous');
  }

  /** The later of the two cuts if `direction` is 1, and the earlier if it is -1. */
  #pick(cut: typeof lowerCut, direction: number): Cut {
    return cut(this.order(cut) * direction >= 0 ? this.#a : this.#b);
  }
}

function ofPair<T>(whenEmpty: (a: RangeValue, b: RangeValue) => T, otherwise: (pair: Pair) => T) {
  return {
    specialize({ args }: Call) {
      const domain = domainOf(args[0].type);
      return (a: RangeValue, b: RangeValue) =>
        a.empty || b.empty ? whenEmpty(a, b) : otherwise(new Pair(domain, a, b));
    },
  };
}

const TWO_RANGES = ['anyrange', 'anyrange'] as const;
const theOther = (a: RangeValue, b: RangeValue) => (a.empty ? b : a);

function relation(symbol: string, doc: string, holds: (pair: Pair) => boolean): Definition {
  return define(
    symbol,
    doc,
    safe(
      TWO_RANGES,
      'bool',
      ofPair(() => false, holds),
    ),
  );
}

function containsValue({ args }: Call) {
  const domain = domainOf(args[0].type);
  return (range: RangeValue, value: Datum) =>
    !range.empty &&
    domain.compareCuts(lowerCut(range), { value, after: false }) <= 0 &&
    domain.compareCuts(upperCut(range), { value, after: true }) >= 0;
}

function builder({ type }: Call) {
  const domain = domainOf(type);
  return (lower: Datum, upper: Datum, bounds: string | null = '[)') => {
    if (bounds === null) throw new SqlError('data_exception', 'range constructor flags argument must not be null');
    if (!/^[[(][\])]$/.test(bounds)) {
      throw new SqlError('syntax_error', 'invalid range bound flags', {
        hint: 'Valid values are "[]", "[)", "(]", and "()".',
      });
    }
    return domain.make(lower, upper, bounds[0] === '[', bounds[1] === ']');
  };
}

const RANGE_TYPES = [
  ['int4range', 'int4?'],
  ['int8range', 'int8?'],
  ['numrange', 'numeric?'],
  ['daterange', 'date?'],
  ['tsrange', 'timestamp?'],
  ['tstzrange', 'timestamptz?'],
] as const;

export const RANGES: Family = {
  title: 'Ranges',
  definitions: [
    ...RANGE_TYPES.map(([name, bound]) =>
      define(
        name,
        'A range from its bounds, which are `[)` unless given. A null bound is infinite.',
        fallible([bound, bound], name, { specialize: builder }),
        fallible([bound, bound, 'text?'], name, { specialize: builder }),
      ),
    ),
    define(
      '@>',
      'Whether the range contains a range or a value.',
      safe(
        TWO_RANGES,
        'bool',
        ofPair(
          (_, b) => b.empty,
          (pair) => pair.order(lowerCut) <= 0 && pair.order(upperCut) >= 0,
        ),
      ),
      safe(['anyrange', 'anyelement'], 'bool', { specialize: containsValue }),
    ),
    define(
      '<@',
      'Whether a range or a value is inside the range.',
      ...(['anyrange', 'anyelement'] as const).map((inner) =>
        rewrite([inner, 'anyrange'], 'bool', ([a, b], { call }) => call('@>', b, a)),
      ),
    ),
    relation('&&', 'Whether they overlap.', (pair) => pair.overlaps),
    relation('<<', 'Whether the left lies wholly before the right.', (pair) => pair.order(upperCut, lowerCut) <= 0),
    relation('>>', 'Whether the left lies wholly after the right.', (pair) => pair.order(lowerCut, upperCut) >= 0),
    relation('&<', 'Whether the left ends no later than the right.', (pair) => pair.order(upperCut) <= 0),
    relation('&>', 'Whether the left starts no earlier than the right.', (pair) => pair.order(lowerCut) >= 0),
    relation('-|-', 'Whether one starts where the other ends.', (pair) => pair.adjacent),
    define(
      '+',
      'The union, which must be one range.',
      fallible(
        TWO_RANGES,
        'anyrange',
        ofPair(theOther, (pair) => pair.union),
      ),
    ),
    define(
      '*',
      'The intersection.',
      safe(
        TWO_RANGES,
        'anyrange',
        ofPair(
          () => EMPTY_RANGE,
          (pair) => pair.intersection,
        ),
      ),
    ),
    define(
      '-',
      'The difference, which must be one range.',
      fallible(
        TWO_RANGES,
        'anyrange',
        ofPair(
          (a) => a,
          (pair) => pair.difference,
        ),
      ),
    ),
    define(
      'range_merge',
      'The smallest range that contains both.',
      safe(
        TWO_RANGES,
        'anyrange',
        ofPair(theOther, (pair) => pair.hull),
      ),
    ),
    define(
      'lower',
      'The lower bound.',
      safe(['anyrange'], 'anyelement', (range) => range.lower),
    ),
    define(
      'upper',
      'The upper bound.',
      safe(['anyrange'], 'anyelement', (range) => range.upper),
    ),
    define(
      'isempty',
      'Whether it contains nothing.',
      safe(['anyrange'], 'bool', (range) => range.empty),
    ),
    define(
      'lower_inc',
      'Whether it includes its lower bound.',
      safe(['anyrange'], 'bool', (range) => range.lowerInclusive),
    ),
    define(
      'upper_inc',
      'Whether it includes its upper bound.',
      safe(['anyrange'], 'bool', (range) => range.upperInclusive),
    ),
    define(
      'lower_inf',
      'Whether it has no lower bound.',
      safe(['anyrange'], 'bool', (range) => !range.empty && range.lower === null),
    ),
    define(
      'upper_inf',
      'Whether it has no upper bound.',
      safe(['anyrange'], 'bool', (range) => !range.empty && range.upper === null),
    ),
  ],
};
