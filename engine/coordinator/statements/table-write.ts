// One statement's changes to one table, on their way into the transaction.
import type { Table } from '../../catalog/objects.ts';
import type { Batch } from '../../repr/batch.ts';
import type { StatementContext } from '../session/context.ts';
import { checkKeys } from './key-checks.ts';
import { checkRows } from './row-checks.ts';

/** With more new rows than this, checking keys by reading the whole table costs no more than looking each up. */
const LOOKED_UP_BYTES_MAX = 8 << 20;

export class TableWrite {
  readonly #context: StatementContext;
  readonly #table: Table;
  /** Absent once there are too many. */
  #added: Batch[] | undefined = [];
  #addedBytes = 0;

  constructor(context: StatementContext, table: Table) {
    this.#context = context;
    this.#table = table;
  }

  async add(rows: Batch): Promise<void> {
    checkRows(this.#table, rows);
    this.#addedBytes += rows.byteLength;
    if (this.#addedBytes > LOOKED_UP_BYTES_MAX) this.#added = undefined;
    this.#added?.push(rows);
    await this.#context.transaction.write(this.#table, rows);
  }

  remove(rows: Batch): Promise<void> {
    return this.#context.transaction.write(this.#table, rows.negated());
  }

  /** Checks those of the table's keys that the statement may have changed. */
  async finish(keys: Table['keys']): Promise<void> {
    if (this.#addedBytes > 0) await checkKeys(this.#context, this.#table, keys, this.#added);
  }
}
