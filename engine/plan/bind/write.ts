// INSERT, UPDATE and DELETE, as queries that give the old and new version of each affected row.
import type { Source, Table } from '../../catalog/objects.ts';
import { orText } from '../../expr/coerce.ts';
import { literal } from '../../expr/scalar.ts';
import type { SqlError } from '../../repr/error.ts';
import { INT8 } from '../../repr/type.ts';
import { type Delete, hasClauses, type Insert, type Query, type Update } from '../../sql/ast/query.ts';
import { ascending, extend, keep, pair, project, topK, UNIT, withInput } from '../logical/build.ts';
import { hasAtMostOneRow } from '../logical/keys.ts';
import { notNullColumns } from '../logical/nulls.ts';
import type { Rel } from '../logical/rel.ts';
import { newColumn, newColumns } from '../logical/scalars.ts';
import {
  assign,
  bindAssigned,
  bindAssignments,
  type AffectedRows,
  defaultOf,
  tableScope,
  targetColumns,
} from './assignments.ts';
import { bindWith } from './common-tables.ts';
import { withoutChanged } from './common-writes.ts';
import { applyCondition, bindCondition, type Condition } from './condition.ts';
import { bindConflict } from './conflict.ts';
import { EMPTY_SCOPE, type Env, innerEnv, type OrderedTable } from './environment.ts';
import { errorAt } from './errors.ts';
import { bindFrom, findRelation, sourceOf } from './from.ts';
import { combineScopes, innerJoin } from './joins.ts';
import { bindOrderedTable } from './query.ts';
import { bindItems, expandItems } from './select.ts';
import { checkRowWidths, valuesOf } from './set-operations.ts';
import { attachSubqueries } from './subqueries.ts';
import { bindInWrittenOrder, convertShown } from './written-order.ts';

const ONE = literal(1, INT8);

export function filledBySource({ name }: Source, position: number): SqlError {
  return errorAt(position, 'wrong_object_type', `cannot write to table "${name}", because a source fills it`);
}

export function findTable(env: Env, { table: name }: Insert | Update | Delete): Table {
  const relation = findRelation(env.binder, name);
  if (relation.kind === 'table') return relation;
  if (relation.kind === 'source' && relation.isTable) throw filledBySource(relation, name.position);
  const message = `cannot write to ${relation.kind.replace('-', ' ')} "${relation.name}"`;
  throw errorAt(name.position, 'wrong_object_type', message);
}

/**
 * The number of columns that say what happens to a row: its old columns (UPDATE, DELETE) and its new columns (INSERT,
 * UPDATE). An INSERT that may update gives both, and a bool after them that says whether there was an old row.
 */
export function versionsWidth(statement: Insert | Update | Delete, { columns: { length } }: Table): number {
  if (statement.kind === 'insert' && statement.conflict?.update) return 2 * length + 1;
  return statement.kind === 'update' ? 2 * length : length;
}

/** Gives the versions of each affected row, and then the columns of RETURNING. An INSERT returns its rows in their order. */
export function bindChanges(outer: Env, statement: Insert | Update | Delete, table: Table): Required<OrderedTable> {
  const { env, enclose } = bindWith(outer, statement.with);
  const change = statement.kind === 'insert' ? bindInsert(env, statement, table) : bindChange(env, statement, table);
  const { versions, scope, number } = change;
  const rel = withoutChanged(env, change.rel, { statement, table, versions });
  const resultEnv = innerEnv(env, scope, 'RETURNING');
  const items = expandItems(statement.returning, () => resultEnv);
  const returning = bindItems(resultEnv, items);
  const values = [...versions, ...returning.map(({ value }) => orText(value))];
  const versionNames = versions.map((_, index) => table.columns[index % table.columns.length].name);
  const hidden = number && returning.length > 0 ? [number] : [];
  const result = project(attachSubqueries(env, rel, values), [...values, ...hidden]);
  return {
    rel: enclose(result),
    names: [...versionNames, ...returning.map(({ name }) => name)],
    order: result.columns.slice(values.length).map(ascending),
  };
}

function bindInsert(env: Env, insert: Insert, table: Table): AffectedRows {
  const { alias, columns, conflict, source } = insert;
  const targets = columns.length > 0 ? targetColumns(table, columns) : [...table.columns.keys()];
  const given = source ? bindInserted(env, insert, source, table, targets) : project(UNIT, [ONE]);
  const width = given.columns.length - 1;
  const values = table.columns.map((_, column) => {
    const position = targets.indexOf(column);
    return position >= 0 && position < width ? given.columns[position] : defaultOf(env, table, column);
  });
  const rel = project(given, [...values, given.columns[width]]);
  const number = hasAtMostOneRow(rel) ? undefined : rel.columns.at(-1);
  if (conflict) return { ...bindConflict(env, conflict, { rel, table, alias }), number };
  const versions = rel.columns.slice(0, -1);
  return { rel, versions, number, scope: tableScope(env, table, alias, versions) };
}

/** The values that are given, and then the number of their row. */
function bindInserted(outer: Env, { columns }: Insert, source: Query, table: Table, targets: readonly number[]): Rel {
  const { body, position } = source;
  const checkWidth = (width: number): void => {
    if (width <= targets.length && width >= columns.length) return;
    const excess = width > targets.length ? 'expressions than target columns' : 'target columns than expressions';
    throw errorAt(position, 'syntax_error', `INSERT has more ${excess}`);
  };
  if (body.kind !== 'values' || hasClauses(source)) {
    const given = hasClauses(source) ? bindOrderedTable(outer, source) : bindInWrittenOrder(outer, body);
    checkWidth(given.names.length);
    const { rel, order } = convertShown(given, (value, index) =>
      assign(value, table.columns[targets[index]], position),
    );
    const calls = [{ kind: 'row_number', type: INT8 }] as const;
    const number = newColumn(INT8);
    const numbered = withInput({ kind: 'window', keys: [], order, calls, produced: [number] }, rel);
    return keep(numbered, [...rel.columns.slice(0, given.names.length), number]);
  }
  checkRowWidths(body.rows);
  checkWidth(body.rows[0].length);
  const env = innerEnv(outer, EMPTY_SCOPE, 'VALUES');
  const rows = body.rows.map((row, number) => [
    ...row.map((expr, index) => bindAssigned(env, expr, table, targets[index])),
    literal(number, INT8),
  ]);
  const types = rows[0].map(({ type }) => type);
  return valuesOf(env, rows, types);
}

function bindChange(outer: Env, statement: Update | Delete, table: Table): AffectedRows {
  const { alias } = statement;
  const { position } = statement.table;
  const target = sourceOf(outer.binder, table, {
    alias: alias === undefined ? undefined : { name: alias, columns: [] },
    position,
  });
  const items = statement.kind === 'update' ? statement.from : statement.using;
  const others = bindFrom(outer, items);
  const env = innerEnv(outer, combineScopes(target.scope, others.scope, position), 'WHERE');
  const condition = bindCondition(env, statement.where);
  const rel =
    items.length === 0 ? applyCondition(target.rel, condition) : withOneMatch(table, target.rel, others.rel, condition);
  const old = target.rel.columns;
  if (statement.kind === 'delete') return { rel, versions: old, scope: env.scope };
  const values = bindAssignments(env, statement.assignments, table, old);
  const updated = newColumns(table.columns);
  return {
    rel: extend(attachSubqueries(env, rel, values), values, updated),
    versions: [...old, ...updated],
    scope: combineScopes(tableScope(env, table, alias, updated), others.scope, position),
  };
}

/** However many rows of the other tables match, a row changes once. Without a key, equal rows must be kept apart. */
function withOneMatch(table: Table, target: Rel, others: Rel, condition: Condition): Rel {
  const pairs = applyCondition(innerJoin(target, others), condition);
  const keys = table.keys.map(({ columns }) => columns.map((column) => target.columns[column]));
  const key = keys.find((columns) => columns.every(({ index }) => notNullColumns(pairs).has(index)));
  if (key) return topK(pairs, key, [], ONE);
  return pair('lateral', target, topK(applyCondition(others, condition), [], [], ONE));
}
