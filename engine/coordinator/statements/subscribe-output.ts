// What a subscription's rows look like: its envelope or its order within a time, and the columns that follow from them.
import type { SortKey } from '../../expr/scalar.ts';
import { type Envelope, valueColumns } from '../../protocol/envelope.ts';
import { SqlError } from '../../repr/error.ts';
import { BOOL, type Column, INT8, NUMERIC, TEXT } from '../../repr/type.ts';
import type { PlacedName, Subscribe } from '../../sql/ast/statement.ts';

const TIME_COLUMN: Column = { name: 'mz_timestamp', type: NUMERIC, nullable: false };
const PROGRESS_COLUMN: Column = { name: 'mz_progressed', type: BOOL, nullable: false };
const DIFF_COLUMN: Column = { name: 'mz_diff', type: INT8, nullable: false };
const STATE_COLUMN: Column = { name: 'mz_state', type: TEXT, nullable: false };

function indexOf(columns: readonly Column[], { name, position }: PlacedName): number {
  const index = columns.findIndex((column) => column.name === name);
  if (index < 0) throw new SqlError('undefined_column', `column "${name}" does not exist`, { position });
  if (index !== columns.findLastIndex((column) => column.name === name)) {
    throw new SqlError('ambiguous_column', `column reference "${name}" is ambiguous`, { position });
  }
  return index;
}

export function bindEnvelope({ envelope }: Subscribe, columns: readonly Column[]): Envelope | undefined {
  if (envelope === undefined) return undefined;
  const key = envelope.key.map((name) => indexOf(columns, name));
  const repeated = envelope.key.find((_, i) => key.indexOf(key[i]) < i);
  if (repeated) {
    throw new SqlError('duplicate_column', `column "${repeated.name}" appears twice in KEY`, {
      position: repeated.position,
    });
  }
  return { kind: envelope.kind, key };
}

/** A column of the query that is called `mz_diff` hides the diff. */
export function bindOrder({ order, envelope }: Subscribe, columns: readonly Column[]): SortKey[] {
  if (envelope && order.length > 0) {
    throw new SqlError(
      'syntax_error',
      'WITHIN TIMESTAMP ORDER BY cannot be combined with an ENVELOPE, which orders by key',
      {
        position: order[0].position,
      },
    );
  }
  const sortable = columns.some(({ name }) => name === DIFF_COLUMN.name) ? columns : [...columns, DIFF_COLUMN];
  return order.map((item) => ({
    column: indexOf(sortable, item),
    descending: item.descending,
    nullsFirst: item.nullsFirst,
  }));
}

function eventColumns(columns: readonly Column[], envelope: Envelope): Column[] {
  const values = valueColumns(columns.length, envelope).map((index) => columns[index]);
  const prefixes = envelope.kind === 'debezium' ? ['before_', 'after_'] : [''];
  return [
    STATE_COLUMN,
    ...envelope.key.map((index) => columns[index]),
    ...prefixes.flatMap((prefix) => values.map(({ name, type }) => ({ name: prefix + name, type, nullable: true }))),
  ];
}

export function subscriptionColumns(
  columns: readonly Column[],
  envelope: Envelope | undefined,
  progress: boolean,
): Column[] {
  const data = envelope ? eventColumns(columns, envelope) : [DIFF_COLUMN, ...columns];
  if (!progress) return [TIME_COLUMN, ...data];
  return [TIME_COLUMN, PROGRESS_COLUMN, ...data.map((column) => ({ ...column, nullable: true }))];
}
