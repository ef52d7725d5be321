// PostgreSQL's WITH RECURSIVE, as a fixed point. PostgreSQL feeds the recursive term only the rows of the previous
// round. Feeding it all rows gives the same result if the term treats each row alone; otherwise rows carry the number of
// their round, and the term is evaluated once for each round.
import { resolveOperator } from '../../expr/resolve.ts';
import { literal } from '../../expr/scalar.ts';
import { withFewestPlaces } from '../../expr/text-scale.ts';
import { notSupported, type SqlError } from '../../repr/error.ts';
import { hasVariants } from '../../repr/forms.ts';
import { INT8 } from '../../repr/type.ts';
import { typeName } from '../../repr/type-info.ts';
import type { CommonTable, QueryBody, SetStep } from '../../sql/ast/query.ts';
import { ascending, distinct, filter, keep, pair, project, topK, union } from '../logical/build.ts';
import { freeRecursions } from '../logical/dependencies.ts';
import type { ColumnRef, Recursion, Rel } from '../logical/rel.ts';
import { compare, newColumn, newColumns } from '../logical/scalars.ts';
import { childrenOf, mapChildren } from '../logical/traverse.ts';
import { bindWith, nameColumns, withTable } from './common-tables.ts';
import type { Env, Named, OrderedTable } from './environment.ts';
import { errorAt } from './errors.ts';
import { convert } from './expression.ts';
import { checkPlanSize } from './limits.ts';
import { bindBody, bindOrderedTable } from './query.ts';
import { commonTypes, convertColumns, settleColumns } from './set-operations.ts';

export function bindRecursiveTable(outer: Env, table: CommonTable): OrderedTable {
  const { name, query } = table;
  const refusing = (fault: string): Env =>
    withTable(outer, name, (position) => {
      throw errorAt(position, 'invalid_recursion', `recursive query "${name}" ${fault}`);
    });
  const last = query.body.kind === 'set-operation' ? query.body.steps.at(-1) : undefined;
  if (query.body.kind !== 'set-operation' || last?.operator !== 'union' || !mentions(last.operand, name)) {
    const fault = 'does not have the form non-recursive-term UNION [ALL] recursive-term';
    return nameColumns(bindOrderedTable(refusing(fault), query), table);
  }
  const { env, enclose } = bindWith(refusing('must not refer to itself in its non-recursive term'), query.with);
  const steps = query.body.steps.slice(0, -1);
  const start: QueryBody = steps.length === 0 ? query.body.first : { ...query.body, steps };
  const { rel: first, names } = nameColumns(settleColumns(bindBody(env, start)), table);
  const recursion = { name };
  let usedAt: number | undefined;
  const use = (base: Rel, position: number): Named => {
    // One reference is bound several times if it is in a WITH query that is used several times.
    usedAt ??= position;
    if (usedAt !== position) throw invalidReference(name, 'more than once', position);
    return { rel: recur(recursion, base.columns), names };
  };
  const bindTerm = (base: Rel): Rel =>
    bindBody(
      withTable(env, name, (position) => use(base, position)),
      last.operand,
    ).rel;
  const { base, term } = settlePlaces(recursion, first, bindTerm, last);
  if (!freeRecursions(term).has(recursion)) return nameColumns(bindOrderedTable(env, query), table);
  if (query.order.length > 0 || query.limit || query.offset) {
    throw notSupported('ORDER BY, LIMIT or OFFSET in a recursive query', table.position);
  }
  checkPlanSize(term);
  return { rel: enclose(iterate(recursion, base, conform(base, term, name, last), last)), names };
}

/**
 * A numeric column is padded in text to the fewest places of any round. If the recursive term gives fewer than it was
 * told that it reads, it is bound again with those. Places only fall, so this ends.
 */
function settlePlaces(
  recursion: Recursion,
  base: Rel,
  bindTerm: (base: Rel) => Rel,
  step: SetStep,
): { base: Rel; term: Rel } {
  const term = bindTerm(base);
  if (!freeRecursions(term).has(recursion)) return { base, term };
  const common = commonTypes(base, term, 'UNION', step.position);
  const types = base.columns.map(({ type }, index) => withFewestPlaces(type, common[index]));
  if (base.columns.every(({ type }, index) => type === types[index])) return { base, term };
  return settlePlaces(recursion, project(base, base.columns, types.map(newColumn)), bindTerm, step);
}

/** Whether a table name occurs in a tree, even where another table of that name hides it. */
function mentions(node: unknown, name: string): boolean {
  if (typeof node !== 'object' || node === null) return false;
  if ('parts' in node && !('kind' in node)) return String(node.parts) === name;
  return Object.values(node).some((child) => mentions(child, name));
}

function recur(recursion: Recursion, like: readonly ColumnRef[]): Rel {
  return { kind: 'recur', recursion, columns: newColumns(like) };
}

function conform(base: Rel, term: Rel, name: string, { position }: SetStep): Rel {
  const types = commonTypes(base, term, 'UNION', position);
  return convertColumns(term, (value, index) => {
    const { type } = base.columns[index];
    if (type.kind === types[index].kind) return convert(value, type, 'assignment', `column ${index + 1}`, position);
    const message = `recursive query "${name}" column ${index + 1} has type ${typeName(type)} in non-recursive term but type ${typeName(types[index])} overall`;
    throw errorAt(position, 'datatype_mismatch', message);
  });
}

function iterate(recursion: Recursion, base: Rel, term: Rel, { all, position }: SetStep): Rel {
  const nodes = nodesAbove(recursion, term);
  const fault = nodes.map((node) => misuse(recursion, node)).find(Boolean);
  if (fault) throw invalidReference(recursion.name, fault, position);
  const isLinear =
    nodes.filter(({ kind }) => kind === 'recur').length === 1 && nodes.every((node) => treatsRowsAlone(node, !all));
  // DISTINCT could show another variant of a row in each round, and so never settle.
  const settles = all || !base.columns.some(({ type }) => hasVariants(type));
  if (isLinear && settles) return fixpoint(recursion, all ? union([base, term]) : distinct(union([base, term])));
  const first = project(base, [...base.columns, literal(0, INT8)]);
  const rows = union([first, nextRounds(recursion, first.columns, term)]);
  const [columns, [round]] = [rows.columns.slice(0, -1), rows.columns.slice(-1)];
  // Without ALL, a row belongs to the first round that gives it.
  const earliest = topK(rows, columns, [ascending(round)], literal(1, INT8));
  const numbered = fixpoint(recursion, all ? rows : earliest);
  return keep(numbered, numbered.columns.slice(0, -1));
}

function fixpoint(recursion: Recursion, value: Rel): Rel {
  const body = recur(recursion, value.columns);
  return { kind: 'let-rec', bindings: [{ recursion, value }], body, columns: body.columns };
}

/** For each round that has rows, what the term makes of them, under the next round's number. */
function nextRounds(recursion: Recursion, numbered: readonly ColumnRef[], term: Rel): Rel {
  const everything = recur(recursion, numbered);
  const rounds = distinct(everything, everything.columns.slice(-1));
  const [round] = rounds.columns;
  const ofRound = (rel: Rel): Rel => {
    if (!freeRecursions(rel).has(recursion)) return rel;
    if (rel.kind !== 'recur') return mapChildren(rel, ofRound);
    const own = newColumn(INT8);
    return keep(filter({ ...rel, columns: [...rel.columns, own] }, [compare('=', own, round)]), rel.columns);
  };
  const next = resolveOperator('+', [round, literal(1, INT8)]);
  return project(pair('lateral', rounds, ofRound(term)), [...term.columns, next]);
}

/** The uses of a recursion, and the nodes that contain them. */
function nodesAbove(recursion: Recursion, rel: Rel): Rel[] {
  return freeRecursions(rel).has(recursion)
    ? [rel, ...childrenOf(rel).flatMap((child) => nodesAbove(recursion, child))]
    : [];
}

function misuse(recursion: Recursion, node: Rel): string | undefined {
  if (node.kind === 'negate') return 'within EXCEPT';
  if (node.kind === 'reduce' && node.total) return 'under an aggregate function';
  if (node.kind !== 'pair' || node.type === 'lateral') return undefined;
  const isNullable = node.type === 'full' || freeRecursions(node.right).has(recursion);
  return isNullable ? 'within a subquery or the nullable side of an outer join' : undefined;
}

function invalidReference(name: string, fault: string, position: number): SqlError {
  return errorAt(position, 'invalid_recursion', `recursive reference to query "${name}" must not appear ${fault}`);
}

function treatsRowsAlone(node: Rel, ignoresRepeats: boolean): boolean {
  if (node.kind === 'reduce' || node.kind === 'union')
    return ignoresRepeats && (node.kind === 'union' || node.aggregates.length === 0);
  return !['top-k', 'window', 'threshold', 'let-rec'].includes(node.kind);
}
