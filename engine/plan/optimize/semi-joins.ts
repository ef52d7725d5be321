// Semi and anti joins need to know only whether a row has a match, so their right side can often be made smaller. A semi
// join whose right side is then unique becomes an inner join, and takes part in the choice of the join order.
import type { Scalar } from '../../expr/scalar.ts';
import type { PlanOptions } from '../context.ts';
import { distinct, filter, join, keep, pair, project } from '../logical/build.ts';
import { extremeRows } from '../logical/extremes.ts';
import { matchesOnce } from '../logical/keys.ts';
import type { Rel, RelOf } from '../logical/rel.ts';
import { canFail, compare, idsOf, isEquality, isTemporal, readsAny, readsOnly, scalarKey } from '../logical/scalars.ts';
import { mapChildren } from '../logical/traverse.ts';
import { conjunctsOf } from './fold.ts';
import { indexedRead } from './indexed.ts';
import { comparisonOf, partition } from './predicates.ts';

export function narrowSemiJoins(root: Rel, options: PlanOptions): Rel {
  const rel = mapChildren(root, (child) => narrowSemiJoins(child, options));
  return rel.kind === 'pair' && (rel.type === 'semi' || rel.type === 'anti') ? narrow(rel, options) : rel;
}

function narrow(rel: RelOf<'pair'>, options: PlanOptions): Rel {
  const { type, left } = rel;
  const ids = idsOf(rel.right.columns);
  const isOnRight = (scalar: Scalar): boolean => readsOnly(scalar, ids) && readsAny(scalar, ids);
  const [own, predicates] = partition(conjunctsOf(rel.predicates), (each) => isOnRight(each) && !canFail(each));
  const right = filter(rel.right, own);
  if (matchesOnce(right, predicates))
    return type === 'semi' ? keep(join([left, right], predicates), left.columns) : rel;

  const [linking, local] = partition(predicates, (predicate) => readsAny(predicate, ids));
  const comparisons = linking.flatMap((predicate) => {
    const found = comparisonOf(predicate, isOnRight);
    return found && !isTemporal(predicate) && !readsAny(found.other, ids) ? [{ ...found, predicate }] : [];
  });
  const [equalities, others] = partition(comparisons, ({ predicate }) => isEquality(predicate));
  const subjects = equalities.map(({ subject }) => subject);
  if (comparisons.length < linking.length || isLookedUp(left, right, subjects, options)) return rel;

  if (others.length === 0 && type === 'semi') {
    const keys = distinct(project(right, subjects));
    const conditions = equalities.map(({ operator, other }, index) => compare(operator, other, keys.columns[index]));
    return keep(join([left, keys], [...conditions, ...local]), left.columns);
  }
  if (others.length !== 1) return rel;
  const [{ subject, operator }] = others;
  if (operator === '=' || operator === 'not-distinct' || [subject, ...subjects].some(canFail)) return rel;
  return pair(type, left, extremeRows(right, subjects, [subject], operator), predicates);
}

/** Whether the join should look the left rows up in an index on these keys of the right, and keep nothing of it. */
function isLookedUp(left: Rel, right: Rel, keys: readonly Scalar[], options: PlanOptions): boolean {
  const read = indexedRead(right, options);
  if (!read || keys.length === 0) return false;
  // Run once, a filtered right side is the better one to start from.
  if (options.environment && read.isFiltered && indexedRead(left, options)?.isFiltered === false) return false;
  const wanted = new Set(keys.map((key) => scalarKey(read.place(key))));
  return read.indexes.some(
    (index) => index.keys.length === wanted.size && index.keys.every((key) => wanted.has(scalarKey(key))),
  );
}
