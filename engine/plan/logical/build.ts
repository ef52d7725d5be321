// Constructors of logical plans. They work out the columns, and leave out nodes that would do nothing.
import type { Scalar, SortKey } from '../../expr/scalar.ts';
import type { AggregateCall } from '../physical.ts';
import { isSelfContained } from './dependencies.ts';
import type { ColumnRef, Rel, RelNode, RelOf, Shared } from './rel.ts';
import { newColumn, newColumns, scalarKey } from './scalars.ts';

/** One row of no columns. */
export const UNIT: Rel = { kind: 'values', rows: [[]], columns: [] };

export function isUnit(rel: Rel): boolean {
  return rel.kind === 'values' && rel.rows.length === 1 && rel.columns.length === 0;
}

export function empty(columns: readonly ColumnRef[]): Rel {
  return { kind: 'values', rows: [], columns };
}

export function isEmpty(rel: Rel): boolean {
  return rel.kind === 'values' && rel.rows.length === 0;
}

/** By default under new names, so that it can be joined with other uses. */
export function get(shared: Shared, columns: readonly ColumnRef[] = newColumns(shared.value.columns)): RelOf<'get'> {
  return { kind: 'get', shared, sources: shared.value.columns, columns };
}

/** The same rows and columns, in a form that can be used in several branches of a union and is computed once. */
export function share(rel: Rel): Rel {
  return rel.kind === 'get' || isUnit(rel) ? rel : get({ value: rel }, rel.columns);
}

/** The same, except that rows which depend on an enclosing query are computed at each use. */
export function shareIfPossible(rel: Rel): Rel {
  return isSelfContained(rel) ? share(rel) : rel;
}

export function project(
  input: Rel,
  values: readonly Scalar[],
  columns: readonly ColumnRef[] = newColumns(values),
): Rel {
  const isIdentity =
    columns.length === input.columns.length &&
    input.columns.every(({ index }, position) => {
      const value = values[position];
      return columns[position].index === index && value.kind === 'column' && value.index === index;
    });
  return isIdentity ? input : { kind: 'project', input, values, columns };
}

export function keep(input: Rel, columns: readonly ColumnRef[]): Rel {
  return project(input, columns, columns);
}

export function extend(input: Rel, values: readonly Scalar[], columns: readonly ColumnRef[]): Rel {
  return project(input, [...input.columns, ...values], [...input.columns, ...columns]);
}

export function filter(input: Rel, predicates: readonly Scalar[]): Rel {
  return predicates.length === 0 ? input : { kind: 'filter', input, predicates, columns: input.columns };
}

export function join(all: readonly Rel[], predicates: readonly Scalar[] = []): Rel {
  const inputs = all.filter((input) => !isUnit(input));
  if (inputs.length < 2) return filter(inputs[0] ?? UNIT, predicates);
  return { kind: 'join', inputs, predicates, columns: inputs.flatMap((input) => input.columns) };
}

export function pair(type: RelOf<'pair'>['type'], left: Rel, right: Rel, predicates: readonly Scalar[] = []): Rel {
  const columns = type === 'semi' || type === 'anti' ? left.columns : [...left.columns, ...right.columns];
  return { kind: 'pair', type, left, right, predicates, columns };
}

type Detached<Kind extends Rel['kind']> = Omit<Extract<RelNode, { kind: Kind }>, 'input'>;

/** A node that adds columns, over another input. */
export function withInput(node: Detached<'flat-map'> | Detached<'window'>, input: Rel): Rel {
  return { ...node, input, columns: [...input.columns, ...node.produced] };
}

export function reduce(
  input: Rel,
  keys: readonly ColumnRef[],
  aggregates: readonly AggregateCall[],
  produced: readonly ColumnRef[],
  total = false,
): Rel {
  return { kind: 'reduce', input, keys, aggregates, produced, total, columns: [...keys, ...produced] };
}

export function distinct(input: Rel, keys: readonly ColumnRef[] = input.columns): Rel {
  return reduce(input, keys, [], []);
}

export function ascending({ index }: ColumnRef): SortKey {
  return { column: index, descending: false, nullsFirst: false };
}

export function topK(
  input: Rel,
  keys: readonly ColumnRef[],
  order: readonly SortKey[],
  limit?: Scalar,
  offset?: Scalar,
): Rel {
  return limit || offset ? { kind: 'top-k', input, keys, order, limit, offset, columns: input.columns } : input;
}

export function union(inputs: readonly Rel[], columns: readonly ColumnRef[] = inputs[0].columns): Rel {
  if (inputs.length === 0) return empty(columns);
  return inputs.length === 1 ? project(inputs[0], inputs[0].columns, columns) : { kind: 'union', inputs, columns };
}

export function negate(input: Rel): Rel {
  return { kind: 'negate', input, columns: input.columns };
}

export function threshold(input: Rel): Rel {
  return { kind: 'threshold', input, columns: input.columns };
}

/** Gives expressions names, for nodes whose arguments must be columns. Equal expressions get the same one. */
export class Projection {
  readonly values: Scalar[] = [];
  readonly columns: ColumnRef[] = [];
  readonly #byKey = new Map<string, ColumnRef>();

  add(value: Scalar): ColumnRef {
    const key = scalarKey(value);
    const known = this.#byKey.get(key);
    if (known) return known;
    const column = newColumn(value.type);
    this.#byKey.set(key, column);
    this.values.push(value);
    this.columns.push(column);
    return column;
  }

  find(value: Scalar): ColumnRef | undefined {
    return this.#byKey.get(scalarKey(value));
  }
}
