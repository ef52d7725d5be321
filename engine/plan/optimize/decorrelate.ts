// Removes correlation, and with it lateral joins, subqueries and total reduces (after Neumann and Kemper, "Unnesting Arbitrary Queries").
//
// `apply(outer, rel)` gives each row of `outer` with the rows that `rel` has for it. Nodes that treat rows one by one
// simply work on the combined rows. The others are evaluated once for each row of a domain, the distinct values of the
// outer columns that they read, by adding those to their keys; the result is then joined back.
import { connective, negation } from '../../expr/logic.ts';
import type { Scalar } from '../../expr/scalar.ts';
import {
  distinct,
  extend,
  filter,
  get,
  isUnit,
  join,
  keep,
  pair,
  project,
  reduce,
  share,
  union,
  UNIT,
  withInput,
} from '../logical/build.ts';
import { freeColumns, freeRecursions } from '../logical/dependencies.ts';
import { reduceWithGroups } from '../logical/empty-groups.ts';
import type { ColumnRef, Recursion, Rel, RelOf } from '../logical/rel.ts';
import {
  canFail,
  coalesce,
  columnsIn,
  idsOf,
  newColumns,
  nullOf,
  readsOnly,
  sameValues,
  substitute,
  substitution,
} from '../logical/scalars.ts';
import { childrenOf, containsRel, mapScalars, scalarsOf } from '../logical/traverse.ts';
import { identityOf } from '../logical/variants.ts';
import { partition } from './predicates.ts';

interface Outer {
  readonly rel: Rel;
  /** The columns of `rel` that stand for others. The rest stand for themselves. */
  readonly renames: ReadonlyMap<number, ColumnRef>;
  /** Set if `rel` is a domain, and so has no repeats and can be used twice: what its columns stand for. */
  readonly domainOf?: readonly ColumnRef[];
  /** The outer columns that the rows of each enclosing recursion carry after their own. */
  readonly recursions: ReadonlyMap<Recursion, readonly ColumnRef[]>;
  /** Inside a branch of CASE: whatever can fail must be evaluated only for the rows of `rel`. */
  readonly isGuarded: boolean;
}

const ROOT: Outer = { rel: UNIT, renames: new Map(), domainOf: [], recursions: new Map(), isGuarded: false };

export function decorrelate(rel: Rel): Rel {
  return keep(apply(ROOT, rel), rel.columns);
}

export function needsDecorrelation(rel: Rel): boolean {
  return rel.kind === 'pair' || (rel.kind === 'reduce' && rel.total);
}

function correlation({ recursions }: Outer, rel: Rel): ColumnRef[] {
  const carried = [...freeRecursions(rel)].flatMap((recursion) => recursions.get(recursion) ?? []);
  return [...columnsIn([...freeColumns(rel).values(), ...carried]).values()];
}

function mayFail(rel: Rel): boolean {
  return containsRel(rel, (node) => node.kind === 'flat-map' || scalarsOf(node).some(canFail));
}

/** Whether computing this column of `rel` can fail. */
function isFallible(rel: Rel, id: number): boolean {
  const position = rel.columns.findIndex(({ index }) => index === id);
  if (position < 0) return false;
  if (rel.kind === 'get') return isFallible(rel.shared.value, rel.sources[position].index);
  if (rel.kind === 'union') return rel.inputs.some((input) => isFallible(input, input.columns[position].index));
  if (rel.kind !== 'project') return childrenOf(rel).some((child) => isFallible(child, id));
  const value = rel.values[position];
  return canFail(value) || (value.kind === 'column' && isFallible(rel.input, value.index));
}

function isIndependent(outer: Outer, rel: Rel): boolean {
  return correlation(outer, rel).length === 0 && !(outer.isGuarded && mayFail(rel));
}

function over(outer: Outer, rel: Rel): Outer {
  return rel === outer.rel ? outer : { ...outer, rel, domainOf: undefined };
}

function resolve({ renames }: Outer, scalars: readonly Scalar[]): readonly Scalar[] {
  return renames.size === 0 ? scalars : scalars.map((scalar) => substitute(scalar, renames));
}

/** The result has at least the columns of both. */
function apply(outer: Outer, rel: Rel): Rel {
  if (!isUnit(outer.rel) && correlation(outer, rel).length === 0) {
    if (isIndependent(outer, rel)) return join([outer.rel, decorrelate(rel)]);
    // It must wait for a row that reaches it, but is the same for all of them.
    if (outer.domainOf?.length !== 0) return joinOverDomain(outer, rel);
  }
  switch (rel.kind) {
    case 'values':
    case 'read':
    case 'get':
      return join([outer.rel, rel]);
    case 'recur': {
      const carried = outer.recursions.get(rel.recursion) ?? [];
      const keys = newColumns(carried);
      return join(
        [outer.rel, { ...rel, columns: [...rel.columns, ...keys] }],
        sameValues(resolve(outer, carried), keys),
      );
    }
    case 'project': {
      const { columns } = outer.rel;
      return project(
        apply(outer, rel.input),
        [...columns, ...resolve(outer, rel.values)],
        [...columns, ...rel.columns],
      );
    }
    case 'filter':
      return filter(apply(outer, rel.input), resolve(outer, rel.predicates));
    case 'flat-map':
      return withInput({ ...rel, args: resolve(outer, rel.args) }, apply(outer, rel.input));
    case 'join': {
      const [independent, dependent] = partition(rel.inputs, (input) => isIndependent(outer, input));
      const applied = dependent.reduce((rows, input) => apply(over(outer, rows), input), outer.rel);
      return join([applied, ...independent.map(decorrelate)], resolve(outer, rel.predicates));
    }
    case 'pair':
      return rel.type === 'full' ? applyByDomain(outer, rel) : applyPair(outer, rel);
    default:
      return applyByDomain(outer, rel);
  }
}

/** Evaluates `rel` for the domain of `outer.rel`. Gives that in a form that can be used again, and how to join the two. */
function evaluateOverDomain(outer: Outer, rel: Rel): { left: Rel; right: Rel; predicates: Scalar[] } {
  const left = share(outer.rel);
  const read = correlation(outer, rel);
  const values = identityOf(resolve(outer, read));
  const domainOf = [...read, ...newColumns(values.slice(read.length))];
  const domain = share(distinct(project(left, values)));
  const right = apply({ ...outer, rel: domain, renames: substitution(domainOf, domain.columns), domainOf }, rel);
  return {
    left,
    right: keep(right, [...domain.columns, ...rel.columns]),
    predicates: sameValues(values, domain.columns),
  };
}

function joinOverDomain(outer: Outer, rel: Rel): Rel {
  const { left, right, predicates } = evaluateOverDomain(outer, rel);
  return join([left, right], predicates);
}

function applyByDomain(outer: Outer, original: Rel): Rel {
  const { domainOf } = outer;
  // Over a domain with more columns than it reads, a node would do the same work for each of their values.
  if (!domainOf || identityOf(correlation(outer, original)).length < domainOf.length)
    return joinOverDomain(outer, original);
  const domain = outer.rel.columns;
  const rel = mapScalars(original, (scalar) => substitute(scalar, outer.renames));
  const keyed = (input: Rel): Rel => keep(apply(outer, input), [...input.columns, ...domain]);
  const columns = [...rel.columns, ...domain];
  switch (rel.kind) {
    case 'reduce': {
      const keys = [...domain, ...rel.keys];
      return rel.total
        ? reduceWithGroups(keyed(rel.input), keys, rel.aggregates, rel.produced, outer.rel)
        : reduce(keyed(rel.input), keys, rel.aggregates, rel.produced);
    }
    case 'top-k':
      return { ...rel, input: keyed(rel.input), keys: [...domain, ...rel.keys], columns };
    case 'window':
      return withInput({ ...rel, keys: [...domain, ...rel.keys] }, keyed(rel.input));
    case 'union':
      return union(rel.inputs.map(keyed), columns);
    case 'negate':
    case 'threshold':
      return { ...rel, input: keyed(rel.input), columns };
    case 'let-rec':
      return applyRecursion(outer, domainOf, rel);
    case 'pair':
      return applyFullJoin(outer, domainOf, rel);
    default:
      return apply(outer, original);
  }
}

function applyRecursion(outer: Outer, domainOf: readonly ColumnRef[], rel: RelOf<'let-rec'>): Rel {
  const recursions = new Map([
    ...outer.recursions,
    ...rel.bindings.map(({ recursion }) => [recursion, domainOf] as const),
  ]);
  const keyed = (input: Rel): Rel =>
    keep(apply({ ...outer, recursions }, input), [...input.columns, ...outer.rel.columns]);
  const body = keyed(rel.body);
  const bindings = rel.bindings.map(({ recursion, value }) => ({ recursion, value: keyed(value) }));
  return { ...rel, bindings, body, columns: body.columns };
}

function applyFullJoin(outer: Outer, domainOf: readonly ColumnRef[], rel: RelOf<'pair'>): Rel {
  const keys = outer.rel.columns;
  const twin = keys.length === 0 ? outer.rel : get({ value: outer.rel });
  const left = apply(outer, rel.left);
  const right = apply({ ...outer, rel: twin, renames: substitution(domainOf, twin.columns) }, rel.right);
  const joined = pair('full', left, right, [...sameValues(keys, twin.columns), ...rel.predicates]);
  const merged = keys.map((key, index) => coalesce(key, twin.columns[index]));
  return project(joined, [...rel.columns, ...merged], [...rel.columns, ...keys]);
}

function applyPair(outer: Outer, rel: RelOf<'pair'>): Rel {
  const rows = over(outer, apply(outer, rel.left));
  const predicates = resolve(outer, rel.predicates);
  if (rel.type === 'lateral') return filter(apply(rows, rel.right), predicates);
  if (rel.type === 'single') {
    const readsFailure = (): boolean => [...freeColumns(rel.right).keys()].some((id) => isFallible(rel.left, id));
    return predicates.length > 0 && (mayFail(rel.right) || readsFailure())
      ? applyGuarded(rows, rel.right, predicates)
      : apply(rows, rel.right);
  }
  const hoisted = hoist(rows, rel.right);
  const {
    left,
    right,
    predicates: links,
  } = hoisted
    ? { left: rows.rel, right: decorrelate(hoisted.rel), predicates: resolve(outer, hoisted.predicates) }
    : evaluateOverDomain(rows, rel.right);
  return pair(rel.type, left, right, [...links, ...predicates]);
}

function applyGuarded(outer: Outer, subquery: Rel, guards: readonly Scalar[]): Rel {
  const rows = share(outer.rel);
  const isReached = connective('and', guards);
  const reached = apply({ ...over(outer, filter(rows, guards)), isGuarded: true }, subquery);
  const skipped = extend(filter(rows, [negation(isReached)]), subquery.columns.map(nullOf), subquery.columns);
  return union([keep(reached, skipped.columns), skipped]);
}

/** Splits `rel` into an uncorrelated part and predicates over it, if its correlation is all in filters near the top. */
function hoist(outer: Outer, rel: Rel): { rel: Rel; predicates: readonly Scalar[] } | undefined {
  if (isIndependent(outer, rel)) return { rel, predicates: [] };
  if (rel.kind === 'project') {
    const below = hoist(outer, rel.input);
    const ids = idsOf(rel.input.columns);
    if (!below || rel.values.some((value) => canFail(value) || !readsOnly(value, ids))) return undefined;
    // Under new names, since the projection may give an old name another meaning.
    const read = columnsIn(below.predicates);
    const needed = below.rel.columns.filter(({ index }) => read.has(index));
    const exposed = newColumns(needed);
    const names = substitution(needed, exposed);
    return {
      rel: project(below.rel, [...rel.values, ...needed], [...rel.columns, ...exposed]),
      predicates: below.predicates.map((predicate) => substitute(predicate, names)),
    };
  }
  if (rel.kind !== 'filter' && rel.kind !== 'join') return undefined;
  const inputs = rel.kind === 'join' ? rel.inputs : [rel.input];
  const parts = inputs.flatMap((input) => hoist(outer, input) ?? []);
  if (parts.length < inputs.length) return undefined;
  const ids = idsOf(parts.flatMap((part) => part.rel.columns));
  const [local, lifted] = partition(rel.predicates, (predicate) => readsOnly(predicate, ids) && !canFail(predicate));
  const rels = parts.map((part) => part.rel);
  return { rel: join(rels, local), predicates: [...parts.flatMap((part) => part.predicates), ...lifted] };
}
