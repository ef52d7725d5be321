import { randomInt } from 'node:crypto';
import type { ConnectedOrigin, TableSelection } from '../../sql/ast/connector.ts';
import { DATABASE_CLAUSES, databaseOutputs } from '../cdc/describe.ts';
import { askForTables } from '../cdc/discover.ts';
import type { Offer } from '../cdc/tables.ts';
import type { Dialer } from '../connection/dialer.ts';
import type { SourceKind } from '../source-kind.ts';
import {
  describeMysql,
  MYSQL_PROGRESS,
  type MysqlDetails,
  type MysqlSource,
  mysqlChoicesOf,
  TITLE,
} from './describe.ts';

async function offer(source: MysqlSource, dialer: Dialer, selection?: TableSelection): Promise<Offer> {
  return (await import('./offer.ts')).mysqlOffer(source, dialer, selection);
}

export const MYSQL_SOURCE: SourceKind<ConnectedOrigin, MysqlSource, MysqlDetails> = {
  title: TITLE,
  clauses: DATABASE_CLAUSES,
  offsetUnit: 'transactions',
  async discover(statement, context) {
    const source = describeMysql(statement, {}, context);
    const tables = await askForTables(source, offer, statement.tables, mysqlChoicesOf(statement), context);
    return { details: { serverId: randomInt(2 ** 20, 2 ** 31) }, tables };
  },
  describe: (statement, details, context) => ({
    description: describeMysql(statement, details, context, context.tables),
    outputs: databaseOutputs(MYSQL_PROGRESS),
  }),
  reader: async (source, context) => (await import('./replication.ts')).mysqlAttempt(source, context),
  offer,
  canResync: true,
  tableRows: (id, _source, path) => [['mz_mysql_source_tables', id, ...path.slice(-2)]],
};
