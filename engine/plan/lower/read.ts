// Reading a relation: from storage, from an index, or by looking keys up in one.
import type { Index, Relation } from '../../catalog/objects.ts';
import { IN_LIST } from '../../expr/registry.ts';
import type { Scalar } from '../../expr/scalar.ts';
import type { Datum, Int64 } from '../../repr/datum.ts';
import { formsOf } from '../../repr/forms.ts';
import { INTEGER_RANGES, isIntegerKind } from '../../repr/integer.ts';
import type { Type } from '../../repr/type.ts';
import type { PlanOptions } from '../context.ts';
import type { ColumnRef } from '../logical/rel.ts';
import { isEquality, scalarKey, termsOf } from '../logical/scalars.ts';
import { comparisonOf } from '../optimize/predicates.ts';
import type { Plan } from '../physical.ts';
import { byPosition, mapPlan, type Pipeline, typesOf } from './pipeline.ts';
import { unwidened } from './widening.ts';

/** Bounds the product of several IN lists. */
const LOOKUP_KEYS_MAX = 100_000;

type Key = readonly Datum[];

export function readPipeline(relation: Relation, columns: readonly ColumnRef[], options: PlanOptions): Pipeline {
  const indexes = options.indexesOn(relation.id).map((index) => ({ ...index, isUnique: coversKey(index, relation) }));
  const types = typesOf(columns);
  const source = (filters: readonly Scalar[]): Plan => {
    if (indexes.length === 0) return { kind: 'read', collection: relation.id, types };
    const found = options.environment && findLookup(indexes, filters);
    return { kind: 'read-index', index: (found?.index ?? indexes[0]).id, lookup: found?.keys, types };
  };
  return {
    width: columns.length,
    filters: [],
    values: byPosition(columns),
    indexes: indexes.length > 0 ? indexes : undefined,
    close: (filters, outputs) => mapPlan(source(filters), filters, outputs),
  };
}

function coversKey({ keys }: Index, relation: Relation): boolean {
  const isIndexed = (column: number): boolean => keys.some((key) => key.kind === 'column' && key.index === column);
  return relation.kind === 'table' && relation.keys.some(({ columns }) => columns.every(isIndexed));
}

/** The index with the most key columns that the filters confine to a list of keys. The filters still apply. */
export function findLookup(
  indexes: readonly Index[],
  filters: readonly Scalar[],
): { index: Index; keys: Key[] } | undefined {
  if (filters.length === 0) return undefined;
  for (const index of indexes.toSorted((first, second) => second.keys.length - first.keys.length)) {
    const keys = index.keys.length > 0 ? possibleKeys(index.keys, filters) : undefined;
    if (keys) return { index, keys: distinctKeys(index, keys) };
  }
  return undefined;
}

function possibleKeys(keys: readonly Scalar[], conjuncts: readonly Scalar[]): Key[] | undefined {
  const choices = keys.flatMap((key) => {
    const lists = conjuncts.map((conjunct) => possibleValues(key, conjunct)).filter((list) => list !== undefined);
    return lists.sort((first, second) => first.length - second.length).slice(0, 1);
  });
  if (
    choices.length === keys.length &&
    choices.reduce((count, values) => count * values.length, 1) <= LOOKUP_KEYS_MAX
  ) {
    return choices.reduce<Key[]>(
      (prefixes, values) => prefixes.flatMap((prefix) => values.map((value) => [...prefix, value])),
      [[]],
    );
  }
  // As in `(a, b) IN ((1, 2), (3, 4))`.
  for (const conjunct of conjuncts) {
    const found =
      conjunct.kind === 'or' && fromEach(conjunct.args, (branch) => possibleKeys(keys, termsOf('and', branch)));
    if (found) return found;
  }
  return undefined;
}

function possibleValues(key: Scalar, predicate: Scalar): readonly Datum[] | undefined {
  if (predicate.kind === 'or') return fromEach(predicate.args, (branch) => possibleValues(key, branch));
  if (predicate.kind === 'literal') return predicate.value === true ? undefined : [];
  if (predicate.kind === 'is-null') return isKey(predicate.args[0], key) ? [null] : undefined;
  if (predicate.kind === 'call' && predicate.id === IN_LIST) {
    const [subject, list] = predicate.args;
    if (!isKey(subject, key) || list.kind !== 'literal') return undefined;
    return (list.value as readonly Datum[]).filter((value) => fits(value, key.type));
  }
  const found = comparisonOf(predicate, (side) => isKey(side, key));
  if (!isEquality(predicate) || found?.other.kind !== 'literal') return undefined;
  return fits(found.other.value, key.type) ? [found.other.value] : [];
}

export function isKey(scalar: Scalar, key: Scalar): boolean {
  return [scalar, unwidened(scalar)].some((candidate) => scalarKey(candidate) === scalarKey(key));
}

export function fits(value: Datum, { kind }: Type): boolean {
  if (value === null || !isIntegerKind(kind)) return true;
  return (value as Int64) >= INTEGER_RANGES[kind].min && (value as Int64) <= INTEGER_RANGES[kind].max;
}

/** What all the branches give together, unless one gives nothing. */
function fromEach<Item>(
  branches: readonly Scalar[],
  find: (branch: Scalar) => readonly Item[] | undefined,
): Item[] | undefined {
  const all: (readonly Item[])[] = [];
  for (const branch of branches) {
    const found = find(branch);
    if (!found) return undefined;
    all.push(found);
  }
  return all.flat();
}

function distinctKeys(index: Index, keys: readonly Key[]): Key[] {
  const forms = index.keys.map(({ type }) => formsOf(type));
  const order = (first: Key, second: Key): number => {
    for (const [position, form] of forms.entries()) {
      const [left, right] = [first[position], second[position]];
      const result =
        left === null || right === null ? Number(left === null) - Number(right === null) : form.compare(left, right);
      if (result !== 0) return result;
    }
    return 0;
  };
  return keys
    .toSorted(order)
    .filter((key, position, sorted) => position === 0 || order(sorted[position - 1], key) !== 0);
}
