// Takes the rows that the query of a write gives, and makes them the transaction's changes to a table.
import type { Table } from '../../catalog/objects.ts';
import { compileMap, mapBatch, projection } from '../../expr/codegen/programs.ts';
import { nullTest } from '../../expr/logic.ts';
import { column, literal, type Scalar } from '../../expr/scalar.ts';
import { finishedColumns } from '../../plan/bind/query.ts';
import type { BoundQuery } from '../../plan/bind/statement.ts';
import { versionsWidth } from '../../plan/bind/write.ts';
import { compare } from '../../plan/logical/scalars.ts';
import type { Batch } from '../../repr/batch.ts';
import type { Datum } from '../../repr/datum.ts';
import { INT4, type Type } from '../../repr/type.ts';
import type { Delete, Insert, Update } from '../../sql/ast/query.ts';
import { nextTurn } from '../../timing/pause.ts';
import type { StatementContext } from './context.ts';
import type { Placement } from './placement.ts';
import { read, type Reader } from './read.ts';
import type { ResultSet } from './run-plan.ts';
import { TableWrite } from './table-write.ts';

type Slicer = (batch: Batch) => Batch[];

/** Checks the keys that some changes may have broken. Call it when the statement has made all its changes. */
export type KeyCheck = () => Promise<void>;

export class RowWriter {
  /** The keys that the statement may change. */
  readonly keys: Table['keys'];
  readonly #table: Table;
  readonly #oldRows: Slicer;
  readonly #newRows: Slicer;

  /** The rows have these types, and begin with the versions that `bindChanges` gives. */
  constructor(statement: Insert | Update | Delete, table: Table, types: readonly Type[]) {
    const width = table.columns.length;
    const upserts = statement.kind === 'insert' && statement.conflict?.update !== undefined;
    const hasOld = statement.kind !== 'insert' || upserts;
    const hadRow = upserts ? [column(2 * width, types[2 * width])] : [];
    this.keys = keysChangedBy(statement, table);
    this.#table = table;
    this.#oldRows = hasOld ? slicer(types, 0, width, hadRow) : () => [];
    this.#newRows = statement.kind === 'delete' ? () => [] : slicer(types, hasOld ? width : 0, width);
  }

  async make(context: StatementContext, placement: Placement, batches: readonly Batch[]): Promise<KeyCheck> {
    const write = new TableWrite(context, placement, this.#table);
    for (const [i, batch] of batches.entries()) {
      if (i > 0) await context.interrupts.wait(nextTurn(context.timeline.clock));
      for (const rows of this.#oldRows(batch)) await write.remove(rows);
      for (const rows of this.#newRows(batch)) await write.add(rows);
    }
    return () => write.finish(this.keys);
  }
}

/** The types of the rows that `readAndWrite` gives. After the query's columns may come some that only its order reads. */
export function mainTypesOf(query: BoundQuery): Type[] {
  const { columns } = query.writes.length > 0 ? query : finishedColumns(query);
  return columns.map(({ type }) => type);
}

/** Reads a statement's query and makes the writes inside its WITH. Gives the rows of its main part. */
export async function readAndWrite(
  context: StatementContext,
  reader: Reader,
  query: BoundQuery,
  parameters: readonly Datum[],
): Promise<ResultSet & { checks: KeyCheck[] }> {
  for (const { statement } of query.writes) context.transaction.checkWritable(statement.kind.toUpperCase());
  const { types, batches } = await read(context, reader, query, parameters, 'write');
  if (query.writes.length === 0) return { types, batches, checks: [] };
  const mainWidth = query.columns.length;
  const part = column(mainWidth, INT4);
  const checks: KeyCheck[] = [];
  let from = mainWidth + 1;
  for (const [number, { statement, table }] of query.writes.entries()) {
    const width = versionsWidth(statement, table);
    const own = batches.flatMap(slicer(types, from, width, [compare('=', part, literal(number, INT4))]));
    checks.push(
      await new RowWriter(statement, table, types.slice(from, from + width)).make(context, reader.placement, own),
    );
    from += width;
  }
  const main = batches.flatMap(slicer(types, 0, mainWidth, [nullTest(part)]));
  return { types: types.slice(0, mainWidth), batches: main, checks };
}

function keysChangedBy(statement: Insert | Update | Delete, { keys, columns }: Table): Table['keys'] {
  if (statement.kind !== 'update') return statement.kind === 'insert' ? keys : [];
  const assigned = new Set(statement.assignments.map((assignment) => assignment.column));
  return keys.filter((key) => key.columns.some((position) => assigned.has(columns[position].name)));
}

/** Cuts `width` columns out of the rows that pass the filters. */
function slicer(types: readonly Type[], from: number, width: number, filters: readonly Scalar[] = []): Slicer {
  if (width === types.length) return (batch) => [batch];
  const positions = Array.from({ length: width }, (_, i) => from + i);
  const loop = compileMap(types, { ...projection(types, positions), filters });
  return (batch) => mapBatch(loop, batch);
}
