// INSERT, UPDATE and DELETE, as queries that give the old and new version of each affected row.
import type { Table } from '../../catalog/objects.ts';
import { coerce, orText } from '../../expr/coerce.ts';
import { literal, type Scalar } from '../../expr/scalar.ts';
import { type Column, INT8 } from '../../repr/type.ts';
import { typeName } from '../../repr/type-info.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import { type Delete, hasClauses, type Insert, type Update } from '../../sql/ast/query.ts';
import { extend, pair, project, topK, UNIT } from '../logical/build.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import { newColumns, nullOf } from '../logical/scalars.ts';
import { bindWith } from './common-tables.ts';
import { applyCondition, bindCondition } from './condition.ts';
import { EMPTY_SCOPE, type Env, innerEnv, type Named, type Scope, scopeOf } from './environment.ts';
import { errorAt } from './errors.ts';
import { bindExpr } from './expression.ts';
import { bindFrom, findRelation, sourceOf } from './from.ts';
import { combineScopes } from './joins.ts';
import { bindOpen } from './query.ts';
import { at } from './scalar/position.ts';
import { bindItems, expandItems } from './select.ts';
import { checkRowWidths, convertColumns, valuesOf } from './set-operations.ts';
import { attachSubqueries } from './subqueries.ts';

/** The affected rows, their old and new columns, and what RETURNING can read. */
interface Change {
  readonly rel: Rel;
  readonly versions: readonly ColumnRef[];
  readonly scope: Scope;
}

export function findTable(env: Env, { table: name }: Insert | Update | Delete): Table {
  const relation = findRelation(env.binder, name);
  if (relation.kind === 'table') return relation;
  throw errorAt(
    name.position,
    'wrong_object_type',
    `cannot write to ${relation.kind.replace('-', ' ')} "${relation.name}"`,
  );
}

export function bindChanges(outer: Env, statement: Insert | Update | Delete, table: Table): Named {
  const { env, enclose } = bindWith(outer, statement.with);
  const { rel, versions, scope } =
    statement.kind === 'insert' ? bindInsert(env, statement, table) : bindChange(env, statement, table);
  const resultEnv = innerEnv(env, scope, 'RETURNING');
  const returning = bindItems(
    resultEnv,
    expandItems(statement.returning, () => resultEnv),
  );
  const values = [...versions, ...returning.map(({ value }) => orText(value))];
  const versionNames = versions.map((_, index) => table.columns[index % table.columns.length].name);
  return {
    rel: enclose(project(attachSubqueries(env, rel, values), values)),
    names: [...versionNames, ...returning.map(({ name }) => name)],
  };
}

function assign(value: Scalar, { name, type }: Column, position: number): Scalar {
  const converted = at(position, () => coerce(value, type, 'assignment'));
  if (converted) return converted;
  const message = `column "${name}" is of type ${typeName(type)} but expression is of type ${typeName(value.type)}`;
  throw errorAt(position, 'datatype_mismatch', message);
}

function defaultOf(env: Env, table: Table, column: number): Scalar {
  const expr = table.defaults[column];
  const definition = table.columns[column];
  if (!expr) return nullOf(definition);
  return assign(
    bindExpr({ ...innerEnv(env, EMPTY_SCOPE, 'DEFAULT'), parent: undefined }, expr, definition.type),
    definition,
    expr.position,
  );
}

function bindAssigned(env: Env, expr: Expr, table: Table, column: number): Scalar {
  return expr.kind === 'default'
    ? defaultOf(env, table, column)
    : assign(bindExpr(env, expr, table.columns[column].type), table.columns[column], expr.position);
}

function targetColumns(table: Table, targets: readonly { name: string; position: number }[]): number[] {
  const seen = new Set<string>();
  return targets.map(({ name, position }) => {
    const column = table.columns.findIndex((candidate) => candidate.name === name);
    if (column < 0)
      throw errorAt(position, 'undefined_column', `column "${name}" of relation "${table.name}" does not exist`);
    if (seen.has(name)) throw errorAt(position, 'duplicate_column', `column "${name}" specified more than once`);
    seen.add(name);
    return column;
  });
}

function tableScope(env: Env, table: Table, alias: string | undefined, columns: readonly ColumnRef[]): Scope {
  const path = alias === undefined ? env.binder.context.catalog.fullName(table) : [alias];
  return scopeOf({ rel: { ...UNIT, columns }, names: table.columns.map(({ name }) => name) }, path);
}

function bindInsert(env: Env, insert: Insert, table: Table): Change {
  const targets =
    insert.columns.length > 0 ? targetColumns(table, insert.columns) : table.columns.map((_, index) => index);
  const given = bindInserted(env, insert, table, targets);
  const values = table.columns.map(
    (_, column) => given.columns[targets.indexOf(column)] ?? defaultOf(env, table, column),
  );
  const rel = project(given, values, newColumns(table.columns));
  return { rel, versions: rel.columns, scope: tableScope(env, table, insert.alias, rel.columns) };
}

function bindInserted(outer: Env, { source, columns }: Insert, table: Table, targets: readonly number[]): Rel {
  if (!source) return UNIT;
  const { body, position } = source;
  const checkWidth = (width: number): void => {
    if (width > targets.length)
      throw errorAt(position, 'syntax_error', 'INSERT has more expressions than target columns');
    if (width < columns.length)
      throw errorAt(position, 'syntax_error', 'INSERT has more target columns than expressions');
  };
  if (body.kind !== 'values' || hasClauses(source)) {
    const { rel } = bindOpen(outer, source);
    checkWidth(rel.columns.length);
    return convertColumns(rel, (value, index) => assign(value, table.columns[targets[index]], position));
  }
  checkRowWidths(body.rows);
  checkWidth(body.rows[0].length);
  const env = innerEnv(outer, EMPTY_SCOPE, 'VALUES');
  const rows = body.rows.map((row) => row.map((expr, index) => bindAssigned(env, expr, table, targets[index])));
  return valuesOf(
    env,
    rows,
    rows[0].map((_, index) => table.columns[targets[index]].type),
  );
}

function bindChange(outer: Env, statement: Update | Delete, table: Table): Change {
  const {
    alias,
    table: { position },
  } = statement;
  const target = sourceOf(
    outer.binder,
    table,
    alias === undefined ? undefined : { name: alias, columns: [] },
    position,
  );
  const items = statement.kind === 'update' ? statement.from : statement.using;
  const others = bindFrom(outer, items);
  const env = innerEnv(outer, combineScopes(target.scope, others.scope, position), 'WHERE');
  const condition = bindCondition(env, statement.where);
  // However many rows of the other tables match, a row changes once.
  const rel =
    items.length === 0
      ? applyCondition(target.rel, condition)
      : pair('lateral', target.rel, topK(applyCondition(others.rel, condition), [], [], literal(1, INT8)));
  const old = target.rel.columns;
  if (statement.kind === 'delete') return { rel, versions: old, scope: env.scope };
  const values: Scalar[] = [...old];
  const targets = targetColumns(
    table,
    statement.assignments.map((each) => ({ name: each.column, position: each.position })),
  );
  statement.assignments.forEach(({ value }, index) => {
    values[targets[index]] = bindAssigned({ ...env, clause: 'UPDATE' }, value, table, targets[index]);
  });
  const updated = newColumns(table.columns);
  return {
    rel: extend(attachSubqueries(env, rel, values), values, updated),
    versions: [...old, ...updated],
    scope: combineScopes(tableScope(env, table, alias, updated), others.scope, position),
  };
}
