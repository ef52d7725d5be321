// Whether some row of a relation is greater than a value, or less, or different, is decided by its extreme rows. Keeping
// only those turns a comparison with every row into one with a few.
import { nullTest } from '../../expr/logic.ts';
import { type Comparison, literal, type Scalar } from '../../expr/scalar.ts';
import { INT8 } from '../../repr/type.ts';
import { extend, keep, Projection, shareIfPossible, topK, union } from './build.ts';
import type { ColumnRef, Rel } from './rel.ts';

/**
 * Within each group, the rows that give `values operator x` its best outcome for any x, where true is better than null
 * and null than false. Several values compare as a row does. Rows with nulls in different places are kept apart, because
 * neither is always the better.
 */
export function extremeRows(
  rel: Rel,
  groups: readonly Scalar[],
  values: readonly Scalar[],
  operator: Exclude<Comparison, '=' | 'not-distinct'>,
): Rel {
  const computed = new Projection();
  const keys = [...new Set([...groups, ...values.map(nullTest)].map((key) => computed.add(key)))];
  const sorted = values.map((value) => computed.add(value));
  const first = (rows: Rel, columns: readonly ColumnRef[], descending: boolean): Rel => {
    const order = columns.map(({ index }) => ({ column: index, descending, nullsFirst: false }));
    return keep(topK(rows, keys, order, literal(1, INT8)), rel.columns);
  };
  const rows = extend(rel, computed.values, computed.columns);
  if (operator !== '<>') return first(rows, sorted, operator.startsWith('>'));
  const shared = shareIfPossible(rows);
  return union(sorted.flatMap((column) => [first(shared, [column], false), first(shared, [column], true)]));
}
