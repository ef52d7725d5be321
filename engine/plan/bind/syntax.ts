// Questions about expressions as they are written, asked before they are bound.
import type { Expr, ExprOf } from '../../sql/ast/expression.ts';
import type { Env } from './environment.ts';
import { errorAt } from './errors.ts';
import { findColumn } from './names.ts';

function isNode(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

function isColumn(node: Record<string, unknown>): node is Record<string, unknown> & ExprOf<'column'> {
  return node.kind === 'column';
}

/** The expressions of one kind in a tree, apart from those in subqueries. */
export function findExprs<Kind extends 'column' | 'call'>(kind: Kind, tree: unknown): ExprOf<Kind>[] {
  const found: ExprOf<Kind>[] = [];
  const visit = (node: unknown): void => {
    if (!isNode(node)) return;
    if (node.kind === kind) found.push(node as unknown as ExprOf<Kind>);
    for (const key in node) if (key !== 'query') visit(node[key]);
  };
  visit(tree);
  return found;
}

/** What the catalog adds to a name when it resolves it. */
const RESOLUTION_KEYS = new Set(['id', 'version']);

/**
 * Whether two expressions are the same, however their columns are qualified. If so, `twin` may never be bound, and yet
 * be stored in a view; so its names of objects take the meanings of those in `original`.
 */
export function sameExpr(env: Env, original: Expr, twin: Expr): boolean {
  if (!sameTree(env, original, twin)) return false;
  copyResolutions(original, twin);
  return true;
}

function copyResolutions(from: unknown, to: unknown): void {
  if (from === to || !isNode(from) || !isNode(to)) return;
  for (const key in from) {
    if (RESOLUTION_KEYS.has(key)) to[key] ??= from[key];
    else copyResolutions(from[key], to[key]);
  }
}

/** Inside subqueries, where `env` does not apply, names must be written the same. */
function sameTree(env: Env | undefined, left: unknown, right: unknown): boolean {
  if (left === right) return true;
  if (!isNode(left) || !isNode(right) || left.kind !== right.kind) return false;
  if (env && isColumn(left) && isColumn(right)) {
    const [first, second] = [left, right].map((reference) => findColumn(env, reference)?.target.column.index);
    if (first !== undefined || second !== undefined) return first === second;
    if (env.binder.madeUp.has(left) || env.binder.madeUp.has(right)) return false;
  }
  return (
    sameProperties(env, left, right) &&
    Object.keys(right).every((key) => key in left || RESOLUTION_KEYS.has(key) || !right[key])
  );
}

/** From the last to the first, because similar expressions tend to differ at the end. */
function sameProperties(env: Env | undefined, left: Record<string, unknown>, right: Record<string, unknown>): boolean {
  for (const key of Object.keys(left).reverse()) {
    if (key === 'position' || RESOLUTION_KEYS.has(key)) continue;
    if (!sameTree(key === 'query' ? undefined : env, left[key], right[key])) return false;
  }
  return true;
}

export function conjunctsOf(expr: Expr): readonly Expr[] {
  return expr.kind === 'and' ? expr.args.flatMap(conjunctsOf) : [expr];
}

/** The index that `ORDER BY 2` or `GROUP BY 2` means, if `expr` is such a number. */
export function ordinalOf(expr: Expr): number | undefined {
  if (expr.kind !== 'number') return undefined;
  if (/^-?\d+$/.test(expr.text)) return Number(expr.text) - 1;
  throw errorAt(expr.position, 'syntax_error', 'the position of a column must be an integer');
}
