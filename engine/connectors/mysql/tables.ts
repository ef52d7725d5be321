// The captured tables of one session, found by the names that the binlog has for them and for their ancestors.
import type { Capture } from '../cdc/capture.ts';
import type { CapturedTable } from '../cdc/captured-table.ts';
import type { SourceContext } from '../source.ts';
import type { Charsets } from './charsets.ts';
import type { MysqlClient } from './client.ts';
import { type Ancestor, type Layout, positionOf } from './layout.ts';

/** A table whose copy has been started over this often in a row shows as stalled. */
const INTERRUPTIONS_MAX = 5;

export interface Descendant {
  readonly table: CapturedTable;
  readonly ancestor: Ancestor;
}

export class Tables {
  /** The tables of which the binlog has told something since this was last emptied. */
  readonly mentioned = new Set<CapturedTable>();
  /** Those of which it has told in a statement, such as DDL. */
  readonly inStatements = new Set<CapturedTable>();
  /** While a table has a list here, it gains the id of each transaction that changes the table. */
  readonly recorded = new Map<CapturedTable, string[]>();
  readonly #capture: Capture;
  readonly #client: MysqlClient;
  readonly #charsets: Charsets;
  readonly #context: SourceContext;
  readonly #byKey = new Map<string, CapturedTable[]>();
  readonly #descendants = new Map<string, Descendant[]>();
  readonly #ancestorKeys = new Map<CapturedTable, string[]>();
  readonly #interruptions = new Map<CapturedTable, number>();

  constructor(capture: Capture, client: MysqlClient, charsets: Charsets, context: SourceContext) {
    this.#capture = capture;
    this.#client = client;
    this.#charsets = charsets;
    this.#context = context;
    for (const table of capture.tables) {
      const key = client.keyOf(table.upstream.path);
      this.#byKey.set(key, [...this.named(key), table]);
    }
  }

  /** One upstream table may fill several subsources. */
  named(key: string): readonly CapturedTable[] {
    return this.#byKey.get(key) ?? [];
  }

  /** Gives the tables that changes to this one may cascade to. */
  descendantsOf(key: string): readonly Descendant[] {
    return this.#descendants.get(key) ?? [];
  }

  /** Gets ready to read the table's changes under a layout that it has, or is about to get. */
  async prepare(table: CapturedTable, layout: Layout): Promise<void> {
    for (const { name } of table.columns) {
      const charset = layout.columns[positionOf(layout, name)]?.CHARACTER_SET_NAME;
      if (charset) await this.#charsets.load(charset);
    }
    for (const key of this.#ancestorKeys.get(table) ?? []) {
      this.#descendants.set(
        key,
        this.descendantsOf(key).filter((descendant) => descendant.table !== table),
      );
    }
    const keys = (layout.ancestors ?? []).map((ancestor) => {
      const key = this.#client.keyOf(ancestor.path);
      this.#descendants.set(key, [...this.descendantsOf(key), { table, ancestor }]);
      return key;
    });
    this.#ancestorKeys.set(table, keys);
  }

  changed(table: CapturedTable, transaction: string): void {
    this.mentioned.add(table);
    this.recorded.get(table)?.push(transaction);
  }

  /** Has a table copied again whose rows may have changed in a way that the binlog does not spell out. */
  distrust(table: CapturedTable, reason: string): void {
    this.mentioned.add(table);
    // A copy that has yet to begin will hold the change.
    if (!table.isFollowed) return;
    const interruptions = table.isWhole ? 0 : (this.#interruptions.get(table) ?? 0) + 1;
    this.#interruptions.set(table, interruptions);
    this.#capture.copyAgain(table, reason);
    if (interruptions < INTERRUPTIONS_MAX) return;
    const error = `the table's copy keeps starting over, because ${reason}. It ends once there is a pause in such changes`;
    this.#context.report({ status: 'stalled', error }, table.index);
  }
}
