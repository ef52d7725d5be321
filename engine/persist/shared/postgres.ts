// The shared log's two tables in PostgreSQL. Every call is one statement, so a paused coordinator holds no row lock.
// The leader's connection holds an advisory lock, whose absence tells a standby that it need not wait long.
import pg from 'pg';
import { destroyClient } from '../pg-internals.ts';
import { type Head, LEASE_MS, type LogTable, Refused, SILENCE_MS_MAX } from './table.ts';

const CONNECT_TIMEOUT_MS = 5000;
const QUERY_TIMEOUT_MS = 30_000;
/** Records are read in pieces, since a value arrives as one string of twice its length. */
const PIECE_BYTES = 16 << 20;
/** Errors of these SQLSTATE classes may come after the statement has committed. */
const DOUBTFUL_CLASSES = ['08', '57', '58', 'XX'];

const CREATE = `
  SELECT pg_advisory_xact_lock(hashtext('freshet_log'));
  CREATE TABLE IF NOT EXISTS freshet_log (sequence int8 PRIMARY KEY, record bytea NOT NULL);
  ALTER TABLE freshet_log ALTER record SET STORAGE EXTERNAL;
  CREATE TABLE IF NOT EXISTS freshet_leader (
    epoch int4 NOT NULL, sequence int8 NOT NULL, inherited int8 NOT NULL, renewed timestamptz NOT NULL
  );
  INSERT INTO freshet_leader SELECT 0, coalesce(max(sequence), 0), 0, '-infinity' FROM freshet_log
    HAVING NOT EXISTS (SELECT FROM freshet_leader)`;

const LOCK_CLASS = `'freshet_leader'::regclass::oid`;

/**
 * Takes the lead once the leader has been silent for long enough. One that still holds its advisory lock is connected,
 * and is given longer. One that does not is given a little more than its lease, in which it may still serve reads.
 */
const CLAIM = `
  UPDATE freshet_leader SET epoch = epoch + 1, inherited = sequence, renewed = clock_timestamp()
  WHERE renewed < clock_timestamp() - interval '1 millisecond' * CASE WHEN EXISTS (
    SELECT FROM pg_locks WHERE locktype = 'advisory' AND classid = ${LOCK_CLASS} AND objid = epoch::oid
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
  ) THEN ${SILENCE_MS_MAX} ELSE ${1.25 * LEASE_MS} END
  RETURNING epoch, sequence, inherited, pg_advisory_lock_shared(${LOCK_CLASS}::int4, epoch)`;

/** The record is inserted only if the update of the leader's row matches, which fences old epochs and repeats. */
const WRITE = `
  WITH fence AS (
    UPDATE freshet_leader SET sequence = $2, renewed = clock_timestamp()
    WHERE epoch = $1 AND sequence = $2::int8 - 1 RETURNING sequence
  ), replaced AS (
    DELETE FROM freshet_log WHERE $4 AND sequence < (SELECT sequence FROM fence)
  )
  INSERT INTO freshet_log SELECT sequence, $3 FROM fence`;

const READ = `
  SELECT sequence, substring(record FROM start FOR ${PIECE_BYTES}) AS piece
  FROM freshet_log, generate_series(1, greatest(length(record), 1), ${PIECE_BYTES}) AS start ORDER BY sequence, start`;

function headOf(row: Record<keyof Head, string>): Head {
  return { epoch: Number(row.epoch), sequence: Number(row.sequence), inherited: Number(row.inherited) };
}

export class PostgresTable implements LogTable {
  readonly name: string;
  readonly #url: string;
  #client: Promise<pg.Client> | undefined;
  #epoch: number | undefined;

  constructor(url: string) {
    const { host, pathname } = new URL(url);
    this.name = `the table freshet_log in ${host}${pathname}`;
    this.#url = url;
  }

  async claim(): Promise<Head | undefined> {
    const [row] = (await this.#query({ text: CLAIM })).rows;
    if (row === undefined) return undefined;
    this.#epoch = Number(row.epoch);
    return headOf(row);
  }

  async head(): Promise<Head> {
    return headOf((await this.#query({ text: 'SELECT epoch, sequence, inherited FROM freshet_leader' })).rows[0]);
  }

  async read(): ReturnType<LogTable['read']> {
    const pieces = new Map<number, Buffer[]>();
    for (const { sequence, piece } of (await this.#query({ text: READ })).rows)
      pieces.set(Number(sequence), [...(pieces.get(Number(sequence)) ?? []), piece]);
    return Array.from(pieces, ([sequence, list]) => ({ sequence, bytes: Buffer.concat(list) }));
  }

  async write(epoch: number, sequence: number, bytes: Buffer, replacesAll: boolean): Promise<boolean> {
    const values = [epoch, sequence, bytes, replacesAll];
    return (await this.#query({ name: 'write', text: WRITE, values })).rowCount === 1;
  }

  async renew(epoch: number): Promise<boolean> {
    const text = 'UPDATE freshet_leader SET renewed = clock_timestamp() WHERE epoch = $1';
    return (await this.#query({ text, values: [epoch] })).rowCount === 1;
  }

  async resign(epoch: number): Promise<void> {
    await this.#query({ text: `UPDATE freshet_leader SET renewed = '-infinity' WHERE epoch = $1`, values: [epoch] });
  }

  async close(): Promise<void> {
    const client = await this.#client?.catch(() => undefined);
    this.#client = undefined;
    await client?.end();
  }

  async #query(query: pg.QueryConfig): Promise<pg.QueryResult> {
    const connecting = (this.#client ??= this.#connect());
    const forget = (): void => {
      if (this.#client === connecting) this.#client = undefined;
    };
    const client = await connecting.catch((error: Error) => {
      forget();
      throw new Refused(`${this.name} cannot be reached: ${error.message}`);
    });
    try {
      return await client.query(query);
    } catch (error) {
      const message = `${this.name}: ${(error as Error).message}`;
      if (error instanceof pg.DatabaseError && !DOUBTFUL_CLASSES.includes(error.code?.slice(0, 2) ?? 'XX'))
        throw new Refused(message);
      forget();
      destroyClient(client);
      throw new Error(message);
    }
  }

  async #connect(): Promise<pg.Client> {
    const client = new pg.Client({
      connectionString: this.#url,
      fallback_application_name: 'freshet',
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      query_timeout: QUERY_TIMEOUT_MS,
      keepAlive: true,
    });
    client.on('error', () => {}); // The next query reports the failure.
    try {
      await client.connect();
      await client.query(`SET bytea_output = hex; SET default_transaction_isolation = 'read committed';
        SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`);
      if (this.#epoch !== undefined)
        await client.query(`SELECT pg_advisory_lock_shared(${LOCK_CLASS}::int4, $1)`, [this.#epoch]);
      else if (!(await client.query(`SELECT to_regclass('freshet_leader') AS found`)).rows[0].found)
        await client.query(CREATE);
      return client;
    } catch (error) {
      destroyClient(client);
      throw error;
    }
  }
}
