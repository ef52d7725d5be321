// Reads a table's rows in the order of its key. Only the server can order keys, so it is also asked for each row's key
// in a form that can be given back to it exactly.
import { escape as literalOf } from 'mysql2';
import type { CapturedTable } from '../cdc/captured-table.ts';
import type { Page } from '../cdc/upstream.ts';
import type { Values } from '../cdc/values.ts';
import { type MysqlClient, quotedName } from './client.ts';
import { type Layout, positionOf } from './layout.ts';
import { argumentsOf, baseOf, type ColumnSchema, converterOf, type Received, selectionOf } from './types.ts';

const PAGE_BYTES = 1 << 20;
const PAGE_ROWS = 4096;
const FIRST_PAGE_ROWS = 256;
/** A query whose rows turn out to be larger than expected is read in batches of this size. */
const BATCH_BYTES = 4 * PAGE_BYTES;

interface Batch {
  readonly rows: Received[][];
  bytes: number;
}

interface KeyPart {
  readonly name: string;
  readonly isDescending: boolean;
  /** An expression for the value as text. */
  readonly selection: string;
  /** The number of labels, if the column is an enum. */
  readonly labels: number | undefined;
  readonly literal: (text: string) => string;
}

function keyPartOf(column: ColumnSchema, isDescending: boolean): KeyPart {
  const name = quotedName([column.COLUMN_NAME]);
  const base = baseOf(column);
  const part = (expression: string, literal: KeyPart['literal']) => ({
    name,
    isDescending,
    selection: `CAST(${expression} AS CHAR)`,
    labels: base === 'enum' ? argumentsOf(column).length : undefined,
    literal,
  });
  if (/(char|text|binary|blob)$/.test(base)) {
    return part(`hex(${name})`, (hex) => `_${column.CHARACTER_SET_NAME ?? 'binary'} X${literalOf(hex)}`);
  }
  if (/^(float|double)$/.test(base)) return part(`${name} + 0e0`, (text) => (text.includes('e') ? text : `${text}e0`));
  if (/^(enum|set|bit|year)$/.test(base)) return part(`CAST(${name} AS UNSIGNED)`, String);
  return part(name, /(int|decimal)$/.test(base) ? String : literalOf);
}

/** The server seeks in an index only for an enum that equals something, so the later numbers of one are listed. */
function later({ name, isDescending, labels, literal }: KeyPart, text: string): string {
  if (labels === undefined) return `${name} ${isDescending ? '<' : '>'} ${literal(text)}`;
  const all = Array.from({ length: labels + 1 }, (_, number) => number);
  const numbers = isDescending ? all.slice(0, Number(text)) : all.slice(Number(text) + 1);
  // With plain FALSE the server would take the column for a constant, and then sort the rows.
  return `${name} IN (${numbers.join() || labels + 1})`;
}

/** The server uses the index for this form, but not for a comparison of rows. */
function beyond(parts: readonly KeyPart[], key: readonly string[]): string {
  const equal = parts.map(({ name, literal }, i) => `${name} = ${literal(key[i])}`);
  const ways = parts.map((part, i) => [...equal.slice(0, i), later(part, key[i])]);
  return `(${ways.map((way) => `(${way.join(' AND ')})`).join(' OR ')})`;
}

/** Gives the rows of a query in batches. If the caller stops early, the connection is of no more use and is closed. */
async function* batchesOf(client: MysqlClient, sql: string): AsyncGenerator<Batch> {
  const { connection } = client;
  const batches: Batch[] = [{ rows: [], bytes: 0 }];
  let outcome: Error | 'end' | undefined;
  let wake = () => {};
  const finish = (how: Error | 'end') => {
    outcome ??= how;
    wake();
  };
  const take = (row: Received[]) => {
    const batch = batches[batches.length - 1];
    for (const value of row) batch.bytes += typeof value === 'number' || value === null ? 8 : value.length;
    if (batch.rows.push(row) <= PAGE_ROWS && batch.bytes < BATCH_BYTES) return;
    batches.push({ rows: [], bytes: 0 });
    connection.pause();
    wake();
  };
  connection.on('error', finish);
  connection
    .query({ sql, rowsAsArray: true })
    .on('result', (row) => take(row as never))
    .on('error', finish)
    .on('end', () => finish('end'));
  try {
    while (outcome === undefined) {
      if (batches.length === 1) await new Promise<void>((resume) => (wake = resume));
      yield* batches.splice(0, batches.length - 1);
      if (batches.length === 1) connection.resume();
    }
    if (outcome !== 'end') throw outcome;
    yield* batches;
  } finally {
    connection.off('error', finish);
    if (outcome === undefined) client.abort();
  }
}

/**
 * Gives the key of a row about a page ahead, in whatever order the server finds them. Where the server must sort, a page
 * ends there at the latest, so that it does not sort all the rest of the table for each.
 */
async function keyAhead(
  client: MysqlClient,
  { upstream }: CapturedTable,
  parts: readonly KeyPart[],
  condition: string,
  rows: number,
): Promise<string[] | undefined> {
  const selected = parts.map(({ selection }, i) => `${selection} AS part${i}`);
  const [row] = await client.rows(
    `SELECT ${selected.join()} FROM ${upstream.id} WHERE ${condition} LIMIT ${rows - 1}, 1`,
  );
  return row && Object.values(row);
}

export async function* pagesOf(
  client: MysqlClient,
  table: CapturedTable,
  layout: Layout,
  after: readonly string[] | undefined,
): AsyncGenerator<Page> {
  const schemaOf = (name: string) => layout.columns[positionOf(layout, name)] as ColumnSchema;
  const converters = table.columns.map((column) => converterOf(schemaOf(column.name), column));
  const parts = (table.key ? (layout.key ?? []) : []).map((name) =>
    keyPartOf(schemaOf(name), layout.descending?.includes(name) === true),
  );
  const selected = [
    ...table.columns.map(({ name }) => selectionOf(schemaOf(name), quotedName([name]))),
    ...parts.map(({ selection }) => selection),
  ];
  const order = parts.map(({ name, isDescending }) => `source.${name}${isDescending ? ' DESC' : ''}`).join();
  let last = after;
  // Each page has a query of its own, so that a chunk can end between two.
  let limit = FIRST_PAGE_ROWS;
  for (;;) {
    let [count, bytes] = [0, 0];
    const rest = last ? beyond(parts, last) : 'TRUE';
    const end = order && layout.needsSort ? await keyAhead(client, table, parts, rest, limit) : undefined;
    const range = end ? `${rest} AND NOT ${beyond(parts, end)}` : rest;
    const clauses = order && `WHERE ${range} ORDER BY ${order} LIMIT ${limit}`;
    const sql = `SELECT ${selected.join(', ') || '1'} FROM ${table.upstream.id} AS source ${clauses}`;
    for await (const batch of batchesOf(client, sql)) {
      count += batch.rows.length;
      bytes += batch.bytes;
      last = (batch.rows.at(-1)?.slice(converters.length) as string[] | undefined) ?? last;
      yield { rows: batch.rows.map((row): Values => converters.map((convert, i) => convert(row[i]))), last };
    }
    if (!order || (count < limit && end === undefined)) return;
    limit = Math.min(Math.ceil((count * PAGE_BYTES) / bytes), PAGE_ROWS);
  }
}
