// What the binary and the delta form of a join share: rows side by side, and the work on them that is still to do.
import { negation, nullTest } from '../../expr/logic.ts';
import type { Scalar } from '../../expr/scalar.ts';
import type { ColumnRef } from '../logical/rel.ts';
import { canFail } from '../logical/scalars.ts';
import { partition } from '../optimize/predicates.ts';
import type { JoinGraph, Link } from './join-graph.ts';
import { byPosition, type Pipeline, positionedAll, shifted } from './pipeline.ts';

export type Side = Pick<Pipeline, 'width' | 'filters' | 'values'>;

/** Rows that are just these columns. */
export function plainSide(columns: readonly ColumnRef[]): Side {
  return { width: columns.length, filters: [], values: byPosition(columns) };
}

export function filterSide(side: Side, predicates: readonly Scalar[]): Side {
  return { ...side, filters: [...side.filters, ...positionedAll(predicates, side.values)] };
}

/** Filters that can fail come last, so that those of the other side guard them too. */
export function combineSides(left: Side, right: Side, predicates: readonly Scalar[]): Side {
  const values = new Map(left.values);
  for (const [id, value] of right.values) values.set(id, shifted(value, left.width));
  const filters = [...left.filters, ...right.filters.map((filter) => shifted(filter, left.width))];
  const side = filterSide({ width: left.width + right.width, filters, values }, predicates);
  const [risky, safe] = partition(side.filters, canFail);
  return { ...side, filters: [...safe, ...risky] };
}

/** One side's keys. Null matches null in a physical join, so `=` also needs tests that they are not null. */
export function keysOf(
  graph: JoinGraph,
  links: readonly Link[],
  side: keyof Link,
): { keys: Scalar[]; tests: Scalar[] } {
  const nullable = links.filter(
    ({ known, next }) => next.rejectsNull && graph.mayBeNull(known) && graph.mayBeNull(next),
  );
  return {
    keys: links.map((link) => link[side].scalar),
    tests: nullable.map((link) => negation(nullTest(link[side].scalar))),
  };
}
