// Follows the binlog from one transaction to the next.
//
// The changes of an XA transaction are logged when it is prepared, and its outcome later, under another GTID. They are
// held back until then. Only the names of its tables are kept in the position, so if it is too large to hold, or the
// source restarts in between, these tables are copied again when it commits.
import type { Capture } from '../cdc/capture.ts';
import type { CapturedTable } from '../cdc/captured-table.ts';
import type { Inbox } from '../cdc/inbox.ts';
import type { ChangeStream } from '../cdc/upstream.ts';
import { type BinlogEvent, EventDecoder, type QueryEvent } from './binlog/events.ts';
import { endOf, type GtidEvent } from './binlog/gtid-events.ts';
import { type Coordinates, coordinatesOf } from './coordinates.ts';
import { type Gtids, parseGtids } from './gtids.ts';
import { digestOf, type Position } from './position.ts';
import { RowChanges } from './row-changes.ts';
import type { Session } from './session.ts';
import { StatementEffects } from './statement-effects.ts';
import { Branch } from './xa.ts';

/** The statements that the server itself writes around a transaction's changes. */
const CONTROL = /^(?:BEGIN$|COMMIT$|ROLLBACK$|ROLLBACK TO |SAVEPOINT |XA (?:START|END|COMMIT|ROLLBACK) )/;
const CONTROL_BYTES_MAX = 512;
const XID = /X'[\da-f]*',X'[\da-f]*',-?\d+/i;

interface Transaction {
  readonly opening: GtidEvent;
  /** Tells a snapshot whether it holds the transaction. It is the GTID on MySQL, and the coordinates on MariaDB. */
  readonly id: string;
  /** Whether the transaction was opened by BEGIN. If it was not, it ends with its one statement. */
  hasBegun: boolean;
  readonly changed: Set<CapturedTable>;
  branch: Branch | undefined;
}

export class BinlogStream implements ChangeStream<Buffer> {
  readonly inbox: Inbox<Buffer>;
  /** The transactions that have been applied whole. */
  readonly applied: Gtids;
  /** A place inside the last transaction that has begun in this session. */
  coordinates: Coordinates | undefined;
  /** How often the server has said that it has nothing to send, since it last sent a transaction. */
  idleBeats = 0;
  readonly #session: Session;
  readonly #capture: Capture;
  readonly #decoder = new EventDecoder();
  readonly #rows: RowChanges;
  readonly #effects: StatementEffects;
  readonly #start: Position;
  readonly #prepared: Map<string, Branch>;
  /** `applied` without the transaction that `#last` opened. */
  readonly #beforeLast: Gtids;
  #last: GtidEvent | undefined;
  #transaction: Transaction | undefined;
  #file = '';

  constructor(inbox: Inbox<Buffer>, start: Position, session: Session) {
    const { capture, tables, client, charsets } = session;
    this.inbox = inbox;
    this.applied = parseGtids(client, start.gtids);
    this.#beforeLast = parseGtids(client, start.gtids);
    this.#session = session;
    this.#capture = capture;
    this.#start = start;
    this.#rows = new RowChanges(capture, tables, client, charsets);
    this.#effects = new StatementEffects(capture, tables, client);
    this.#prepared = new Map(
      Object.entries(start.prepared ?? {}).map(([xid, keys]) => [xid, Branch.restored(xid, keys)]),
    );
  }

  /** Gives the transactions of which anything has been applied. */
  begun(): Gtids {
    const gtids = parseGtids(this.#session.client, String(this.applied));
    if (this.#transaction) gtids.add(this.#transaction.opening.gtid);
    return gtids;
  }

  settledPosition(): string | undefined {
    if (this.#transaction) return undefined;
    const prepared = [...this.#prepared].map(([xid, branch]) => [xid, branch.tableKeys] as const);
    return JSON.stringify({
      gtids: String(this.applied),
      server: this.#start.server,
      last: this.#last ? { after: String(this.#beforeLast), digest: digestOf(this.#last) } : this.#start.last,
      prepared: prepared.length > 0 ? Object.fromEntries(prepared) : undefined,
    } satisfies Position);
  }

  apply(bytes: Buffer): Promise<void> | undefined {
    const event = this.#decoder.decode(bytes);
    if (event.kind !== 'heartbeat') this.#session.context.statistics.bytes += bytes.length;
    return this.#apply(event);
  }

  #apply(event: BinlogEvent): Promise<void> | undefined {
    const transaction = this.#transaction;
    if (event.kind === 'gtid') this.#begin(event);
    else if (event.kind === 'heartbeat') this.idleBeats++;
    else if (event.kind === 'file') this.#file = event.name;
    else if (event.kind === 'gap') this.#distrust(null, 'the server says that its binlog lacks some changes');
    else if (event.kind === 'nothing' || transaction === undefined) return undefined;
    else if (event.kind === 'commit') this.#end();
    else if (event.kind === 'payload') return this.#applyAll(event.events, transaction);
    else if (event.kind === 'prepare') return this.#prepare(transaction, event.isOnePhase);
    else if (event.kind === 'query') return this.#query(event, transaction);
    else if (transaction.branch) transaction.branch.hold(event, this.#session.client);
    else if (event.kind === 'table') this.#rows.map(event);
    else return this.#rows.apply(event, transaction.id, transaction.changed);
    return undefined;
  }

  async #applyAll(events: Iterable<BinlogEvent>, { changed }: Transaction): Promise<void> {
    for (const event of events) {
      await this.#apply(event);
      if (event.kind === 'rows') for (const table of changed) await this.#capture.progressed(table);
    }
  }

  #begin(opening: GtidEvent): void {
    this.#end();
    this.idleBeats = 0;
    this.coordinates = coordinatesOf(this.#file, endOf(opening));
    const id = this.#session.client.isMariaDb ? this.coordinates : opening.gtid;
    const branch = opening.isPrepared ? new Branch() : undefined;
    this.#transaction = { opening, id, hasBegun: opening.hasBegun, changed: new Set(), branch };
  }

  #end(): void {
    if (this.#transaction === undefined) return;
    if (this.#last) this.#beforeLast.add(this.#last.gtid);
    this.#last = this.#transaction.opening;
    this.applied.add(this.#last.gtid);
    this.#transaction = undefined;
  }

  #query(event: QueryEvent, transaction: Transaction): Promise<void> | undefined {
    const text = event.text.length > CONTROL_BYTES_MAX ? '' : event.text.toString('latin1');
    const control = CONTROL.exec(text)?.[0].trim();
    const xid = () => XID.exec(text)?.[0].toLowerCase() ?? '';
    if (control === 'BEGIN' || control === 'XA START') transaction.hasBegun = true;
    if (control === 'XA START') transaction.branch = new Branch();
    if (control === 'XA END' && transaction.branch) transaction.branch.xid = xid();
    if (control === 'XA COMMIT')
      return this.#commitBranch(transaction.branch ?? this.#prepared.get(xid()), transaction);
    if (control === 'XA ROLLBACK') this.#prepared.delete(xid());
    if (transaction.branch && (control === undefined || control === 'ROLLBACK TO')) {
      transaction.branch.hold(event, this.#session.client);
      return undefined;
    }
    if (control === undefined) return this.#statement(event, transaction);
    // Changes that were undone are logged only if the transaction also changed a table that cannot undo them.
    for (const table of control.startsWith('ROLLBACK') ? transaction.changed : []) {
      this.#session.tables.distrust(table, 'a transaction logged changes to it, and then undid some');
    }
    if (/^(COMMIT|ROLLBACK|XA ROLLBACK)$/.test(control)) this.#end();
    return undefined;
  }

  async #statement(event: QueryEvent, transaction: Transaction): Promise<void> {
    const text = await this.#session.charsets.statement(event.text, event.collation);
    // MySQL logs CREATE TABLE … SELECT as one transaction that begins with this.
    if (/^CREATE TABLE[\s\S]*START TRANSACTION$/.test(text)) transaction.hasBegun = true;
    if (!transaction.opening.isVoid) await this.#effects.apply(text, event);
    if (!transaction.hasBegun) this.#end();
  }

  #prepare(transaction: Transaction, isOnePhase: boolean): Promise<void> | undefined {
    const { branch } = transaction;
    if (isOnePhase) return this.#commitBranch(branch, transaction);
    if (branch) this.#prepared.set(branch.xid, branch);
    this.#end();
    return undefined;
  }

  /** The branch is unknown if it was prepared before the source began. */
  async #commitBranch(branch: Branch | undefined, transaction: Transaction): Promise<void> {
    transaction.branch = undefined;
    transaction.hasBegun = true;
    if (branch?.events) await this.#applyAll(branch.events, transaction);
    else this.#distrust(branch?.tableKeys ?? null, 'an XA transaction committed whose changes were not kept');
    if (branch) this.#prepared.delete(branch.xid);
    this.#end();
  }

  /** Null stands for all the tables. */
  #distrust(keys: readonly string[] | null, reason: string): void {
    const { tables } = this.#session;
    const reached = keys?.flatMap((key) => [
      ...tables.named(key),
      ...tables.descendantsOf(key).map(({ table }) => table),
    ]);
    for (const table of reached ?? this.#capture.tables) tables.distrust(table, reason);
  }
}
