// The queries that copy a table's rows, within a transaction that has begun.
import type pg from 'pg';
import type { CapturedTable } from '../cdc/captured-table.ts';
import type { Page } from '../cdc/upstream.ts';
import type { Values } from '../cdc/values.ts';
import { escapeIdentifier, escapeLiteral } from './client.ts';
import { readInPages } from './cursor.ts';
import { columnsOf } from './layout.ts';
import type { Part, PostgresColumn, PublishedTable } from './published.ts';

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

/** One column of a key, as queries compare it. */
interface KeyPart {
  readonly name: string;
  /** Its position among the table's columns. */
  readonly position: number;
  readonly operand: string;
  literalOf(text: string): string;
}

function keyPartOf({ name, typeOid, userBase }: PostgresColumn, position: number): KeyPart {
  // The server finds no operator for a domain over an enum, and cannot infer the type of a composite literal.
  const isEnumDomain = userBase?.kind === 'e' && userBase.oid !== typeOid;
  return {
    name,
    position,
    operand: `${escapeIdentifier(name)}${isEnumDomain ? `::${userBase.name}` : ''}`,
    literalOf: (text) => `${escapeLiteral(text)}${userBase?.kind === 'c' ? `::${userBase.name}` : ''}`,
  };
}

export class TableQueries {
  readonly #client: pg.Client;
  readonly #table: CapturedTable;
  readonly #from: string;
  /** In the order of the key's index. */
  readonly #key: readonly KeyPart[];
  readonly #operands: string;

  private constructor(client: pg.Client, table: CapturedTable, from: string, key: readonly KeyPart[]) {
    this.#client = client;
    this.#table = table;
    this.#from = from;
    this.#key = key;
    this.#operands = key.map(({ operand }) => operand).join();
  }

  static async of(client: pg.Client, table: CapturedTable, published: PublishedTable): Promise<TableQueries> {
    const only = published.parts.length === 1 && !published.isPartitioned ? 'ONLY ' : '';
    const from = `FROM ${only}${quotedName(published)} WHERE (${await conditionOf(client, published)})`;
    const columns = columnsOf(table, published);
    const positions = (table.key ? (published.key ?? []) : []).map((part) =>
      columns.findIndex(({ name }) => name === part),
    );
    // The operators of an extension's type, which its index uses, are in the extension's schema.
    const schemas = positions.flatMap((i) => (columns[i].userBase?.kind === 'b' ? [columns[i].userBase.schema] : []));
    if (schemas.length > 0) await client.query(`SET LOCAL search_path = pg_catalog, ${schemas.join()}`);
    return new TableQueries(
      client,
      table,
      from,
      positions.map((i) => keyPartOf(columns[i], i)),
    );
  }

  /** `after` has the text of each of the key's columns, by name. */
  pages(after: unknown): AsyncGenerator<Page> {
    if (this.#key.length === 0) return this.#fetch('');
    const last = after as Record<string, string> | undefined;
    const values = last && this.#key.map((part) => part.literalOf(last[part.name]));
    // USING looks its operator up as the comparison does, so the two agree on the order whatever the type.
    const order = this.#key.map(({ operand }) => `${operand} USING <`);
    return this.#fetch(`${values ? `AND (${this.#operands}) > (${values.join()})` : ''} ORDER BY ${order.join()}`);
  }

  rowsAt(keys: readonly Values[]): AsyncGenerator<Page> {
    const places = this.#key.map(({ position }) => this.#table.key?.indexOf(position) ?? 0);
    const rows = keys.map((key) => `(${this.#key.map((part, i) => part.literalOf(key[places[i]] as string)).join()})`);
    return this.#fetch(`AND (${this.#operands}) IN (${rows.join()})`);
  }

  /** Gives a key that two rows have. No index prevents that among the tables that inherit from one. */
  async repeatedKey(): Promise<string | undefined> {
    const key = this.#operands;
    const query = `SELECT ROW(${key})::text AS key ${this.#from} GROUP BY ${key} HAVING count(*) > 1 LIMIT 1`;
    return (await this.#client.query(query)).rows[0]?.key;
  }

  async *#fetch(rest: string): AsyncGenerator<Page> {
    const { columns } = this.#table;
    const query = `SELECT ${columns.map(({ name }) => escapeIdentifier(name)).join()} ${this.#from} ${rest}`;
    for await (const rows of readInPages(this.#client, query)) {
      const last = rows.at(-1);
      yield { rows, last: last && Object.fromEntries(this.#key.map(({ name, position }) => [name, last[position]])) };
    }
  }
}
