// Repeats here what InnoDB did to a table, without logging it, when rows of its parent were deleted.
import { type Datum, int64 } from '../../repr/datum.ts';
import { nextTurn } from '../../timing/pause.ts';
import type { Capture } from '../cdc/capture.ts';
import type { CapturedTable } from '../cdc/captured-table.ts';
import { KeyedCopy } from '../cdc/keyed-copy.ts';
import type { RowsEvent, TableMapEvent } from './binlog/events.ts';
import { ABSENT, changesOf, NULL } from './binlog/rows.ts';
import { FIELD, storedColumnsOf } from './binlog/table-map.ts';
import { integerReader } from './binlog/values.ts';
import { isSameName, type Link, layoutOf, positionOf } from './layout.ts';
import { baseOf, isUnsigned } from './types.ts';

const INTEGER_FIELDS = [FIELD.tinyint, FIELD.smallint, FIELD.mediumint, FIELD.int, FIELD.bigint];

/** Gives the referenced values of the deleted rows, or nothing if they are not integers or were not logged. */
function deletedValues(event: RowsEvent, map: TableMapEvent, position: number, unsigned: boolean): Datum[] | undefined {
  try {
    const stored = storedColumnsOf(map.columns);
    if (!INTEGER_FIELDS.includes(stored[position].field)) return undefined;
    const read = integerReader(stored[position].size, unsigned);
    const values: Datum[] = [];
    for (const { before } of changesOf(event, stored)) {
      if (before === undefined || before.starts[position] === ABSENT) return undefined;
      if (before.starts[position] === NULL) continue;
      const value = read(before.bytes, before.starts[position], before.ends[position]);
      values.push(typeof value === 'string' ? int64(BigInt(value)) : value);
    }
    return values;
  } catch {
    return undefined;
  }
}

/** The table must be followed. Says false if it must be copied again instead. */
export async function repeatCascade(
  capture: Capture,
  table: CapturedTable,
  link: Link,
  event: RowsEvent,
  map: TableMapEvent,
): Promise<boolean> {
  const { copy } = table;
  const layout = layoutOf(table);
  const place = table.columns.findIndex(({ name, asText }) => isSameName(name, link.column) && !asText);
  const column = layout.columns[positionOf(layout, link.column)];
  if (!(copy instanceof KeyedCopy) || place < 0 || !column || !baseOf(column).endsWith('int')) return false;
  if (link.setsNull && layout.columns.some((other) => other?.isGenerated)) return false;
  const values = deletedValues(event, map, link.position, isUnsigned(column));
  if (values === undefined) return false;
  const steps = copy.cascade(place, values, link.setsNull);
  for (let step = steps.next(); ; step = steps.next()) {
    await capture.progressed(table);
    if (step.done) return step.value;
    await nextTurn();
    if (table.copy !== copy) return true;
  }
}
