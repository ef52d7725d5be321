// INSERT, UPDATE and DELETE inside WITH. All parts of the statement see the tables as they were before it, so together
// they are one query. Its result has the rows of the main part, and beside them the rows that each write changes.
import type { Table } from '../../catalog/objects.ts';
import { literal, type Scalar } from '../../expr/scalar.ts';
import { notSupported } from '../../repr/error.ts';
import { BOOL, INT4 } from '../../repr/type.ts';
import type { Delete, Insert, Update } from '../../sql/ast/query.ts';
import { ascending, extend, filter, get, pair, project, union } from '../logical/build.ts';
import type { Rel, Shared } from '../logical/rel.ts';
import { FALSE, newColumn, newColumns, nullOf, sameValues, TRUE } from '../logical/scalars.ts';
import { renumberOrder } from '../logical/traverse.ts';
import { identityOf } from '../logical/variants.ts';
import type { Use } from './common-tables.ts';
import type { Env } from './environment.ts';
import { readRelation } from './from.ts';
import { finishedColumns, limited, type Sorted } from './query.ts';
import { bindChanges, findTable, versionsWidth } from './write.ts';

export interface CommonWrite {
  readonly statement: Insert | Update | Delete;
  readonly table: Table;
  /** The versions of each row, as `bindChanges` gives them, and then the columns of RETURNING. */
  readonly changes: Shared;
}

/** The write is made whether or not anything uses its result. */
export function bindCommonWrite(env: Env, name: string, statement: CommonWrite['statement']): Use {
  const table = findTable(env, statement);
  const { rel, names } = bindChanges(env, statement, table);
  const changes = { value: rel };
  const width = versionsWidth(statement, table);
  env.binder.writes.push({ statement, table, changes });
  return (position) => {
    if (names.length === width) throw notSupported(`reading "${name}", a WITH query without RETURNING,`, position);
    const rows = get(changes);
    const returned = project(rows, rows.columns.slice(width));
    const hidden = returned.columns.slice(names.length - width);
    return { rel: returned, names: names.slice(width), order: hidden.map(ascending) };
  };
}

/** A statement changes a row once. Of the `rows` with these `versions`, this drops those that an earlier write has changed. */
export function withoutChanged(
  env: Env,
  rows: Rel,
  { statement, table, versions }: Omit<CommonWrite, 'changes'> & { readonly versions: readonly Scalar[] },
): Rel {
  const own = oldRowOf(statement, table, versions);
  return own ? withoutOldRows(env, rows, table, own) : rows;
}

/**
 * The table as the earlier writes of the statement leave it, which is what ON CONFLICT looks at. `isChanged` says whether
 * one of them made the row.
 */
export function afterWrites(env: Env, table: Table): { rel: Rel; isChanged: Scalar } {
  const stored = readRelation(env.binder, table);
  const writes = env.binder.writes.filter((write) => write.table.id === table.id);
  if (writes.length === 0) return { rel: stored, isChanged: FALSE };
  const isChanged = newColumn(BOOL);
  const { length } = table.columns;
  const made = writes.flatMap(({ statement, changes }) => {
    if (statement.kind === 'delete') return [];
    const rows = get(changes);
    const from = oldRowOf(statement, table, rows.columns) ? length : 0;
    return [project(rows, [...rows.columns.slice(from, from + length), TRUE])];
  });
  const kept = withoutOldRows(env, stored, table, { values: stored.columns, exists: [] });
  return { rel: union([extend(kept, [FALSE], [isChanged]), ...made]), isChanged };
}

interface OldRow {
  readonly values: readonly Scalar[];
  /** What holds if the change had an old row. */
  readonly exists: readonly Scalar[];
}

function withoutOldRows({ binder }: Env, rows: Rel, table: Table, own: OldRow): Rel {
  return binder.writes.reduce((rel, earlier) => {
    const changes = get(earlier.changes);
    const other = earlier.table.id === table.id && oldRowOf(earlier.statement, table, changes.columns);
    if (!other) return rel;
    return pair('anti', rel, filter(changes, other.exists), [
      ...own.exists,
      ...sameValues(identityOf(own.values), identityOf(other.values)),
    ]);
  }, rows);
}

function oldRowOf(
  statement: CommonWrite['statement'],
  { columns: { length } }: Table,
  versions: readonly Scalar[],
): OldRow | undefined {
  if (statement.kind !== 'insert') return { values: versions.slice(0, length), exists: [] };
  return statement.conflict?.update && { values: versions.slice(0, length), exists: [versions[2 * length]] };
}

/**
 * After the main part's outputs come the number of the write that a row belongs to, which is null for the main part, and
 * then the versions of each write in turn. A row has nulls in the columns of the other parts.
 */
export function withWrites(main: Sorted, writes: readonly CommonWrite[]): Sorted {
  const { columns, order } = finishedColumns(main);
  const parts = [
    { rel: limited(main), values: columns },
    ...writes.map(({ statement, table, changes }) => {
      const rel = get(changes);
      return { rel, values: rel.columns.slice(0, versionsWidth(statement, table)) };
    }),
  ];
  const inputs = parts.map(({ rel }, part) =>
    project(rel, [
      literal(part === 0 ? null : part - 1, INT4),
      ...parts.flatMap(({ values }, other) => (other === part ? values : values.map(nullOf))),
    ]),
  );
  const rel = union(inputs, newColumns(inputs[0].columns));
  const [number, ...rest] = rel.columns;
  return {
    rel,
    outputs: [...rest.slice(0, main.outputs.length), number, ...rest.slice(columns.length)],
    names: main.names,
    order: renumberOrder(order, (position) => rest[position].index),
  };
}
