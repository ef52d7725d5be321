// Opens the binlog. zongji decodes it; this file, and no other, uses its internals, so its version is pinned.
import ZongJi, { type AnyBinlogEvent, type TableMapEntry, type TableMapEvent } from '@vlasky/zongji';
import type { Connection } from 'mysql2';
import type { CapturedTable } from '../cdc/captured-table.ts';
import { Inbox } from '../cdc/inbox.ts';
import type { Dialer } from '../connection/dialer.ts';
import { idOf } from './catalog.ts';
import { optionsOf } from './client.ts';
import type { MysqlSource } from './describe.ts';
import { type ColumnSchema, labelsOf } from './types.ts';

interface Internals {
  readonly connection: Connection;
  readonly tableMap: Record<number, TableMapEntry>;
  _fetchTableInfo(event: TableMapEvent, next: () => void): void;
}

/** The binlog may lack the names of columns. Those that were added since the snapshot get one that no other has. */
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

export function openBinlog(
  source: MysqlSource,
  tables: readonly CapturedTable[],
  gtids: string,
  dialer: Dialer,
): Inbox<AnyBinlogEvent> {
  const binlog = new ZongJi(optionsOf(source.connection, dialer));
  const internals = binlog as unknown as Internals;
  const layouts = new Map(tables.map(({ upstream, mark }) => [upstream.id, mark?.layout as ColumnSchema[]]));
  // Left alone, it would ask the server, whose tables may have changed since the event was logged.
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
