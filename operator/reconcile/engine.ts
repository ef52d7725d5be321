// The operator's way into one engine: a session for statements, and another that hears of changes to the catalog.
import pg from 'pg';
import { identifier, literal, type SqlName } from '../ddl/object.ts';
import { Catalog, CHANGES_QUERY } from './catalog.ts';
import type { Endpoint } from './platform.ts';

const CONNECT_TIMEOUT_MS = 3000;
const STATEMENT_TIMEOUT_MS = 30_000;

export interface Statement {
  readonly sql: string;
  /** What may be shown of it. */
  readonly shown: string;
  /** Recorded with what it makes or alters. */
  readonly stamp?: string;
  /** The item that it defines: names without a schema are looked for beside that, and then in `public`. */
  readonly scope?: SqlName;
}

/** After any error that is not an `SqlFailure`, it is of no more use. */
export interface Engine {
  catalog(): Promise<Catalog>;
  run(statement: Statement): Promise<void>;
}

export type SqlFailure = pg.DatabaseError;

/** Whether the engine refused a statement, and the session lives on. */
export function isSqlFailure(error: unknown): error is SqlFailure {
  return error instanceof pg.DatabaseError && error.severity === 'ERROR';
}

function clientFor({ host, port, password }: Endpoint, timeoutMs?: number): pg.Client {
  return new pg.Client({
    host,
    port,
    password,
    user: 'materialize',
    database: 'materialize',
    application_name: 'freshet-operator',
    ssl: false,
    keepAlive: true,
    keepAliveInitialDelayMillis: STATEMENT_TIMEOUT_MS,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    query_timeout: timeoutMs,
  });
}

export class EngineLink implements Engine {
  readonly endpoint: Endpoint;
  readonly #statements: pg.Client;
  readonly #changes: pg.Client;
  #closed = false;

  constructor(endpoint: Endpoint) {
    this.endpoint = endpoint;
    this.#statements = clientFor(endpoint, STATEMENT_TIMEOUT_MS);
    this.#changes = clientFor(endpoint);
  }

  get closed(): boolean {
    return this.#closed;
  }

  /** `onChange` is called when the catalog changes, and when the link breaks, with the cause. */
  async open(onChange: (failure?: Error) => void): Promise<void> {
    const fail = (failure: Error) => {
      if (this.#closed) return;
      this.close();
      onChange(failure);
    };
    for (const client of [this.#statements, this.#changes]) await client.on('error', fail).connect();
    const subscription = new pg.Query(CHANGES_QUERY);
    this.#changes.query(subscription.on('row', () => onChange()).on('error', fail));
  }

  catalog(): Promise<Catalog> {
    return Catalog.read(async (text) => (await this.#statements.query<string[]>({ text, rowMode: 'array' })).rows);
  }

  async run({ sql, stamp = '', scope = [] }: Statement): Promise<void> {
    const [database, schema] = scope.length === 3 ? scope : ['materialize', 'public'];
    const searchPath = [...new Set([schema, 'public'])].map(identifier).join(', ');
    await this.#statements.query(
      `SET freshet.owner = ${literal(stamp)}; SET database = ${literal(database)}; SET search_path = ${searchPath}`,
    );
    // The extended protocol takes one statement only, whatever a resource's query holds.
    const alone = { text: sql, queryMode: 'extended' };
    await this.#statements.query(alone);
  }

  close(): void {
    this.#closed = true;
    for (const client of [this.#statements, this.#changes]) client.end().catch(() => {});
  }
}
