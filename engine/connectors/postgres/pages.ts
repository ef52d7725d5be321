// The queries that copy a table's rows, within a transaction that has begun.
import type pg from 'pg';
import type { CapturedTable } from '../cdc/captured-table.ts';
import type { Page } from '../cdc/upstream.ts';
import type { Values } from '../cdc/values.ts';
import { AS_TEXT, escapeIdentifier, escapeLiteral } from './client.ts';
import type { Part, PublishedTable } from './published.ts';

const PAGE_BYTES = 1 << 20;
const PAGE_ROWS_MAX = 8192;

export function quotedName({ path }: Pick<Part, 'path'>): string {
  return path.slice(1).map(escapeIdentifier).join('.');
}

/** Gives the condition on the rows that are published. It locks the tables that have a row filter. */
async function conditionOf(client: pg.Client, { parts, unpublished }: PublishedTable): Promise<string> {
  const leaves = parts.filter(({ isLeaf }) => isLeaf);
  const entries = [...new Set(leaves.map(({ filterEntry }) => filterEntry))];
  const conditions: string[] = [];
  for (const entry of entries) {
    const query = `SELECT pg_get_expr(prqual, prrelid) AS filter FROM pg_publication_rel WHERE oid = ${entry}`;
    const filter: string = entry ? (await client.query(query)).rows[0].filter : 'true';
    if (entries.length === 1 && (unpublished.length === 0 || parts.length === 1)) return filter;
    const ids = leaves.filter(({ filterEntry }) => filterEntry === entry).map(({ id }) => id);
    conditions.push(`(tableoid IN (${ids.join()}) AND ${filter})`);
  }
  return conditions.join(' OR ') || 'false';
}

export class TableQueries {
  readonly #client: pg.Client;
  readonly #table: CapturedTable;
  readonly #from: string;
  /** The key's columns, in the order of its index. */
  readonly #key: readonly number[];

  private constructor(client: pg.Client, table: CapturedTable, from: string, key: readonly number[]) {
    this.#client = client;
    this.#table = table;
    this.#from = from;
    this.#key = key;
  }

  static async of(client: pg.Client, table: CapturedTable, published: PublishedTable): Promise<TableQueries> {
    const only = published.parts.length === 1 && !published.isPartitioned ? 'ONLY ' : '';
    const from = `FROM ${only}${quotedName(published)} WHERE (${await conditionOf(client, published)})`;
    const names = table.key ? (published.key ?? []) : [];
    const key = names.map((name) => table.columns.findIndex((column) => column.name === name));
    return new TableQueries(client, table, from, key);
  }

  /** `after` has the text of each of the key's columns, by name. */
  pages(after: unknown): AsyncGenerator<Page> {
    if (this.#key.length === 0) return this.#fetch('');
    const last = after as Record<string, string> | undefined;
    const values = last && this.#key.map((i) => escapeLiteral(last[this.#table.columns[i].name]));
    const key = this.#names(this.#key);
    return this.#fetch(`${values ? `AND (${key}) > (${values.join()})` : ''} ORDER BY ${key}`);
  }

  rowsAt(keys: readonly Values[]): AsyncGenerator<Page> {
    const rows = keys.map((key) => `(${key.map((value) => escapeLiteral(value as string)).join()})`);
    return this.#fetch(`AND (${this.#names(this.#table.key ?? [])}) IN (${rows.join()})`);
  }

  /** Gives a key that two rows have. No index prevents that among the tables that inherit from one. */
  async repeatedKey(): Promise<string | undefined> {
    const key = this.#names(this.#key);
    const query = `SELECT ROW(${key})::text AS key ${this.#from} GROUP BY ${key} HAVING count(*) > 1 LIMIT 1`;
    return (await this.#client.query(query)).rows[0]?.key;
  }

  #names(positions: readonly number[]): string {
    return positions.map((i) => escapeIdentifier(this.#table.columns[i].name)).join(', ');
  }

  /** Pages start small, and grow while their rows are. */
  async *#fetch(rest: string): AsyncGenerator<Page> {
    const { columns } = this.#table;
    const query = `SELECT ${this.#names([...columns.keys()])} ${this.#from} ${rest}`;
    await this.#client.query(`DECLARE copied NO SCROLL CURSOR FOR ${query}`);
    for (let count = 4; ; ) {
      const text = `FETCH ${count} FROM copied`;
      const { rows } = await this.#client.query<(string | null)[]>({ text, rowMode: 'array', types: AS_TEXT });
      const last = rows.at(-1);
      yield { rows, last: last && Object.fromEntries(this.#key.map((i) => [columns[i].name, last[i]])) };
      if (rows.length < count) return;
      let bytes = 1;
      for (const row of rows) for (const value of row) bytes += value?.length ?? 0;
      count = Math.min(4 * count, Math.ceil((count * PAGE_BYTES) / bytes), PAGE_ROWS_MAX);
    }
  }
}
