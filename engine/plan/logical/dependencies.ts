// What a part of a plan needs from around it.
import type { ColumnRef, Recursion, Rel } from './rel.ts';
import { columnsIn } from './scalars.ts';
import { childrenOf, scalarsOf } from './traverse.ts';

/** Computes a property of a node once. */
export function memoized<Node extends object, Value>(compute: (node: Node) => Value): (node: Node) => Value {
  const known = new WeakMap<Node, Value>();
  return (node) => {
    let value = known.get(node);
    if (value === undefined) {
      value = compute(node);
      known.set(node, value);
    }
    return value;
  };
}

/** The columns of enclosing queries that it reads. */
export const freeColumns = memoized((rel: Rel): ReadonlyMap<number, ColumnRef> => {
  if (rel.kind === 'values') return new Map();
  const free = columnsIn(scalarsOf(rel));
  const children = childrenOf(rel);
  for (const child of children) {
    for (const [id, column] of freeColumns(child)) free.set(id, column);
  }
  for (const child of children) {
    for (const { index } of child.columns) free.delete(index);
  }
  return free;
});

/** Whether `right` reads columns of `left`. */
export function isLateral(left: Rel, right: Rel): boolean {
  const free = freeColumns(right);
  return free.size > 0 && left.columns.some(({ index }) => free.has(index));
}

/** The bindings of enclosing recursions that it reads. */
export const freeRecursions = memoized((rel: Rel): ReadonlySet<Recursion> => {
  if (rel.kind === 'recur') return new Set([rel.recursion]);
  if (rel.kind === 'get') return freeRecursions(rel.shared.value);
  const free = new Set(childrenOf(rel).flatMap((child) => [...freeRecursions(child)]));
  if (rel.kind === 'let-rec') for (const { recursion } of rel.bindings) free.delete(recursion);
  return free;
});

export function isSelfContained(rel: Rel): boolean {
  return freeColumns(rel).size === 0 && freeRecursions(rel).size === 0;
}
