// A MySQL or MariaDB source as plain data.
import { TEXT } from '../../repr/type.ts';
import type { ConnectedSource } from '../../sql/ast/connector.ts';
import type { DatabaseConnection } from '../cdc/connection.ts';
import { columnChoicesOf, type DatabaseSource } from '../cdc/describe.ts';
import type { ColumnChoices, UpstreamTable } from '../cdc/tables.ts';
import { type ConnectionContext, connectionNamed } from '../connection/context.ts';
import { fieldProgress } from '../progress.ts';

export const TITLE = 'a MySQL source';
export const MYSQL_PROGRESS = fieldProgress('gtids', TEXT);

export interface MysqlDetails {
  /** Tells the source from the server's other replicas. Absent while CREATE SOURCE is still asking the upstream. */
  readonly serverId?: number;
}

export interface MysqlSource extends DatabaseSource, MysqlDetails {
  readonly type: 'mysql';
}

export function mysqlChoicesOf({ from }: ConnectedSource): ColumnChoices {
  return columnChoicesOf(from.options, TITLE);
}

export function describeMysql(
  statement: ConnectedSource,
  { serverId }: MysqlDetails,
  context: ConnectionContext,
  tables: readonly UpstreamTable[] = [],
): MysqlSource {
  const connection = connectionNamed<DatabaseConnection>(statement.from.connection, 'mysql', context);
  // Refuses options that are not valid. The choices themselves are stored with the subsources.
  mysqlChoicesOf(statement);
  return { type: 'mysql', connection, serverId, tables };
}
