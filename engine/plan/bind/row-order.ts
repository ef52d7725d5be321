// The order in which PostgreSQL gives the rows of a subquery with ORDER BY, of VALUES and of a table function. Relations
// here have no order, so it travels as sort keys over columns that the query does not show. An outer query without an
// ORDER BY of its own uses them for its result, its limit, its windows and its collecting aggregates. Where nothing
// does, the optimizer drops those columns like any others.
import { intrinsic, makeRecord } from '../../expr/intrinsics.ts';
import { resolveCall } from '../../expr/resolve.ts';
import type { Scalar, SortKey } from '../../expr/scalar.ts';
import { formsOf } from '../../repr/forms.ts';
import { TEXT } from '../../repr/type.ts';
import { ascending, extend, isUnit } from '../logical/build.ts';
import { freeColumns, isLateral } from '../logical/dependencies.ts';
import { hasAtMostOneRow, uniqueKeys } from '../logical/keys.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import { attempt, idsOf, newColumn } from '../logical/scalars.ts';

export interface RowOrder {
  readonly keys: readonly SortKey[];
  /**
   * The columns of rows that have no order, and that the keys order the expansions of. A result is sorted by what it
   * shows of them first, so that the expansions of one row stay together.
   */
  readonly unordered?: ReadonlySet<number>;
}

export const NO_ORDER: RowOrder = { keys: [] };

export interface OrderedRows {
  readonly rel: Rel;
  readonly order: RowOrder;
}

/** The keys, each once, with the column that each sorts by. */
export function sortedColumns(rel: Rel, keys: readonly SortKey[]): { key: SortKey; column: ColumnRef }[] {
  const seen = new Set<number>();
  return keys.flatMap((key) => {
    const column = rel.columns.find(({ index }) => index === key.column);
    return column && seen.size < seen.add(key.column).size ? [{ key, column }] : [];
  });
}

/**
 * Prepares for expanding each row into several that are ordered by `within`, and that depend on the columns `read`. The
 * rows get a key that tells them apart, so that the expansions of two are not mixed.
 */
export function beforeExpansion(
  { rel, order }: OrderedRows,
  read: readonly ColumnRef[],
  within: readonly SortKey[],
): OrderedRows {
  const unique = uniqueKeys(rel).at(0);
  if (unique) {
    const identity = rel.columns.filter(({ index }) => unique.includes(index)).map(ascending);
    return { rel, order: { ...order, keys: [...order.keys, ...identity, ...within] } };
  }
  const own = idsOf(rel.columns);
  const used = read.filter(({ index }) => own.has(index));
  const unordered = order.keys.length === 0 ? own : order.unordered;
  const isNarrow = used.every(({ type }) => ['bool', 'i16', 'i32', 'i64'].includes(formsOf(type).storage as string));
  if (isNarrow) return { rel, order: { unordered, keys: [...order.keys, ...used.map(ascending), ...within] } };
  // A document or an array would be copied into each of its own elements' rows.
  const digest = digestOf(used);
  const column = newColumn(digest.type);
  return {
    rel: extend(rel, [digest], [column]),
    order: { unordered, keys: [...order.keys, ascending(column), ...within] },
  };
}

function digestOf(columns: readonly ColumnRef[]): Scalar {
  const row = makeRecord(columns.map((value, index) => ({ name: `f${index + 1}`, value })));
  return attempt(resolveCall('md5', [intrinsic('cast', [row], TEXT)]));
}

/** The order of a join, and its left side with any column that the order needs. */
export function joinedOrder(left: OrderedRows, right: OrderedRows): OrderedRows {
  if (isUnit(left.rel)) return { rel: left.rel, order: right.order };
  if (right.order.keys.length === 0) return left;
  if (isLateral(left.rel, right.rel))
    return beforeExpansion(left, [...freeColumns(right.rel).values()], right.order.keys);
  const isOrdered = left.order.keys.length > 0 || hasAtMostOneRow(left.rel);
  return isOrdered ? { ...left, order: { ...left.order, keys: [...left.order.keys, ...right.order.keys] } } : left;
}
