// Sums that are exact, so that the result depends on which values are present and not on the order in which they
// came and went. Only the result is rounded.
import type { Datum, Int64, Numeric } from '../../repr/datum.ts';
import { floatOverflow } from '../../repr/float.ts';
import { addIntegers, multiplyIntegers } from '../../repr/integer.ts';
import { coefficientAt, shiftLeft } from '../../repr/numeric/arithmetic.ts';
import { exponentOf, makeNumeric } from '../../repr/numeric/decimal.ts';
import type { Accumulator } from '../implementation.ts';

export class IntegerSum implements Accumulator {
  readonly #finish: (total: Int64) => Datum;
  #total: Int64 = 0;

  constructor(finish: (total: Int64) => Datum) {
    this.#finish = finish;
  }

  add(value: Int64, diff: number): void {
    this.#total = addIntegers(this.#total, multiplyIntegers(value, diff));
  }

  result(): Datum {
    return this.#finish(this.#total);
  }
}

/** Counts NaNs and infinities, which could not be subtracted from a total again. */
class NonFinite {
  #nans = 0;
  #positives = 0;
  #negatives = 0;

  add(value: number, diff: number): void {
    if (Number.isNaN(value)) this.#nans += diff;
    else if (value > 0) this.#positives += diff;
    else this.#negatives += diff;
  }

  /** Nothing if none is present. */
  result(): number | undefined {
    if (this.#nans !== 0 || (this.#positives !== 0 && this.#negatives !== 0)) return Number.NaN;
    if (this.#positives !== 0) return Infinity;
    return this.#negatives !== 0 ? -Infinity : undefined;
  }
}

export class NumericSum implements Accumulator {
  readonly #finish: typeof makeNumeric;
  #coefficient: Int64 = 0;
  /** The smallest exponent seen. */
  #exponent = 0;
  #nonFinite?: NonFinite;

  constructor(finish = makeNumeric) {
    this.#finish = finish;
  }

  add(value: Numeric, diff: number): void {
    if (typeof value === 'number' && !Number.isFinite(value)) {
      this.#nonFinite ??= new NonFinite();
      this.#nonFinite.add(value, diff);
      return;
    }
    const exponent = exponentOf(value);
    if (exponent < this.#exponent) {
      this.#coefficient = shiftLeft(this.#coefficient, this.#exponent - exponent);
      this.#exponent = exponent;
    }
    this.#coefficient = addIntegers(this.#coefficient, multiplyIntegers(coefficientAt(value, this.#exponent), diff));
  }

  result(): Numeric {
    return this.#nonFinite?.result() ?? this.#finish(this.#coefficient, this.#exponent);
  }
}

/**
 * Adds to a sum that is held as floats whose bits do not overlap, smallest first (Shewchuk's expansion). It has two or
 * three parts for ordinary data, and at most about forty.
 */
function grow(parts: number[], addend: number): void {
  let carried = addend;
  let kept = 0;
  for (let i = 0; i < parts.length; i++) {
    const part = parts[i];
    const sum = carried + part;
    const share = sum - carried;
    const error = carried - (sum - share) + (part - share);
    if (error !== 0) parts[kept++] = error;
    carried = sum;
  }
  if (carried !== 0) parts[kept++] = carried;
  if (parts.length !== kept) parts.length = kept;
}

/** The float nearest to an expansion's value, ties to even. */
function nearest(parts: readonly number[]): number {
  let total = 0;
  for (let i = parts.length - 1; i >= 0; i--) {
    const sum = total + parts[i];
    const error = parts[i] - (sum - total);
    total = sum;
    if (error === 0) continue;
    // What looks like a tie is none if the smaller parts lean the same way.
    const leansFurther = i > 0 && error < 0 === parts[i - 1] < 0;
    return leansFurther && total + 2 * error - total === 2 * error ? total + 2 * error : total;
  }
  return total;
}

/** Values from here on are summed apart and scaled down, so that no partial sum overflows. */
const HUGE = 2 ** 900;
const HUGE_SCALE = 2 ** 128;

export class FloatSum implements Accumulator {
  readonly #finish: (total: number) => number;
  readonly #parts: number[] = [];
  #hugeParts?: number[];
  #nonFinite?: NonFinite;

  constructor(finish: (total: number) => number) {
    this.#finish = finish;
  }

  add(value: number, diff: number): void {
    if (!Number.isFinite(value)) {
      this.#nonFinite ??= new NonFinite();
      this.#nonFinite.add(value, diff);
      return;
    }
    const isHuge = Math.abs(value) >= HUGE;
    const parts = isHuge ? (this.#hugeParts ??= []) : this.#parts;
    // Doubling is exact, and multiplying by the count would not be.
    let addend = Math.sign(diff) * (isHuge ? value / HUGE_SCALE : value);
    for (let count = Math.abs(diff); count > 0; count = Math.floor(count / 2), addend *= 2) {
      if (count % 2 === 1) grow(parts, addend);
    }
  }

  result(): number {
    return this.#nonFinite?.result() ?? this.#finish(this.#total());
  }

  #total(): number {
    if (!this.#hugeParts?.length) return nearest(this.#parts);
    const scaled = [...this.#hugeParts];
    for (const part of this.#parts) grow(scaled, part / HUGE_SCALE);
    const total = nearest(scaled) * HUGE_SCALE;
    if (!Number.isFinite(total)) throw floatOverflow();
    return total;
  }
}
