// A reduce gives no row for a group with no input. Where SQL wants one, the group gets an input row of nulls that no
// aggregate counts. That needs no negation and no second pass, so an append-only input stays so.
import { BOOL } from '../../repr/type.ts';
import type { AggregateCall } from '../physical.ts';
import { extend, project, reduce, union } from './build.ts';
import { aggregateKind } from './nulls.ts';
import type { ColumnRef, Rel } from './rel.ts';
import { newColumn, nullOf, substitution, TRUE } from './scalars.ts';

/** Like `reduce`, but with a row for each row of `groups`, whose columns are some of the keys; the others are null. */
export function reduceWithGroups(
  input: Rel,
  keys: readonly ColumnRef[],
  aggregates: readonly AggregateCall[],
  produced: readonly ColumnRef[],
  groups: Rel,
): Rel {
  const isReal = newColumn(BOOL);
  const masked = aggregates.map((call) => {
    const skipsNulls = call.args.length > 0 && aggregateKind(call, input.columns) !== 'fold';
    return skipsNulls || call.filter !== undefined ? call : { ...call, filter: isReal.index };
  });
  const rows = extend(input, [TRUE], [isReal]);
  const given = substitution(groups.columns, groups.columns);
  const padded = rows.columns.map((column) => given.get(column.index) ?? nullOf(column));
  const seeds = project(groups, padded, rows.columns);
  return reduce(union([rows, seeds]), keys, masked, produced);
}
