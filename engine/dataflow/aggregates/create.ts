import { aggregateImplementation } from '../../expr/registry.ts';
import type { AggregateCall } from '../../plan/physical.ts';
import { unreachable } from '../../repr/assert.ts';
import type { Datum } from '../../repr/datum.ts';
import { formsOf, hasVariants } from '../../repr/forms.ts';
import type { Type } from '../../repr/type.ts';
import type { Aggregate } from './aggregate.ts';
import { Extreme } from './extreme.ts';
import { Ordered } from './ordered.ts';
import { Distinct, Selection } from './selection.ts';
import { Totals } from './totals.ts';

type Fold = (rows: readonly (readonly Datum[])[]) => Datum;

/** The rows of a fold are sorted, so those that are equal lie side by side. */
function withoutVariants(fold: Fold, types: readonly Type[]): Fold {
  const { compare } = formsOf({ kind: 'record', fields: types.map((type) => ({ name: '', type })) });
  return (rows) => fold(rows.filter((row, i) => i === 0 || compare(rows[i - 1], row) !== 0));
}

/** Chooses the state for an aggregate call over rows of `types`. */
export function createAggregate(types: readonly Type[], call: AggregateCall, appendOnly: boolean): Aggregate {
  const { args, filter } = call;
  const typesOf = (columns: readonly number[]): Type[] => columns.map((index) => types[index]);
  const implementation = aggregateImplementation(call.id, typesOf(args));
  // A fold shows its values, so they must be ones that rows have. It is given all variants, and takes the first of each.
  const keepsVariants = call.distinct && implementation.kind === 'fold' && typesOf(args).some(hasVariants);
  const selected = (columns: readonly number[], skipNulls: boolean, inner: Aggregate): Aggregate =>
    new Selection(
      types,
      { columns, filter, skipNulls },
      call.distinct ? new Distinct(typesOf(columns), inner, keepsVariants) : inner,
    );

  switch (implementation.kind) {
    case 'count':
    case 'sum': {
      const sum = implementation.kind === 'sum' ? implementation : undefined;
      if (!call.distinct) return new Totals(types, { argument: args[0], filter }, sum);
      return selected(args, true, new Totals(typesOf(args), { argument: 0 }, sum));
    }
    case 'min':
    case 'max': {
      const order = [{ column: 0, descending: implementation.kind === 'max', nullsFirst: false }];
      const winner = appendOnly
        ? new Extreme(typesOf(args), order)
        : new Ordered(typesOf(args), order, { kind: 'first' });
      return new Selection(types, { columns: args, filter, skipNulls: true }, winner);
    }
    case 'fold': {
      const columns = [...args, ...call.order.map((key) => key.column).filter((index) => !args.includes(index))];
      const order = call.order.map((key) => ({ ...key, column: columns.indexOf(key.column) }));
      const fold = keepsVariants ? withoutVariants(implementation.fold, typesOf(args)) : implementation.fold;
      return selected(columns, false, new Ordered(typesOf(columns), order, { kind: 'fold', arity: args.length, fold }));
    }
    default:
      return unreachable(implementation);
  }
}
