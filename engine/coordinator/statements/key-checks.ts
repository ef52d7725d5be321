// PRIMARY KEY and UNIQUE, checked in the table as the transaction sees it. The look-ups join its footprint, so of two
// transactions that add the same key, the second to commit conflicts.
import type { Index, Table } from '../../catalog/objects.ts';
import { projection } from '../../expr/codegen/programs.ts';
import { column, literal, type Program, type Scalar } from '../../expr/scalar.ts';
import type { Plan } from '../../plan/physical.ts';
import type { Batch } from '../../repr/batch.ts';
import { SqlError } from '../../repr/error.ts';
import { formsOf, hasVariants } from '../../repr/forms.ts';
import { RowCodec } from '../../repr/row.ts';
import { BOOL, INT8, type Type } from '../../repr/type.ts';
import type { StatementContext } from './context.ts';
import type { Placement } from './placement.ts';
import { unpacked } from './rows.ts';
import { checkNotDropped, runPlan } from './run-plan.ts';
import { keyProbeOf } from './templates.ts';

/** The name under which the plan reads the new rows. */
const ADDED = 'added';

/** With the `added` rows and an index on the key, only their keys are looked up. Otherwise the whole table is read. */
export async function checkKeys(
  context: StatementContext,
  placement: Placement,
  table: Table,
  keys: Table['keys'],
  added?: readonly Batch[],
): Promise<void> {
  if (keys.length === 0) return;
  const reads = new Set([table.id]);
  const parts = added?.map((batch) => ({ time: 0, batch: batch.encode() })) ?? [];
  const given = new Map([[ADDED, { stored: [{ collection: ADDED, blobs: [], parts }] }]]);
  for (const key of keys) {
    checkNotDropped(context, reads);
    const time = context.transaction.takeSnapshot();
    const index =
      added &&
      placement
        .planOptions(context, reads, [], time)
        .indexesOn(table.id)
        .find((each) => isOn(each, key.columns));
    const plan = repeatsOf(table, key.columns, index, added !== undefined);
    const finishing = { order: [], offset: 0, limit: 1, width: key.columns.length };
    const { batches } = await runPlan(context, placement, { plan, finishing, time, reads, given });
    for (const row of unpacked(batches, plan.types, 0, finishing.width)) {
      const names = key.columns.map((position) => table.columns[position].name).join(', ');
      const values = row.map((value, i) => formsOf(plan.types[i]).formatText(value)).join(', ');
      const detail = `Key (${names})=(${values}) already exists.`;
      throw new SqlError('unique_violation', `duplicate key value violates unique constraint "${key.name}"`, {
        detail,
      });
    }
  }
}

/** A fast check of a transaction's first row, by peeks. False means only that `checkKeys` must decide. */
export async function hasNewKeys(
  context: StatementContext,
  placement: Placement,
  table: Table,
  keys: Table['keys'],
  added: Batch,
): Promise<boolean> {
  const { catalog, names, settings, transaction } = context;
  if (!transaction.ddl.isEmpty) return false;
  const clusterId = names.findCluster(settings.get('cluster'))?.id;
  const row = new RowCodec(table.columns.map(({ type }) => type)).unpack(added, 0);
  for (const { columns } of keys) {
    const key = columns.map((position) => row[position]);
    if (key.includes(null)) continue;
    const index = catalog.indexesOn(table.id).find((each) => each.clusterId === clusterId && isOn(each, columns));
    const found = index && (await keyProbeOf(table, index).lookUp(context, placement.clusters, key));
    if (found?.[0].length !== 0) return false;
  }
  return true;
}

function isOn({ keys }: Index, columns: readonly number[]): boolean {
  return keys.length === columns.length && keys.every((key, i) => key.kind === 'column' && key.index === columns[i]);
}

/** Gives the key of each row. A key with a null in it repeats no other, and is left out. */
function keysOf(types: readonly Type[], key: readonly number[]): Program {
  const filters = key.map((position): Scalar => {
    const isNull: Scalar = { kind: 'is-null', args: [column(position, types[position])], type: BOOL };
    return { kind: 'not', args: [isNull], type: BOOL };
  });
  return { ...projection(types, key), filters };
}

/**
 * The keys that more than one row has. A table that version 0.1 stored may hold both `1 day` and `24 hours` under a key,
 * which must not fail the writes of other keys. So if the key has variants, only the added rows count, where they are known.
 */
function repeatsOf(table: Table, key: readonly number[], index: Index | undefined, knowsAdded: boolean): Plan {
  const rowTypes = table.columns.map(({ type }) => type);
  const types = key.map((position) => rowTypes[position]);
  const positions = [...key.keys()];
  const program = projection(types, positions);
  const keysIn = (collection: string) => {
    const rows: Plan = { kind: 'read', collection, types: rowTypes };
    const plan: Plan = { kind: 'map', input: rows, program: keysOf(rowTypes, key), types };
    return { kind: 'plan', plan, keys: program.outputs } as const;
  };
  const present = index ? ({ kind: 'index', index: index.id } as const) : keysIn(table.id);
  const input: Plan =
    present.kind === 'plan' && !(knowsAdded && types.some(hasVariants))
      ? present.plan
      : { kind: 'join', left: keysIn(ADDED), right: present, program, types };
  return {
    kind: 'top-k',
    input,
    keys: positions,
    order: [],
    offset: 1,
    limit: literal(1, INT8),
    appendOnly: true,
    types,
  };
}
