// Predicate pushdown for outer, semi, anti and lateral joins.
import type { Scalar } from '../../expr/scalar.ts';
import { empty, isEmpty, join, keep, pair } from '../logical/build.ts';
import { Classes } from '../logical/classes.ts';
import { freeColumns, isLateral } from '../logical/dependencies.ts';
import { requiredColumns } from '../logical/nulls.ts';
import type { Rel, RelOf } from '../logical/rel.ts';
import { idsOf, isEquality, readsAny } from '../logical/scalars.ts';
import { conjunctsOf } from './fold.ts';
import { divide, ordered, partition } from './predicates.ts';
import { impliedByEqualities, inputFinder, OUTSIDE } from './pushdown-join.ts';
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
  const narrowed = besideProduct({ ...rel, left }, above);
  if (narrowed) return keep(push(narrowed, above), rel.columns);
  if (type === 'single') return filtered(pair(type, left, simplify(rel.right), conjunctsOf(rel.predicates)), above);
  const own = conjunctsOf(rel.predicates);
  const implied = impliedByEqualities([left, rel.right], own).filter(within(rel.right.columns));
  const [toRight, conditions] = divide(ordered([...own, ...implied]), within(rel.right.columns), true);
  const right = push(rel.right, toRight);
  if (isEmpty(right) && type !== 'left') return type === 'anti' ? filtered(left, above) : empty(rel.columns);
  return filtered(pair(type, left, right, conditions), above);
}

/**
 * In `FROM a, b, unnest(a.ids) x WHERE b.id = x`, only the lateral item connects the two tables. So it is evaluated for the
 * inputs that it reads, and the others are joined afterwards. The same goes for a subquery in the condition.
 */
function besideProduct({ type, left, right, predicates }: RelOf<'pair'>, above: readonly Scalar[]): Rel | undefined {
  if ((type !== 'lateral' && type !== 'single') || left.kind !== 'join') return undefined;
  const inputsOf = inputFinder(left.inputs);
  const read = [...freeColumns(right).values(), ...predicates].flatMap(inputsOf).filter((input) => input !== OUTSIDE);
  if (read.length === 0) return undefined;
  const connected = new Classes<number>();
  for (const inputs of [read, ...left.predicates.map(inputsOf)])
    for (const input of inputs) connected.merge(inputs[0], input);
  const isNeeded = (input: number): boolean => connected.same(input, read[0]);
  const others = left.inputs.filter((_, input) => !isNeeded(input));
  const [produced, apart] = [idsOf(right.columns), idsOf(others.flatMap(({ columns }) => columns))];
  if (!above.some((each) => isEquality(each) && readsAny(each, produced) && readsAny(each, apart))) return undefined;
  const [own, rest] = partition(left.predicates, (each) => inputsOf(each).some(isNeeded));
  const needed = left.inputs.filter((_, input) => isNeeded(input));
  return join([pair(type, join(needed, own), right, predicates), ...others], rest);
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
