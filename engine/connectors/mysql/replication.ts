// Follows a MySQL or MariaDB server through its binlog, by GTIDs.
import { captureAttempt } from '../cdc/attempt.ts';
import { type Capture, RESYNC_SOURCE } from '../cdc/capture.ts';
import type { Attempt, SourceContext } from '../source.ts';
import { dumpBinlog } from './binlog/dump.ts';
import { lookUp } from './catalog.ts';
import { Charsets } from './charsets.ts';
import { connectMysql, type MysqlClient } from './client.ts';
import { MYSQL_PROGRESS, type MysqlSource } from './describe.ts';
import { loggedGtids, parseGtids } from './gtids.ts';
import { adopted, canAdopt, isFirstRelease, layoutOf, offeredOf } from './layout.ts';
import { explained, type Position, wasRewritten } from './position.ts';
import { MysqlReader } from './reader.ts';
import { checkSettings, filterAgainst, filtersOf } from './requirements.ts';
import type { Session } from './session.ts';
import { visibleGtids } from './snapshot.ts';
import { BinlogStream } from './stream.ts';
import { Tables } from './tables.ts';
import { Watch } from './watch.ts';

async function isRestored({ client, connect, context }: Session, known: Position, serverId: number): Promise<boolean> {
  if (known.last === undefined) return false;
  const prober = await connect();
  try {
    const binlog = await dumpBinlog(prober, serverId, parseGtids(client, known.last.after), (error) => error);
    return await wasRewritten(binlog, known.last.digest, context.clock);
  } finally {
    prober.abort();
  }
}

/** Gives the position to read from, or throws if the server cannot go on from the source's. */
async function startOf(session: Session, serverId: number): Promise<Position> {
  const { client, capture } = session;
  const server = Number((await client.rows('SELECT @@server_id AS id'))[0].id);
  const logged = await loggedGtids(client);
  if (capture.position === undefined) {
    const start = { gtids: String(logged), server };
    await capture.begin(JSON.stringify(start));
    return start;
  }
  const known: Position = JSON.parse(capture.position);
  const read = parseGtids(client, known.gtids);
  // The last transaction that was read may still be committing.
  const hasAll = logged.covers(read) || (await visibleGtids(client, session)).covers(read);
  if (server !== known.server) {
    if (hasAll) return { ...known, server, last: undefined };
    throw new Error(
      `its binlog lacks transactions that the source has read (${known.gtids}). If it is a replica that lags, the source goes on once it has caught up; otherwise ${RESYNC_SOURCE}`,
    );
  }
  if (hasAll && !(await isRestored(session, known, serverId))) return known;
  // The server may later log other transactions under the same GTIDs, and purge those that show the restore. So the
  // tables' failure is committed.
  const reason = 'the server was restored to an earlier state, or its binlog was reset';
  for (const table of capture.tables) capture.fail(table, reason, `To go on, ${RESYNC_SOURCE}.`);
  await capture.commitMarks();
  throw new Error(`${reason}: ${RESYNC_SOURCE}`);
}

/** Gets ready to go on with the tables that have rows. Their layouts are those at the position, not the catalog's. */
async function takeUp({ client, capture, tables, filters }: Session): Promise<void> {
  for (const table of capture.followed) {
    if (isFirstRelease(table.layout)) {
      const found = await lookUp(client, table, filters);
      if ('missing' in found || !canAdopt(table.layout, found.layout, table)) {
        capture.copyAgain(table, 'an earlier release may have misread its changes');
        continue;
      }
      capture.setLayout(table, adopted(table.layout, found.layout));
    }
    const layout = layoutOf(table);
    const paths = [table.upstream, ...(layout.ancestors ?? [])].map(({ path }) => path);
    if (paths.some(([schema]) => filterAgainst(client, schema, filters))) {
      capture.copyAgain(table, "the server's binlog now leaves it out");
    } else if (await capture.adapt(table, offeredOf(table.upstream.path, layout))) await tables.prepare(table, layout);
  }
}

async function follow(
  source: MysqlSource,
  context: SourceContext,
  connect: () => Promise<MysqlClient>,
  load: () => Promise<Capture>,
): Promise<void> {
  const client = await connect();
  await checkSettings(client);
  const filters = await filtersOf(client);
  const capture = await load();
  const charsets = new Charsets(client);
  const tables = new Tables(capture, client, charsets, context);
  const session = { context, capture, tables, client, charsets, filters, connect };
  const serverId = source.serverId ?? 0;
  const start = await startOf(session, serverId);
  await takeUp(session);
  const inbox = await dumpBinlog(await connect(), serverId, parseGtids(client, start.gtids), explained);
  const stream = new BinlogStream(inbox, start, session);
  const reader = new MysqlReader(session, stream);
  const ended = new AbortController();
  const watching = new Watch(session, stream).run(ended.signal, () => reader.release());
  watching.catch((error) => inbox.fail(error));
  await capture.follow(stream, reader).finally(() => ended.abort());
}

export function mysqlAttempt(source: MysqlSource, context: SourceContext): Attempt {
  return captureAttempt(source, MYSQL_PROGRESS, context, (dialer, load) =>
    follow(source, context, () => connectMysql(source.connection, dialer), load),
  );
}
