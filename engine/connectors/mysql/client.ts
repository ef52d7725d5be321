import type { Socket } from 'node:net';
import mysql, { type Connection, type ConnectionOptions } from 'mysql2';
import type { DatabaseConnection } from '../cdc/connection.ts';
import { reveal, type Secrets } from '../connection/credential.ts';
import { CONNECT_TIMEOUT_MS, type Dialer } from '../connection/dialer.ts';
import { tlsOptionsOf } from '../connection/tls.ts';

/** Values come exact and in UTC, whatever the server's defaults. */
const VALUE_OPTIONS = {
  dateStrings: true,
  timezone: 'Z',
  supportBigNumbers: true,
  jsonStrings: true,
  charset: 'utf8mb4',
};
/** A statement that waits for a lock makes the application's own statements queue behind it, so it soon gives up. */
const LOCK_WAIT_SECONDS = 1;
/** Undoes the server's defaults that would change a value, cut a copy short, or leave a transaction open. */
const SESSION = `SET NAMES utf8mb4, time_zone = '+00:00', sql_mode = '', sql_quote_show_create = 1, autocommit = 1,
  completion_type = 'NO_CHAIN', sql_select_limit = 18446744073709551615, sql_big_selects = 1, max_sort_length = 8192,
  net_write_timeout = 3600,
  wait_timeout = 86400, lock_wait_timeout = ${LOCK_WAIT_SECONDS}
  /*!50708 , max_execution_time = 0 */ /*!80003 , information_schema_stats_expiry = 0 */
  /*M! , max_statement_time = 0 */ /*M!100300 , idle_transaction_timeout = 0, idle_readonly_transaction_timeout = 0 */`;

/** The server's numbers for the errors that are handled. */
export const ERRNO = {
  noSuchSchema: 1049,
  schemaDenied: 1044,
  noSuchColumn: 1054,
  syntax: 1064,
  tableDenied: 1142,
  columnDenied: 1143,
  noSuchTable: 1146,
  lockWaitTimeout: 1205,
  deadlock: 1213,
  privilegeNeeded: 1227,
  binlogUnreadable: 1236,
  definitionChanged: 1412,
};

export function hasErrno(error: unknown, ...numbers: number[]): boolean {
  return numbers.includes((error as { errno?: number }).errno ?? 0);
}

function optionsOf(connection: DatabaseConnection, socket: Socket, secrets: Secrets): ConnectionOptions {
  const { host, port, tls } = connection;
  const { ca, cert, key, rejectUnauthorized } = tls
    ? tlsOptionsOf(tls, host, secrets)
    : ({} as Record<string, undefined>);
  return {
    host,
    port,
    user: reveal(connection.user, secrets),
    password: reveal(connection.password, secrets),
    ssl: tls && { ca, cert, key, rejectUnauthorized, verifyIdentity: tls.verify === 'identity' },
    // The name that a certificate is checked against, where the host is an address.
    stream: () => Object.assign(socket.connect(port, host), { _host: host }),
    connectTimeout: CONNECT_TIMEOUT_MS + 1000,
    flags: ['-LOCAL_FILES'],
    // Without TLS, MySQL 8's default login encrypts the password with a key that it asks the server for.
    allowPublicKeyRetrieval: true,
    ...VALUE_OPTIONS,
  };
}

export class MysqlClient {
  readonly connection: Connection;
  readonly isMariaDb: boolean;
  readonly #socket: Socket;
  readonly #ignoresCase: boolean;

  constructor(connection: Connection, socket: Socket, isMariaDb: boolean, ignoresCase: boolean) {
    this.connection = connection;
    this.#socket = socket;
    this.isMariaDb = isMariaDb;
    this.#ignoresCase = ignoresCase;
  }

  /** Gives a text that is equal for all the ways in which this server lets a table or a schema be named. */
  keyOf(path: readonly string[]): string {
    return this.#ignoresCase ? quotedName(path).toLowerCase() : quotedName(path);
  }

  /** Ends the connection at once. Closing it politely would leave a server that is still sending with its locks. */
  abort(): void {
    this.connection.destroy();
    this.#socket.destroy();
  }

  /** Gives nothing if the user lacks the privilege for the statement. */
  rowsIfAllowed(sql: string): Promise<Record<string, string>[] | undefined> {
    return this.rows(sql).catch((error) => {
      if (hasErrno(error, ERRNO.privilegeNeeded, ERRNO.tableDenied, ERRNO.schemaDenied)) return undefined;
      throw error;
    });
  }

  /** Queries `information_schema`. MariaDB leaves out a table that it cannot lock, and only warns of that. */
  async catalogRows<Row = Record<string, string>>(sql: string, values: readonly string[]): Promise<Row[]> {
    const [rows, warnings] = await Promise.all([
      this.rows<Row>(sql, values),
      this.isMariaDb ? this.rows('SHOW WARNINGS') : [],
    ]);
    if (!warnings.some(({ Code }) => Number(Code) === ERRNO.lockWaitTimeout)) return rows;
    const error = new Error('an upstream session has locked a table or is altering it; try again when it has finished');
    throw Object.assign(error, { errno: ERRNO.lockWaitTimeout });
  }

  rows<Row = Record<string, string>>(
    sql: string,
    values: readonly (string | number | string[] | undefined)[] = [],
  ): Promise<Row[]> {
    return new Promise((resolve, reject) => {
      this.connection.query(mysql.format(sql, [...values]), (error, rows) =>
        error ? reject(error) : resolve(rows as Row[]),
      );
    });
  }
}

export async function connectMysql(description: DatabaseConnection, dialer: Dialer): Promise<MysqlClient> {
  const socket = dialer.socket(description.route);
  const connection = mysql.createConnection(optionsOf(description, socket, dialer.secrets));
  // A lost connection also fails the query under way, or the next.
  connection.on('error', () => {});
  const unknown = new MysqlClient(connection, socket, false, false);
  await unknown.rows(SESSION);
  await unknown.rows('SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ');
  const [{ version, folding }] = await unknown.rows('SELECT version() AS version, @@lower_case_table_names AS folding');
  return new MysqlClient(connection, socket, /mariadb/i.test(version), Number(folding) !== 0);
}

export function quotedName(parts: readonly string[]): string {
  return parts.map((part) => `\`${part.replaceAll('`', '``')}\``).join('.');
}
