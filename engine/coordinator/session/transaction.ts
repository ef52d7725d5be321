// One transaction. It reads at one time, keeps its writes to itself until it commits, and commits only if no table that
// it read has been written since. What it read from sources is a snapshot, and is not checked.
import { SqlError } from '../../repr/error.ts';
import { objectKey } from '../entries.ts';
import type { Services } from '../services.ts';

/** While a writer that keeps losing holds this lock on a table, other writers of that table wait. */
export function barrierOf(tableId: string): string {
  return `barrier/${tableId}`;
}

export class Transaction {
  /** Begun with BEGIN. */
  explicit = false;
  readOnly = false;
  failed = false;
  /** Runs the DDL statement that an explicit transaction consists of, if it does. */
  ddl: (() => Promise<void>) | undefined;
  /** The wall clock when it began. */
  readonly now: number;
  /** Encoded batches, by table. */
  readonly writes = new Map<string, Uint8Array[]>();
  readonly #services: Services;
  readonly #relationsRead = new Set<string>();
  #writeBytes = 0;
  #time: number | undefined;

  constructor(services: Services) {
    this.#services = services;
    this.now = services.now();
  }

  /** The time of its reads, once it has made one. */
  get time(): number | undefined {
    return this.#time;
  }

  /** The tables beneath what it has read, also those beneath materialized views. */
  get tablesRead(): string[] {
    return this.#services.catalog
      .closureOf(this.#relationsRead)
      .flatMap((item) => (item.kind === 'table' ? [item.id] : []));
  }

  /** Notes a read at the log's present time, or at the transaction's own if it has one. */
  read(relations: Iterable<string>): void {
    for (const relation of relations) this.#relationsRead.add(relation);
    if (this.#time !== undefined) return;
    this.#time = this.#services.store.time;
    this.#services.snapshots.pin(this.#time);
  }

  checkWritable(command: string): void {
    if (this.readOnly)
      throw new SqlError('read_only_sql_transaction', `cannot execute ${command} in a read-only transaction`);
  }

  write(tableId: string, batches: readonly Uint8Array[], bytesMax: number): void {
    for (const batch of batches) {
      this.#writeBytes += batch.length;
      if (this.#writeBytes > bytesMax) {
        throw new SqlError(
          'program_limit_exceeded',
          `the transaction's writes exceed max_result_size (${bytesMax} bytes)`,
        );
      }
      const list = this.writes.get(tableId) ?? [];
      this.writes.set(tableId, list);
      list.push(batch);
    }
  }

  /** `privileged` is for the holder of the barriers. */
  async commit(privileged = false): Promise<void> {
    if (this.ddl) return this.ddl();
    if (this.writes.size === 0) return;
    const { sequencer, locks } = this.#services;
    const tables = [...this.writes.keys()];
    for (const table of privileged ? [] : tables) await locks.current(barrierOf(table));
    const { tablesRead } = this;
    await sequencer.commit({
      appends: [...this.writes].flatMap(([collection, batches]) => batches.map((batch) => ({ collection, batch }))),
      check: (draft) => {
        if (tables.some((table) => draft.entry(objectKey(table)) === undefined)) {
          throw new SqlError('undefined_table', 'a table that the transaction writes has been dropped');
        }
        if (tablesRead.some((table) => draft.writtenAfter(table, this.#time ?? Infinity))) {
          const message = 'could not serialize access: a table that the transaction read has been written since';
          throw new SqlError('serialization_failure', message, { hint: 'Run the transaction again.' });
        }
      },
    });
  }

  /** Forgets its reads and writes. It can be used again, at a later time. */
  clear(): void {
    if (this.#time !== undefined) this.#services.snapshots.unpin(this.#time);
    this.#time = undefined;
    this.#relationsRead.clear();
    this.writes.clear();
    this.#writeBytes = 0;
  }
}
