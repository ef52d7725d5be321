// Sorting predicates by where they may go.
import type { Comparison, Scalar } from '../../expr/scalar.ts';
import { canFail, distinctScalars, isTemporal } from '../logical/scalars.ts';

const MIRRORS: Partial<Record<Comparison, Comparison>> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' };

export function partition<Item>(items: readonly Item[], test: (item: Item) => boolean): [Item[], Item[]] {
  const passing: Item[] = [];
  const failing: Item[] = [];
  for (const item of items) (test(item) ? passing : failing).push(item);
  return [passing, failing];
}

/**
 * Whether a predicate must not see more rows than it was written for. A temporal filter moves even if its bound can
 * overflow, because it is what frees the state above it.
 */
export function isRisky(predicate: Scalar): boolean {
  return canFail(predicate) && !isTemporal(predicate);
}

/** Without repeats, and with those that cannot fail first. */
export function ordered(predicates: readonly Scalar[]): readonly Scalar[] {
  return predicates.length < 2 ? predicates : partition(distinctScalars(predicates), (each) => !isRisky(each)).flat();
}

/** Those that move below a node and those that stay. A risky one moves only if it sees no more rows there. */
export function divide(
  predicates: readonly Scalar[],
  canMove: (predicate: Scalar) => boolean,
  dropsRows: boolean,
): [Scalar[], Scalar[]] {
  let isBlocked = dropsRows;
  return partition(predicates, (predicate) => {
    const moves = canMove(predicate) && !(isBlocked && isRisky(predicate));
    isBlocked ||= !moves;
    return moves;
  });
}

/** A comparison, turned so that the side that passes `test` is on the left. */
export function comparisonOf(
  predicate: Scalar,
  test: (side: Scalar) => boolean,
): { subject: Scalar; operator: Comparison; other: Scalar } | undefined {
  if (predicate.kind !== 'compare') return undefined;
  const {
    operator,
    args: [left, right],
  } = predicate;
  if (test(left)) return { subject: left, operator, other: right };
  return test(right) ? { subject: right, operator: MIRRORS[operator] ?? operator, other: left } : undefined;
}
