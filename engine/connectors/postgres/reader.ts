// Takes the snapshots from which tables are copied. Each is an ordinary short transaction, which needs no replication slot
// and waits for no transaction but those that were writing to its own table when the copy began.
import { randomUUID } from 'node:crypto';
import type pg from 'pg';
import type { Clock } from '../../timing/clock.ts';
import { pause } from '../../timing/pause.ts';
import type { Capture } from '../cdc/capture.ts';
import type { CapturedTable } from '../cdc/captured-table.ts';
import { type Definition, type Missing, type Snapshot, type TableReader, Waiting } from '../cdc/upstream.ts';
import type { TransactionId } from '../cdc/values.ts';
import { parseLsn, type SharedClient } from './client.ts';
import { Courtesy } from './courtesy.ts';
import { layoutIn, layoutOf } from './layout.ts';
import { quotedName, TableQueries } from './pages.ts';
import type { PublishedTable } from './published.ts';
import type { SlotStream } from './stream.ts';
import { SNAPSHOT, visibilityIn, writersOf } from './transactions.ts';
import type { Watch } from './watch.ts';

/** Well below `deadlock_timeout`, so that in a deadlock the copy gives way, and not the application. */
const LOCK_WAIT_MS = 200;
const LOCK_NOT_AVAILABLE = '55P03';
const WRITER_POLLS = 10;
const WRITER_POLL_MS = 10;
/** How long a snapshot waits for the commits that await a synchronous standby. */
const COMMIT_WAIT_MS = 10_000;
const BEGIN = 'BEGIN READ ONLY ISOLATION LEVEL REPEATABLE READ';

export interface ReaderHost {
  /** The connection for the catalogs. */
  readonly client: SharedClient;
  readonly capture: Capture;
  readonly watch: Watch;
  readonly stream: SlotStream;
  readonly clock: Clock;
  readonly isStandby: boolean;
  connect(mode?: 'replication'): Promise<pg.Client>;
}

type Contains = (transaction: TransactionId) => boolean;

export class PostgresReader implements TableReader {
  readonly #host: ReaderHost;
  readonly #idle: pg.Client[] = [];
  /** For each table, the writers that must end before it is read, and the layout that it had when they were listed. */
  readonly #writers = new Map<CapturedTable, { layout: string; xids: Set<string> }>();

  constructor(host: ReaderHost) {
    this.#host = host;
  }

  async define(table: CapturedTable): Promise<Definition | Missing> {
    const { watch, stream } = this.#host;
    const [published] = await watch.find([table]);
    if ('missing' in published) return published;
    const { problem, estimatedRows } = published;
    if (problem) throw new Error(`${problem.message}. Run upstream: ${problem.mend}`);
    const layout = layoutOf(table, published);
    await this.#awaitWriters(table, Object.keys(layout.parts), JSON.stringify(layout));
    watch.register(table, published);
    return { offered: published, layout, estimatedRows, ...stream.watermark(await watch.log.mark()) };
  }

  async open(table: CapturedTable): Promise<Snapshot> {
    const host = this.#host;
    // A copy that is resumed has not been defined in this session.
    if (this.#writers.get(table)?.xids.size !== 0)
      await this.#awaitWriters(table, Object.keys(layoutIn(table)?.parts ?? {}), '');
    const needsSlot = host.isStandby && table.key === undefined;
    const client = needsSlot ? await host.connect('replication') : (this.#idle.pop() ?? (await host.connect()));
    let courtesy: Courtesy | undefined;
    const close = async () => {
      courtesy?.stop();
      const isUsable = !needsSlot && !courtesy?.reason && (await client.query('ROLLBACK').catch(() => undefined));
      if (isUsable) this.#idle.push(client);
      else await client.end().catch(() => {});
    };
    try {
      const contains = await (needsSlot ? this.#beginAtSlot(client) : this.#begin(client));
      const [{ pid }] = (await client.query('SELECT pg_backend_pid() AS pid')).rows;
      courtesy = new Courtesy(host.client, pid, host.clock);
      const explained = courtesy.explaining.bind(courtesy);
      const published = await this.#lock(client, table);
      const queries = await TableQueries.of(client, table, published);
      if (table.key && !published.isPartitioned && published.parts.length > 1) await this.#checkKey(table, queries);
      return {
        ...host.stream.watermark(await host.watch.log.mark()),
        contains,
        pages: (after) => explained(queries.pages(after)),
        rowsAt: (keys) => explained(queries.rowsAt(keys)),
        close,
      };
    } catch (error) {
      await close();
      if ((error as pg.DatabaseError).code !== LOCK_NOT_AVAILABLE) throw courtesy?.reason ?? error;
      throw new Waiting('waiting for an upstream transaction that has locked the table');
    }
  }

  /** Closes the connections that no copy is using. */
  async rest(): Promise<void> {
    await Promise.all(this.#idle.splice(0).map((client) => client.end()));
  }

  /**
   * What a transaction wrote before the table was published is in no stream, and the commit of one that awaits a
   * synchronous standby may have been streamed before this session. Either is in a snapshot only once it has ended.
   */
  async #awaitWriters(table: CapturedTable, ids: readonly string[], layout: string): Promise<void> {
    const { client, clock } = this.#host;
    for (let polls = 0; ; polls++) {
      const open = await writersOf(client, ids);
      const known = this.#writers.get(table);
      const awaited = known?.layout === layout ? open.filter(({ xid }) => known.xids.has(xid)) : open;
      this.#writers.set(table, { layout, xids: new Set(awaited.map(({ xid }) => xid)) });
      if (awaited.length === 0) return;
      const [{ xid, pid }] = awaited;
      const owner = pid === null ? 'prepared' : `process ${pid}`;
      if (polls === WRITER_POLLS)
        throw new Waiting(
          `waiting for the open upstream transaction ${xid} (${owner}), which has written to the table`,
        );
      await pause(clock, WRITER_POLL_MS);
    }
  }

  /**
   * A commit is streamed before it is visible, by as long as a synchronous standby takes. On a busy server some always
   * are, so this waits only for those that had been streamed when it was called.
   */
  async #begin(client: pg.Client): Promise<Contains> {
    const { stream, clock } = this.#host;
    const [streamed, startMs] = [stream.recentXids(), clock.monotonicMs()];
    for (;;) {
      await client.query(BEGIN);
      const sees = visibilityIn((await client.query(`SELECT ${SNAPSHOT} AS snapshot`)).rows[0].snapshot);
      const hidden = streamed.find((xid) => !sees(xid));
      if (hidden === undefined) return (xid) => sees(xid as number);
      if (clock.monotonicMs() - startMs >= COMMIT_WAIT_MS)
        throw new Waiting(`waiting for the upstream transaction ${hidden} to finish its commit`);
      await client.query('ROLLBACK');
      await pause(clock, WRITER_POLL_MS);
    }
  }

  /** A standby's snapshot does not list the open transactions, so only a slot can give its exact position. */
  async #beginAtSlot(client: pg.Client): Promise<Contains> {
    await client.query(BEGIN);
    const slot = `materialize_${randomUUID().replaceAll('-', '')}`;
    const { rows } = await client.query(`CREATE_REPLICATION_SLOT ${slot} TEMPORARY LOGICAL pgoutput USE_SNAPSHOT`);
    const start = parseLsn(rows[0].consistent_point);
    return (lsn) => (lsn as number) < start;
  }

  /** Locks the table against migrations, and then makes sure that none came before the lock. */
  async #lock(client: pg.Client, table: CapturedTable): Promise<PublishedTable> {
    const { watch } = this.#host;
    const name = quotedName({ path: watch.pathOf(table) });
    try {
      // Unlike LOCK TABLE, a query needs no privilege beyond that on one column.
      await client.query(`SET LOCAL lock_timeout = ${LOCK_WAIT_MS}; SELECT FROM ${name} LIMIT 0`);
    } catch (error) {
      // The table may have been dropped or renamed, which is no fault of the copy.
      await watch.check([table]);
      throw error;
    }
    const published = (await watch.check([table])).get(table);
    if (published === undefined) throw new Waiting('the table has changed upstream');
    if (quotedName(published) !== name) throw new Waiting('the table has been renamed upstream');
    return published;
  }

  async #checkKey(table: CapturedTable, queries: TableQueries): Promise<void> {
    const key = await queries.repeatedKey();
    if (key === undefined) return;
    const reason = `it and the tables that inherit from it have two rows with the key ${key}`;
    this.#host.capture.fail(table, reason);
    throw new Error(reason);
  }
}
