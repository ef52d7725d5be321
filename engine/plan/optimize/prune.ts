// Projection pushdown: no node computes or keeps a column that nothing above it reads.
import type { Scalar } from '../../expr/scalar.ts';
import { filter, keep, pair, project, reduce, UNIT, withInput } from '../logical/build.ts';
import { freeColumns } from '../logical/dependencies.ts';
import { matchesOnce } from '../logical/keys.ts';
import type { ColumnRef, Rel, RelOf, Shared } from '../logical/rel.ts';
import { columnsIn, idsOf } from '../logical/scalars.ts';
import { renumberAggregate, renumberWindowCall, scalarsOf, sharedUses } from '../logical/traverse.ts';
import { mergeProject } from './pushdown.ts';

type Ids = ReadonlySet<number>;

/** What the uses of each shared value read from it. */
type Demands = Map<Shared, Set<number>>;

export function prunePlan(root: Rel): Rel {
  const order = [...sharedUses(root).keys()].reverse();
  const demands: Demands = new Map();
  const pruned = prune(root, idsOf(root.columns), demands);
  for (const shared of order) {
    const needed = demands.get(shared);
    if (needed) shared.value = prune(shared.value, needed, demands);
  }
  return pruned;
}

/** Gives exactly the needed columns of `rel`, in their order. */
function prune(rel: Rel, needed: Ids, demands: Demands): Rel {
  const columns = rel.columns.filter(({ index }) => needed.has(index));
  const pruned = pruneNode(rel, columns, demands);
  return pruned.columns.length === columns.length ? keep(pruned, columns) : mergeProject(pruned, columns, columns);
}

function reading(scalars: readonly Scalar[]): Set<number> {
  return new Set(columnsIn(scalars).keys());
}

function pruneNode(rel: Rel, columns: readonly ColumnRef[], demands: Demands): Rel {
  const wanted = idsOf(columns);
  const select = <Item>(items: readonly Item[], names = rel.columns): Item[] =>
    items.filter((_, position) => wanted.has(names[position].index));
  const exactly = (input: Rel, kept: readonly Scalar[]): Rel => prune(input, reading(kept), demands);
  switch (rel.kind) {
    case 'read':
    case 'recur':
      return rel;
    case 'values':
      return columns.length === rel.columns.length
        ? rel
        : { ...rel, rows: rel.rows.map((row) => select(row)), columns };
    case 'get': {
      const sources = select(rel.sources);
      demands.set(rel.shared, new Set([...(demands.get(rel.shared) ?? []), ...idsOf(sources)]));
      return { ...rel, sources, columns };
    }
    case 'project': {
      const values = select(rel.values);
      const input = exactly(rel.input, values);
      return input.kind === 'project' && input.values.every(({ kind }) => kind === 'column')
        ? mergeProject(input, values, columns)
        : project(input, values, columns);
    }
    case 'filter':
      return filter(exactly(rel.input, [...columns, ...rel.predicates]), rel.predicates);
    case 'flat-map': {
      const ordinality = rel.ordinality && wanted.has(rel.produced[rel.produced.length - 1].index);
      const produced = ordinality === rel.ordinality ? rel.produced : rel.produced.slice(0, -1);
      return withInput({ ...rel, ordinality, produced }, exactly(rel.input, [...columns, ...rel.args]));
    }
    case 'join': {
      const needed = reading([...columns, ...rel.predicates]);
      return { ...rel, inputs: rel.inputs.map((input) => prune(input, needed, demands)), columns };
    }
    case 'pair':
      return prunePair(rel, columns, demands);
    case 'reduce': {
      const aggregates = select(rel.aggregates, rel.produced);
      if (rel.total && aggregates.length === 0) return UNIT;
      const needed = idsOf(rel.keys);
      for (const call of aggregates) renumberAggregate(call, noting(needed));
      return reduce(
        prune(rel.input, needed, demands),
        rel.keys,
        aggregates,
        select(rel.produced, rel.produced),
        rel.total,
      );
    }
    case 'top-k': {
      const input = prune(rel.input, neededToSort(rel, columns), demands);
      return { ...rel, input, columns: input.columns };
    }
    case 'window': {
      const calls = select(rel.calls, rel.produced);
      if (calls.length === 0) return exactly(rel.input, columns);
      const needed = neededToSort(rel, columns);
      for (const call of calls) renumberWindowCall(call, noting(needed));
      return withInput(
        { ...rel, calls, produced: select(rel.produced, rel.produced) },
        prune(rel.input, needed, demands),
      );
    }
    case 'union':
      return { ...rel, inputs: rel.inputs.map((input) => exactly(input, select(input.columns))), columns };
    case 'negate':
      return { ...rel, input: exactly(rel.input, columns), columns };
    case 'threshold':
      return { ...rel, input: exactly(rel.input, rel.columns) };
    case 'let-rec': {
      const bindings = rel.bindings.map(({ recursion, value }) => ({
        recursion,
        value: exactly(value, value.columns),
      }));
      return { ...rel, bindings, body: exactly(rel.body, columns), columns };
    }
  }
}

function noting(ids: Set<number>): (id: number) => number {
  return (id) => {
    ids.add(id);
    return id;
  };
}

function neededToSort(rel: RelOf<'top-k' | 'window'>, columns: readonly ColumnRef[]): Set<number> {
  const needed = reading([...columns, ...rel.keys, ...scalarsOf(rel)]);
  for (const { column } of rel.order) needed.add(column);
  return needed;
}

function prunePair(
  { type, left, right, predicates }: RelOf<'pair'>,
  columns: readonly ColumnRef[],
  demands: Demands,
): Rel {
  const wanted = idsOf(columns);
  const keepsRows = type === 'single' || (type === 'left' && matchesOnce(right, predicates));
  if (keepsRows && !right.columns.some(({ index }) => wanted.has(index))) return prune(left, wanted, demands);
  const needed = reading([...columns, ...predicates]);
  const prunedRight = prune(right, needed, demands);
  for (const id of freeColumns(prunedRight).keys()) needed.add(id);
  return pair(type, prune(left, needed, demands), prunedRight, predicates);
}
