// A source's place in PostgreSQL's log, and the replication slot that keeps the log from there on.
import type pg from 'pg';
import type { Clock } from '../../timing/clock.ts';
import { pause } from '../../timing/pause.ts';
import { RESYNC_SOURCE } from '../cdc/capture.ts';
import { AS_TEXT, dropSlot, escapeLiteral, formatLsn, parseLsn, type SharedClient } from './client.ts';

const DROP_TRIES = 20;
const DROP_PAUSE_MS = 100;

export interface Position {
  /** Every transaction that committed before this has been applied, and no other. */
  readonly lsn: number;
  readonly systemId: string;
  /** The server's when the stream began. A standby may move on to a later one while it streams. */
  readonly timeline: number;
  readonly isStandby?: true;
}

export interface Slot {
  /** Whether it belongs to the connection's database. */
  readonly isHere: boolean;
  readonly confirmed_flush_lsn: string | null;
  readonly wal_status?: string | null;
  readonly conflicting?: boolean | null;
  readonly invalidation_reason?: string | null;
  /** Whether standbys keep a copy of it. It is absent before PostgreSQL 17. */
  readonly failover?: boolean;
}

export async function findSlot(client: SharedClient, name: string): Promise<Slot | undefined> {
  const query = `SELECT to_jsonb(s) || jsonb_build_object('isHere', database = current_database()) AS slot
    FROM pg_replication_slots s WHERE slot_name = ${escapeLiteral(name)}`;
  return (await client.query(query)).rows[0]?.slot;
}

/** Gives the server's identity, and the end of its log. */
export async function identify(replication: pg.Client): Promise<Position> {
  const [{ systemid, timeline, xlogpos }] = (await replication.query('IDENTIFY_SYSTEM')).rows;
  return { lsn: parseLsn(xlogpos), systemId: systemid, timeline: Number(timeline) };
}

/** Gives the position at which the server's history left a timeline, if it was ever on it. */
async function endOfTimeline(replication: pg.Client, timeline: number, server: Position): Promise<number | undefined> {
  if (server.timeline < timeline) return undefined;
  const { rows } = await replication.query({ text: `TIMELINE_HISTORY ${server.timeline}`, types: AS_TEXT });
  const lines = (rows[0].content as string).split('\n').map((line) => line.trim().split(/\s+/));
  const end = lines.find(([number]) => number === String(timeline))?.[1];
  return end === undefined ? undefined : parseLsn(end);
}

/**
 * Says why the server's log does not continue the one that the source has read, if so. Up to `sharedLsn`, the two are
 * known to be the same.
 */
async function historyProblem(
  replication: pg.Client,
  known: Position,
  server: Position,
  sharedLsn: number,
): Promise<string | undefined> {
  if (server.systemId !== known.systemId) return 'it is another database system than the source was reading';
  if (server.timeline === known.timeline) return undefined;
  const end = await endOfTimeline(replication, known.timeline, server);
  if (end === undefined)
    return `its timeline ${server.timeline} does not continue the source's timeline ${known.timeline}`;
  // A stream that has crossed into the server's timeline has stayed on it.
  if (end >= known.lsn || sharedLsn > end) return undefined;
  return `it left the timeline ${known.timeline} at ${formatLsn(end)}, as in a restore or a failover, and the source had read on to ${formatLsn(known.lsn)}`;
}

function slotProblem(name: string, slot: Slot | undefined, known: Position): string | undefined {
  if (slot === undefined) return `the replication slot ${name} no longer exists, so changes may be lost`;
  if (!slot.isHere) return `the replication slot ${name} belongs to another database`;
  if (slot.wal_status === 'lost' || slot.conflicting || slot.invalidation_reason)
    return `the replication slot ${name} was invalidated (${slot.invalidation_reason ?? 'it fell behind'})`;
  if (slot.confirmed_flush_lsn === null || parseLsn(slot.confirmed_flush_lsn) > known.lsn)
    return `the replication slot ${name} has moved past the source's position, so changes are lost`;
  return undefined;
}

/**
 * Throws unless the server has the source's history, and the slot still has every change after the position.
 * `wasPromoted` says that the last stream ended with the promotion of the standby that sent it.
 */
export async function checkPosition(
  replication: pg.Client,
  name: string,
  slot: Slot | undefined,
  known: Position,
  server: Position,
  wasPromoted: boolean,
): Promise<void> {
  // A standby's slot exists only there, so what it has confirmed was read from this server's own log.
  const confirmed = known.isStandby && slot?.confirmed_flush_lsn ? parseLsn(slot.confirmed_flush_lsn) : 0;
  const problem =
    (await historyProblem(replication, known, server, wasPromoted ? known.lsn : confirmed)) ??
    slotProblem(name, slot, known);
  if (problem) throw new Error(`${problem}; ${RESYNC_SOURCE}`);
}

/**
 * Creates the slot, and gives its position. A slot that has the name already is dropped: it may be one that an earlier
 * run began to create, and that the server would drop by itself later.
 */
export async function recreateSlot(
  client: SharedClient,
  replication: pg.Client,
  name: string,
  hasFailover: boolean,
  clock: Clock,
): Promise<number> {
  for (let tries = 1; await findSlot(client, name); tries++) {
    await dropSlot(client, name).catch((error) => {
      if (tries >= DROP_TRIES) throw error;
      return pause(clock, DROP_PAUSE_MS);
    });
  }
  const options = hasFailover ? "(SNAPSHOT 'nothing', FAILOVER true)" : 'NOEXPORT_SNAPSHOT';
  const { rows } = await replication.query(`CREATE_REPLICATION_SLOT ${name} LOGICAL pgoutput ${options}`);
  return parseLsn(rows[0].consistent_point);
}
