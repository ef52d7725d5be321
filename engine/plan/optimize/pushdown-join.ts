// Predicate pushdown for inner joins, which also become as flat as they can, so that one join order covers them all.
import { connective, negation, nullTest } from '../../expr/logic.ts';
import { argumentsOf, type Scalar } from '../../expr/scalar.ts';
import { empty, isEmpty, join } from '../logical/build.ts';
import { Classes } from '../logical/classes.ts';
import { constantColumns, fixedBy } from '../logical/constants.ts';
import { hasAtMostOneRow } from '../logical/keys.ts';
import { requiredColumns } from '../logical/nulls.ts';
import type { ColumnRef, Rel, RelOf } from '../logical/rel.ts';
import {
  canFail,
  canInline,
  columnsIn,
  compare,
  idsOf,
  isEquality,
  readsAny,
  readsColumns,
  readsOnly,
  substitute,
  termsOf,
} from '../logical/scalars.ts';
import { conjunctsOf } from './fold.ts';
import { isRisky, ordered } from './predicates.ts';
import { mergeProject, push } from './pushdown.ts';

/** Stands for the input of a column that belongs to an enclosing query. */
export const OUTSIDE = -1;

/** Gives a function from an expression to the positions of the inputs that it reads. */
export function inputFinder(
  inputs: readonly { readonly columns: readonly ColumnRef[] }[],
): (scalar: Scalar) => number[] {
  const owners = new Map<number, number>();
  inputs.forEach(({ columns }, position) => {
    for (const { index } of columns) owners.set(index, position);
  });
  return (scalar) => [...new Set([...columnsIn([scalar]).keys()].map((id) => owners.get(id) ?? OUTSIDE))];
}

export function pushIntoJoin(rel: RelOf<'join'>, incoming: readonly Scalar[]): Rel {
  const given = [...conjunctsOf(rel.predicates), ...incoming];
  const predicates = ordered([
    ...given,
    ...impliedByEqualities(rel.inputs, given),
    ...impliedNotNull(rel.inputs, given),
  ]);
  const inputsOf = inputFinder(rel.inputs);
  const reads = predicates.map(inputsOf);
  // A risky predicate moves to an input whose rows all reach it anyway, or whose join keys it may be there to guard.
  const takesRisks = (position: number): boolean => {
    const links = predicates.filter((_, index) => reads[index].length > 1 && reads[index].includes(position));
    if (links.length > 0) return links.some((link) => isEquality(link) && isRisky(link));
    return !rel.inputs.some((input, other) => other !== position && hasAtMostOneRow(input));
  };
  const pushed = rel.inputs.map((): Scalar[] => []);
  const kept: Scalar[] = [];
  predicates.forEach((predicate, index) => {
    const [position = 0, another] = reads[index];
    const isLocal = another === undefined && position !== OUTSIDE;
    if (isLocal && (!isRisky(predicate) || takesRisks(position))) pushed[position].push(predicate);
    else kept.push(predicate);
    if (isLocal || predicate.kind !== 'or') return;
    for (const input of reads[index]) {
      if (input !== OUTSIDE) pushed[input].push(...impliedByDisjunction(predicate, idsOf(rel.inputs[input].columns)));
    }
  });
  const inputs = rel.inputs.map((input, position) => push(input, ordered(pushed[position])));
  return inputs.some(isEmpty) ? empty(rel.columns) : flatten(inputs, kept, rel.columns);
}

/** From `a = b AND a = 5`, `b = 5`, also where an input has the `a = 5`. */
export function impliedByEqualities(inputs: readonly Rel[], predicates: readonly Scalar[]): Scalar[] {
  const links = predicates.filter((each) => isEquality(each) && each.args.every(({ kind }) => kind === 'column'));
  if (links.length === 0) return [];
  const classes = new Classes<number>();
  for (const link of links) {
    const [first, second = first] = columnsIn([link]).keys();
    classes.merge(first, second);
  }
  const fixed = new Map([...inputs.flatMap((input) => [...constantColumns(input)]), ...fixedBy(predicates)]);
  const byClass = new Map([...fixed].map(([id, value]) => [classes.find(id), value]));
  return [...columnsIn(links).values()].flatMap((column) => {
    const value = byClass.get(classes.find(column.index));
    return value && !fixed.has(column.index) ? [compare('=', column, value)] : [];
  });
}

/** From `a = b`, `a IS NOT NULL`, where that can turn an outer join in a's input into a stricter one. */
function impliedNotNull(inputs: readonly Rel[], predicates: readonly Scalar[]): Scalar[] {
  const padded = inputs.flatMap(paddedColumns);
  if (padded.length === 0) return [];
  const required = new Set(predicates.flatMap(requiredColumns));
  return padded.filter(({ index }) => required.has(index)).map((column) => negation(nullTest(column)));
}

/** The columns of a relation that an outer join near its top may fill with nulls. */
function paddedColumns(rel: Rel): readonly ColumnRef[] {
  if (rel.kind === 'filter') return paddedColumns(rel.input);
  if (rel.kind === 'project') {
    const below = idsOf(paddedColumns(rel.input));
    return rel.columns.filter((_, position) => readsAny(rel.values[position], below));
  }
  if (rel.kind !== 'pair') return [];
  if (rel.type === 'full') return rel.columns;
  return [...paddedColumns(rel.left), ...(rel.type === 'left' ? rel.right.columns : [])];
}

/** From `(a = 1 AND x = 2) OR (a = 3 AND y = 4)`, `a = 1 OR a = 3`. */
function impliedByDisjunction(disjunction: Scalar, ids: ReadonlySet<number>): Scalar[] {
  const isLocal = (term: Scalar): boolean => readsColumns(term) && readsOnly(term, ids) && !canFail(term);
  const branches = argumentsOf(disjunction).map((branch) => termsOf('and', branch).filter(isLocal));
  if (branches.some((terms) => terms.length === 0)) return [];
  const weakened = branches.map((terms) => connective('and', terms));
  return [connective('or', weakened)];
}

/** Takes in the inputs of joins among `inputs`, lifting any projection between. */
function flatten(inputs: readonly Rel[], predicates: readonly Scalar[], columns: readonly ColumnRef[]): Rel {
  const leaves: Rel[] = [];
  const inner: Scalar[] = [];
  const lifted = new Map<number, Scalar>();
  const taken = idsOf(inputs.flatMap((input) => input.columns));
  for (const input of inputs) {
    const below = input.kind === 'project' ? input.input : input;
    const hidden = below.kind === 'join' ? hiddenColumns(input, below) : [];
    if (
      below.kind !== 'join' ||
      below.predicates.some(isRisky) ||
      hidden.some((id) => taken.has(id)) ||
      !canLift(input, predicates)
    ) {
      leaves.push(input);
      continue;
    }
    for (const id of hidden) taken.add(id);
    if (input.kind === 'project')
      input.columns.forEach(({ index }, position) => lifted.set(index, input.values[position]));
    leaves.push(...below.inputs);
    inner.push(...below.predicates);
  }
  const joined = join(leaves, [...inner, ...predicates.map((predicate) => substitute(predicate, lifted))]);
  const values = columns.map((column) => substitute(column, lifted));
  return mergeProject(joined, values, columns);
}

/** The columns that flattening would expose. Another use of the same shared value may have their names. */
function hiddenColumns(input: Rel, { inputs }: RelOf<'join'>): number[] {
  const visible = idsOf(input.columns);
  return [...idsOf(inputs.flatMap(({ columns }) => columns))].filter((id) => !visible.has(id));
}

function canLift(input: Rel, predicates: readonly Scalar[]): boolean {
  if (input.kind !== 'project') return true;
  const read = columnsIn(predicates);
  const needed = new Map(
    input.columns.flatMap(({ index }, position) => (read.has(index) ? [[index, input.values[position]] as const] : [])),
  );
  return ![...needed.values()].some(canFail) && canInline(predicates, needed);
}
