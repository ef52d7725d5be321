// Takes rows for some of a table's columns, as COPY reads them, into the transaction.
import type { Table } from '../../catalog/objects.ts';
import { compileMap, mapBatch, type MapLoop } from '../../expr/codegen/programs.ts';
import { column, literal } from '../../expr/scalar.ts';
import { filledBySource } from '../../plan/bind/write.ts';
import type { Batch } from '../../repr/batch.ts';
import { SqlError } from '../../repr/error.ts';
import type { Column } from '../../repr/type.ts';
import type { ObjectName } from '../../sql/ast/statement.ts';
import { checkKind } from '../ddl/targets.ts';
import type { StatementContext } from './context.ts';
import { prepareConstant } from './environment.ts';
import type { Placement } from './placement.ts';
import { RowError } from './row-checks.ts';
import { TableWrite } from './table-write.ts';

type ColumnName = { readonly name: string; readonly position: number };

export class TableLoad {
  /** The columns that the incoming rows have. */
  readonly columns: readonly Column[];
  readonly #table: Table;
  readonly #write: TableWrite;
  readonly #fill: MapLoop | undefined;
  #count = 0;

  /** Construct one for each run of a statement. An empty list of `names` means all the columns. */
  constructor(context: StatementContext, placement: Placement, name: ObjectName, names: readonly ColumnName[]) {
    const table = context.names.findItem(name);
    checkKind(table, 'table', name);
    if (table.kind === 'source') throw filledBySource(table, name.position);
    context.transaction.checkWritable('COPY FROM');
    const given = names.length === 0 ? [...table.columns.keys()] : positionsOf(table, names);
    this.columns = given.map((position) => table.columns[position]);
    this.#table = table;
    this.#write = new TableWrite(context, placement, table);
    if (names.length === 0) return;

    const outputs = table.columns.map(({ type }, position) => {
      const fallback = table.defaults[position];
      if (given.includes(position)) return column(given.indexOf(position), type);
      return fallback ? prepareConstant(context, fallback, type, context.timeline.time) : literal(null, type);
    });
    this.#fill = compileMap(
      this.columns.map(({ type }) => type),
      { maps: [], filters: [], outputs },
    );
  }

  /** Throws a `RowError` for a row that breaks a constraint. */
  async add(rows: Batch): Promise<void> {
    let done = 0;
    for (const whole of this.#fill ? mapBatch(this.#fill, rows) : [rows]) {
      try {
        await this.#write.add(whole);
      } catch (error) {
        throw error instanceof RowError ? new RowError(error.toData(), done + error.row) : error;
      }
      done += whole.length;
    }
    this.#count += done;
  }

  /** Checks the keys, and gives the number of rows. */
  async finish(): Promise<number> {
    await this.#write.finish(this.#table.keys);
    return this.#count;
  }
}

function positionsOf(table: Table, names: readonly ColumnName[]): number[] {
  return names.map(({ name, position }, i) => {
    const found = table.columns.findIndex((candidate) => candidate.name === name);
    if (found < 0)
      throw new SqlError('undefined_column', `column "${name}" of relation "${table.name}" does not exist`, {
        position,
      });
    if (names.findIndex((other) => other.name === name) === i) return found;
    throw new SqlError('duplicate_column', `column "${name}" specified more than once`, { position });
  });
}
