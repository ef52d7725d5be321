// Ranges. One that holds nothing is `EMPTY_RANGE`, an infinite bound is never inclusive, and a range of a discrete
// type includes its lower bound and excludes its upper, so each range has one form. The date `infinity` is a value, not
// an infinite bound, and has no next one: a bound there stays as it is written.
import type { Datum, Int64, RangeValue } from '../datum.ts';
import { SqlError } from '../error.ts';
import { addIntegers, checkInteger, INTEGER_RANGES } from '../integer.ts';
import { checkDate } from '../time/calendar.ts';
import { isInfiniteDate } from '../time/infinity.ts';
import type { Type } from '../type.ts';
import type { TypeForms } from '../type-forms.ts';
import { BinaryReader, BinaryWriter } from './elements.ts';
import { containerPacker } from './packing.ts';
import { quoteField, Scanner } from './scanner.ts';

export const EMPTY_RANGE: RangeValue = {
  empty: true,
  lower: null,
  upper: null,
  lowerInclusive: false,
  upperInclusive: false,
};

/** A cut between values: just before `value` or just after it. A null value is before or after them all. */
export interface Cut {
  readonly value: Datum;
  readonly after: boolean;
}

export function lowerCut({ lower, lowerInclusive }: RangeValue): Cut {
  return { value: lower, after: lower !== null && !lowerInclusive };
}

export function upperCut({ upper, upperInclusive }: RangeValue): Cut {
  return { value: upper, after: upper === null || upperInclusive };
}

/** The values that ranges of one type are made of. */
export class RangeDomain {
  readonly #kind: Type['kind'];
  readonly #compare: TypeForms['compare'];

  constructor(element: Type, forms: TypeForms) {
    this.#kind = element.kind;
    this.#compare = forms.compare;
  }

  compareCuts(a: Cut, b: Cut): number {
    const infinity = (cut: Cut) => (cut.value !== null ? 0 : cut.after ? 1 : -1);
    if (a.value === null || b.value === null) return infinity(a) - infinity(b);
    return this.#compare(a.value, b.value) || Number(a.after) - Number(b.after);
  }

  /** What lies between two cuts, which is nothing if they are not in order. */
  between(from: Cut, to: Cut): RangeValue {
    if (this.compareCuts(from, to) >= 0) return EMPTY_RANGE;
    const lower = this.#canonical(from);
    const upper = this.#canonical(to);
    if (this.compareCuts(lower, upper) >= 0) return EMPTY_RANGE;
    return {
      empty: false,
      lower: lower.value,
      upper: upper.value,
      lowerInclusive: lower.value !== null && !lower.after,
      upperInclusive: upper.value !== null && upper.after,
    };
  }

  /** A range as a user writes it. */
  make(lower: Datum, upper: Datum, lowerInclusive: boolean, upperInclusive: boolean): RangeValue {
    if (lower !== null && upper !== null && this.#compare(lower, upper) > 0) {
      throw new SqlError('data_exception', 'range lower bound must be less than or equal to range upper bound');
    }
    const written = { empty: false, lower, upper, lowerInclusive, upperInclusive };
    return this.between(lowerCut(written), upperCut(written));
  }

  #canonical(cut: Cut): Cut {
    const kind = this.#kind;
    if (cut.value === null || !cut.after || (kind !== 'int4' && kind !== 'int8' && kind !== 'date')) return cut;
    if (kind === 'date' && isInfiniteDate(cut.value as number)) return cut;
    const next = addIntegers(cut.value as Int64, 1);
    return {
      value: kind === 'date' ? checkDate(Number(next)) : checkInteger(next, INTEGER_RANGES[kind]),
      after: false,
    };
  }
}

// PostgreSQL's flags, which lead both the binary and the packed form.
const EMPTY = 1;
const LOWER_INCLUSIVE = 2;
const UPPER_INCLUSIVE = 4;
const LOWER_INFINITE = 8;
const UPPER_INFINITE = 16;

function flagsOf(range: RangeValue): number {
  if (range.empty) return EMPTY;
  const lower = range.lower === null ? LOWER_INFINITE : range.lowerInclusive ? LOWER_INCLUSIVE : 0;
  const upper = range.upper === null ? UPPER_INFINITE : range.upperInclusive ? UPPER_INCLUSIVE : 0;
  return lower | upper;
}

function finiteBounds({ lower, upper }: RangeValue): Datum[] {
  return [lower, upper].filter((bound) => bound !== null);
}

export function rangeForms(element: Type, forms: TypeForms): TypeForms<RangeValue> {
  const domain = new RangeDomain(element, forms);
  const read = (flags: number, readBound: () => Datum): RangeValue => {
    if (flags & EMPTY) return EMPTY_RANGE;
    const lower = flags & LOWER_INFINITE ? null : readBound();
    const upper = flags & UPPER_INFINITE ? null : readBound();
    return domain.make(lower, upper, (flags & LOWER_INCLUSIVE) !== 0, (flags & UPPER_INCLUSIVE) !== 0);
  };
  const formatBound = (bound: Datum) => (bound === null ? '' : quoteField(forms.formatText(bound), /[()[\],"\\]/));
  const parseBound = (text: string | null) => (text === null ? null : forms.parseText(text));
  return {
    storage: containerPacker<RangeValue>(
      (writer, range) => {
        writer.count(flagsOf(range));
        for (const bound of finiteBounds(range)) writer.element(bound, forms.storage);
      },
      (reader) => read(reader.count(), () => reader.element(forms.storage)),
    ),
    compare(a, b) {
      if (a.empty || b.empty) return Number(b.empty) - Number(a.empty);
      return domain.compareCuts(lowerCut(a), lowerCut(b)) || domain.compareCuts(upperCut(a), upperCut(b));
    },
    formatText({ empty, lower, upper, lowerInclusive, upperInclusive }) {
      if (empty) return 'empty';
      return `${lowerInclusive ? '[' : '('}${formatBound(lower)},${formatBound(upper)}${upperInclusive ? ']' : ')'}`;
    },
    parseText(text) {
      if (text.trim().toLowerCase() === 'empty') return EMPTY_RANGE;
      const scanner = new Scanner(text, 'range');
      const lowerInclusive = scanner.accept('[');
      if (!lowerInclusive) scanner.expect('(');
      const lower = scanner.field(',)]');
      scanner.expect(',');
      const upper = scanner.field(',)]');
      const upperInclusive = scanner.accept(']');
      if (!upperInclusive) scanner.expect(')');
      return scanner.finish(domain.make(parseBound(lower), parseBound(upper), lowerInclusive, upperInclusive));
    },
    formatBinary(range) {
      const writer = new BinaryWriter().byte(flagsOf(range));
      for (const bound of finiteBounds(range)) writer.value(bound, forms);
      return writer.take();
    },
    parseBinary(bytes) {
      const reader = new BinaryReader(bytes, 'range');
      return reader.finish(read(reader.byte(), () => reader.value(forms)));
    },
  };
}
