// Begins a consistent snapshot of one table, and finds out which transactions it holds.
//
// MariaDB tells where in the binlog a snapshot lies. MySQL tells only what had committed before it began and what has
// since. That is enough for a table with a key. For one without, it is enough if nothing in between changed the table;
// only if that keeps failing are the table's writers held up for a moment.
import { pause } from '../../timing/pause.ts';
import type { CapturedTable } from '../cdc/captured-table.ts';
import { Waiting } from '../cdc/upstream.ts';
import { ERRNO, hasErrno, type MysqlClient } from './client.ts';
import { coordinatesOf } from './coordinates.ts';
import { type Gtids, loggedGtids, parseGtids } from './gtids.ts';
import { accountOf } from './requirements.ts';
import type { Session } from './session.ts';
import type { BinlogStream } from './stream.ts';

const POLL_MS = 5;
const POLLS_MAX = 200;
const TRIES_WITHOUT_LOCK = 8;

export interface Bounds {
  /** Whether the snapshot holds the transaction with this id. It is exact for the changes to a table without a key. */
  readonly contains: (transaction: string) => boolean;
  /** It holds nothing beyond these, and they include each statement that has altered the table. */
  readonly high: Gtids;
}

/** Says whether the condition came true within about a second. */
async function soon({ context }: Session, condition: () => boolean | Promise<boolean>): Promise<boolean> {
  for (let polls = 0; polls < POLLS_MAX; polls++) {
    if (await condition()) return true;
    await pause(context.clock, POLL_MS, context.signal);
    context.signal.throwIfAborted();
  }
  return false;
}

function slowCommit(): Waiting {
  return new Waiting('waiting for the upstream to finish a commit');
}

/** Gives a set with every transaction whose effects a query can have seen so far. */
export async function visibleGtids(client: MysqlClient, session: Session): Promise<Gtids> {
  if (client.isMariaDb) return loggedGtids(client);
  // MySQL shows a transaction's rows a moment before it lists its GTID as executed. Until then the GTID has an owner.
  const owned = async () => {
    const [{ gtids }] = await client.rows('SELECT @@global.gtid_owned AS gtids');
    // Each is listed as its number and its owner's thread, which together tell it from the others.
    return gtids.match(/\d+#\d+/g) ?? ([] as string[]);
  };
  const pending = await owned();
  const isSettled = async () => !(await owned()).some((entry) => pending.includes(entry));
  if (pending.length > 0 && !(await soon(session, isSettled))) throw slowCommit();
  return loggedGtids(client);
}

export class Snapshots {
  readonly #session: Session;
  readonly #stream: BinlogStream;
  /** Whether a snapshot has been seen to hold all that the stream began with. */
  #holdsStart = false;

  constructor(session: Session, stream: BinlogStream) {
    this.#session = session;
    this.#stream = stream;
  }

  /** The snapshot holds every transaction of which the stream has applied anything. A server logs before it commits. */
  async begin(client: MysqlClient, table: CapturedTable): Promise<Bounds> {
    if (client.isMariaDb) return this.#beginOnMariaDb(client, table);
    const begun = this.#stream.begun();
    if (!(await soon(this.#session, async () => (await loggedGtids(client)).covers(begun)))) throw slowCommit();
    if (table.key) return { contains: () => false, high: await this.#start(client, table) };
    for (let tries = 0; tries < TRIES_WITHOUT_LOCK; tries++) {
      const bounds = await this.#beginBetweenChanges(client, table);
      if (bounds) return bounds;
    }
    return this.#beginUnderLock(client, table);
  }

  /** Opening the table keeps it from being altered until the snapshot ends. */
  async #start(client: MysqlClient, { upstream }: CapturedTable): Promise<Gtids> {
    await client.rows('START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY');
    await client.rows(`SELECT 1 FROM ${upstream.id} LIMIT 0`);
    return visibleGtids(client, this.#session);
  }

  async #beginOnMariaDb(client: MysqlClient, table: CapturedTable): Promise<Bounds> {
    const begun = this.#stream.begun();
    let { coordinates } = this.#stream;
    let bounds: Bounds | undefined;
    await soon(this.#session, async () => {
      coordinates ??= this.#stream.coordinates;
      const high = await this.#start(client, table);
      const status = await client.rows("SHOW STATUS LIKE 'binlog_snapshot_%'");
      const part = (name: string) => status.find((row) => row.Variable_name.endsWith(name))?.Value ?? '';
      const [file, offset] = [part('file'), part('position')];
      const place = coordinatesOf(file, offset);
      const holdsBegun = coordinates
        ? place >= coordinates
        : this.#holdsStart || (await this.#holds(client, file, offset, begun));
      if (!holdsBegun) return false;
      this.#holdsStart = true;
      bounds = { contains: (transaction) => transaction <= place, high };
      return true;
    });
    if (bounds === undefined) throw slowCommit();
    return bounds;
  }

  /** The server reads the file up to the place to find its GTIDs, so it is not asked for each chunk. */
  async #holds(client: MysqlClient, file: string, offset: string, begun: Gtids): Promise<boolean> {
    const sql = 'SELECT binlog_gtid_pos(?, ?) AS gtids';
    const [{ gtids }] = await client.rows<{ gtids: string | null }>(sql, [file, Number(offset)]);
    if (gtids === null) throw new Waiting("waiting for a snapshot whose place is in the upstream's binlog");
    return parseGtids(client, gtids).covers(begun);
  }

  async #beginBetweenChanges(client: MysqlClient, table: CapturedTable): Promise<Bounds | undefined> {
    const { recorded } = this.#session.tables;
    const changes: string[] = [];
    recorded.set(table, changes);
    try {
      const begun = this.#stream.begun();
      const low = await loggedGtids(client);
      const high = await this.#start(client, table);
      const bounds = { contains: (gtid: string) => low.has(gtid), high };
      if (low.covers(high)) return bounds;
      const isKnown = low.covers(begun) && (await soon(this.#session, () => this.#stream.applied.covers(high)));
      return isKnown && changes.every((gtid) => low.has(gtid) || !high.has(gtid)) ? bounds : undefined;
    } finally {
      recorded.delete(table);
    }
  }

  async #beginUnderLock(client: MysqlClient, table: CapturedTable): Promise<Bounds> {
    const { id } = table.upstream;
    // A snapshot that is still open would hold up an ALTER TABLE that the lock then waits behind.
    await client.rows('ROLLBACK');
    const locker = await this.#session.connect();
    try {
      await locker.rows(`LOCK TABLES ${id} READ`);
      await client.rows('START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY');
      const low = await loggedGtids(locker);
      await locker.rows('UNLOCK TABLES');
      await client.rows(`SELECT 1 FROM ${id} LIMIT 0`);
      return { contains: (gtid) => low.has(gtid), high: await visibleGtids(client, this.#session) };
    } catch (error) {
      if (!hasErrno(error, ERRNO.schemaDenied, ERRNO.privilegeNeeded)) throw error;
      const grant = `GRANT LOCK TABLES ON *.* TO ${await accountOf(client)};`;
      throw new Waiting(
        `waiting for a pause in the writes to a table without a key; to end the wait, run upstream: ${grant}`,
      );
    } finally {
      locker.connection.end(() => {});
    }
  }
}
