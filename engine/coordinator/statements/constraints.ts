// NOT NULL, PRIMARY KEY and UNIQUE.
import type { Table } from '../../catalog/objects.ts';
import { projection } from '../../expr/codegen/programs.ts';
import { column, type Scalar } from '../../expr/scalar.ts';
import type { Plan } from '../../plan/physical.ts';
import type { Batch } from '../../repr/batch.ts';
import { SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import { BOOL } from '../../repr/type.ts';
import type { StatementContext } from '../session/context.ts';
import { unpacked } from '../session/rows.ts';
import { checkNotDropped, runPlan } from './read.ts';

export function checkNotNull({ name: table, columns }: Table, { memory, offsets, length }: Batch): void {
  for (const [index, { name, nullable }] of columns.entries()) {
    for (let i = 0; i < length && !nullable; i++) {
      if ((memory.bytes[offsets[i] + (index >> 3)] & (1 << (index & 7))) === 0) continue;
      throw new SqlError(
        'not_null_violation',
        `null value in column "${name}" of relation "${table}" violates not-null constraint`,
      );
    }
  }
}

/** Looks for a repeated key in the table as the transaction sees it. This reads the whole table. */
export async function checkKeys(context: StatementContext, table: Table): Promise<void> {
  const { transaction } = context;
  const reads = new Set([table.id]);
  for (const key of table.keys) {
    checkNotDropped(context, reads);
    transaction.read(reads);
    const plan = repeatsOf(table, key.columns);
    const finishing = { order: [], offset: 0, limit: 1, width: key.columns.length };
    const { batches } = await runPlan(context, { plan, finishing, time: transaction.time ?? 0, reads });
    for (const row of unpacked(batches, plan.types, 0, finishing.width)) {
      const names = key.columns.map((index) => table.columns[index].name).join(', ');
      const values = row.map((value, i) => formsOf(plan.types[i]).formatText(value)).join(', ');
      const detail = `Key (${names})=(${values}) already exists.`;
      throw new SqlError('unique_violation', `duplicate key value violates unique constraint "${key.name}"`, {
        detail,
      });
    }
  }
}

/** The second and later rows with each key. A key with a null in it repeats no other. */
function repeatsOf(table: Table, key: readonly number[]): Plan {
  const tableTypes = table.columns.map(({ type }) => type);
  const types = key.map((index) => tableTypes[index]);
  const filters = key.map((index): Scalar => {
    const isNull: Scalar = { kind: 'is-null', args: [column(index, tableTypes[index])], type: BOOL };
    return { kind: 'not', args: [isNull], type: BOOL };
  });
  const rows: Plan = { kind: 'read', collection: table.id, types: tableTypes };
  const input: Plan = { kind: 'map', input: rows, program: { ...projection(tableTypes, key), filters }, types };
  return { kind: 'top-k', input, keys: [...key.keys()], order: [], offset: 1, appendOnly: true, types };
}
