// Reads tables as of the point at which a replication slot begins, so that the snapshot meets the stream exactly.
import { randomUUID } from 'node:crypto';
import type pg from 'pg';
import type { Capture } from '../cdc/old/capture.ts';
import type { Values } from '../cdc/old/captured-table.ts';
import type { UpstreamTable } from '../cdc/tables.ts';
import { escapeIdentifier, parseLsn } from './client.ts';
import { layoutOf } from './layout.ts';
import { listPublication, type PublishedTable } from './publication.ts';

export const GONE = 'it was dropped, or removed from the publication';

const PAGE_BYTES = 1 << 20;
const PAGE_ROWS_MAX = 8192;
const AS_TEXT = { getTypeParser: () => (text: string) => text };

function quotedName({ path, partitions }: PublishedTable): string {
  return `${partitions ? '' : 'ONLY '}${path.slice(1).map(escapeIdentifier).join('.')}`;
}

/** Pages start small, and grow while their rows are. */
async function* pagesOf(client: pg.Client, table: UpstreamTable, published: PublishedTable): AsyncGenerator<Values[]> {
  const columns = table.columns.map(({ name }) => escapeIdentifier(name)).join(', ');
  const query = `SELECT ${columns} FROM ${quotedName(published)} WHERE ${published.rowFilter ?? 'true'}`;
  await client.query(`DECLARE snapshot NO SCROLL CURSOR FOR ${query}`);
  for (let count = 4; ; ) {
    const { rows } = await client.query<(string | null)[]>({
      text: `FETCH ${count} FROM snapshot`,
      rowMode: 'array',
      types: AS_TEXT,
    });
    yield rows;
    if (rows.length < count) break;
    let bytes = 1;
    for (const row of rows) for (const value of row) bytes += value?.length ?? 0;
    count = Math.min(4 * count, Math.ceil((count * PAGE_BYTES) / bytes), PAGE_ROWS_MAX);
  }
  await client.query('CLOSE snapshot');
}

/** A table that is truncated or rewritten after the snapshot began looks empty in it. */
async function lock(client: pg.Client, published: PublishedTable): Promise<void> {
  await client.query(`LOCK TABLE ${quotedName(published)} IN ACCESS SHARE MODE`);
  const ids = [published.id, ...(published.partitions ?? []).map(({ id }) => id)];
  const { rows } = await client.query(`SELECT relname FROM pg_class
    WHERE oid IN (${ids.join()}) AND relkind = 'r' AND relfilenode IS DISTINCT FROM pg_relation_filenode(oid)`);
  if (rows.length > 0) throw new Error(`the table ${rows[0].relname} was rewritten as its snapshot began`);
}

/** Gives the snapshot's position. Makes `newSlot` there if it is given, and else uses a temporary slot. */
export async function takeSnapshot(
  client: pg.Client,
  capture: Capture,
  publication: string,
  newSlot: string | undefined,
): Promise<number> {
  const slot = newSlot ?? `materialize_${randomUUID().replaceAll('-', '')} TEMPORARY`;
  await client.query('BEGIN READ ONLY ISOLATION LEVEL REPEATABLE READ');
  const { rows } = await client.query(`CREATE_REPLICATION_SLOT ${slot} LOGICAL pgoutput USE_SNAPSHOT`);
  const listed = await listPublication(client, publication);
  const tables = capture.needingSnapshot.flatMap((table) => {
    const published = capture.verify(table, listed, GONE);
    return published ? [{ table, published }] : [];
  });
  for (const { published } of tables) await lock(client, published);
  for (const { table, published } of tables) {
    await capture.snapshot(table, layoutOf(table.upstream, published), pagesOf(client, table.upstream, published));
  }
  await client.query('COMMIT');
  return parseLsn(rows[0].consistent_point);
}
