import pg from 'pg';
import { destroyClient } from '../../persist/pg-internals.ts';
import type { Clock } from '../../timing/clock.ts';
import type { DatabaseConnection } from '../cdc/connection.ts';
import { reveal } from '../connection/credential.ts';
import { CONNECT_TIMEOUT_MS, type Dialer } from '../connection/dialer.ts';
import { tlsOptionsOf } from '../connection/tls.ts';

/**
 * Values travel as text, so everything that shapes it is fixed, whatever the server's or the role's defaults. Time
 * limits are lifted, or a copy might never end. A server ignores the settings that its version lacks.
 */
const SESSION_SETTINGS = {
  client_encoding: 'UTF8',
  DateStyle: 'ISO',
  IntervalStyle: 'postgres',
  TimeZone: 'UTC',
  bytea_output: 'hex',
  extra_float_digits: '3',
  search_path: 'pg_catalog',
  standard_conforming_strings: 'on',
  row_security: 'off',
  statement_timeout: '0',
  lock_timeout: '0',
  transaction_timeout: '0',
  idle_session_timeout: '0',
  idle_in_transaction_session_timeout: '0',
  jit: 'off',
};

/** A server that takes longer than this over a short query counts as lost. */
const ANSWER_SECONDS = 60;

export const { escapeIdentifier, escapeLiteral } = pg;

/** Makes a query give every value as its text. */
export const AS_TEXT = { getTypeParser: () => (text: string) => text };

export async function connectPostgres(
  connection: DatabaseConnection,
  dialer: Dialer,
  mode?: 'replication',
): Promise<pg.Client> {
  const { host, port, database, tls, route } = connection;
  const { secrets } = dialer;
  const client = new pg.Client({
    host,
    port,
    database,
    user: reveal(connection.user, secrets),
    // A function, so that no password is taken from this process's environment.
    password: () => reveal(connection.password, secrets) ?? '',
    ssl: tls ? tlsOptionsOf(tls, host, secrets) : false,
    stream: () => dialer.socket(route),
    application_name: 'freshet',
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS + 1000,
    ...(mode && { replication: 'database' }),
  });
  // A lost connection also fails the query under way, or the next.
  client.on('error', () => {});
  await client.connect();
  const settings = Object.entries(SESSION_SETTINGS).map(([name, value]) => `('${name}', '${value}')`);
  await client.query(`SELECT pg_catalog.set_config(name, value, false) FROM (VALUES ${settings.join()}) AS s (name, value)
    WHERE pg_catalog.current_setting(name, true) IS NOT NULL`);
  return client;
}

/** A connection that several tasks may use at once, for statements that leave no transaction open. */
export class SharedClient {
  readonly #client: pg.Client;
  readonly #clock: Clock | undefined;
  #last: Promise<unknown> = Promise.resolve();
  #silence: Error | undefined;

  /** With a clock, the connection is given up if the server stops answering, which the network may never report. */
  constructor(client: pg.Client, clock?: Clock) {
    this.#client = client;
    this.#clock = clock;
  }

  query<Row extends pg.QueryResultRow = pg.QueryResultRow>(
    query: string | pg.QueryConfig,
  ): Promise<pg.QueryResult<Row>> {
    const result = this.#last.then(() => this.#run<Row>(query));
    this.#last = result.catch(() => {});
    return result;
  }

  async #run<Row extends pg.QueryResultRow>(query: string | pg.QueryConfig): Promise<pg.QueryResult<Row>> {
    const timer = this.#clock?.after(ANSWER_SECONDS * 1000, () => {
      this.#silence = new Error(`it has not answered for ${ANSWER_SECONDS} seconds`);
      destroyClient(this.#client);
    });
    try {
      return await this.#client.query<Row>(query);
    } catch (error) {
      throw this.#silence ?? error;
    } finally {
      timer?.cancel();
    }
  }
}

export function parseLsn(text: string): number {
  const [high, low] = text.split('/').map((half) => Number.parseInt(half, 16));
  return high * 2 ** 32 + low;
}

export function formatLsn(lsn: number): string {
  return [Math.floor(lsn / 2 ** 32), lsn % 2 ** 32].map((half) => half.toString(16).toUpperCase()).join('/');
}

/** Succeeds if there is no such slot. It fails if the process that had the slot has not ended yet. */
export async function dropSlot(client: SharedClient, slot: string): Promise<void> {
  const ofSlot = `FROM pg_replication_slots WHERE slot_name = ${escapeLiteral(slot)}`;
  await client.query(`SELECT pg_terminate_backend(active_pid) ${ofSlot} AND active`);
  await client.query(`SELECT pg_drop_replication_slot(slot_name) ${ofSlot}`);
}
