// Moves predicates towards the leaves and simplifies each node on the way back up. Every node keeps its columns.
//
// No query may fail that would not have: a predicate that can fail never moves to where it would see more rows.
// Predicates that read an enclosing query stay where they are, for decorrelation to turn into join conditions.
import { literal, type Scalar } from '../../expr/scalar.ts';
import { INT8 } from '../../repr/type.ts';
import { empty, filter, isEmpty, project, topK, union } from '../logical/build.ts';
import { isUniqueOn } from '../logical/keys.ts';
import type { ColumnRef, Rel, RelOf } from '../logical/rel.ts';
import { canInline, idsOf, readsOnly, substitute, substitution } from '../logical/scalars.ts';
import { mapChildren } from '../logical/traverse.ts';
import { tellsVariantsApart } from '../logical/variants.ts';
import { conjunctsOf, foldScalar } from './fold.ts';
import { comparisonOf, divide, isRisky, ordered } from './predicates.ts';
import { pushIntoJoin } from './pushdown-join.ts';
import { pushIntoPair } from './pushdown-pair.ts';

export function simplify(rel: Rel): Rel {
  return push(rel, []);
}

/** `rel` filtered by `predicates`, which are conjuncts. */
export function push(rel: Rel, predicates: readonly Scalar[]): Rel {
  if (isEmpty(rel) || predicates.some((each) => each.kind === 'literal' && each.value !== true))
    return empty(rel.columns);
  switch (rel.kind) {
    case 'filter': {
      const all = ordered([...conjunctsOf(rel.predicates), ...predicates]);
      const [moving, staying] = divide(all, within(rel.columns), false);
      return filtered(push(rel.input, moving), staying);
    }
    case 'project':
      return pushIntoProject(rel, predicates);
    case 'join':
      return pushIntoJoin(rel, predicates);
    case 'pair':
      return pushIntoPair(rel, predicates);
    case 'union':
      return pushIntoUnion(rel, predicates);
    case 'reduce':
      if (rel.total) return filtered(mapChildren(rel, simplify), predicates);
      return pushThrough(rel, predicates, rel.keys, false);
    case 'top-k':
      return pushThrough(rel, predicates, rel.keys, true);
    case 'window':
      return pushIntoWindow(rel, predicates);
    case 'flat-map':
    case 'negate':
    case 'threshold':
      return pushThrough(rel, predicates, rel.input.columns, true);
    case 'let-rec': {
      const bindings = rel.bindings.map(({ recursion, value }) => ({ recursion, value: simplify(value) }));
      return { ...rel, bindings, body: push(rel.body, predicates) };
    }
    default:
      return filtered(rel, predicates);
  }
}

export function within(columns: readonly ColumnRef[]): (scalar: Scalar) => boolean {
  let ids: Set<number> | undefined;
  return (scalar) => {
    ids ??= idsOf(columns);
    return readsOnly(scalar, ids);
  };
}

export function filtered(rel: Rel, predicates: readonly Scalar[]): Rel {
  return isEmpty(rel) ? rel : filter(rel, predicates);
}

function pushThrough(
  rel: Extract<Rel, { readonly input: Rel }>,
  predicates: readonly Scalar[],
  columns: readonly ColumnRef[],
  dropsRows: boolean,
): Rel {
  const isWithin = within(columns);
  const groupsRows = rel.kind !== 'flat-map' && rel.kind !== 'negate';
  const canMove = (predicate: Scalar): boolean => isWithin(predicate) && !(groupsRows && tellsVariantsApart(predicate));
  const [moving, staying] = divide(predicates, canMove, dropsRows);
  const input = push(rel.input, moving);
  if (isEmpty(input)) return empty(rel.columns);
  const isNeedless = rel.kind === 'reduce' && rel.aggregates.length === 0 && isUniqueOn(input, idsOf(rel.keys));
  return filter(isNeedless ? mergeProject(input, rel.keys, rel.keys) : { ...rel, input }, staying);
}

function pushIntoProject({ input, values, columns }: RelOf<'project'>, predicates: readonly Scalar[]): Rel {
  if (predicates.length === 0) return mergeProject(simplify(input), values, columns);
  const definitions = substitution(columns, values);
  const isLocal = within(input.columns);
  const canMove = (predicate: Scalar): boolean =>
    canInline([predicate], definitions) && isLocal(substitute(predicate, definitions));
  const [moving, staying] = divide(predicates, canMove, false);
  const inlined = moving.map((predicate) => foldScalar(substitute(predicate, definitions)));
  return filtered(mergeProject(push(input, ordered(conjunctsOf(inlined))), values, columns), staying);
}

export function mergeProject(input: Rel, values: readonly Scalar[], columns: readonly ColumnRef[]): Rel {
  if (isEmpty(input)) return empty(columns);
  if (input.kind !== 'project') return project(input, values, columns);
  const definitions = substitution(input.columns, input.values);
  if (!canInline(values, definitions)) return project(input, values, columns);
  const inline = (value: Scalar): Scalar =>
    value.kind === 'column' ? substitute(value, definitions) : foldScalar(substitute(value, definitions));
  return project(input.input, values.map(inline), columns);
}

/** Whether rows of it may have negative counts, which stand for rows that are not there. */
function isSigned(rel: Rel): boolean {
  if (rel.kind === 'union') return rel.inputs.some(isSigned);
  return rel.kind === 'negate' || ((rel.kind === 'project' || rel.kind === 'filter') && isSigned(rel.input));
}

function pushIntoUnion(rel: RelOf<'union'>, predicates: readonly Scalar[]): Rel {
  const [moving, staying] = divide(predicates, () => true, predicates.some(isRisky) && isSigned(rel));
  const inputs = rel.inputs.flatMap((input) => {
    const names = substitution(rel.columns, input.columns);
    const renamed = moving.map((predicate) => substitute(predicate, names));
    const pushed = push(input, renamed);
    if (isEmpty(pushed)) return [];
    return pushed.kind === 'union' ? pushed.inputs : [pushed];
  });
  return filtered(union(inputs, rel.columns), staying);
}

/** `row_number() <= k` keeps the first k rows of each partition, and their numbers do not depend on the rest. */
function pushIntoWindow(rel: RelOf<'window'>, predicates: readonly Scalar[]): Rel {
  const numbers = idsOf(rel.calls.every(({ kind }) => kind === 'row_number') ? rel.produced : []);
  for (const predicate of predicates) {
    const bound = rowNumberBound(predicate, numbers);
    if (!bound || rel.input.kind === 'top-k') continue;
    if (bound.rows < 1) return empty(rel.columns);
    const input = topK(rel.input, rel.keys, rel.order, literal(bound.rows, INT8));
    const rest = bound.isExact ? predicates.filter((other) => other !== predicate) : predicates;
    const ones = rel.produced.map(() => literal(1, INT8));
    return push(bound.rows === 1 ? project(input, [...input.columns, ...ones], rel.columns) : { ...rel, input }, rest);
  }
  return pushThrough(rel, predicates, rel.keys, false);
}

/** How many rows of a partition can pass, and whether all of those do. */
function rowNumberBound(
  predicate: Scalar,
  numbers: ReadonlySet<number>,
): { rows: number; isExact: boolean } | undefined {
  const comparison = comparisonOf(predicate, (side) => side.kind === 'column' && numbers.has(side.index));
  if (comparison?.other.kind !== 'literal' || typeof comparison.other.value !== 'number') return undefined;
  const { value } = comparison.other;
  if (comparison.operator === '=') return { rows: value, isExact: value === 1 };
  if (comparison.operator === '<=') return { rows: value, isExact: true };
  return comparison.operator === '<' ? { rows: value - 1, isExact: true } : undefined;
}
