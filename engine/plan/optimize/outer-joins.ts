// Semi, anti and outer joins of uncorrelated sides, in terms of inner joins, distinct and negation.
import type { Scalar } from '../../expr/scalar.ts';
import { distinct, extend, join, keep, negate, project, share, union } from '../logical/build.ts';
import { matchesOnce } from '../logical/keys.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import {
  columnsIn,
  compare,
  idsOf,
  isEquality,
  isTemporal,
  newColumns,
  nullOf,
  readsAny,
  readsOnly,
} from '../logical/scalars.ts';
import { identityOf } from '../logical/variants.ts';
import { comparisonOf, partition } from './predicates.ts';

/** Pairs columns that are equal or both null. */
export function sameValues(left: readonly Scalar[], right: readonly Scalar[]): Scalar[] {
  return left.map((value, index) => compare('not-distinct', value, right[index]));
}

/** The rows of `left` that match, if the predicates only equate the sides or test the left. Reads each side once. */
function matchByKeys(left: Rel, right: Rel, predicates: readonly Scalar[]): Rel | undefined {
  const ids = idsOf(right.columns);
  const [linking, local] = partition(predicates, (predicate) => readsAny(predicate, ids));
  const equalities = linking.flatMap((predicate) => {
    const found = comparisonOf(predicate, (side) => readsOnly(side, ids) && readsAny(side, ids));
    return found && isEquality(predicate) && !isTemporal(predicate) && !readsAny(found.other, ids) ? [found] : [];
  });
  if (equalities.length < linking.length) return undefined;
  const subjects = equalities.map(({ subject }) => subject);
  const keys = distinct(project(right, subjects));
  const conditions = equalities.map(({ operator, other }, index) => compare(operator, other, keys.columns[index]));
  return keep(join([left, keys], [...conditions, ...local]), left.columns);
}

/** The rows of `left` that have the values of `tested` that some row of `pairs` has. */
function matchByValues(left: Rel, tested: readonly ColumnRef[], pairs: Rel): Rel {
  const identity = identityOf(tested);
  const values = distinct(project(pairs, identity));
  return keep(join([left, values], sameValues(identity, values.columns)), left.columns);
}

function testedColumns(side: Rel, predicates: readonly Scalar[]): ColumnRef[] {
  const read = columnsIn(predicates);
  return side.columns.filter(({ index }) => read.has(index));
}

export function semiJoin(input: Rel, right: Rel, predicates: readonly Scalar[]): Rel {
  if (matchesOnce(right, predicates)) return keep(join([input, right], predicates), input.columns);
  const byKeys = matchByKeys(input, right, predicates);
  if (byKeys) return byKeys;
  const left = share(input);
  const tested = testedColumns(left, predicates);
  const identity = identityOf(tested);
  const candidates = distinct(project(left, identity, [...tested, ...newColumns(identity.slice(tested.length))]));
  return matchByValues(left, tested, join([candidates, right], predicates));
}

export function antiJoin(input: Rel, right: Rel, predicates: readonly Scalar[]): Rel {
  const left = share(input);
  return union([left, negate(semiJoin(left, right, predicates))]);
}

export function outerJoin(type: 'left' | 'full', first: Rel, second: Rel, predicates: readonly Scalar[]): Rel {
  const [left, right] = [share(first), type === 'full' ? share(second) : second];
  const columns = [...left.columns, ...right.columns];
  const pairs = share(join([left, right], predicates));
  const unmatched = (side: Rel, other: Rel): Rel => {
    const matched = matchesOnce(other, predicates)
      ? keep(pairs, side.columns)
      : matchByValues(side, testedColumns(side, predicates), pairs);
    return keep(extend(union([side, negate(matched)]), other.columns.map(nullOf), other.columns), columns);
  };
  return union([pairs, unmatched(left, right), ...(type === 'full' ? [unmatched(right, left)] : [])], columns);
}
