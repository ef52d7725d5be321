// Follows a PostgreSQL database through one replication slot.
import type pg from 'pg';
import { copyBothOf } from '../../persist/pg-internals.ts';
import type { Timer } from '../../timing/clock.ts';
import { captureAttempt } from '../cdc/attempt.ts';
import { type Capture, positionToResume, RESYNC_SOURCE } from '../cdc/capture.ts';
import { Inbox } from '../cdc/inbox.ts';
import type { Dialer } from '../connection/dialer.ts';
import type { Attempt, SourceContext } from '../source.ts';
import { Catalog } from './catalog.ts';
import { connectPostgres, escapeIdentifier, formatLsn, SharedClient } from './client.ts';
import { POSTGRES_PROGRESS, type PostgresSource } from './describe.ts';
import { type ReplicationMessage, readMessage, statusUpdate } from './pgoutput.ts';
import { checkPosition, findSlot, identify, type Position, recreateSlot } from './position.ts';
import { PostgresReader } from './reader.ts';
import { Sender } from './sender.ts';
import { Promoted, SlotStream } from './stream.ts';
import { readState } from './transactions.ts';
import { Watch } from './watch.ts';

const ACKNOWLEDGE_MS = 500;
/** The connections that have copied tables are closed once they have been idle for about this long. */
const REST_MS = 5000;
const FIRST_VERSION_WITH_FAILOVER = 170000;
const UNDEFINED_OBJECT = '42704';

/**
 * Starts to stream from the slot. Only durable positions are acknowledged, so the server keeps every change that a
 * crash here could lose.
 */
function openStream(
  client: pg.Client,
  source: PostgresSource,
  from: number,
  former: string | undefined,
  context: SourceContext,
): { inbox: Inbox<ReplicationMessage>; ping: () => void } {
  const copy = copyBothOf(client);
  const inbox = new Inbox<ReplicationMessage>(copy);
  const acknowledge = () => {
    // Until the first position of a new slot is durable, the durable one may be that of another log.
    const { durablePosition: durable } = context;
    copy.send(
      statusUpdate(durable === undefined || durable === former ? 0 : JSON.parse(durable).lsn, context.clock.now()),
    );
  };
  let timer: Timer | undefined;
  copy.onStart(() => {
    acknowledge();
    timer = context.clock.every(ACKNOWLEDGE_MS, acknowledge);
  });
  copy.onData((chunk) => {
    try {
      inbox.push(readMessage(chunk, context.clock), chunk.length);
      context.statistics.bytes += chunk.length;
    } catch (error) {
      inbox.fail(error as Error);
    }
  });
  const options = `proto_version '1', publication_names '${escapeIdentifier(source.publication).replaceAll("'", "''")}'`;
  void client
    .query(`START_REPLICATION SLOT ${source.slot} LOGICAL ${formatLsn(from)} (${options})`)
    .then(
      () => new Error('the server ended the stream'),
      (error: Error) => error,
    )
    .then((error) => {
      timer?.cancel();
      timer = undefined;
      inbox.fail(error);
    });
  return { inbox, ping: () => timer && acknowledge() };
}

class Follower {
  readonly #source: PostgresSource;
  readonly #context: SourceContext;
  /** Set when the server cannot decode a stretch of its log, because the publication did not exist then. */
  #mustSkipAhead = false;
  /** The position at which the last stream ended, if that was because its server was promoted. */
  #promotedAt: string | undefined;
  /** The position that was given up for a new slot. */
  #former: string | undefined;

  constructor(source: PostgresSource, context: SourceContext) {
    this.#source = source;
    this.#context = context;
  }

  async session(dialer: Dialer, load: () => Promise<Capture>): Promise<void> {
    const context = this.#context;
    const { clock } = context;
    const connect = (mode?: 'replication') => connectPostgres(this.#source.connection, dialer, mode);
    const [client, replication] = [new SharedClient(await connect(), clock), await connect('replication')];
    const catalog = await Catalog.open(client, this.#source.publication);
    const { isStandby } = await readState(client);
    const { capture, start } = await this.#start(catalog, replication, isStandby, load);
    const watch = new Watch(catalog, capture, clock);
    await watch.check(capture.watched);

    const opened = openStream(replication, this.#source, start.lsn, this.#former, context);
    const shared = { capture, watch, isStandby };
    const sender = new Sender(client, this.#source.slot ?? '', clock);
    const stream = new SlotStream({ ...shared, ...opened, context, sender, readState: () => readState(client) }, start);
    const reader = new PostgresReader({ ...shared, client, stream, clock, connect });
    const resting = clock.every(REST_MS, () => void reader.rest());
    try {
      await capture.follow(stream, reader);
    } catch (error) {
      const { code, routine } = error as pg.DatabaseError;
      this.#mustSkipAhead = code === UNDEFINED_OBJECT && /publication/i.test(routine ?? '');
      if (error instanceof Promoted) this.#promotedAt = context.position;
      throw error;
    } finally {
      resting.cancel();
    }
  }

  /** Loads the tables, and gives the position from which the slot is streamed. */
  async #start(
    catalog: Catalog,
    replication: pg.Client,
    isStandby: boolean,
    load: () => Promise<Capture>,
  ): Promise<{ capture: Capture; start: Position }> {
    const context = this.#context;
    const { slot: name = '' } = this.#source;
    const canFailOver = catalog.version >= FIRST_VERSION_WITH_FAILOVER && !isStandby;
    const server: Position = { ...(await identify(replication)), isStandby: isStandby || undefined };
    const position = positionToResume(context);
    const known: Position | undefined = position === undefined ? undefined : JSON.parse(position);
    const slot = await findSlot(catalog.client, name);
    if (known) await checkPosition(replication, name, slot, known, server, position === this.#promotedAt);
    const isRestored = known !== undefined && server.lsn < known.lsn;
    // A standby that is behind will catch up.
    if (isRestored && isStandby) throw new Error("it is a standby that has not yet reached the source's position");
    if (!isRestored) await catalog.publication();
    const capture = await load();
    if (isRestored) {
      // A restored server's log will grow past the position again, which would hide the restore. So the tables' failure
      // is committed.
      const remedy = 'Run ALTER SOURCE … RESYNC on the source.';
      for (const table of capture.tables) capture.fail(table, 'the database was restored to an earlier state', remedy);
      await capture.commitMarks();
      throw new Error(`it was restored to an earlier state; ${RESYNC_SOURCE}`);
    }
    if (known && canFailOver && !slot?.failover)
      await replication.query(`ALTER_REPLICATION_SLOT ${name} (FAILOVER true)`);
    if (known && !this.#mustSkipAhead) return { capture, start: { ...server, lsn: known.lsn } };

    let start = server;
    if (known === undefined) {
      await capture.commitMarks();
      this.#former = context.position;
      const reason = 'creating the replication slot, which waits for the write transactions that are open upstream';
      context.report({ status: 'starting', reason });
      start = { ...server, lsn: await recreateSlot(catalog.client, replication, name, canFailOver, context.clock) };
    }
    await capture.begin(JSON.stringify(start));
    this.#mustSkipAhead = false;
    return { capture, start };
  }
}

export function postgresAttempt(source: PostgresSource, context: SourceContext): Attempt {
  const follower = new Follower(source, context);
  return captureAttempt(source, POSTGRES_PROGRESS, context, (dialer, load) => follower.session(dialer, load));
}
