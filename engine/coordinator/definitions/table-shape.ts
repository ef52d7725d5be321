// A table's columns and constraints, from its CREATE statement.
import type { Table } from '../../catalog/objects.ts';
import { Options } from '../../connectors/options.ts';
import { bindTypeName } from '../../plan/bind/scalar/type-name.ts';
import { bindCheck, bindConstant } from '../../plan/bind/statement.ts';
import type { BindContext } from '../../plan/context.ts';
import { SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import type { CreateTable } from '../../sql/ast/statement.ts';
import { printExpr } from '../../sql/printer.ts';
import { dropQualifiers } from '../../sql/qualifiers.ts';
import { retentionOf, withoutRetention } from './retention.ts';
import type { ItemIdentity } from './stored-item.ts';

const COLUMNS_MAX = 1600;

export function checkColumns(columns: readonly { readonly name: string; readonly position?: number }[]): void {
  if (columns.length > COLUMNS_MAX)
    throw new SqlError('too_many_columns', `a relation can have at most ${COLUMNS_MAX} columns`);
  const seen = new Set<string>();
  for (const { name, position } of columns) {
    if (seen.has(name))
      throw new SqlError('duplicate_column', `column "${name}" specified more than once`, { position });
    seen.add(name);
  }
}

/** Defines a table, all but its `sql` and `uses`, which are known only once the statement is bound. */
export function tableShape(statement: CreateTable, identity: ItemIdentity, context: BindContext): Table {
  const { id, oid, name, schemaId } = identity;
  checkColumns(statement.columns);
  if (new Options(withoutRetention(statement.with), 'CREATE TABLE', ['FILLFACTOR']).has('FILLFACTOR')) {
    context.notice({
      severity: 'NOTICE',
      condition: 'successful_completion',
      message: 'FILLFACTOR changes nothing: tables have no pages',
    });
  }
  const [primary, second] = statement.keys.filter((key) => key.primary);
  if (second) {
    throw new SqlError('invalid_table_definition', `multiple primary keys for table "${name}" are not allowed`, {
      position: second.position,
    });
  }
  const columns = statement.columns.map((column) => {
    const type = bindTypeName(column.type, context.catalog);
    if (column.default) bindConstant(column.default, type, context);
    return { name: column.name, type, nullable: !column.notNull && !primary?.columns.includes(column.name) };
  });
  const keys = statement.keys.map((key) => ({
    name: key.name ?? (key.primary ? `${name}_pkey` : `${name}_${key.columns.join('_')}_key`),
    primary: key.primary,
    columns: key.columns.map((wanted) => {
      const index = columns.findIndex((column) => column.name === wanted);
      if (index >= 0) return index;
      throw new SqlError('undefined_column', `column "${wanted}" named in key does not exist`, {
        position: key.position,
      });
    }),
  }));
  const table: Table = {
    kind: 'table',
    id,
    oid,
    name,
    schemaId,
    sql: '',
    uses: [],
    columns,
    keys,
    checks: [],
    defaults: statement.columns.map((column) => column.default),
    fills: identity.fills?.map((text, i) => (text === null ? null : formsOf(columns[i].type).parseText(text))),
    ...retentionOf(statement.with),
  };
  const checks = statement.checks.map((check, i) => ({
    name: check.name ?? `${name}_check${i === 0 ? '' : i}`,
    condition: bindCheck(table, check.condition, context),
    text: printExpr(dropQualifiers(structuredClone(check.condition))),
  }));
  return { ...table, checks };
}
