// Defines tables and opens their snapshots, for the copies that run beside the stream.
import type { CapturedTable } from '../cdc/captured-table.ts';
import { type Definition, type Missing, type Page, type Snapshot, type TableReader, Waiting } from '../cdc/upstream.ts';
import { lookUp } from './catalog.ts';
import { ERRNO, hasErrno, type MysqlClient } from './client.ts';
import { layoutOf } from './layout.ts';
import { pagesOf } from './pages.ts';
import type { Session } from './session.ts';
import { Snapshots, visibleGtids } from './snapshot.ts';
import type { BinlogStream } from './stream.ts';

/** After these, the table is not as it was defined. */
const OUTDATED = [ERRNO.noSuchSchema, ERRNO.noSuchTable, ERRNO.noSuchColumn, ERRNO.tableDenied, ERRNO.columnDenied];

export class MysqlReader implements TableReader {
  readonly #session: Session;
  readonly #stream: BinlogStream;
  readonly #snapshots: Snapshots;
  readonly #idle: MysqlClient[] = [];

  constructor(session: Session, stream: BinlogStream) {
    this.#session = session;
    this.#stream = stream;
    this.#snapshots = new Snapshots(session, stream);
  }

  async define(table: CapturedTable): Promise<Definition | Missing> {
    const { filters, tables } = this.#session;
    const client = await this.#borrow();
    try {
      const found = await lookUp(client, table, filters);
      if ('missing' in found) return found;
      const high = await visibleGtids(client, this.#session);
      await tables.prepare(table, found.layout);
      return { ...found, isReached: () => this.#stream.applied.covers(high) };
    } catch (error) {
      throw this.#explained(error, table, table.generation);
    } finally {
      await this.#giveBack(client);
    }
  }

  async open(table: CapturedTable): Promise<Snapshot> {
    const { generation } = table;
    const layout = layoutOf(table);
    const explained = (error: unknown) => this.#explained(error, table, generation);
    const client = await this.#borrow();
    const { contains, high } = await this.#snapshots.begin(client, table).catch(async (error) => {
      await this.#giveBack(client);
      throw explained(error);
    });
    return {
      async *pages(after): AsyncGenerator<Page> {
        try {
          yield* pagesOf(client, table, layout, after as string[] | undefined);
        } catch (error) {
          throw explained(error);
        }
      },
      contains: (transaction) => contains(String(transaction)),
      isReached: () => this.#stream.applied.covers(high),
      close: () => this.#giveBack(client),
    };
  }

  /** Closes the connections that no copy is using. */
  release(): void {
    for (const { connection } of this.#idle.splice(0)) connection.end(() => {});
  }

  async #borrow(): Promise<MysqlClient> {
    return this.#idle.pop() ?? this.#session.connect();
  }

  /** A connection that cannot end its transaction is closed. */
  async #giveBack(client: MysqlClient): Promise<void> {
    await client.rows('ROLLBACK').then(
      () => this.#idle.push(client),
      () => client.abort(),
    );
  }

  #explained(error: unknown, table: CapturedTable, generation: number): unknown {
    if (hasErrno(error, ERRNO.lockWaitTimeout, ERRNO.definitionChanged, ERRNO.deadlock)) {
      return new Waiting('waiting for an upstream session that has locked the table or is altering it');
    }
    if (hasErrno(error, ...OUTDATED) && table.generation === generation) {
      this.#session.capture.copyAgain(table, 'it changed upstream while it was copied');
    }
    return error;
  }
}
