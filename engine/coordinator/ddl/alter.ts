// ALTER TABLE … ADD, and changing how much history a relation retains. Both rewrite the stored CREATE statement.
import type { Table } from '../../catalog/objects.ts';
import { bindConstant } from '../../plan/bind/statement.ts';
import { isVolatile } from '../../plan/logical/scalars.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import type { CreateTable, Statement } from '../../sql/ast/statement.ts';
import { defineItem } from '../definitions/define.ts';
import type { CatalogChange } from '../definitions/definition.ts';
import { retentionOf, withoutRetention } from '../definitions/retention.ts';
import { identityOf, statementOf } from '../definitions/stored-item.ts';
import type { DdlContext } from './context.ts';
import { keyIndexes, rebuildIndex } from './table-indexes.ts';
import { findTarget } from './targets.ts';

type AlterTable = Statement & { kind: 'alter-table' };

export function alterTable(alter: AlterTable, context: DdlContext): CatalogChange {
  const { objects } = context;
  const table = findTarget('table', alter, context);
  if (table === undefined) return {};
  if (table.kind === 'source') {
    throw new SqlError('wrong_object_type', `"${table.name}" is filled by a source, which decides its columns`, {
      position: alter.name.position,
    });
  }
  const add = withoutExisting(alter, table, context);
  const stored = statementOf(table, 'create-table');
  const statement: CreateTable = {
    ...stored,
    columns: [...stored.columns, ...add.columns],
    keys: [...stored.keys, ...add.keys],
    checks: [...stored.checks, ...add.checks],
  };
  const identity = { ...identityOf(table), owner: context.owner ?? table.owner };
  const quiet = { ...context, notice() {} };
  let altered = defineItem(statement, identity, quiet).object as Table;
  if (add.columns.length > 0) {
    altered = defineItem(statement, { ...identity, fills: fillsOf(table, altered, context) }, quiet).object as Table;
  }

  // An index holds whole rows, so a wider table's indexes are recreated. The old ones run on for the views that read
  // them.
  const outdated = add.columns.length === 0 ? [] : objects.indexesOn(table.id);
  objects.put(altered);
  const rebuilt = outdated.map((index) => rebuildIndex(index, context));
  const added = keyIndexes(altered, altered.keys.slice(table.keys.length), context);
  return { remove: outdated, put: [{ object: altered }, ...rebuilt, ...added] };
}

function withoutExisting({ add, ifNotExists }: AlterTable, table: Table, context: DdlContext): AlterTable['add'] {
  const taken = add.columns.filter((column) => table.columns.some(({ name }) => name === column.name));
  for (const { name, position } of taken) {
    const message = `column "${name}" of relation "${table.name}" already exists`;
    if (!ifNotExists) throw new SqlError('duplicate_column', message, { position });
    if (taken.length < add.columns.length)
      throw notSupported('skipping only some of the columns that one statement adds', position);
    context.notice({ severity: 'NOTICE', condition: 'duplicate_column', message: `${message}, skipping` });
  }
  return taken.length === 0 ? add : { columns: [], keys: [], checks: [] };
}

/**
 * Each column's value in the rows that are older than the column. That is its default as of now; no row is rewritten.
 */
function fillsOf(before: Table, after: Table, context: DdlContext): (string | null)[] {
  return after.columns.map(({ type }, i) => {
    const fallback = after.defaults[i];
    const isNew = i >= before.columns.length;
    if (isNew && fallback && isVolatile(bindConstant(fallback, type, context)))
      throw notSupported('adding a column whose default differs from row to row', fallback.position);
    const value = isNew ? fallback && context.evaluate(fallback, type) : before.fills?.[i];
    return value === null || value === undefined ? null : formsOf(type).formatText(value);
  });
}

export function alterRetention(alter: Statement & { kind: 'alter-retention' }, context: DdlContext): CatalogChange {
  const { name, with: options } = alter;
  const item = findTarget(alter.object, alter, context);
  if (item === undefined) return {};
  if (item.kind === 'source' && item.parentId && !item.isTable)
    throw notSupported('RETAIN HISTORY for one subsource', name.position);
  retentionOf(options, 'ALTER … SET');
  const stored = statementOf(item, 'create-table', 'create-source', 'create-materialized-view', 'create-index');
  const statement = { ...stored, with: [...withoutRetention(stored.with ?? []), ...options] };
  const identity = { ...identityOf(item), owner: context.owner ?? item.owner };
  return { put: [{ object: defineItem(statement, identity, { ...context, restoring: true, notice() {} }).object }] };
}
