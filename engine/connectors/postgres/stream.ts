// Applies the messages of a replication slot to the captured tables.
import { isDeepStrictEqual } from 'node:util';
import type { Clock } from '../../timing/clock.ts';
import { type Capture, type ChangeStream, StaleTables } from '../cdc/old/capture.ts';
import type { CapturedTable } from '../cdc/old/captured-table.ts';
import type { Inbox } from '../cdc/inbox.ts';
import { isContinuous, type Layout, layoutOf } from './layout.ts';
import type { RelationMessage, ReplicationMessage, Tuple } from './pgoutput.ts';
import type { PublishedTable } from './publication.ts';
import { GONE } from './snapshot.ts';

/** How often the catalogs are read, for the changes that the stream does not tell of. */
const LOOK_MS = 3000;

export interface Position {
  /** Every transaction that committed before this has been applied, and no other. */
  readonly lsn: number;
  readonly systemId: string;
  readonly timeline: number;
}

function layoutIn({ mark }: CapturedTable): Layout {
  return mark?.layout as Layout;
}

/** Fails the tables that no longer fit, and throws if some must be read again. */
export function checkTables(
  capture: Capture,
  tables: readonly CapturedTable[],
  listed: readonly PublishedTable[],
): void {
  const stale = tables.filter((table) => {
    const published = capture.verify(table, listed, GONE);
    if (published === undefined) return false;
    const layout = layoutOf(table.upstream, published);
    if (!isContinuous(layoutIn(table), layout, published)) return true;
    if (!isDeepStrictEqual(layoutIn(table), layout)) capture.setLayout(table, layout);
    return false;
  });
  if (stale.length > 0) throw new StaleTables(stale);
}

/** A table that a relation of the stream feeds, and where its columns are in that relation's tuples. */
interface Target {
  readonly table: CapturedTable;
  /** The position of each of the table's columns in a tuple, or `undefined` if the relation does not fit the table. */
  readonly positions: readonly number[] | undefined;
}

function positionsIn(relation: RelationMessage, table: CapturedTable): number[] | undefined {
  const { columns, key } = table.upstream;
  const layout = layoutIn(table);
  const positions = columns.map(({ name }, i) =>
    relation.columns.findIndex((column) => column.name === name && column.typeOid === layout.columns[i].typeOid),
  );
  // Changes that are published as a partitioned table's have the identity of their partition, which is not sent.
  const isRoot = layout.partitions !== null && relation.id === table.upstream.id;
  const sendsKey = key?.every((i) => relation.columns[positions[i]]?.isKey);
  return !positions.includes(-1) && (isRoot || relation.hasOldRows || sendsKey) ? positions : undefined;
}

export class SlotStream implements ChangeStream<ReplicationMessage> {
  readonly inbox: Inbox<ReplicationMessage>;
  readonly #capture: Capture;
  readonly #list: () => Promise<PublishedTable[]>;
  readonly #start: Position;
  readonly #snapshotLsn: number;
  readonly #clock: Clock;
  readonly #targets = new Map<string, Target[]>();
  #lsn: number;
  /** The LSN at which the open transaction commits, or `undefined` between transactions. */
  #transactionLsn: number | undefined;
  #lookedMs: number;

  constructor(
    inbox: Inbox<ReplicationMessage>,
    capture: Capture,
    list: () => Promise<PublishedTable[]>,
    start: Position,
    snapshotLsn: number,
    clock: Clock,
  ) {
    this.inbox = inbox;
    this.#capture = capture;
    this.#list = list;
    this.#start = start;
    this.#lsn = start.lsn;
    this.#snapshotLsn = snapshotLsn;
    this.#clock = clock;
    this.#lookedMs = clock.monotonicMs();
  }

  settledPosition(): string | undefined {
    if (this.#transactionLsn !== undefined || this.#lsn < this.#snapshotLsn) return undefined;
    return JSON.stringify({ ...this.#start, lsn: this.#lsn });
  }

  async look(): Promise<void> {
    if (this.#clock.monotonicMs() - this.#lookedMs >= LOOK_MS) await this.#check();
  }

  apply(message: ReplicationMessage): Promise<void> | undefined {
    switch (message.kind) {
      case 'relation':
        return this.#describe(message);
      case 'truncate':
        return this.#truncate(message.ids);
      case 'change':
        for (const target of this.#targets.get(message.id) ?? []) this.#change(target, message.before, message.after);
        break;
      case 'begin':
        this.#transactionLsn = message.lsn;
        break;
      case 'commit':
      case 'keepalive':
        if (message.kind === 'commit') this.#transactionLsn = undefined;
        if (this.#transactionLsn === undefined) this.#lsn = Math.max(this.#lsn, message.lsn);
        break;
      case 'other':
        break;
    }
    return undefined;
  }

  async #check(): Promise<void> {
    checkTables(this.#capture, this.#capture.live, await this.#list());
    this.#lookedMs = this.#clock.monotonicMs();
  }

  async #describe(relation: RelationMessage): Promise<void> {
    const { id } = relation;
    const isFedBy = (table: CapturedTable) =>
      table.upstream.id === id || layoutIn(table).partitions?.[id] !== undefined;
    const { live } = this.#capture;
    const mayBeNewPartition =
      !this.#targets.has(id) && !live.some(isFedBy) && live.some((table) => layoutIn(table).partitions);
    if (mayBeNewPartition) await this.#check();
    const tables = this.#capture.live.filter(isFedBy);
    this.#targets.set(
      id,
      tables.map((table) => ({ table, positions: positionsIn(relation, table) })),
    );
  }

  /** A table that is joining skips the transactions that its snapshot already contains, so none is applied twice. */
  #follows({ joining, hasFailed }: CapturedTable): boolean {
    return !hasFailed && !(joining && (this.#transactionLsn ?? 0) < this.#snapshotLsn);
  }

  #change({ table, positions }: Target, before: Tuple | undefined, after: Tuple | undefined): void {
    if (!this.#follows(table)) return;
    if (positions === undefined) throw new StaleTables([table]);
    this.#capture.change(table, before && positions.map((i) => before[i]), after && positions.map((i) => after[i]));
  }

  /**
   * Applies a TRUNCATE. Which rows were in which partition is not known, so a table that loses only some partitions is
   * read again.
   */
  async #truncate(ids: readonly string[]): Promise<void> {
    for (const table of new Set(ids.flatMap((id) => this.#targets.get(id) ?? []).map((target) => target.table))) {
      if (!this.#follows(table)) continue;
      if (!ids.includes(table.upstream.id)) throw new StaleTables([table]);
      await this.#capture.truncate(table);
    }
  }
}
