// The tables that a statement can choose from.
import type { TableSelection } from '../../sql/ast/connector.ts';
import { nameOf, type Offer, type OfferedTable, refusal } from '../cdc/tables.ts';
import type { Dialer } from '../connection/dialer.ts';
import { inspected, listTables, type MysqlTable } from './catalog.ts';
import { connectMysql, type MysqlClient } from './client.ts';
import type { MysqlSource } from './describe.ts';
import { accountOf, checkMayReplicate, checkSettings, filtersOf } from './requirements.ts';

const USER_SCHEMAS = "TABLE_SCHEMA NOT IN ('mysql', 'sys', 'information_schema', 'performance_schema')";

async function candidatesOf(client: MysqlClient, selection: TableSelection | undefined): Promise<MysqlTable[]> {
  let names: Record<string, string | undefined>[] = [{}];
  if (selection?.kind === 'schemas') names = selection.schemas.map((TABLE_SCHEMA) => ({ TABLE_SCHEMA }));
  if (selection?.kind === 'tables') {
    names = selection.tables.map(({ parts }) => ({ TABLE_SCHEMA: parts.at(-2), TABLE_NAME: parts.at(-1) }));
  }
  const tables = new Map<string, MysqlTable>();
  for (const name of names) {
    const given = Object.entries(name).flatMap(([column, value]) => (value === undefined ? [] : [{ column, value }]));
    const condition = [...given.map(({ column }) => `${column} = ?`), USER_SCHEMAS].join(' AND ');
    const listed = await listTables(
      client,
      condition,
      given.map(({ value }) => value),
      { skipsLocked: selection === undefined },
    );
    for (const table of listed) tables.set(table.offered.id, table);
  }
  return [...tables.values()];
}

export async function mysqlOffer(
  { connection }: MysqlSource,
  dialer: Dialer,
  selection?: TableSelection,
): Promise<Offer> {
  const client = await connectMysql(connection, dialer);
  await checkSettings(client);
  await checkMayReplicate(client);
  const account = await accountOf(client);
  const filters = await filtersOf(client);
  const tables: OfferedTable[] = [];
  const candidates = await candidatesOf(client, selection);
  // A versioned table is refused only if it is asked for by name.
  const leftOut = candidates.filter(({ isVersioned }) => isVersioned && selection?.kind !== 'tables');
  for (const candidate of candidates.filter((table) => !leftOut.includes(table))) {
    // Without a selection, the tables are only listed.
    const { offered, layout } = selection ? await inspected(client, candidate, filters) : candidate;
    const name = nameOf(offered);
    const warnings = [
      tables.length === 0 &&
        leftOut.length > 0 &&
        `tables with system versioning are not supported, and are left out: ${leftOut.map((table) => nameOf(table.offered)).join(', ')}`,
      layout.ancestors?.length &&
        `the table ${name} has a foreign key that cascades; the binlog omits what it changes, so the table is copied again after each change that may cascade, except a delete from its own parent by an integer column`,
      filters === undefined &&
        `the user may not see whether the server's binlog leaves out the table ${name}; run upstream: GRANT REPLICATION CLIENT ON *.* TO ${account};`,
    ];
    tables.push({ ...offered, warning: warnings.filter(Boolean).join('. Also, ') || undefined });
  }
  const lacks = (what: string, table = '…') =>
    refusal(`the user ${account} sees no ${what}`, `GRANT SELECT ON ${table} TO ${account};`);
  return { tables, lacks };
}
