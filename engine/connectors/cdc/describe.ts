// A PostgreSQL or MySQL source as plain data. Each table is a subsource, which keeps its own description.
import type { ConnectedSource } from '../../sql/ast/connector.ts';
import type { Option } from '../../sql/ast/statement.ts';
import { type ConnectionContext, connectionNamed } from '../connection/context.ts';
import { Options } from '../options.ts';
import type { DatabaseConnection } from './connection.ts';
import type { ColumnChoices, UpstreamTable } from './tables.ts';

export const COLUMN_OPTIONS = ['TEXT COLUMNS', 'EXCLUDE COLUMNS', 'IGNORE COLUMNS'] as const;

/** What CREATE SOURCE chose, to tell the source from other readers of the upstream. */
export interface DatabaseDetails {
  readonly slot?: string;
  readonly serverId?: number;
}

export interface DatabaseSource extends DatabaseDetails {
  readonly type: DatabaseConnection['type'];
  readonly connection: DatabaseConnection;
  readonly publication?: string;
  /** In the order of their outputs, which follow the progress. */
  readonly tables: readonly UpstreamTable[];
}

export function columnChoicesOf(
  given: readonly Option[],
  owner: string,
  others: readonly string[] = [],
): ColumnChoices {
  const options = new Options(given, owner, [...others, ...COLUMN_OPTIONS]);
  const [text, excluded, ignored] = COLUMN_OPTIONS.map((name) => options.dottedNames(name) ?? []);
  return { text, excluded: [...excluded, ...ignored] };
}

export function databaseOptionsOf({ from }: ConnectedSource): { publication?: string; choices: ColumnChoices } {
  if (from.kind === 'mysql') return { choices: columnChoicesOf(from.options, 'a MySQL source') };
  const owner = 'a PostgreSQL source';
  const choices = columnChoicesOf(from.options, owner, ['PUBLICATION']);
  const publication = new Options(from.options, owner, ['PUBLICATION', ...COLUMN_OPTIONS]).requiredText('PUBLICATION');
  return { publication, choices };
}

export function describeDatabase(
  statement: ConnectedSource,
  details: DatabaseDetails,
  tables: readonly UpstreamTable[],
  context: ConnectionContext,
): DatabaseSource {
  const type = statement.from.kind === 'mysql' ? 'mysql' : 'postgres';
  const connection = connectionNamed<DatabaseConnection>(statement.from.connection, type, context);
  return { type, connection, publication: databaseOptionsOf(statement).publication, ...details, tables };
}
