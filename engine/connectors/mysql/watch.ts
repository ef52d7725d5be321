// Looks at the server beside the stream: for how far its binlog has come, for stopped tables that fit again, and for
// changes that were kept out of the binlog, as by `sql_log_bin = 0`.
//
// Such a change shows in a table's definition, in the times at which it was created and last changed, or in its being
// empty. Each may also be ahead of the stream, so it counts only if the stream has caught up with the sight and has not
// accounted for it.
import { pause } from '../../timing/pause.ts';
import { RESYNC_SOURCE } from '../cdc/capture.ts';
import type { CapturedTable } from '../cdc/captured-table.ts';
import { fitOf } from '../cdc/shape.ts';
import { type Missing, Waiting } from '../cdc/upstream.ts';
import { lookUp, type MysqlTable } from './catalog.ts';
import { ERRNO, hasErrno } from './client.ts';
import { type Gtids, loggedGtids, parseGtids } from './gtids.ts';
import { decodingOf, layoutOf } from './layout.ts';
import type { Position } from './position.ts';
import { checkLogsWhatItApplies } from './requirements.ts';
import type { Session } from './session.ts';
import { visibleGtids } from './snapshot.ts';
import type { BinlogStream } from './stream.ts';

const ROUND_MS = 1000;
/** A table is looked up at most this often, and at most so many in a round. */
const VISIT_ROUNDS = 3;
const VISITS_MAX = 8;
const SETTINGS_ROUNDS = 10;
/**
 * On MySQL an INSERT IGNORE or an upsert that changes nothing also moves the time. So there the time is heeded only for
 * small tables, unless the binlog may be leaving the table out. And copies for this reason become rarer,
 * down to one in this time.
 */
const COPY_PAUSE_SECONDS_MAX = 3600;
const SMALL_TABLE_ROWS = 100_000;

interface Sight {
  readonly found: MysqlTable | Missing;
  /** Whether the table had no rows upstream, though it had some here. */
  readonly isEmptied: boolean;
  /** The second of the server's clock. */
  readonly at: number;
}

interface Suspicion extends Sight {
  /** The table's layout then. */
  readonly layout: unknown;
  readonly gtids: Gtids;
}

interface Watched {
  visitedRound: number;
  /** The binlog or a copy accounts for the table's changes up to this second of the server's clock. */
  accountedAt: number;
  pauseSeconds: number;
  copiedAt: number;
  /** The table's time of creation, as first seen after the last statement in the binlog that named it. */
  createdAt?: number;
  suspicion?: Suspicion;
}

/** A look that meets a slow commit or DDL is simply made again. */
function unlessPassing(error: unknown): void {
  const isPassing = hasErrno(error, ERRNO.lockWaitTimeout, ERRNO.deadlock, ERRNO.noSuchTable, ERRNO.tableDenied);
  if (!isPassing && !(error instanceof Waiting)) throw error;
}

function isRedefined(table: CapturedTable, found: MysqlTable | Missing): boolean {
  if ('missing' in found || fitOf(table.upstream, found.offered).kind !== 'fits') return true;
  const layout = layoutOf(table);
  const known = layout.ancestors?.map((ancestor) => JSON.stringify(ancestor));
  const hasNewCascade = known && !found.layout.ancestors?.every((ancestor) => known.includes(JSON.stringify(ancestor)));
  const current = found.layout.ancestors?.map((ancestor) => JSON.stringify(ancestor));
  const hasLostLink = layout.ancestors?.some(
    (ancestor) => ancestor.link && !current?.includes(JSON.stringify(ancestor)),
  );
  return hasNewCascade || hasLostLink || decodingOf(found.layout, table) !== decodingOf(layout, table);
}

export class Watch {
  readonly #session: Session;
  readonly #stream: BinlogStream;
  readonly #watched = new Map<CapturedTable, Watched>();
  #now = 0;
  /** The stream's state when it was last seen to lack purged transactions. */
  #gap: { readonly count: number; readonly idleBeats: number } | undefined;

  constructor(session: Session, stream: BinlogStream) {
    this.#session = session;
    this.#stream = stream;
  }

  /** Runs until the signal aborts or the server fails. `afterRound` is called about once a second. */
  async run(signal: AbortSignal, afterRound: () => void): Promise<void> {
    const { client, context, capture } = this.#session;
    for (let round = 1; !signal.aborted; round++) {
      await this.#account().catch(unlessPassing);
      await this.#checkPurged();
      if (round % SETTINGS_ROUNDS === 0) await checkLogsWhatItApplies(client);
      const due = capture.watched
        .map((table) => ({ table, state: this.#stateOf(table) }))
        .filter(({ state }) => state.suspicion || round - state.visitedRound >= VISIT_ROUNDS)
        .sort((a, b) => a.state.visitedRound - b.state.visitedRound);
      for (const { table, state } of due.slice(0, VISITS_MAX)) {
        state.visitedRound = round;
        await this.#visit(table, signal).catch(unlessPassing);
      }
      afterRound();
      await pause(context.clock, ROUND_MS, signal);
    }
  }

  /** Notes that the binlog accounts for the tables that it has mentioned, up to now. */
  async #account(): Promise<void> {
    const { client, capture, tables } = this.#session;
    const [mentioned, begun] = [new Set(tables.mentioned), this.#stream.begun()];
    const inStatements = new Set(tables.inStatements);
    tables.mentioned.clear();
    tables.inStatements.clear();
    const logged = await loggedGtids(client);
    this.#now = Number((await client.rows('SELECT unix_timestamp() AS now'))[0].now);
    this.#count(logged);
    for (const table of capture.tables) {
      const state = this.#stateOf(table);
      if (mentioned.has(table) || !table.isFollowed) state.accountedAt = this.#now;
      if (inStatements.has(table) || !table.isFollowed) state.createdAt = undefined;
    }
    // A transaction is logged before it commits, so one that has yet to commit may still move the time.
    if (logged.covers(begun)) return;
    for (const table of mentioned) tables.mentioned.add(table);
    for (const table of inStatements) tables.inStatements.add(table);
    // The next session finds out what became of the server.
    if (!(await visibleGtids(client, this.#session)).covers(begun)) throw new Error('its binlog was reset');
  }

  /**
   * Loading a dump tells MySQL of transactions that it never logs. They count as purged, like those that are still on
   * their way here from a file that is gone, so this is asked only of a stream that has stayed idle since the last time.
   */
  async #checkPurged(): Promise<void> {
    const { client } = this.#session;
    if (client.isMariaDb) return;
    const { applied, idleBeats } = this.#stream;
    const [{ gtids }] = await client.rows('SELECT @@global.gtid_purged AS gtids');
    const earlier = this.#gap;
    this.#gap = applied.covers(parseGtids(client, gtids)) ? undefined : { count: applied.count, idleBeats };
    if (!this.#gap || earlier?.count !== applied.count || idleBeats <= earlier.idleBeats) return;
    throw new Error(`it has transactions that are not in its binlog, as after loading a dump: ${RESYNC_SOURCE}`);
  }

  #count(logged: Gtids): void {
    const { client, context } = this.#session;
    const { gtids }: Position = JSON.parse(context.position ?? '');
    const committed = parseGtids(client, gtids).count;
    Object.assign(context.statistics, { offsetCommitted: committed, offsetKnown: Math.max(logged.count, committed) });
  }

  #stateOf(table: CapturedTable): Watched {
    const state = this.#watched.get(table) ?? { visitedRound: 0, accountedAt: this.#now, pauseSeconds: 0, copiedAt: 0 };
    this.#watched.set(table, state);
    return state;
  }

  async #visit(table: CapturedTable, signal: AbortSignal): Promise<void> {
    const { client, capture, filters, tables } = this.#session;
    const { layout } = table;
    const found = await lookUp(client, table, filters);
    const sight = { found, isEmptied: await this.#isEmptied(table, found), at: this.#now };
    if (signal.aborted) return;
    if (table.awaitsFit) {
      await capture.adapt(table, 'missing' in found ? undefined : found.offered);
      return;
    }
    const state = this.#stateOf(table);
    const earlier = state.suspicion;
    if (earlier && !this.#stream.applied.covers(earlier.gtids)) return;
    state.suspicion = undefined;
    if (!table.isFollowed || table.layout !== layout) return;
    const createdAt = 'missing' in found || tables.inStatements.has(table) ? undefined : found.createdAt;
    state.createdAt ??= createdAt;
    const reason = this.#unlogged(table, state, sight);
    if (reason === undefined) return this.#dropCascades(table, found as MysqlTable);
    if (!earlier || earlier.layout !== layout || this.#unlogged(table, state, earlier) !== reason) {
      state.suspicion = { ...sight, layout, gtids: await visibleGtids(client, this.#session) };
      return;
    }
    const isRecent = this.#now - state.copiedAt < COPY_PAUSE_SECONDS_MAX * 2;
    state.pauseSeconds = isRecent ? Math.min(2 * state.pauseSeconds + 1, COPY_PAUSE_SECONDS_MAX) : 0;
    state.accountedAt = state.copiedAt = this.#now;
    state.createdAt = createdAt;
    capture.copyAgain(table, reason);
  }

  /** TRUNCATE moves neither of the table's times. The estimate of its rows may be stale, so the table itself is asked. */
  async #isEmptied(table: CapturedTable, found: MysqlTable | Missing): Promise<boolean> {
    if ('missing' in found || found.estimatedRows > 0 || !table.isWhole || table.rows.keyed.size === 0) return false;
    return (await this.#session.client.rows(`SELECT 1 FROM ${table.upstream.id} LIMIT 1`)).length === 0;
  }

  #unlogged(table: CapturedTable, state: Watched, { found, isEmptied, at }: Sight): string | undefined {
    if ('missing' in found) return found.missing;
    if (isRedefined(table, found)) return 'its definition changed outside the binlog';
    const { client, filters, tables } = this.#session;
    const isRecreated = !tables.inStatements.has(table) && found.createdAt !== (state.createdAt ?? found.createdAt);
    if (isRecreated) return 'it was altered or replaced outside the binlog';
    if (tables.mentioned.has(table)) return undefined;
    if (isEmptied && at > state.accountedAt) return 'it was emptied outside the binlog';
    const isHeeded = client.isMariaDb || filters === undefined || table.rows.keyed.size <= SMALL_TABLE_ROWS;
    const isDue = isHeeded && table.isWhole && this.#now >= state.copiedAt + state.pauseSeconds;
    return isDue && found.updatedAt > state.accountedAt ? 'its rows changed outside the binlog' : undefined;
  }

  /** A foreign key that has been dropped, and that the stream is past, need cause no more copies. */
  async #dropCascades(table: CapturedTable, found: MysqlTable): Promise<void> {
    const { client, capture, tables } = this.#session;
    const layout = layoutOf(table);
    const { ancestors } = found.layout;
    if (ancestors === null || layout.ancestors === null || ancestors.length >= layout.ancestors.length) return;
    const gtids = await visibleGtids(client, this.#session);
    if (table.layout !== layout || !this.#stream.applied.covers(gtids)) return;
    capture.setLayout(table, { ...layout, ancestors });
    await tables.prepare(table, layoutOf(table));
  }
}
