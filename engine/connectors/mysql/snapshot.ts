// Reads tables in one consistent snapshot, and finds the transactions that it holds.
import type { Capture } from '../cdc/old/capture.ts';
import type { Values } from '../cdc/old/captured-table.ts';
import type { UpstreamTable } from '../cdc/tables.ts';
import { listTables, type MysqlTable } from './catalog.ts';
import { type MysqlClient, quotedName } from './client.ts';
import { type ColumnSchema, converterOf, type Received, selectionOf } from './types.ts';

const PAGE_ROWS = 256;
const BEGIN = 'START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY';

/** By the subsource's columns. */
export function schemasOf(table: UpstreamTable, layout: readonly ColumnSchema[]): ColumnSchema[] {
  return table.columns.flatMap(({ name }) => layout.filter(({ COLUMN_NAME }) => COLUMN_NAME === name));
}

async function* pagesOf(
  { connection }: MysqlClient,
  table: UpstreamTable,
  { id, layout }: MysqlTable,
): AsyncGenerator<Values[]> {
  const schemas = schemasOf(table, layout);
  const converters = schemas.map((schema, i) => converterOf(schema, table.columns[i]));
  const selected = schemas.map((schema) => selectionOf(schema, quotedName([schema.COLUMN_NAME])));
  const rows = connection.query({ sql: `SELECT ${selected.join(', ') || '1'} FROM ${id}`, rowsAsArray: true }).stream();
  // A lost connection does not end the stream by itself.
  const fail = (error: Error) => rows.destroy(error);
  connection.on('error', fail);
  let page: Values[] = [];
  for await (const row of rows as AsyncIterable<Received[]>) {
    if (page.push(converters.map((convert, i) => convert(row[i]))) < PAGE_ROWS) continue;
    yield page;
    page = [];
  }
  connection.off('error', fail);
  yield page;
}

/** MariaDB knows where in the binlog a snapshot lies. */
async function beginOnMariaDb(client: MysqlClient): Promise<string> {
  await client.rows(BEGIN);
  const status = await client.rows("SHOW STATUS LIKE 'binlog_snapshot_%'");
  const [file, offset] = ['file', 'position'].map(
    (part) => status.find((row) => row.Variable_name.endsWith(part))?.Value,
  );
  const [{ gtids }] = await client.rows<{ gtids: string | null }>('SELECT binlog_gtid_pos(?, ?) AS gtids', [
    file,
    Number(offset),
  ]);
  if (gtids === null) throw new Error("the snapshot's place in the binlog cannot be found");
  return gtids;
}

/** MySQL does not, so writes to the tables wait while the snapshot begins. */
async function beginOnMysql(client: MysqlClient, locker: MysqlClient, ids: readonly string[]): Promise<string> {
  if (ids.length > 0) await locker.rows(`LOCK TABLES ${ids.map((id) => `${id} READ`).join(', ')}`);
  await client.rows(BEGIN);
  const [{ gtids }] = await locker.rows('SELECT @@global.gtid_executed AS gtids');
  await locker.rows('UNLOCK TABLES');
  return gtids;
}

export async function takeSnapshot(
  client: MysqlClient,
  connect: () => Promise<MysqlClient>,
  capture: Capture,
): Promise<string> {
  const verified = async () => {
    const listed = await listTables(client);
    return capture.needingSnapshot.flatMap((table) => {
      const offered = capture.verify(table, listed, 'it was dropped or renamed, or may no longer be read');
      return offered ? [{ table, offered }] : [];
    });
  };
  await client.rows('SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ');
  const gtids = client.isMariaDb
    ? await beginOnMariaDb(client)
    : await beginOnMysql(client, await connect(), [...new Set((await verified()).map(({ offered }) => offered.id))]);
  // A table that is altered from here on is read again when the binlog shows that.
  for (const { table, offered } of await verified()) {
    await capture.snapshot(table, offered.layout, pagesOf(client, table.upstream, offered));
  }
  await client.rows('COMMIT');
  return gtids;
}
