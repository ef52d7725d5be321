// Opens the binlog. zongji decodes it; this file, and no other, uses its internals, so its version is pinned.
import ZongJi, {
  type AnyBinlogEvent,
  type DeleteRowsEvent,
  type TableMapEntry,
  type TableMapEvent,
  type UpdateRowsEvent,
  type WriteRowsEvent,
} from '@vlasky/zongji';
import type { Connection } from 'mysql2';
import type { CapturedTable } from '../cdc/old/captured-table.ts';
import { Inbox } from '../cdc/inbox.ts';
import type { Dialer } from '../connection/dialer.ts';
import { idOf } from './catalog.ts';
import { optionsOf } from './client.ts';
import type { MysqlSource } from './describe.ts';
import { type ColumnSchema, labelsOf } from './types.ts';

export type RowsEvent = WriteRowsEvent | UpdateRowsEvent | DeleteRowsEvent;

interface Internals {
  readonly connection: Connection;
  readonly tableMap: Record<number, TableMapEntry>;
  _fetchTableInfo(event: TableMapEvent, next: () => void): void;
}

/**
 * Names a table's columns from its layout at the snapshot, because the binlog may lack their names. A column that was
 * added since gets a name that ends in a space, which no real column can have.
 */
function entryOf(
  { schemaName, tableName, columnCount }: TableMapEvent,
  layout: readonly ColumnSchema[],
): TableMapEntry {
  const columnSchemas = Array.from({ length: columnCount }, (_, i) => {
    const schema = layout[i] ?? { COLUMN_NAME: `${i} `, COLUMN_TYPE: 'varbinary', CHARACTER_SET_NAME: null };
    const labels = labelsOf(schema);
    return { ...schema, COLLATION_NAME: null, COLUMN_COMMENT: '', ENUM_VALUES: labels, SET_VALUES: labels };
  });
  return { columnSchemas, parentSchema: schemaName, tableName };
}

/** Whether the event has every column. A session upstream may have chosen to log only some. */
export function hasWholeRows(event: RowsEvent): boolean {
  const bitmaps: (Buffer | undefined)[] = ['columns_present_bitmap', 'columns_present_bitmap2'].map((name) =>
    Reflect.get(event, name),
  );
  for (let i = 0; i < event.numberOfColumns; i++) {
    if (bitmaps.some((bitmap) => bitmap && (bitmap[i >> 3] & (1 << (i & 7))) === 0)) return false;
  }
  return true;
}

export function openBinlog(
  source: MysqlSource,
  tables: readonly CapturedTable[],
  gtids: string,
  dialer: Dialer,
): Inbox<AnyBinlogEvent> {
  const binlog = new ZongJi(optionsOf(source.connection, dialer));
  const internals = binlog as unknown as Internals;
  const layouts = new Map(tables.map(({ upstream, mark }) => [upstream.id, mark?.layout as ColumnSchema[]]));
  // Left alone, zongji would ask the server for a table's columns, which may have changed since the event was logged.
  internals._fetchTableInfo = (event, next) => {
    internals.tableMap[event.tableId] = entryOf(event, layouts.get(idOf(event.schemaName, event.tableName)) ?? []);
    next();
  };
  const inbox = new Inbox<AnyBinlogEvent>({
    pause: () => internals.connection.pause(),
    resume: () => internals.connection.resume(),
  });
  binlog.on('binlog', (event) => inbox.push(event, event.size));
  binlog.on('error', (error) => inbox.fail(error));
  const includeSchema: Record<string, string[]> = Object.create(null);
  for (const [schema, name] of tables.map(({ upstream }) => upstream.path)) (includeSchema[schema] ??= []).push(name);
  binlog.start({ serverId: source.serverId, gtidSet: gtids, includeSchema });
  internals.connection.on('end', () => inbox.fail(new Error('the server closed the connection')));
  return inbox;
}
