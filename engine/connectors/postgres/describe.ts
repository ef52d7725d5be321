// A PostgreSQL source as plain data.
import { UINT8 } from '../../repr/type.ts';
import type { ConnectedSource } from '../../sql/ast/connector.ts';
import type { DatabaseConnection } from '../cdc/connection.ts';
import { COLUMN_OPTIONS, columnChoicesOf, type DatabaseSource } from '../cdc/describe.ts';
import type { ColumnChoices, UpstreamTable } from '../cdc/tables.ts';
import { type ConnectionContext, connectionNamed } from '../connection/context.ts';
import { Options } from '../options.ts';
import { fieldProgress } from '../progress.ts';

export const TITLE = 'a PostgreSQL source';
export const POSTGRES_PROGRESS = fieldProgress('lsn', UINT8);

export interface PostgresDetails {
  /** The name of the source's replication slot. Absent while CREATE SOURCE is still asking the upstream. */
  readonly slot?: string;
}

export interface PostgresSource extends DatabaseSource, PostgresDetails {
  readonly type: 'postgres';
  readonly publication: string;
}

export function postgresOptionsOf({ from }: ConnectedSource): { publication: string; choices: ColumnChoices } {
  const choices = columnChoicesOf(from.options, TITLE, ['PUBLICATION']);
  const publication = new Options(from.options, TITLE, ['PUBLICATION', ...COLUMN_OPTIONS]).requiredText('PUBLICATION');
  return { publication, choices };
}

export function describePostgres(
  statement: ConnectedSource,
  { slot }: PostgresDetails,
  context: ConnectionContext,
  tables: readonly UpstreamTable[] = [],
): PostgresSource {
  const connection = connectionNamed<DatabaseConnection>(statement.from.connection, 'postgres', context);
  return { type: 'postgres', connection, publication: postgresOptionsOf(statement).publication, slot, tables };
}
