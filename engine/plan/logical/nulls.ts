// Which columns are never null.
import type { Relation } from '../../catalog/objects.ts';
import type { AggregateImplementation } from '../../expr/implementation.ts';
import { aggregateImplementation, describeCall } from '../../expr/registry.ts';
import type { Scalar } from '../../expr/scalar.ts';
import type { AggregateCall } from '../physical.ts';
import { memoized } from './dependencies.ts';
import type { ColumnRef, Rel } from './rel.ts';
import { idsOf } from './scalars.ts';

const NEVER_NULL_WINDOW_CALLS = new Set(['row_number', 'rank', 'dense_rank', 'percent_rank', 'cume_dist']);

export function aggregateKind(call: AggregateCall, input: readonly ColumnRef[]): AggregateImplementation['kind'] {
  const types = call.args.flatMap((arg) => input.find(({ index }) => index === arg)?.type ?? []);
  return aggregateImplementation(call.id, types).kind;
}

export function isNeverNull(scalar: Scalar, columns: ReadonlySet<number>): boolean {
  const holds = (arg: Scalar): boolean => isNeverNull(arg, columns);
  switch (scalar.kind) {
    case 'column':
      return columns.has(scalar.index);
    case 'literal':
      return scalar.value !== null;
    case 'error':
    case 'is-null':
      return true;
    case 'compare':
      return scalar.operator === 'not-distinct' || scalar.args.every(holds);
    case 'and':
    case 'or':
    case 'not':
      return scalar.args.every(holds);
    case 'coalesce':
      return scalar.args.some(holds);
    case 'case':
      return scalar.args.every((arg, index) => (index % 2 === 0 && index < scalar.args.length - 1) || holds(arg));
    default:
      return false;
  }
}

/** The columns that make an expression null if they are. */
function strictColumns(scalar: Scalar): number[] {
  if (scalar.kind === 'column') return [scalar.index];
  const isStrict =
    scalar.kind === 'not' ||
    (scalar.kind === 'compare' && scalar.operator !== 'not-distinct') ||
    (scalar.kind === 'call' && describeCall(scalar.id).strict);
  return isStrict ? scalar.args.flatMap(strictColumns) : [];
}

/** The columns that cannot be null where a predicate holds. */
export function requiredColumns(predicate: Scalar): number[] {
  if (predicate.kind === 'and') return predicate.args.flatMap(requiredColumns);
  if (predicate.kind === 'or') {
    return predicate.args.map(requiredColumns).reduce((common, ids) => common.filter((id) => ids.includes(id)));
  }
  const operand = predicate.kind === 'not' && predicate.args[0];
  return strictColumns(operand && operand.kind === 'is-null' ? operand.args[0] : predicate);
}

/** May name columns that the node does not give. */
type NotNull = (rel: Rel) => ReadonlySet<number>;

/**
 * The columns that a plan may rely on. A replacement can put nulls into any column of a materialized view, and so of the
 * views over it, while the plans that read them run on. So only tables and sources are taken at their word.
 */
export const notNullColumns: NotNull = memoized((rel: Rel) =>
  notNullOf(rel, notNullColumns, ({ kind }) => kind === 'table' || kind === 'source'),
);

/** The columns that are reported as NOT NULL, which holds for as long as the definitions beneath them stand. */
export const reportedNotNull: NotNull = memoized((rel: Rel) => notNullOf(rel, reportedNotNull, () => true));

function notNullOf(rel: Rel, notNullColumns: NotNull, trusts: (relation: Relation) => boolean): ReadonlySet<number> {
  const joined = (inputs: readonly Rel[], predicates: readonly Scalar[]): Set<number> =>
    new Set([...inputs.flatMap((input) => [...notNullColumns(input)]), ...predicates.flatMap(requiredColumns)]);
  const where = (test: (position: number) => boolean): Set<number> =>
    idsOf(rel.columns.filter((_, position) => test(position)));
  switch (rel.kind) {
    case 'values':
      return where((position) => rel.rows.every((row) => isNeverNull(row[position], new Set())));
    case 'read':
      return where((position) => trusts(rel.relation) && !rel.relation.columns[position].nullable);
    case 'get':
      return where((position) => notNullColumns(rel.shared.value).has(rel.sources[position].index));
    case 'recur':
      return new Set();
    case 'let-rec':
      return notNullColumns(rel.body);
    case 'project':
      return where((position) => isNeverNull(rel.values[position], notNullColumns(rel.input)));
    case 'filter':
      return joined([rel.input], rel.predicates);
    case 'join':
      return joined(rel.inputs, rel.predicates);
    case 'pair': {
      const { type, left, right, predicates } = rel;
      if (type === 'full') return new Set();
      if (type !== 'lateral' && (type !== 'single' || predicates.length > 0)) return notNullColumns(left);
      // What the right requires of the left's columns need not hold for rows that the right does not see.
      const own = right.columns.filter(({ index }) => notNullColumns(right).has(index));
      return new Set([...joined([left], predicates), ...idsOf(own)]);
    }
    case 'union':
      return where((position) => rel.inputs.every((input) => notNullColumns(input).has(input.columns[position].index)));
    case 'reduce':
      return where((position) =>
        position < rel.keys.length
          ? notNullColumns(rel.input).has(rel.keys[position].index)
          : aggregateKind(rel.aggregates[position - rel.keys.length], rel.input.columns) === 'count',
      );
    case 'window': {
      const ranks = rel.produced.filter((_, position) => NEVER_NULL_WINDOW_CALLS.has(rel.calls[position].kind));
      return new Set([...notNullColumns(rel.input), ...idsOf(ranks)]);
    }
    default:
      return notNullColumns(rel.input);
  }
}
