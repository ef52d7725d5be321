// What CREATE SOURCE, and a statement that adds a table, ask of a PostgreSQL server.
import type pg from 'pg';
import type { SqlError } from '../../repr/error.ts';
import type { TableSelection } from '../../sql/ast/connector.ts';
import { type Offer, refusal } from '../cdc/tables.ts';
import type { Dialer } from '../connection/dialer.ts';
import { Catalog } from './catalog.ts';
import { connectPostgres, escapeIdentifier, SharedClient } from './client.ts';
import type { PostgresSource } from './describe.ts';
import type { PublishedTable } from './published.ts';

const INSUFFICIENT_PRIVILEGE = '42501';
const COUNTS_AS_STANDBY =
  "the upstream's synchronous_standby_names has *, so this source can count as a synchronous standby: commits there may wait for it, and be confirmed before a real standby has them. Name the standbys in that setting.";
/** The tables that users have created, or only those with the given names. */
const TABLES = `
  SELECT c.oid::text AS id FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE relkind IN ('r', 'p') AND relpersistence = 'p' AND c.oid >= 16384 AND ($1::name[] IS NULL OR relname = ANY ($1))
  ORDER BY nspname, relname`;

/** Checks all that a source needs of the server, and gives what it may choose from. */
export async function postgresOffer(
  { connection, publication, slot }: PostgresSource,
  dialer: Dialer,
  selection?: TableSelection,
): Promise<Offer> {
  const client = await connectPostgres(connection, dialer);
  const { rows } = await client.query(`SELECT current_setting('wal_level') AS level, current_user AS role,
    current_setting('synchronous_standby_names') AS standbys,
    current_setting('max_replication_slots')::int AS slots, (SELECT count(*)::int FROM pg_replication_slots) AS used`);
  const [{ level, role, standbys, slots, used }] = rows;
  const restart = 'and restart the server.';
  if (level !== 'logical')
    throw refusal(`wal_level is ${level}, not logical`, `ALTER SYSTEM SET wal_level = logical; ${restart}`);
  if (slot === undefined && used >= slots) {
    throw refusal('no replication slot is free', `ALTER SYSTEM SET max_replication_slots = ${slots + 10}; ${restart}`);
  }
  const replication = await connectPostgres(connection, dialer, 'replication').catch((error: pg.DatabaseError) => {
    if (error.code !== INSUFFICIENT_PRIVILEGE) throw error;
    throw refusal(
      `the role ${escapeIdentifier(role)} may not replicate`,
      `ALTER ROLE ${escapeIdentifier(role)} REPLICATION;`,
    );
  });
  const names = selection?.kind === 'tables' ? selection.tables.map(({ parts }) => parts[parts.length - 1]) : null;
  const catalog = await Catalog.open(new SharedClient(client), publication);
  const described = await catalog.describe((await client.query(TABLES, [names])).rows.map(({ id }) => id));
  const tables = [...described.values()].filter((table): table is PublishedTable => !('missing' in table));
  await Promise.all([client.end(), replication.end()]);
  const ids = new Set(tables.map(({ id }) => id));
  const isPart = ({ partitionOf }: PublishedTable) => partitionOf !== undefined && ids.has(partitionOf);
  const name = escapeIdentifier(publication);
  const lacks = (what: string, table = '…'): SqlError =>
    refusal(`the publication ${name} has no ${what}`, `ALTER PUBLICATION ${name} ADD TABLE ${table};`);
  // A partition without a replica identity can be followed, but whoever chooses its table is told that it needs one.
  const offered = tables.map((table) => ({
    ...table,
    isPart: isPart(table),
    hasOldRows: table.lackingOldRows.length === 0,
  }));
  return { tables: offered, lacks, warning: standbys.includes('*') ? COUNTS_AS_STANDBY : undefined };
}
