// Predicate pushdown for outer, semi, anti and lateral joins.
import type { Scalar } from '../../expr/scalar.ts';
import { empty, isEmpty, join, keep, pair } from '../logical/build.ts';
import { isLateral } from '../logical/dependencies.ts';
import { requiredColumns } from '../logical/nulls.ts';
import type { Rel, RelOf } from '../logical/rel.ts';
import { idsOf } from '../logical/scalars.ts';
import { conjunctsOf } from './fold.ts';
import { divide, ordered } from './predicates.ts';
import { impliedByEqualities } from './pushdown-join.ts';
import { filtered, push, simplify, within } from './pushdown.ts';

export function pushIntoPair(rel: RelOf<'pair'>, predicates: readonly Scalar[]): Rel {
  const stricter = strengthen(rel, predicates);
  if (stricter) return push(stricter, predicates);
  const { type } = rel;
  if (type === 'full')
    return filtered(pair(type, simplify(rel.left), simplify(rel.right), conjunctsOf(rel.predicates)), predicates);
  const [toLeft, above] = divide(predicates, within(rel.left.columns), type !== 'left' && type !== 'single');
  const left = push(rel.left, toLeft);
  if (isEmpty(left)) return empty(rel.columns);
  if (type === 'single') return filtered(pair(type, left, simplify(rel.right), conjunctsOf(rel.predicates)), above);
  const own = conjunctsOf(rel.predicates);
  const implied = impliedByEqualities([left, rel.right], own).filter(within(rel.right.columns));
  const [toRight, conditions] = divide(ordered([...own, ...implied]), within(rel.right.columns), true);
  const right = push(rel.right, toRight);
  if (isEmpty(right) && type !== 'left') return type === 'anti' ? filtered(left, above) : empty(rel.columns);
  return filtered(pair(type, left, right, conditions), above);
}

/** A simpler kind of join that gives the same rows, once the predicates have rejected those padded with nulls. */
function strengthen(
  { type, left, right, predicates: conditions, columns }: RelOf<'pair'>,
  predicates: readonly Scalar[],
): Rel | undefined {
  const required = predicates.flatMap(requiredColumns);
  const isRequired = (side: Rel): boolean => {
    const ids = idsOf(side.columns);
    return required.some((id) => ids.has(id));
  };
  switch (type) {
    case 'lateral':
      return isLateral(left, right) ? undefined : join([left, right], conditions);
    case 'left':
      return isRequired(right) ? pair('lateral', left, right, conditions) : undefined;
    case 'full':
      if (isRequired(left)) return pair('left', left, right, conditions);
      return isRequired(right) ? keep(pair('left', right, left, conditions), columns) : undefined;
    default:
      return undefined;
  }
}
