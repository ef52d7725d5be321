// Follows a MySQL or MariaDB server through its binlog, by GTIDs.
import type { AnyBinlogEvent, QueryEvent } from '@vlasky/zongji';
import { type Capture, type ChangeStream, captureAttempt, StaleTables } from '../cdc/old/capture.ts';
import type { CapturedTable, Values } from '../cdc/old/captured-table.ts';
import type { Inbox } from '../cdc/inbox.ts';
import type { Dialer } from '../connection/dialer.ts';
import type { Attempt, SourceContext } from '../source.ts';
import { hasWholeRows, openBinlog, type RowsEvent } from './binlog.ts';
import { checkSettings, idOf } from './catalog.ts';
import { connectMysql } from './client.ts';
import { MYSQL_PROGRESS, type MysqlSource } from './describe.ts';
import { type Gtids, parseGtids, serverHas } from './gtids.ts';
import { schemasOf, takeSnapshot } from './snapshot.ts';
import { effectOf } from './statements.ts';
import { type ColumnSchema, converterOf, type Received } from './types.ts';

interface Position {
  readonly gtids: string;
  /** The `server_id` of the server that was last read. */
  readonly server: number;
}

type Fields = Record<string, Received>;

interface Target {
  readonly table: CapturedTable;
  valuesOf(this: void, fields: Fields): Values;
}

interface Transaction {
  readonly gtid: string;
  /** Whether the snapshot already contains this transaction, so that the tables in the snapshot must skip it. */
  readonly isInSnapshot: boolean;
  /** Whether the transaction was opened by BEGIN. If it was not, it ends with its one statement. */
  hasBegun: boolean;
  readonly changed: Set<CapturedTable>;
}

function targetOf(table: CapturedTable): Target {
  const { columns } = table.upstream;
  const schemas = schemasOf(table.upstream, table.mark?.layout as ColumnSchema[]);
  const converters = schemas.map((schema, i) => converterOf(schema, columns[i]));
  return { table, valuesOf: (fields) => converters.map((convert, i) => convert(fields[columns[i].name])) };
}

class BinlogStream implements ChangeStream<AnyBinlogEvent> {
  readonly inbox: Inbox<AnyBinlogEvent>;
  readonly #capture: Capture;
  readonly #targets: readonly Target[];
  readonly #targetsByNumber = new Map<number, Target[]>();
  readonly #server: number;
  readonly #applied: Gtids;
  /** The GTIDs in the latest snapshot. Nothing is committed until the stream has reached them, which clears this. */
  #snapshot: Gtids | undefined;
  #transaction: Transaction | undefined;

  constructor(
    inbox: Inbox<AnyBinlogEvent>,
    capture: Capture,
    server: number,
    applied: Gtids,
    snapshot: Gtids | undefined,
  ) {
    this.inbox = inbox;
    this.#capture = capture;
    this.#targets = capture.live.map(targetOf);
    this.#server = server;
    this.#applied = applied;
    this.#snapshot = snapshot;
  }

  settledPosition(): string | undefined {
    const gtids = this.#transaction ? undefined : this.#applied.toString();
    if (gtids === this.#snapshot?.toString()) this.#snapshot = undefined;
    return gtids === undefined || this.#snapshot
      ? undefined
      : JSON.stringify({ gtids, server: this.#server } satisfies Position);
  }

  apply(event: AnyBinlogEvent): Promise<void> | undefined {
    const name = event.getEventName();
    if (name === 'query') return this.#statement(event as QueryEvent);
    if (name === 'anonymousgtid') throw new Error('a transaction has no GTID: gtid_mode must be ON');
    if (name === 'gtid' || name === 'mariadbgtid')
      this.#begin(event.gtid ?? '', 'standalone' in event && !event.standalone);
    else if (name === 'xid') this.#end();
    else if (name === 'xaprepare') this.#prepare();
    else if ('columnTypes' in event) {
      const id = idOf(event.schemaName, event.tableName);
      this.#targetsByNumber.set(
        event.tableId,
        this.#targets.filter(({ table }) => table.upstream.id === id),
      );
    } else if ('rows' in event) {
      for (const target of this.#targetsByNumber.get(event.tableId) ?? []) this.#change(target, event);
    }
    return undefined;
  }

  #begin(gtid: string, hasBegun: boolean): void {
    this.#end();
    if (!this.#snapshot?.has(gtid)) this.#snapshot = undefined;
    this.#transaction = { gtid, isInSnapshot: this.#snapshot !== undefined, hasBegun, changed: new Set() };
  }

  #end(): void {
    if (this.#transaction) this.#applied.add(this.#transaction.gtid);
    this.#transaction = undefined;
    this.#targetsByNumber.clear();
  }

  #prepare(): void {
    for (const table of this.#transaction?.changed ?? [])
      this.#capture.fail(table, 'XA transactions are not supported');
    this.#end();
  }

  #follows({ joining, hasFailed }: CapturedTable): boolean {
    return !hasFailed && !(joining && this.#transaction?.isInSnapshot);
  }

  #change({ table, valuesOf }: Target, event: RowsEvent): void {
    if (!this.#follows(table)) return;
    if (!hasWholeRows(event)) throw new StaleTables([table]);
    this.#transaction?.changed.add(table);
    const name = event.getEventName();
    for (const row of event.rows) {
      if (name === 'writerows') this.#capture.change(table, undefined, valuesOf(row as Fields));
      else if (name === 'deleterows') this.#capture.change(table, valuesOf(row as Fields), undefined);
      else this.#capture.change(table, valuesOf(row.before as Fields), valuesOf(row.after as Fields));
    }
  }

  async #statement({ query, schema }: QueryEvent): Promise<void> {
    const transaction = this.#transaction;
    if (transaction === undefined) return;
    if (/^(BEGIN$|XA START)|START TRANSACTION$/.test(query)) transaction.hasBegun = true;
    if (/^ROLLBACK/i.test(query) && transaction.changed.size > 0) throw new StaleTables([...transaction.changed]);
    const isControl = /^(BEGIN$|COMMIT$|ROLLBACK|XA )/.test(query);
    const tables = isControl ? [] : this.#capture.live.filter((table) => this.#follows(table));
    const effects = tables.map((table) => effectOf(query, schema, table.upstream.path));
    if (effects.includes('unknown')) throw new StaleTables(tables.filter((_, i) => effects[i] === 'unknown'));
    for (const table of tables.filter((_, i) => effects[i] === 'truncates')) await this.#capture.truncate(table);
    if (!transaction.hasBegun || /^(COMMIT$|ROLLBACK$|XA COMMIT)/.test(query)) this.#end();
  }
}

async function session(
  source: MysqlSource,
  context: SourceContext,
  dialer: Dialer,
  load: () => Promise<Capture>,
): Promise<void> {
  const connect = () => connectMysql(source.connection, dialer);
  const client = await connect();
  await checkSettings(client);
  const server = Number((await client.rows('SELECT @@server_id AS id'))[0].id);
  const known: Position | undefined = context.position === undefined ? undefined : JSON.parse(context.position);
  const capture = await load();
  if (known && !(await serverHas(client, known.gtids))) {
    // A restored server may later log other transactions under the same GTIDs, which would hide the restore. So the
    // tables' failure is committed.
    if (server === known.server)
      for (const table of capture.live) capture.fail(table, 'the server was restored to an earlier state');
    if (capture.isDirty) await capture.commit(JSON.stringify(known));
    throw new Error(
      `its binlog lacks transactions that the source has read (${known.gtids}): it was reset or restored, or is a replica that lags`,
    );
  }

  const needsSnapshot = known === undefined || capture.needingSnapshot.length > 0;
  const snapshot = needsSnapshot ? parseGtids(client, await takeSnapshot(client, connect, capture)) : undefined;
  const gtids = known?.gtids ?? String(snapshot);
  if (known === undefined) await capture.commit(JSON.stringify({ gtids, server } satisfies Position));
  const inbox = openBinlog(source, capture.live, gtids, dialer);
  await capture.follow(new BinlogStream(inbox, capture, server, parseGtids(client, gtids), snapshot));
}

export function mysqlAttempt(source: MysqlSource, context: SourceContext): Attempt {
  return captureAttempt(source, MYSQL_PROGRESS, context, (dialer, load) => session(source, context, dialer, load));
}
