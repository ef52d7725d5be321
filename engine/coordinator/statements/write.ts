// INSERT, UPDATE, DELETE and TRUNCATE. Each is a query for the rows that it changes, whose result joins the
// transaction's writes.
import { bindWrite } from '../../plan/bind/statement.ts';
import type { Type } from '../../repr/type.ts';
import type { Delete, Insert, Update } from '../../sql/ast/query.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { mainTypesOf, RowWriter, readAndWrite } from './changes.ts';
import type { Runnable, StatementContext } from './context.ts';
import type { Reader } from './read.ts';
import { listedRows, unpacked } from './rows.ts';

const TAGS = { insert: 'INSERT 0', update: 'UPDATE', delete: 'DELETE' };

export function bindWriteStatement(
  context: StatementContext,
  reader: Reader,
  statement: Insert | Update | Delete,
  parameterTypes: (Type | undefined)[],
): Runnable {
  const binding = { catalog: context.names, parameters: parameterTypes, notice: context.notice };
  const { table, query, returning } = bindWrite(statement, binding);
  const { kind } = statement;
  const types = mainTypesOf(query);
  const width = query.columns.length;
  const changes = new RowWriter(statement, table, types);
  const isBlind = query.collections.size + changes.keys.length + query.writes.length === 0;

  return {
    columns: returning.length > 0 ? returning : undefined,
    writes: isBlind ? 'blindly' : 'after-reading',
    async run(parameters) {
      context.transaction.checkWritable(kind.toUpperCase());
      const { batches, checks } = await readAndWrite(context, reader, query, parameters);
      checks.push(await changes.make(context, reader.placement, batches));
      for (const check of checks) await check();
      let count = 0;
      for (const { diffs, length } of batches) for (let row = 0; row < length; row++) count += diffs[row];
      if (returning.length === 0) return { tag: `${TAGS[kind]} ${count}` };
      return {
        tag: TAGS[kind],
        rows: listedRows(unpacked(batches, types, width - returning.length, width)),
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
