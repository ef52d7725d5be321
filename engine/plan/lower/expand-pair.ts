// Left, full, semi and anti joins in terms of an inner join, for the two places where their own operator cannot run:
// inside a recursion, and with a condition on the clock.
import type { Scalar } from '../../expr/scalar.ts';
import { distinct, extend, join, keep, negate, pair, project, share, threshold, union } from '../logical/build.ts';
import { matchesOnce } from '../logical/keys.ts';
import type { Rel, RelOf } from '../logical/rel.ts';
import { columnsIn, nullOf, sameValues } from '../logical/scalars.ts';

export function expandPair(rel: RelOf<'pair'>, isInLoop: boolean): Rel {
  const { type, predicates, columns } = rel;
  const [left, right] = [share(rel.left), type === 'full' ? share(rel.right) : rel.right];
  const hasPairs = type === 'left' || type === 'full';
  const pairs = hasPairs
    ? share(join([left, right], predicates))
    : join([distinct(left, testedColumns(left, predicates)), right], predicates);

  /** The rows of a side that are in some pair, or in none. */
  const lone = (side: Rel, other: Rel, isMatched: boolean): Rel => {
    const tested = testedColumns(side, predicates);
    const values = distinct(project(pairs, tested));
    const conditions = sameValues(tested, values.columns);
    if (!isMatched && !isInLoop) return pair('anti', side, values, conditions);
    const isDirect = hasPairs && matchesOnce(other, predicates);
    const matched = keep(isDirect ? pairs : join([side, values], conditions), side.columns);
    // The threshold adds the two up. Without it, each join of a chain would multiply the updates of the one before.
    return isMatched ? matched : threshold(union([side, negate(matched)]));
  };
  if (!hasPairs) return lone(left, right, type === 'semi');
  const padded = (side: Rel, other: Rel): Rel =>
    keep(extend(lone(side, other, false), other.columns.map(nullOf), other.columns), columns);
  return union([pairs, padded(left, right), ...(type === 'full' ? [padded(right, left)] : [])], columns);
}

function testedColumns(side: Rel, predicates: readonly Scalar[]): Rel['columns'] {
  const read = columnsIn(predicates);
  return side.columns.filter(({ index }) => read.has(index));
}
