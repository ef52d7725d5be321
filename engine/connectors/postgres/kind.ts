import { randomUUID } from 'node:crypto';
import type { ConnectedOrigin, TableSelection } from '../../sql/ast/connector.ts';
import { DATABASE_CLAUSES, databaseOutputs } from '../cdc/describe.ts';
import { askForTables } from '../cdc/discover.ts';
import type { Offer } from '../cdc/tables.ts';
import type { Dialer } from '../connection/dialer.ts';
import type { SourceKind } from '../source-kind.ts';
import {
  describePostgres,
  POSTGRES_PROGRESS,
  type PostgresDetails,
  type PostgresSource,
  postgresOptionsOf,
  TITLE,
} from './describe.ts';
import { REPLICATION_SLOT } from './slot.ts';

async function offer(source: PostgresSource, dialer: Dialer, selection?: TableSelection): Promise<Offer> {
  return (await import('./offer.ts')).postgresOffer(source, dialer, selection);
}

export const POSTGRES_SOURCE: SourceKind<ConnectedOrigin, PostgresSource, PostgresDetails> = {
  title: TITLE,
  clauses: DATABASE_CLAUSES,
  offsetUnit: 'bytes of WAL',
  async discover(statement, context) {
    const source = describePostgres(statement, {}, context);
    const tables = await askForTables(source, offer, statement.tables, postgresOptionsOf(statement).choices, context);
    return { details: { slot: `materialize_${randomUUID().replaceAll('-', '')}` }, tables };
  },
  describe: (statement, details, context) => ({
    description: describePostgres(statement, details, context, context.tables),
    outputs: databaseOutputs(POSTGRES_PROGRESS),
  }),
  reader: async (source, context) => (await import('./replication.ts')).postgresAttempt(source, context),
  offer,
  canResync: true,
  tableRows: (id, _source, path) => [['mz_postgres_source_tables', id, ...path.slice(-2)]],
  systemRows: (id, { slot = '' }) => [['mz_postgres_sources', id, slot]],
  leftover: REPLICATION_SLOT,
};
