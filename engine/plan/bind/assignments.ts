// What the statements that write rows have in common: finding columns, and giving them values.
import type { Table } from '../../catalog/objects.ts';
import { coerce } from '../../expr/coerce.ts';
import type { Scalar } from '../../expr/scalar.ts';
import type { Column } from '../../repr/type.ts';
import { typeName } from '../../repr/type-info.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import type { Update } from '../../sql/ast/query.ts';
import type { PlacedName } from '../../sql/ast/statement.ts';
import { UNIT } from '../logical/build.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import { nullOf } from '../logical/scalars.ts';
import { EMPTY_SCOPE, type Env, innerEnv, type Scope, scopeOf } from './environment.ts';
import { errorAt } from './errors.ts';
import { bindExpr } from './expression.ts';
import { at } from './scalar/position.ts';

/** The affected rows. */
export interface AffectedRows {
  readonly rel: Rel;
  /** The columns of the old row and of the new one, where the statement has them. */
  readonly versions: readonly Scalar[];
  /** The place of each row among those of an INSERT, if there may be several. */
  readonly number?: ColumnRef;
  /** What RETURNING can read. */
  readonly scope: Scope;
}

export function assign(value: Scalar, { name, type }: Column, position: number): Scalar {
  const converted = at(position, () => coerce(value, type, 'assignment'));
  if (converted) return converted;
  const message = `column "${name}" is of type ${typeName(type)} but expression is of type ${typeName(value.type)}`;
  throw errorAt(position, 'datatype_mismatch', message);
}

export function defaultOf(env: Env, table: Table, column: number): Scalar {
  const expr = table.defaults[column];
  if (!expr) return nullOf(table.columns[column]);
  return bindAssigned({ ...innerEnv(env, EMPTY_SCOPE, 'DEFAULT'), parent: undefined }, expr, table, column);
}

export function bindAssigned(env: Env, expr: Expr, table: Table, column: number): Scalar {
  if (expr.kind === 'default') return defaultOf(env, table, column);
  return assign(bindExpr(env, expr, table.columns[column].type), table.columns[column], expr.position);
}

/** The row that SET makes of `old`. */
export function bindAssignments(
  env: Env,
  assignments: Update['assignments'],
  table: Table,
  old: readonly Scalar[],
): Scalar[] {
  const names = assignments.map(({ column, position }) => ({ name: column, position }));
  const values = [...old];
  for (const [index, column] of targetColumns(table, names).entries()) {
    values[column] = bindAssigned({ ...env, clause: 'UPDATE' }, assignments[index].value, table, column);
  }
  return values;
}

export function targetColumns(table: Table, targets: readonly PlacedName[]): number[] {
  const seen = new Set<string>();
  return targets.map(({ name, position }) => {
    const column = table.columns.findIndex((candidate) => candidate.name === name);
    if (column < 0) {
      throw errorAt(position, 'undefined_column', `column "${name}" of relation "${table.name}" does not exist`);
    }
    if (seen.has(name)) throw errorAt(position, 'duplicate_column', `column "${name}" specified more than once`);
    seen.add(name);
    return column;
  });
}

/** Gives `columns` the names of a table's. */
export function tableScope(env: Env, table: Table, alias: string | undefined, columns: readonly ColumnRef[]): Scope {
  const path = alias === undefined ? env.binder.context.catalog.fullName(table) : [alias];
  return scopeOf({ rel: { ...UNIT, columns }, names: table.columns.map(({ name }) => name) }, path);
}
