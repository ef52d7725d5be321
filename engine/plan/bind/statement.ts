// The binder's entry points: from syntax and names to a typed logical plan.
import type { Relation, Table } from '../../catalog/objects.ts';
import type { Scalar } from '../../expr/scalar.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { type Column, TEXT, type Type } from '../../repr/type.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import type { Delete, Insert, Query, Update, With } from '../../sql/ast/query.ts';
import type { BindContext } from '../context.ts';
import { keep, project, UNIT } from '../logical/build.ts';
import { uniqueKeys } from '../logical/keys.ts';
import { reportedNotNull } from '../logical/nulls.ts';
import type { Rel } from '../logical/rel.ts';
import { substitute, typeKey, visitScalar } from '../logical/scalars.ts';
import { scalarsOf, visitPlan } from '../logical/traverse.ts';
import { byPosition } from '../lower/pipeline.ts';
import { foldScalar } from '../optimize/fold.ts';
import { refuseUnmaterializable } from '../optimize/prepare.ts';
import { type CommonWrite, withWrites } from './common-writes.ts';
import { type Env, innerEnv, rootEnv } from './environment.ts';
import { errorAt } from './errors.ts';
import { bindExpr, bindPredicate, bindValue, convert } from './expression.ts';
import { readRelation, sourceOf } from './from.ts';
import { checkPlanSize } from './limits.ts';
import { bindSorted, limited, type Sorted, sortedOf } from './query.ts';
import { hasSubquery } from './subqueries.ts';
import { ordinalOf } from './syntax.ts';
import { bindChanges, findTable, versionsWidth } from './write.ts';

export interface BoundQuery extends Sorted {
  readonly columns: readonly Column[];
  /** The tables, sources and materialized views that it reaches, through views too. */
  readonly collections: ReadonlySet<string>;
  /** The writes inside its WITH. If there are any, it has more outputs than columns, as `withWrites` describes. */
  readonly writes: readonly CommonWrite[];
}

export function bindQuery(query: Query, context: BindContext): BoundQuery {
  return bindWithParameters(context, (env) => bindSorted(env, query));
}

/** A query that is a whole statement, so that its WITH may hold writes. */
export function bindSelectStatement(query: Query, context: BindContext): BoundQuery {
  return bindWithParameters(context, (env) => bindSorted(env, query), query.with);
}

/** The query gives the versions of each affected row, and then the columns of RETURNING. */
export function bindWrite(
  statement: Insert | Update | Delete,
  context: BindContext,
): { table: Table; query: BoundQuery; returning: readonly Column[] } {
  const table = findTable(rootEnv(context), statement);
  const query = bindWithParameters(context, (env) => sortedOf(bindChanges(env, statement, table)), statement.with);
  return { table, query, returning: query.columns.slice(versionsWidth(statement, table)) };
}

export function bindRelation(relation: Relation, context: BindContext): BoundQuery {
  const names = relation.columns.map(({ name }) => name);
  return bindWithParameters(context, ({ binder }) => sortedOf({ rel: readRelation(binder, relation), names }));
}

/** For expressions that are stored with a relation and evaluated on its rows. */
function rowContext(relation: Relation, clause: string, context: BindContext) {
  const root = rootEnv({ ...context, parameters: undefined });
  const { rel: rows, scope } = sourceOf(root.binder, relation, { position: 0 });
  const rel = keep(rows, rows.columns.slice(0, relation.columns.length));
  const env = innerEnv(root, scope, clause);
  const positions = byPosition(rel.columns);
  const store = (scalar: Scalar, position: number): Scalar => {
    if (hasSubquery(env, scalar)) throw notSupported(`a subquery in ${clause}`, position);
    visitScalar(scalar, (part) => refuseUnmaterializable(part, position));
    return substitute(foldScalar(scalar), positions);
  };
  return { env, rel, store };
}

/** Without `keys`, a unique key of the relation if one is known, else all its columns. */
export function bindIndexKeys(relation: Relation, keys: readonly Expr[] | undefined, context: BindContext): Scalar[] {
  const { env, rel, store } = rowContext(relation, 'index expressions', context);
  if (!keys) {
    const unique = uniqueKeys(rel).find((key) => key.length > 0);
    return rel.columns.filter(({ index }) => unique?.includes(index) ?? true).map((key) => store(key, 0));
  }
  return keys.map((expr) => {
    const ordinal = ordinalOf(expr);
    const key = ordinal === undefined ? bindValue(env, expr) : rel.columns[ordinal];
    if (key) return store(key, expr.position);
    throw errorAt(expr.position, 'invalid_column_reference', `"${relation.name}" has no column at this position`);
  });
}

/** A bool over the table's columns, by position. */
export function bindCheck(table: Table, condition: Expr, context: BindContext): Scalar {
  const { env, store } = rowContext(table, 'check constraints', context);
  return store(bindPredicate(env, condition, 'CHECK'), condition.position);
}

export function bindConstant(expr: Expr, type: Type, context: BindContext): Scalar {
  const bind = (env: Env): Sorted => {
    const value = convert(bindExpr(env, expr, type), type, 'assignment', 'the expression', expr.position);
    if (hasSubquery(env, value)) throw notSupported('a subquery in this place', expr.position);
    return sortedOf({ rel: project(UNIT, [value]), names: [''] });
  };
  return scalarsOf(bindWithParameters(context, bind).rel)[0];
}

/** Each use of a parameter finds a type of its own. So once those are known, the statement is bound again with one each. */
function bindWithParameters(context: BindContext, bind: (env: Env) => Sorted, writable?: With): BoundQuery {
  const attempt = (env: Env): BoundQuery => {
    env.binder.writable = writable;
    const main = bind(env);
    const { collections, writes } = env.binder;
    const sorted = writes.length > 0 ? withWrites(main, writes) : main;
    checkPlanSize(sorted.rel);
    const notNull = reportedNotNull(main.rel);
    const columns = main.outputs.map(({ index, type }, position) => ({
      name: main.names[position],
      type,
      nullable: !notNull.has(index),
    }));
    return { ...sorted, columns, collections, writes };
  };
  const bound = attempt(rootEnv(context));
  const isRetyped = context.parameters && inferParameters(limited(bound), context.parameters);
  return isRetyped ? attempt(rootEnv({ ...context, notice: () => {} })) : bound;
}

/** Fills in missing types, and says whether any use has another. Text, being the default, counts least. */
function inferParameters(rel: Rel, parameters: (Type | undefined)[]): boolean {
  const uses: (Scalar & { kind: 'parameter' })[] = [];
  const note = (part: Scalar): void => {
    if (part.kind === 'parameter') uses.push(part);
  };
  visitPlan(rel, (node) => {
    for (const scalar of scalarsOf(node)) visitScalar(scalar, note);
  });
  const untyped = uses.filter(({ index }) => parameters[index] === undefined);
  for (const { index, type } of untyped) {
    if (type.kind !== 'unknown' && type.kind !== 'text') parameters[index] ??= type;
  }
  for (const { index } of untyped) parameters[index] ??= TEXT;
  const missing = Array.from(parameters).indexOf(undefined);
  if (missing >= 0)
    throw new SqlError('indeterminate_datatype', `could not determine data type of parameter $${missing + 1}`);
  return untyped.some(({ index, type }) => typeKey(type) !== typeKey(parameters[index] ?? TEXT));
}
