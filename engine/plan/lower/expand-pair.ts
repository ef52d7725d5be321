// Left, full, semi and anti joins in terms of an inner join, for the two places where their own operator cannot run:
// inside a recursion, and with a condition on the clock.
import type { Scalar } from '../../expr/scalar.ts';
import { distinct, extend, join, keep, negate, pair, project, share, threshold, union } from '../logical/build.ts';
import { matchesOnce } from '../logical/keys.ts';
import type { Rel, RelOf } from '../logical/rel.ts';
import { columnsIn, newColumns, nullOf, sameValues } from '../logical/scalars.ts';
import { identityOf } from '../logical/variants.ts';

export function expandPair(rel: RelOf<'pair'>, isInLoop: boolean): Rel {
  const { type, predicates, columns } = rel;
  const [left, right] = [share(rel.left), type === 'full' ? share(rel.right) : rel.right];
  const hasPairs = type === 'left' || type === 'full';
  const pairs = hasPairs
    ? share(join([left, right], predicates))
    : join([candidates(left, predicates), right], predicates);

  /** The rows of a side that are in some pair, or in none. */
  const lone = (side: Rel, other: Rel, isMatched: boolean): Rel => {
    const tested = identityOf(testedColumns(side, predicates));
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

/** The different values that a side has in the columns that the predicates read. */
function candidates(side: Rel, predicates: readonly Scalar[]): Rel {
  const tested = testedColumns(side, predicates);
  const identity = identityOf(tested);
  return distinct(project(side, identity, [...tested, ...newColumns(identity.slice(tested.length))]));
}

function testedColumns(side: Rel, predicates: readonly Scalar[]): Rel['columns'] {
  const read = columnsIn(predicates);
  return side.columns.filter(({ index }) => read.has(index));
}
