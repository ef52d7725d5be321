// n Σxy − Σx Σy over pairs of floats, from which variances and covariances follow. The sums are kept as exact binary
// fractions, so nothing is lost when the two terms nearly cancel, and a retraction leaves no residue.
import { floatOverflow } from '../../repr/float.ts';
import type { Accumulator } from '../implementation.ts';

/** `mantissa` × 2^`exponent`. */
interface Exact {
  readonly mantissa: bigint;
  readonly exponent: number;
}

const ZERO: Exact = { mantissa: 0n, exponent: 0 };

function exactOf(value: number): Exact {
  let exponent = 0;
  let scaled = value;
  for (; !Number.isInteger(scaled); exponent -= 32) scaled *= 2 ** 32;
  return { mantissa: BigInt(scaled), exponent };
}

function plus(a: Exact, b: Exact): Exact {
  const exponent = Math.min(a.exponent, b.exponent);
  return {
    mantissa: (a.mantissa << BigInt(a.exponent - exponent)) + (b.mantissa << BigInt(b.exponent - exponent)),
    exponent,
  };
}

function times(a: Exact, b: Exact): Exact {
  return { mantissa: a.mantissa * b.mantissa, exponent: a.exponent + b.exponent };
}

/** Keeps the leading 128 bits, so that the result depends on the value and not on how it is written. */
function floatOf({ mantissa, exponent }: Exact): number {
  const excess = (mantissa < 0n ? -mantissa : mantissa).toString(2).length - 128;
  const power = exponent + excess;
  const half = Math.trunc(power / 2);
  return Number(mantissa >> BigInt(excess)) * 2 ** half * 2 ** (power - half);
}

export class Comoment implements Accumulator {
  #count = 0;
  #nonFinite = 0;
  #x = ZERO;
  #y = ZERO;
  #products = ZERO;

  add([x, y]: readonly [number, number], diff: number): void {
    if (!Number.isFinite(x) || !Number.isFinite(y)) {
      this.#nonFinite += diff;
      return;
    }
    const weight = exactOf(diff);
    const weightedX = times(exactOf(x), weight);
    const exactY = exactOf(y);
    this.#count += diff;
    this.#x = plus(this.#x, weightedX);
    this.#y = plus(this.#y, times(exactY, weight));
    this.#products = plus(this.#products, times(weightedX, exactY));
  }

  result(): number {
    // With a count of zero and sums that are not, additions and retractions have yet to meet.
    const isUnsettled = this.#count === 0 && [this.#x, this.#y, this.#products].some(({ mantissa }) => mantissa !== 0n);
    if (this.#nonFinite !== 0 || isUnsettled) return Number.NaN;
    const result = floatOf(
      plus(times(exactOf(this.#count), this.#products), times(exactOf(-1), times(this.#x, this.#y))),
    );
    if (!Number.isFinite(result)) throw floatOverflow();
    return result;
  }
}
