// Applies the messages of a replication slot to the captured tables.
import type { ArrayValue } from '../../repr/datum.ts';
import { formsOf } from '../../repr/forms.ts';
import { TEXT } from '../../repr/type.ts';
import { arrayType } from '../../repr/type-info.ts';
import type { Capture } from '../cdc/capture.ts';
import type { CapturedTable } from '../cdc/captured-table.ts';
import type { Inbox } from '../cdc/inbox.ts';
import type { ChangeStream, Watermark } from '../cdc/upstream.ts';
import type { SourceContext } from '../source.ts';
import { type Layout, layoutIn } from './layout.ts';
import type { RelationMessage, ReplicationMessage, Tuple } from './pgoutput.ts';
import type { Position } from './position.ts';
import type { Sender } from './sender.ts';
import { type ServerState, visibilityIn } from './transactions.ts';
import type { Watch } from './watch.ts';

/** The catalogs are read this often while the upstream commits anything, or less often if reading them is slow. */
const LOOK_MS = 1000;
/** The pause between two readings of the catalogs is at least this many times as long as the last took. */
const LOOK_REST_FACTOR = 20;
/** The id of a subtransaction is taken to follow that of its transaction by less than this. */
const SUBTRANSACTION_SPAN = 2 ** 24;
const LABEL_LIST = formsOf(arrayType(TEXT));

type Change = ReplicationMessage & { kind: 'change' };

/** Ends a stream from a standby, since that of a primary works otherwise. */
export class Promoted extends Error {}

export interface StreamHost {
  readonly inbox: Inbox<ReplicationMessage>;
  readonly capture: Capture;
  readonly watch: Watch;
  readonly sender: Sender;
  readonly context: SourceContext;
  readonly isStandby: boolean;
  readState(): Promise<ServerState>;
  /** Asks the server how far it has read. */
  ping(): void;
}

/** Where a table's columns are in a relation's tuples, for as long as the table has this layout. */
interface Mapping {
  readonly layout: unknown;
  /** It is `foreign` if the relation is no part of the table, and `unfit` if its changes cannot be applied. */
  readonly positions: readonly number[] | 'foreign' | 'unfit';
}

/** Whether a name stood for another column when the relation was described, as during a swap that was undone since. */
function hasMovedName({ columns }: RelationMessage, layout: Layout): boolean {
  // Columns are sent in the order of their numbers, which count from 1 and have gaps where some were dropped.
  let least = 1;
  for (const { name } of columns) {
    const number = Object.hasOwn(layout.columns, name) ? layout.columns[name].number : least;
    if (number < least) return true;
    least = number + 1;
  }
  return false;
}

function positionsIn(relation: RelationMessage, table: CapturedTable): Mapping['positions'] {
  const layout = layoutIn(table);
  if (!layout?.parts[relation.id]) return 'foreign';
  if (relation.id === layout.id && hasMovedName(relation, layout)) return 'unfit';
  const positions = table.columns.map(({ name }) => relation.columns.findIndex((column) => column.name === name));
  // Changes that are published as a partitioned table's have the identity of their partition, which is not sent.
  const isRoot = !layout.parts[relation.id].isLeaf;
  const sendsKey = table.key?.every((i) => relation.columns[positions[i]]?.isKey);
  const onlyInserts = !relation.columns.some(({ isKey }) => isKey);
  return !positions.includes(-1) && (isRoot || relation.hasOldRows || sendsKey || onlyInserts) ? positions : 'unfit';
}

export class SlotStream implements ChangeStream<ReplicationMessage> {
  readonly inbox: Inbox<ReplicationMessage>;
  readonly #host: StreamHost;
  readonly #start: Position;
  readonly #relations = new Map<string, { message: RelationMessage; mappings: Map<CapturedTable, Mapping> }>();
  #lsn: number;
  /** The xid of the open transaction, or on a standby the LSN of its commit. It is absent between transactions. */
  #transaction: number | undefined;
  #xid = 0;
  /** The transactions that have been streamed, and that no snapshot is known to contain yet. */
  #recentXids: number[] = [];
  /** The oid in the last message, if that described a relation. */
  #described: string | undefined;
  #nextLookMs = 0;
  /** Stands for the state of the catalogs and of the stopped tables at the last check. */
  #seen: string | undefined;
  #serverLsn = 0;
  /** Counts the messages other than keepalives. */
  #messages = 0;

  constructor(host: StreamHost, start: Position) {
    this.inbox = host.inbox;
    this.#host = host;
    this.#start = start;
    this.#lsn = start.lsn;
  }

  get holdup(): string | undefined {
    return this.#host.sender.holdup;
  }

  settledPosition(): string | undefined {
    return this.#transaction === undefined ? JSON.stringify({ ...this.#start, lsn: this.#lsn }) : undefined;
  }

  watermark(lsn: number): Watermark {
    if (this.#lsn < lsn) this.#host.ping();
    return { isReached: () => this.#lsn >= lsn };
  }

  recentXids(): number[] {
    return [...this.#recentXids];
  }

  async look(): Promise<void> {
    const { context, capture, watch } = this.#host;
    const { clock, statistics } = context;
    const startMs = clock.monotonicMs();
    if (startMs >= this.#nextLookMs) {
      const { snapshot, flushed, isStandby } = await this.#host.readState();
      if (isStandby !== this.#host.isStandby) throw new Promoted('it has been promoted');
      const sees = visibilityIn(snapshot);
      this.#recentXids = this.#recentXids.filter((xid) => !sees(xid));
      this.#serverLsn = flushed;
      await this.#host.sender.look(`${this.#lsn} ${this.#messages}`, this.#lsn < flushed);
      // A standby's snapshot may stay the same when a transaction ends.
      const seen = `${isStandby ? flushed : snapshot} ${capture.tables.filter(({ awaitsFit }) => awaitsFit).length}`;
      if (seen !== this.#seen) await watch.check(capture.watched);
      this.#seen = seen;
      this.#nextLookMs = startMs + Math.max(LOOK_MS, LOOK_REST_FACTOR * (clock.monotonicMs() - startMs));
    }
    const committed: number = JSON.parse(context.position ?? '{}').lsn;
    watch.committed(committed);
    // What lies between the last commit and the stream's position is no lag if it changed no table.
    statistics.offsetCommitted = capture.isDirty ? committed : this.#lsn;
    statistics.offsetKnown = Math.max(this.#serverLsn, this.#lsn);
  }

  apply(message: ReplicationMessage): Promise<void> | undefined {
    const described = this.#described;
    if (message.kind !== 'keepalive') this.#messages++;
    if (message.kind !== 'other') this.#described = message.kind === 'relation' ? message.id : undefined;
    switch (message.kind) {
      case 'relation':
        return this.#describe(message, described);
      case 'truncate':
        return this.#truncate(message.ids);
      case 'change':
        return this.#change(message, false);
      case 'begin':
        this.#xid = message.xid;
        this.#transaction = this.#host.isStandby ? message.lsn : message.xid;
        if (!this.#host.isStandby) this.#recentXids.push(message.xid);
        break;
      case 'commit':
      case 'keepalive':
        if (message.kind === 'commit') this.#transaction = undefined;
        if (this.#transaction === undefined) this.#lsn = Math.max(this.#lsn, message.lsn);
        break;
      case 'other':
        break;
    }
    return undefined;
  }

  /** The server describes a relation before its first change, and again after DDL. So this is when to check it. */
  async #describe(message: RelationMessage, previousId: string | undefined): Promise<void> {
    const { capture, watch } = this.#host;
    const { id, receivedMs } = message;
    this.#relations.set(id, { message, mappings: new Map() });
    const owners = this.#ownersOf(id);
    const isPartitioned = (layout: Layout | undefined) => layout?.parts[layout.id].isLeaf === false;
    const concerned = owners.length > 0 ? owners : capture.followed.filter((table) => isPartitioned(layoutIn(table)));
    await watch.checkSince(concerned, receivedMs);
    // A partition that is published through its root is described right after that root.
    for (const table of previousId === undefined ? [] : this.#ownersOf(previousId)) {
      const layout = layoutIn(table);
      if (!layout?.isViaRoot || layout.id !== previousId) continue;
      const part = layout.parts[id];
      if (part === undefined) capture.copyAgain(table, 'a partition has come and gone');
      // The transaction that creates a partition can truncate it and leave no trace, in the stream or the catalogs.
      else if (part.attachedBy !== null && (part.attachedBy - this.#xid) >>> 0 < SUBTRANSACTION_SPAN)
        capture.copyAgain(table, 'a partition was written by the transaction that created it');
    }
  }

  #ownersOf(id: string): CapturedTable[] {
    return [...this.#host.watch.ownersOf(id)].filter((table) => table.isFollowed && layoutIn(table)?.parts[id]);
  }

  #positionsOf(id: string, table: CapturedTable): Mapping['positions'] {
    const relation = this.#relations.get(id);
    if (relation === undefined) return 'unfit';
    const known = relation.mappings.get(table);
    if (known && known.layout === table.layout) return known.positions;
    const positions = positionsIn(relation.message, table);
    relation.mappings.set(table, { layout: table.layout, positions });
    return positions;
  }

  /** Whether a row has an enum label that the catalogs did not have at the last check. */
  #hasStrangeLabel(table: CapturedTable, id: string, tuple: Tuple): boolean {
    for (const [column, { texts, isArray }] of this.#host.watch.labelsOf(table)) {
      const positions = this.#positionsOf(id, table);
      const value = typeof positions === 'string' ? undefined : tuple[positions[column]];
      if (typeof value !== 'string') continue;
      const labels = isArray && value.endsWith('}') ? (LABEL_LIST.parseText(value) as ArrayValue).elements : [value];
      if (labels.some((label) => label !== null && !texts.has(label as string))) return true;
    }
    return false;
  }

  #change(message: Change, isChecked: boolean): Promise<void> | undefined {
    const { capture, watch } = this.#host;
    const { id, before, after } = message;
    for (const table of watch.ownersOf(id)) {
      if (!table.isFollowed || !after || !this.#hasStrangeLabel(table, id, after)) continue;
      // The label is either new, or was added and renamed since the last check.
      if (!isChecked) return watch.check(this.#ownersOf(id)).then(() => this.#change(message, true));
      capture.copyAgain(table, 'the label of an enum was renamed');
    }
    let isTaken = false;
    for (const table of watch.ownersOf(id)) {
      const positions = table.isFollowed ? this.#positionsOf(id, table) : 'foreign';
      if (positions === 'unfit') capture.copyAgain(table, 'its columns or its replica identity differed for a while');
      if (typeof positions === 'string') continue;
      const [old, row] = [before && positions.map((i) => before[i]), after && positions.map((i) => after[i])];
      capture.change(table, old, row, this.#transaction ?? 0);
      isTaken = true;
    }
    if (!isTaken) watch.skipped.add(id);
    return undefined;
  }

  /** Which rows were in which partition is not known, so a table that loses only some partitions is copied again. */
  async #truncate(ids: readonly string[]): Promise<void> {
    const { capture } = this.#host;
    for (const table of new Set(ids.flatMap((id) => this.#ownersOf(id)))) {
      const { id: root, parts } = layoutIn(table) as Layout;
      const hasAllLeaves = Object.entries(parts).every(([id, { isLeaf }]) => !isLeaf || ids.includes(id));
      if (hasAllLeaves || (!parts[root].isLeaf && ids.includes(root))) await capture.truncate(table);
      else capture.copyAgain(table, 'a part of it was truncated');
    }
  }
}
