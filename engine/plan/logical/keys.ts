// Unique keys: sets of columns in which no two rows agree, nulls counting as equal.
import type { Relation } from '../../catalog/objects.ts';
import type { Scalar } from '../../expr/scalar.ts';
import { hasVariants } from '../../repr/forms.ts';
import { memoized } from './dependencies.ts';
import type { ColumnRef, Rel, RelOf } from './rel.ts';
import { idsOf, isEquality, isTemporal, readsAny, readsColumns } from './scalars.ts';

type Key = readonly number[];

/**
 * By position. UNIQUE lets nulls repeat, so it gives a key only on columns that have none. A key of a type with variants
 * is not relied on: a table that version 0.1 stored may hold both `1 day` and `24 hours` under it.
 */
export function declaredKeys(relation: Relation): Key[] {
  if (relation.kind === 'source') return [...(relation.keys ?? [])];
  if (relation.kind !== 'table') return [];
  return relation.keys
    .map((key) => key.columns)
    .filter((key) =>
      key.every((column) => !relation.columns[column].nullable && !hasVariants(relation.columns[column].type)),
    );
}

export function isUniqueOn(rel: Rel, ids: ReadonlySet<number>): boolean {
  return uniqueKeys(rel).some((key) => key.every((id) => ids.has(id)));
}

export function hasAtMostOneRow(rel: Rel): boolean {
  return uniqueKeys(rel).some((key) => key.length === 0);
}

export function hasExactlyOneRow(rel: Rel): boolean {
  if (rel.kind === 'project') return hasExactlyOneRow(rel.input);
  if (rel.kind === 'pair') return rel.type === 'single' && hasExactlyOneRow(rel.left);
  return (rel.kind === 'reduce' && rel.total) || (rel.kind === 'values' && rel.rows.length === 1);
}

export const uniqueKeys = memoized((rel: Rel): readonly Key[] => {
  switch (rel.kind) {
    case 'values':
      return rel.rows.length <= 1 ? [[]] : [];
    case 'read':
      return declaredKeys(rel.relation).map((key) => key.map((position) => rel.columns[position].index));
    case 'get':
      return renamed(uniqueKeys(rel.shared.value), rel.sources, rel.columns);
    case 'project':
      return renamed(uniqueKeys(rel.input), rel.values, rel.columns);
    case 'filter': {
      const fixed = equatedColumns(rel.predicates, (other) => !readsColumns(other));
      return uniqueKeys(rel.input).map((key) => key.filter((id) => !fixed.has(id)));
    }
    case 'join':
      return renamed(keysOfJoin(rel), rel.columns, rel.columns);
    case 'pair':
      return keepsLeftRowsOnce(rel) ? uniqueKeys(rel.left) : [];
    case 'reduce':
      return [rel.keys.map(({ index }) => index)];
    case 'top-k': {
      const keys = uniqueKeys(rel.input);
      return rel.limit?.kind === 'literal' && rel.limit.value === 1
        ? [rel.keys.map(({ index }) => index), ...keys]
        : keys;
    }
    case 'window':
      return uniqueKeys(rel.input);
    default:
      return [];
  }
});

function renamed(keys: readonly Key[], values: readonly Scalar[], columns: readonly ColumnRef[]): Key[] {
  const rename = (id: number): number =>
    columns[values.findIndex((value) => value.kind === 'column' && value.index === id)]?.index ?? -1;
  return keys.map((key) => key.map(rename)).filter((key) => !key.includes(-1));
}

/** The columns that predicates equate with an expression that passes `test`. */
function equatedColumns(predicates: readonly Scalar[], test: (other: Scalar) => boolean): Set<number> {
  const ids = new Set<number>();
  for (const predicate of predicates) {
    if (!isEquality(predicate) || isTemporal(predicate)) continue;
    predicate.args.forEach((side, position) => {
      if (side.kind === 'column' && test(predicate.args[1 - position])) ids.add(side.index);
    });
  }
  return ids;
}

/** Whether predicates let at most one row of `rel` match, given values for all columns but the `unknown` ones. */
export function matchesOnce(rel: Rel, predicates: readonly Scalar[], unknown = idsOf(rel.columns)): boolean {
  const isKnown = (other: Scalar): boolean => !readsAny(other, unknown);
  return uniqueKeys(rel).length > 0 && isUniqueOn(rel, equatedColumns(predicates, isKnown));
}

function keepsLeftRowsOnce({ type, right, predicates }: RelOf<'pair'>): boolean {
  return type === 'lateral' || type === 'left' ? matchesOnce(right, predicates) : type !== 'full';
}

const KEYED_JOIN_INPUTS_MAX = 8;

/** An input's keys survive if its row determines a row of every other input. */
function keysOfJoin({ inputs, predicates }: RelOf<'join'>): Key[] {
  if (inputs.length > KEYED_JOIN_INPUTS_MAX || inputs.some((input) => uniqueKeys(input).length === 0)) return [];
  const determinesAll = (pending: readonly Rel[]): boolean => {
    const unknown = idsOf(pending.flatMap((input) => input.columns));
    const rest = pending.filter((input) => !matchesOnce(input, predicates, unknown));
    return rest.length === 0 || (rest.length < pending.length && determinesAll(rest));
  };
  const keys = inputs.filter((input) => determinesAll(inputs.filter((other) => other !== input))).flatMap(uniqueKeys);
  return keys.length > 0 ? keys : [inputs.flatMap((input) => uniqueKeys(input)[0])];
}
