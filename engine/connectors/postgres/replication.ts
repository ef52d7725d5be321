// Follows a PostgreSQL database through one replication slot.
import type pg from 'pg';
import { copyBothOf } from '../../persist/pg-internals.ts';
import type { Timer } from '../../timing/clock.ts';
import { type Capture, captureAttempt } from '../cdc/old/capture.ts';
import { Inbox } from '../cdc/inbox.ts';
import type { Dialer } from '../connection/dialer.ts';
import type { Attempt, SourceContext } from '../source.ts';
import { connectPostgres, escapeIdentifier, escapeLiteral, formatLsn, parseLsn } from './client.ts';
import { POSTGRES_PROGRESS, type PostgresSource } from './describe.ts';
import { type ReplicationMessage, readMessage, statusUpdate } from './pgoutput.ts';
import { listPublication } from './publication.ts';
import { takeSnapshot } from './snapshot.ts';
import { checkTables, type Position, SlotStream } from './stream.ts';

const ACKNOWLEDGE_MS = 500;
const RECREATE = 'drop the source and create it again';

interface Slot {
  readonly confirmed: string | null;
  readonly status: string | null;
}

async function findSlot(client: pg.Client, name: string): Promise<Slot | undefined> {
  const { rows } =
    await client.query<Slot>(`SELECT confirmed_flush_lsn AS confirmed, to_jsonb(s) ->> 'wal_status' AS status
    FROM pg_replication_slots s WHERE slot_name = ${escapeLiteral(name)}`);
  return rows[0];
}

/** Gives the server's identity, and the end of its log. */
async function identify(replication: pg.Client): Promise<Position> {
  const [{ systemid, timeline, xlogpos }] = (await replication.query('IDENTIFY_SYSTEM')).rows;
  return { lsn: parseLsn(xlogpos), systemId: systemid, timeline: Number(timeline) };
}

/** Throws unless the slot still has every change after the position. */
function checkSlot(name: string, slot: Slot | undefined, position: Position, server: Position): void {
  if (server.systemId !== position.systemId)
    throw new Error('it is another database system than the source was reading');
  if (server.timeline !== position.timeline) {
    throw new Error(
      `its timeline is ${server.timeline}, not ${position.timeline}, as after a restore or a failover; ${RECREATE}`,
    );
  }
  if (slot === undefined)
    throw new Error(`the replication slot ${name} no longer exists, so changes may be lost; ${RECREATE}`);
  if (slot.status === 'lost')
    throw new Error(`the replication slot ${name} fell behind and was invalidated; ${RECREATE}`);
  if (slot.confirmed === null || parseLsn(slot.confirmed) > position.lsn) {
    throw new Error(
      `the replication slot ${name} has moved past the source's position, so changes are lost; ${RECREATE}`,
    );
  }
}

/**
 * Starts to stream from the slot. Only durable positions are acknowledged, so the server keeps every change that a
 * crash here could lose.
 */
function openStream(
  client: pg.Client,
  source: PostgresSource,
  from: number,
  context: SourceContext,
): Inbox<ReplicationMessage> {
  const copy = copyBothOf(client);
  const inbox = new Inbox<ReplicationMessage>(copy);
  const acknowledge = () => {
    const { durablePosition } = context;
    copy.send(statusUpdate(durablePosition ? JSON.parse(durablePosition).lsn : 0, context.clock.now()));
  };
  let timer: Timer | undefined;
  copy.onStart(() => {
    acknowledge();
    timer = context.clock.every(ACKNOWLEDGE_MS, acknowledge);
  });
  copy.onData((chunk) => {
    try {
      inbox.push(readMessage(chunk), chunk.length);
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
      inbox.fail(error);
    });
  return inbox;
}

async function session(
  source: PostgresSource,
  context: SourceContext,
  dialer: Dialer,
  load: () => Promise<Capture>,
): Promise<void> {
  const { connection, publication, slot: slotName = '' } = source;
  const client = await connectPostgres(connection, dialer);
  const replicate = () => connectPostgres(connection, dialer, 'replication');
  const list = () => listPublication(client, publication);
  const replication = await replicate();
  const [server, slot] = [await identify(replication), await findSlot(client, slotName)];
  const known: Position | undefined = context.position === undefined ? undefined : JSON.parse(context.position);
  if (known) checkSlot(slotName, slot, known, server);
  const capture = await load();
  if (known && server.lsn < known.lsn) {
    // A restored server's log will grow past the position again, which would hide the restore. So the tables' failure
    // is committed.
    for (const table of capture.live) capture.fail(table, 'the database was restored to an earlier state');
    if (capture.isDirty) await capture.commit(JSON.stringify(known));
    throw new Error(`it was restored to an earlier state; ${RECREATE}`);
  }

  const joining = capture.needingSnapshot;
  checkTables(
    capture,
    capture.live.filter((table) => !joining.includes(table)),
    await list(),
  );
  let snapshotLsn = 0;
  if (known === undefined || joining.length > 0) {
    const snapshotter = await replicate();
    snapshotLsn = await takeSnapshot(snapshotter, capture, publication, slot ? undefined : slotName);
    await snapshotter.end();
  }
  const start = known ?? { ...server, lsn: snapshotLsn };
  if (known === undefined) await capture.commit(JSON.stringify(start));
  const inbox = openStream(replication, source, start.lsn, context);
  await capture.follow(new SlotStream(inbox, capture, list, start, snapshotLsn, context.clock));
}

export function postgresAttempt(source: PostgresSource, context: SourceContext): Attempt {
  return captureAttempt(source, POSTGRES_PROGRESS, context, (dialer, load) => session(source, context, dialer, load));
}
