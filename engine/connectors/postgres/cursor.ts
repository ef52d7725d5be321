// Reads a query's rows in pages of bounded size, however the sizes of the rows vary.
import pg from 'pg';
import { copyBothOf, destroyClient } from '../../persist/pg-internals.ts';
import { AS_TEXT } from './client.ts';

/** Each FETCH asks for about this much, judging by the rows of the last. */
const FETCH_BYTES = 1 << 20;
const FETCH_ROWS_MAX = 8192;
/** A FETCH that brings more than this is given in several pages, and its connection is paused between them. */
const PAGE_BYTES_MAX = 4 << 20;

type TextRow = readonly (string | null)[];

/** Gives at least one page. If the caller stops while rows are still coming, the connection is closed. */
async function* pagesOf(client: pg.Client, text: string): AsyncGenerator<{ rows: TextRow[]; bytes: number }> {
  const socket = copyBothOf(client);
  let page = { rows: [] as TextRow[], bytes: 0 };
  let outcome: Error | 'ended' | undefined;
  let wake = () => {};
  const settle = (result: Error | 'ended') => {
    outcome ??= result;
    socket.resume();
    wake();
  };
  const config: pg.QueryArrayConfig = { text, rowMode: 'array', types: AS_TEXT };
  const query = new pg.Query(config).on('error', settle).on('end', () => settle('ended'));
  query.on('row', (row: TextRow) => {
    page.rows.push(row);
    for (const value of row) page.bytes += value?.length ?? 0;
    if (page.bytes < PAGE_BYTES_MAX) return;
    socket.pause();
    wake();
  });
  client.query(query);
  try {
    for (let isLast = false; !isLast; ) {
      if (outcome === undefined && page.bytes < PAGE_BYTES_MAX) {
        await new Promise<void>((resolve) => {
          wake = resolve;
          socket.resume();
        });
      }
      if (outcome instanceof Error) throw outcome;
      const full = page;
      page = { rows: [], bytes: 0 };
      isLast = outcome === 'ended';
      yield full;
    }
  } finally {
    if (outcome === undefined) destroyClient(client);
  }
}

/** Call it once within a transaction. Pages start small, and grow while their rows are. */
export async function* readInPages(client: pg.Client, query: string): AsyncGenerator<TextRow[]> {
  await client.query(`DECLARE copied NO SCROLL CURSOR FOR ${query}`);
  for (let count = 4; ; ) {
    let [rows, bytes] = [0, 1];
    for await (const page of pagesOf(client, `FETCH ${count} FROM copied`)) {
      rows += page.rows.length;
      bytes += page.bytes;
      yield page.rows;
    }
    if (rows < count) return;
    count = Math.min(4 * count, Math.ceil((count * FETCH_BYTES) / bytes), FETCH_ROWS_MAX);
  }
}
