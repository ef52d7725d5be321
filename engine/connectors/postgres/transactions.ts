// Which of PostgreSQL's transactions a snapshot contains, and how far the log has come.
import { parseLsn, type SharedClient } from './client.ts';

/** Selects the text of the current snapshot. */
export const SNAPSHOT = 'txid_current_snapshot()::text';

/** Tells by a committed transaction's 32-bit id whether the snapshot with this text contains it. */
export function visibilityIn(snapshot: string): (xid: number) => boolean {
  const [, xmax, running] = snapshot.split(':');
  const narrow = (text: string) => Number(BigInt.asUintN(32, BigInt(text)));
  const [next, open] = [narrow(xmax), new Set(running ? running.split(',').map(narrow) : [])];
  // Ids wrap around, so the sign of their 32-bit difference orders them.
  return (xid) => ((xid - next) | 0) < 0 && !open.has(xid);
}

export interface ServerState {
  readonly snapshot: string;
  readonly isStandby: boolean;
  /** The end of the log that can be streamed. */
  readonly flushed: number;
  /** Every transaction that has committed lies before this. */
  readonly written: number;
}

const STATE = `
  SELECT ${SNAPSHOT} AS snapshot, pg_is_in_recovery() AS "isStandby",
    CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() ELSE pg_current_wal_flush_lsn() END AS flushed,
    CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() ELSE pg_current_wal_insert_lsn() END AS written`;

export async function readState(client: SharedClient): Promise<ServerState> {
  const [{ snapshot, isStandby, flushed, written }] = (await client.query({ name: 'state', text: STATE })).rows;
  return { snapshot, isStandby, flushed: parseLsn(flushed), written: parseLsn(written) };
}

/** A number that rises with each transaction that ends. */
function endedIn(snapshot: string): bigint {
  const [, xmax, running] = snapshot.split(':');
  return BigInt(xmax) - BigInt(running ? running.split(',').length : 0);
}

/** Finds positions that lie after all that has committed, and that the stream will soon reach. */
export class LogMarker {
  readonly #client: SharedClient;
  #last: { ended: bigint; lsn: number } | undefined;
  #marking: Promise<unknown> = Promise.resolve();

  constructor(client: SharedClient) {
    this.#client = client;
  }

  mark(): Promise<number> {
    const lsn = this.#marking.then(() => this.#mark());
    this.#marking = lsn.catch(() => {});
    return lsn;
  }

  async #mark(): Promise<number> {
    const { snapshot, flushed, written, isStandby } = await readState(this.#client);
    if (isStandby) return written;
    // Even a read can write to the log. Waiting for that to be flushed is needless if no transaction has ended.
    const ended = endedIn(snapshot);
    if (ended === this.#last?.ended) return this.#last.lsn;
    // Only what is flushed is streamed, and an open transaction's records can stay unflushed. The commit of an empty
    // transaction has the server flush them.
    if (written > flushed) await this.#client.query('SELECT txid_current()');
    this.#last = { ended: written > flushed ? ended + 1n : ended, lsn: written };
    return written;
  }
}

const WRITERS = `
  WITH locks AS (SELECT * FROM pg_locks WHERE granted)
  SELECT transactionid::text AS xid, pid FROM locks WHERE locktype = 'transactionid' AND virtualtransaction IN (
    SELECT virtualtransaction FROM locks WHERE relation = ANY ($1::oid[]) AND mode = 'RowExclusiveLock'
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database()))`;

export interface Writer {
  readonly xid: string;
  /** A prepared transaction has none. */
  readonly pid: number | null;
}

/** The open transactions that have written to one of these tables. */
export async function writersOf(client: SharedClient, ids: readonly string[]): Promise<Writer[]> {
  return (await client.query<Writer>({ name: 'writers', text: WRITERS, values: [ids] })).rows;
}
