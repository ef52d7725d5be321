// INSERT, UPDATE, DELETE and TRUNCATE. Each is a query for the rows that it changes, whose result joins the
// transaction's writes.
import type { Table } from '../../catalog/objects.ts';
import { compileMap, mapBatch, projection } from '../../expr/codegen/programs.ts';
import { column } from '../../expr/scalar.ts';
import { bindWrite } from '../../plan/bind/statement.ts';
import type { Batch } from '../../repr/batch.ts';
import type { Type } from '../../repr/type.ts';
import type { Delete, Insert, Update } from '../../sql/ast/query.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { nextTurn } from '../../timing/pause.ts';
import type { Runnable, StatementContext } from './context.ts';
import { read, type Reader } from './read.ts';
import { listedRows, unpacked } from './rows.ts';
import { TableWrite } from './table-write.ts';

const TAGS = { insert: 'INSERT 0', update: 'UPDATE', delete: 'DELETE' };

export function bindWriteStatement(
  context: StatementContext,
  reader: Reader,
  statement: Insert | Update | Delete,
  parameterTypes: (Type | undefined)[],
): Runnable {
  const binding = { catalog: context.names, parameters: parameterTypes, notice: context.notice };
  const { table, query, returning, upserts } = bindWrite(statement, binding);
  const { kind } = statement;
  const types = query.columns.map(({ type }) => type);
  const width = table.columns.length;
  const hasOld = kind !== 'insert' || upserts;
  const oldRows = hasOld ? slicer(types, 0, width, upserts ? 2 * width : undefined) : () => [];
  const newRows = kind === 'delete' ? () => [] : slicer(types, hasOld ? width : 0, width);
  const keys = keysChangedBy(statement, table);

  return {
    columns: returning.length > 0 ? returning : undefined,
    writes: query.collections.size > 0 || keys.length > 0 ? 'after-reading' : 'blindly',
    async run(parameters) {
      context.transaction.checkWritable(kind.toUpperCase());
      const { batches } = await read(context, reader, query, parameters, 'write');
      const write = new TableWrite(context, reader.placement, table);
      let count = 0;
      for (const [i, batch] of batches.entries()) {
        if (i > 0) await context.interrupts.wait(nextTurn(context.timeline.clock));
        for (const rows of oldRows(batch)) await write.remove(rows);
        for (const rows of newRows(batch)) await write.add(rows);
        for (let row = 0; row < batch.length; row++) count += batch.diffs[row];
      }
      await write.finish(keys);
      if (returning.length === 0) return { tag: `${TAGS[kind]} ${count}` };
      return {
        tag: TAGS[kind],
        rows: listedRows(unpacked(batches, types, types.length - returning.length, types.length)),
      };
    },
  };
}

export function bindTruncate(
  context: StatementContext,
  reader: Reader,
  { names }: Statement & { kind: 'truncate' },
): Runnable {
  const deletes = names.map((table) =>
    bindWriteStatement(context, reader, { kind: 'delete', table, using: [], returning: [] }, []),
  );
  return {
    writes: 'after-reading',
    async run() {
      for (const each of deletes) await each.run([], false);
      return { tag: 'TRUNCATE TABLE' };
    },
  };
}

function keysChangedBy(statement: Insert | Update | Delete, { keys, columns }: Table): Table['keys'] {
  if (statement.kind !== 'update') return statement.kind === 'insert' ? keys : [];
  const assigned = new Set(statement.assignments.map((assignment) => assignment.column));
  return keys.filter((key) => key.columns.some((position) => assigned.has(columns[position].name)));
}

/** Cuts `width` columns out of each row. With `flag`, it takes only the rows in which that column is true. */
function slicer(types: readonly Type[], from: number, width: number, flag?: number): (batch: Batch) => Batch[] {
  if (width === types.length) return (batch) => [batch];
  const filters = flag === undefined ? [] : [column(flag, types[flag])];
  const loop = compileMap(types, {
    ...projection(
      types,
      Array.from({ length: width }, (_, i) => from + i),
    ),
    filters,
  });
  return (batch) => mapBatch(loop, batch);
}
