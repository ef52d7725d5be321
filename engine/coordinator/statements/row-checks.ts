// NOT NULL and CHECK.
import type { Table } from '../../catalog/objects.ts';
import { compileValues, projection, type ValuesReader } from '../../expr/codegen/programs.ts';
import { column, literal, type Scalar } from '../../expr/scalar.ts';
import type { Plan } from '../../plan/physical.ts';
import type { Batch } from '../../repr/batch.ts';
import { type ErrorData, SqlError } from '../../repr/error.ts';
import { BOOL } from '../../repr/type.ts';
import type { StatementContext } from './context.ts';
import type { Placement } from './placement.ts';
import { runPlan } from './run-plan.ts';

/** An error in one row of a batch. */
export class RowError extends SqlError {
  readonly row: number;

  constructor(error: ErrorData, row: number) {
    super(error.condition, error.message, error);
    this.row = row;
  }
}

const readers = new WeakMap<Table, ValuesReader>();

/** For each constraint, a condition that is true of a row that breaks it, and the error to give then. */
function violationsOf({ name: table, columns, checks }: Table): { scalar: Scalar; error: ErrorData }[] {
  const nulls = columns.flatMap(({ name, type, nullable }, index) => {
    const scalar: Scalar = { kind: 'is-null', args: [column(index, type)], type: BOOL };
    const message = `null value in column "${name}" of relation "${table}" violates not-null constraint`;
    return nullable ? [] : [{ scalar, error: { condition: 'not_null_violation', message } as const }];
  });
  const failures = checks.map(({ name, condition }) => {
    const scalar: Scalar = { kind: 'not', args: [condition], type: BOOL };
    return {
      scalar,
      error: {
        condition: 'check_violation',
        message: `row of relation "${table}" violates check constraint "${name}"`,
      } as const,
    };
  });
  return [...nulls, ...failures];
}

export function checkRows(table: Table, { memory, offsets, length }: Batch): void {
  if (table.checks.length === 0 && table.columns.every(({ nullable }) => nullable)) return;
  let read = readers.get(table);
  if (read === undefined) {
    const branches = violationsOf(table).flatMap(({ scalar, error }): Scalar[] => [
      scalar,
      { kind: 'error', error, type: BOOL },
    ]);
    read = compileValues(
      table.columns.map(({ type }) => type),
      [{ kind: 'case', args: [...branches, literal(true, BOOL)], type: BOOL }],
    );
    readers.set(table, read);
  }
  let row = 0;
  try {
    for (; row < length; row++) read(memory, offsets[row], offsets[row + 1]);
  } catch (error) {
    throw new RowError(SqlError.from(error).toData(), row);
  }
}

/** Checks the rows that a table has already, after it has gained constraints. */
export async function checkExistingRows(context: StatementContext, placement: Placement, table: Table): Promise<void> {
  const types = table.columns.map(({ type }) => type);
  const violated: Scalar = { kind: 'or', args: violationsOf(table).map(({ scalar }) => scalar), type: BOOL };
  const program = { ...projection(types, [...types.keys()]), filters: [violated] };
  const plan: Plan = { kind: 'map', input: { kind: 'read', collection: table.id, types }, program, types };
  const finishing = { order: [], offset: 0, limit: 1, width: types.length };
  const { batches } = await runPlan(context, placement, {
    plan,
    finishing,
    time: context.transaction.takeSnapshot(),
    reads: new Set([table.id]),
  });
  for (const batch of batches) checkRows(table, batch);
}
