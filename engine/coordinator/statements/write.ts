// INSERT, UPDATE and DELETE. Each is a query for the rows that it changes, whose result joins the transaction's writes.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Table } from '../../catalog/objects.ts';
import { compileMap, projection } from '../../expr/codegen/programs.ts';
import { bindWrite } from '../../plan/bind/statement.ts';
import { type Batch, BatchBuilder } from '../../repr/batch.ts';
import { SqlError } from '../../repr/error.ts';
import type { Type } from '../../repr/type.ts';
import type { Delete, Insert, Update } from '../../sql/ast/query.ts';
import type { Outcome, Runnable, StatementContext } from '../session/context.ts';
import { listedRows, unpacked } from '../session/rows.ts';
import { barrierOf } from '../session/transaction.ts';
import { checkKeys, checkNotNull } from './constraints.ts';
import { read } from './read.ts';

const TAGS = { insert: 'INSERT 0', update: 'UPDATE', delete: 'DELETE' };
/** After this many conflicts, a statement makes the writers that it conflicts with wait. */
const OPTIMISTIC_ATTEMPTS = 3;

export function bindWriteStatement(
  context: StatementContext,
  statement: Insert | Update | Delete,
  types: (Type | undefined)[],
): Runnable {
  const { table, query, returning } = bindWrite(statement, {
    catalog: context.names,
    parameters: types,
    notice: context.notice,
  });
  const { kind } = statement;
  const width = table.columns.length;
  const returns = returning.length > 0;

  const stage = async (parameters: Parameters<Runnable['run']>[0]): Promise<Outcome> => {
    const { batches, types } = await read(context, query, parameters);
    const [oldRows, newRows] = [0, kind === 'update' ? width : 0].map((from) => slicer(types, from, width));
    let count = 0;
    for (const [i, batch] of batches.entries()) {
      if (i > 0) await context.interrupts.wait(nextTurn());
      const added = kind === 'delete' ? [] : newRows(batch);
      const removed = kind === 'insert' ? [] : oldRows(batch).map((rows) => rows.negated());
      for (const rows of added) checkNotNull(table, rows);
      context.transaction.write(
        table.id,
        [...removed, ...added].map((rows) => rows.encode()),
        context.settings.resultBytesMax,
      );
      for (let row = 0; row < batch.length; row++) count += batch.diffs[row];
    }
    if (kind !== 'delete' && count > 0) await checkKeys(context, table);
    if (!returns) return { tag: `${TAGS[kind]} ${count}` };
    return {
      tag: TAGS[kind],
      rows: listedRows(unpacked(batches, types, types.length - returning.length, types.length)),
    };
  };

  return {
    columns: returns ? returning : undefined,
    run(parameters, last) {
      const { transaction } = context;
      transaction.checkWritable(kind.toUpperCase());
      const isAlone = last && !transaction.explicit && transaction.time === undefined && transaction.writes.size === 0;
      const reads = query.collections.size > 0 || table.keys.length > 0;
      return isAlone && reads ? commitWithRetries(context, table, () => stage(parameters)) : stage(parameters);
    },
  };
}

/** Cuts `width` columns out of rows. */
function slicer(types: readonly Type[], from: number, width: number): (batch: Batch) => Batch[] {
  if (width === types.length) return (batch) => [batch];
  const loop = compileMap(
    types,
    projection(
      types,
      Array.from({ length: width }, (_, i) => from + i),
    ),
  );
  const errors = {
    add(error: unknown): never {
      throw error;
    },
  };
  return (batch) => {
    const out = new BatchBuilder();
    const slices: Batch[] = [];
    for (let row = 0; row < batch.length; slices.push(out.take())) row = loop(batch, row, out, errors);
    return slices;
  };
}

/** Runs a statement that is a transaction by itself until it commits. Such writers of one table take turns. */
async function commitWithRetries(
  context: StatementContext,
  table: Table,
  stage: () => Promise<Outcome>,
): Promise<Outcome> {
  const { transaction, interrupts, services } = context;
  const held: { release(): void }[] = [];
  const lock = (name: string): Promise<void> => {
    const ticket = services.locks.enqueue(name);
    held.push(ticket);
    return interrupts.wait(ticket.turn);
  };
  try {
    await lock(table.id);
    for (let attempt = 1; ; attempt++) {
      const outcome = await stage();
      const { tablesRead } = transaction;
      try {
        await transaction.commit(attempt > OPTIMISTIC_ATTEMPTS);
        return outcome;
      } catch (error) {
        if (SqlError.from(error).condition !== 'serialization_failure') throw error;
      } finally {
        transaction.clear();
      }
      if (attempt !== OPTIMISTIC_ATTEMPTS) continue;
      // One writer at a time holds barriers, so no two can wait for each other.
      await lock(barrierOf('any'));
      for (const id of tablesRead) await lock(barrierOf(id));
    }
  } finally {
    for (const ticket of held) ticket.release();
  }
}
