// One statement's changes to one table, on their way into the transaction.
import type { Table } from '../../catalog/objects.ts';
import type { Batch } from '../../repr/batch.ts';
import type { StatementContext } from './context.ts';
import { checkKeys, hasNewKeys } from './key-checks.ts';
import type { Placement } from './placement.ts';
import { checkRows } from './row-checks.ts';

/** With more new rows than this, checking keys by reading the whole table costs no more than looking each up. */
const LOOKED_UP_BYTES_MAX = 8 << 20;

export class TableWrite {
  readonly #context: StatementContext;
  readonly #placement: Placement;
  readonly #table: Table;
  /** The new rows, for the check of their keys. They are not kept once there are too many. */
  #added: Batch[] | undefined = [];
  #addedBytes = 0;
  /** Whether the transaction has written nothing to the table but these new rows. */
  #onlyAdds: boolean;

  constructor(context: StatementContext, placement: Placement, table: Table) {
    this.#placement = placement;
    this.#context = context;
    this.#table = table;
    this.#onlyAdds = !context.transaction.hasWritten(table.id);
  }

  async add(rows: Batch): Promise<void> {
    checkRows(this.#table, rows);
    this.#addedBytes += rows.byteLength;
    if (this.#addedBytes > LOOKED_UP_BYTES_MAX) this.#added = undefined;
    this.#added?.push(rows);
    await this.#context.transaction.write(this.#table, rows);
  }

  remove(rows: Batch): Promise<void> {
    this.#onlyAdds = false;
    return this.#context.transaction.write(this.#table, rows.negated());
  }

  /** Checks those of the table's keys that the statement may have changed. */
  async finish(keys: Table['keys']): Promise<void> {
    if (this.#addedBytes === 0 || keys.length === 0) return;
    const [only, another] = this.#added ?? [];
    const isOneRow = this.#onlyAdds && only?.length === 1 && only.diffs[0] === 1 && another === undefined;
    if (isOneRow && (await hasNewKeys(this.#context, this.#placement, this.#table, keys, only))) return;
    await checkKeys(this.#context, this.#placement, this.#table, keys, this.#added);
  }
}
