// One transaction. It reads at one time, keeps its writes and its DDL to itself, and commits them in one record, but
// only if no row of a table that it read has been written since. What it read from sources is a snapshot, and is not
// checked.
import type { Table } from '../../catalog/objects.ts';
import { relationOf, tableRowsOf } from '../../persist/names.ts';
import type { Stored } from '../../persist/parts.ts';
import type { Append, Updates } from '../../persist/record.ts';
import type { Spool } from '../../persist/spool.ts';
import type { Store } from '../../persist/store.ts';
import type { Batch } from '../../repr/batch.ts';
import { SqlError } from '../../repr/error.ts';
import type { Clock } from '../../timing/clock.ts';
import type { Backpressure } from '../compute/backpressure.ts';
import { objectKey } from '../timeline/entries.ts';
import type { ReadHolds } from '../timeline/read-holds.ts';
import type { Draft, Proposal, Sequencer } from '../timeline/sequencer.ts';
import type { CatalogWriter } from './catalog-writer.ts';
import { type Claim, type Conflicts, writesOf } from '../timeline/conflicts.ts';
import { Footprint, type Written } from '../timeline/footprint.ts';
import type { Interrupts } from './interrupts.ts';
import type { StagedDdl } from './staged-ddl.ts';

function conflict(cause: string): SqlError {
  return new SqlError('serialization_failure', `could not serialize access: ${cause}`, {
    hint: 'Run the transaction again.',
  });
}

/** The SQL of a table, or of its stored record. A new owner, grant or comment does not change it. */
function definitionOf(table: unknown): string | undefined {
  return (table as Pick<Table, 'sql'> | undefined)?.sql;
}

export interface TransactionHost {
  readonly store: Store;
  readonly sequencer: Sequencer;
  readonly readHolds: ReadHolds;
  readonly conflicts: Conflicts;
  readonly backpressure: Backpressure;
  readonly writer: CatalogWriter;
  readonly clock: Clock;
}

export class Transaction {
  /** Whether the transaction was begun with BEGIN. */
  explicit = false;
  readOnly = false;
  failed = false;
  footprint = new Footprint();
  /** The wall clock when the transaction began, which is what now() gives. */
  readonly now: number;
  readonly ddl: StagedDdl;
  readonly #host: TransactionHost;
  readonly #spools: (readonly [collection: string, spool: Spool])[] = [];
  /**
   * The spools begun since the last savepoint, by collection. Only these take more rows, so a rollback drops whole
   * spools.
   */
  readonly #openSpools = new Map<string, Spool>();
  /** The stored definition of each table that is written, as it was when the rows were checked against it. */
  readonly #definitions = new Map<string, string | undefined>();
  #time: number | undefined;

  constructor(host: TransactionHost, ddl: StagedDdl) {
    this.#host = host;
    this.ddl = ddl;
    this.now = host.clock.now();
  }

  /** The time of the transaction's reads, once it has made one. */
  get time(): number | undefined {
    return this.#time;
  }

  get isUnused(): boolean {
    return this.#time === undefined && this.#spools.length === 0 && this.ddl.isEmpty;
  }

  /**
   * Returns the time of the transaction's reads. The first call fixes it at the log's time, and holds history there.
   */
  takeSnapshot(): number {
    return (this.#time ??= this.#host.readHolds.acquire());
  }

  checkWritable(command: string): void {
    if (this.readOnly)
      throw new SqlError('read_only_sql_transaction', `cannot execute ${command} in a read-only transaction`);
  }

  hasWritten(tableId: string): boolean {
    return this.#definitions.has(tableId);
  }

  writesTo(tableId: string): Stored[] {
    return this.#spools.flatMap(([collection, spool]) => (relationOf(collection) === tableId ? [spool.stored] : []));
  }

  async write(table: Table, rows: Batch): Promise<void> {
    const { store } = this.#host;
    if (definitionOf(this.ddl.catalog.find(table.id)) !== table.sql)
      throw conflict(`table "${table.name}" has been altered or dropped`);
    if (!this.hasWritten(table.id))
      this.#definitions.set(table.id, definitionOf(store.entries.get(objectKey(table.id))));
    const collection = tableRowsOf(table.id, table.columns.length);
    const spool = this.#openSpools.get(collection) ?? store.spool(collection);
    if (!this.#openSpools.has(collection)) this.#spools.push([collection, spool]);
    this.#openSpools.set(collection, spool);
    try {
      await spool.add(rows.encode());
    } catch (error) {
      throw new SqlError('io_error', `the rows could not be stored: ${(error as Error).message}`);
    }
  }

  /** Resolves once no claim that came before `own` stands against its writes. */
  async yieldToClaims(interrupts: Interrupts, own?: Claim): Promise<void> {
    for (const { released } of this.#host.conflicts.claimsAgainst(this.#written, own)) await interrupts.wait(released);
  }

  async commit(interrupts: Interrupts, claim?: Claim): Promise<void> {
    const { sequencer, backpressure, conflicts } = this.#host;
    if (this.#spools.length === 0 && this.ddl.isEmpty) return;
    const tables = [...this.#definitions.keys()];
    if (!backpressure.hasRoomFor(tables)) await interrupts.wait(backpressure.whenRoomFor(tables));
    if (conflicts.hasClaims) await this.yieldToClaims(interrupts, claim);
    const { appends, segments } = this.#writes;
    const proposal: Proposal = { appends, segments, check: (draft) => this.#check(draft) };
    await (this.ddl.isEmpty ? sequencer.commit(proposal) : this.#commitWithDdl(proposal, interrupts));
  }

  async #commitWithDdl(proposal: Proposal, interrupts: Interrupts): Promise<void> {
    const { writer } = this.#host;
    await writer.exclusively(async () => {
      if (this.ddl.conflicts)
        throw conflict('another session has changed the objects that the transaction defines or drops');
      await writer.commit(this.ddl.change, proposal);
    }, interrupts);
  }

  /** Returns a function that undoes later writes and DDL, for ROLLBACK TO. What was read still counts for conflicts. */
  mark(): () => void {
    const [spoolCount, tableCount] = [this.#spools.length, this.#definitions.size];
    const undoDdl = this.ddl.mark();
    this.#openSpools.clear();
    return () => {
      this.#releaseSpoolsFrom(spoolCount);
      for (const id of [...this.#definitions.keys()].slice(tableCount)) this.#definitions.delete(id);
      undoDdl();
    };
  }

  /** Forgets the transaction's reads, writes and DDL, so that it can be used again at a later time. */
  clear(): void {
    if (this.#time !== undefined) this.#host.readHolds.release(this.#time);
    this.#time = undefined;
    this.footprint = new Footprint();
    this.#releaseSpoolsFrom(0);
    this.#definitions.clear();
    this.ddl.clear();
  }

  #releaseSpoolsFrom(index: number): void {
    for (const [, spool] of this.#spools.splice(index)) spool.release();
    this.#openSpools.clear();
  }

  /** The writes to commit. Those to a table that the transaction has since dropped are left out. */
  get #writes(): Required<Pick<Proposal, 'appends' | 'segments'>> {
    const appends: Omit<Append, 'time'>[] = [];
    const segments: Updates['segments'][number][] = [];
    for (const [collection, spool] of this.#spools) {
      if (!this.ddl.isEmpty && !this.ddl.catalog.find(relationOf(collection))) continue;
      for (const batch of spool.batches) appends.push({ collection, batch });
      if (spool.segments.length > 0) segments.push([collection, spool.segments]);
    }
    return { appends, segments };
  }

  get #written(): Written[] {
    return writesOf(this.#writes);
  }

  /**
   * Runs in the sequencer, just before the commit. If nothing that the transaction read has been written since its
   * time, by an earlier commit or earlier in this record, then its reads still hold and it is serializable at the
   * commit.
   */
  #check(draft: Draft): void {
    if ([...this.#definitions].some(([id, definition]) => definitionOf(draft.entry(objectKey(id))) !== definition)) {
      throw conflict('a table that the transaction writes has been altered or dropped');
    }
    if (this.#time === undefined) return;
    const { footprint } = this;
    if (
      this.#host.conflicts.isStale(footprint, this.#time) ||
      writesOf(draft).some((written) => footprint.isTouchedBy(written))
    ) {
      throw conflict('rows that the transaction read have been written since');
    }
  }
}
