// Recognizes a part of a logical plan that only filters and projects a relation with an index.
import type { Index } from '../../catalog/objects.ts';
import { column, type Scalar } from '../../expr/scalar.ts';
import type { PlanOptions } from '../context.ts';
import type { Rel } from '../logical/rel.ts';
import { substitute, substitution } from '../logical/scalars.ts';

export interface IndexedRead {
  readonly indexes: readonly Index[];
  readonly isFiltered: boolean;
  /** Writes an expression over the part's columns as the keys of an index are written. */
  readonly place: (scalar: Scalar) => Scalar;
}

export function indexedRead(rel: Rel, options: PlanOptions): IndexedRead | undefined {
  const over = (input: Rel, values: readonly Scalar[]): IndexedRead | undefined => {
    const below = indexedRead(input, options);
    const definitions = substitution(rel.columns, values);
    return below && { ...below, place: (scalar) => below.place(substitute(scalar, definitions)) };
  };
  switch (rel.kind) {
    case 'read': {
      const indexes = options.indexesOn(rel.relation.id);
      const positions = substitution(
        rel.columns,
        rel.columns.map(({ type }, position) => column(position, type)),
      );
      const place = (scalar: Scalar): Scalar => substitute(scalar, positions);
      return indexes.length > 0 ? { indexes, isFiltered: false, place } : undefined;
    }
    case 'filter': {
      const below = indexedRead(rel.input, options);
      return below && { ...below, isFiltered: true };
    }
    case 'project':
      return over(rel.input, rel.values);
    case 'get':
      return over(rel.shared.value, rel.sources);
    default:
      return undefined;
  }
}
