// Applies the rows in the binlog to the captured tables, and repeats or notices the cascades that they may set off.
import type { Capture } from '../cdc/capture.ts';
import type { CapturedTable } from '../cdc/captured-table.ts';
import { nameOf } from '../cdc/tables.ts';
import type { Values } from '../cdc/values.ts';
import type { RowsEvent, TableMapEvent } from './binlog/events.ts';
import { changesOf, mayDiffer } from './binlog/rows.ts';
import { type StoredColumn, storedColumnsOf } from './binlog/table-map.ts';
import { type ReadRow, rowReader } from './binlog/values.ts';
import { repeatCascade } from './cascades.ts';
import type { Charsets } from './charsets.ts';
import type { MysqlClient } from './client.ts';
import { LabelInDoubt } from './labels.ts';
import { type Ancestor, type Layout, layoutOf } from './layout.ts';
import type { Descendant, Tables } from './tables.ts';

interface Decoder {
  readonly layout: Layout;
  readonly described: Buffer;
  readonly stored: readonly StoredColumn[];
  readonly read: ReadRow;
}

function cascades({ onDelete, onUpdate }: Ancestor, event: RowsEvent, map: TableMapEvent): boolean {
  if (event.action === 'delete') return onDelete;
  if (onUpdate === null || onUpdate.length === 0) return onUpdate === null;
  try {
    return changesOf(event, storedColumnsOf(map.columns)).some(
      ({ before, after }) => before && after && onUpdate.some((position) => mayDiffer(before, after, position)),
    );
  } catch {
    return true;
  }
}

export class RowChanges {
  readonly #capture: Capture;
  readonly #tables: Tables;
  readonly #client: MysqlClient;
  readonly #charsets: Charsets;
  /** The tables of the current statement. A number means nothing beyond it. */
  readonly #maps = new Map<
    number,
    { readonly event: TableMapEvent; readonly key: string; readonly isRepeated: boolean }
  >();
  readonly #decoders = new Map<CapturedTable, Decoder>();

  constructor(capture: Capture, tables: Tables, client: MysqlClient, charsets: Charsets) {
    this.#capture = capture;
    this.#tables = tables;
    this.#client = client;
    this.#charsets = charsets;
  }

  map(event: TableMapEvent): void {
    const key = this.#client.keyOf([event.schema, event.name]);
    this.#maps.set(event.number, { event, key, isRepeated: this.#maps.has(event.number) });
  }

  /** `changed` gains the tables that the rows are of. */
  apply(event: RowsEvent, transaction: string, changed: Set<CapturedTable>): Promise<void> | undefined {
    const map = this.#maps.get(event.number);
    let work: Promise<void> | undefined;
    if (map && event.action !== 'insert' && event.checksForeignKeys)
      work = this.#cascade(event, map.event, map.key, changed);
    for (const table of map ? this.#tables.named(map.key) : []) {
      changed.add(table);
      this.#tables.changed(table, transaction);
      const change = () => map && this.#change(table, event, map.event, transaction);
      work = work ? work.then(change) : change();
    }
    if (event.endsStatement) this.#maps.clear();
    return work;
  }

  #cascade(event: RowsEvent, map: TableMapEvent, key: string, changed: Set<CapturedTable>): Promise<void> | undefined {
    const reached = this.#tables.descendantsOf(key).filter(({ ancestor }) => cascades(ancestor, event, map));
    const linked = reached.filter(({ ancestor }) => event.action === 'delete' && ancestor.link);
    const tables = new Set(reached.filter((descendant) => !linked.includes(descendant)).map(({ table }) => table));
    // MariaDB maps each table that a statement's cascades may reach, so one that is its own parent is mapped twice.
    for (const [number, other] of this.#maps) {
      for (const table of number === event.number && !other.isRepeated ? [] : this.#tables.named(other.key)) {
        if (table.isFollowed && layoutOf(table).ancestors === null) tables.add(table);
      }
    }
    for (const table of tables) this.#distrust(table, map);
    return linked.length > 0 ? this.#repeat(linked, event, map, changed) : undefined;
  }

  async #repeat(
    linked: readonly Descendant[],
    event: RowsEvent,
    map: TableMapEvent,
    changed: Set<CapturedTable>,
  ): Promise<void> {
    for (const {
      table,
      ancestor: { link },
    } of linked) {
      changed.add(table);
      const isRepeated = link && table.isFollowed && (await repeatCascade(this.#capture, table, link, event, map));
      if (isRepeated) this.#tables.mentioned.add(table);
      else this.#distrust(table, map);
    }
  }

  #distrust(table: CapturedTable, { schema, name }: TableMapEvent): void {
    this.#tables.distrust(table, `a change to ${nameOf({ path: [schema, name] })} may have cascaded to it`);
  }

  #change(table: CapturedTable, event: RowsEvent, map: TableMapEvent, transaction: string): Promise<void> | undefined {
    if (!table.isFollowed) return undefined;
    let rows: (Values | undefined)[][];
    try {
      const { stored, read } = this.#decoderOf(table, map);
      rows = changesOf(event, stored).map(({ before, after }) => [
        before && read(before),
        after && read(after, before),
      ]);
    } catch (error) {
      if (!(error instanceof LabelInDoubt)) {
        this.#tables.distrust(table, (error as Error).message);
        return undefined;
      }
      return error
        .learn(this.#client, table.upstream.id)
        .catch(() => false)
        .then((isKnown) =>
          isKnown ? this.#change(table, event, map, transaction) : this.#tables.distrust(table, error.message),
        );
    }
    for (const [before, after] of rows) this.#capture.change(table, before, after, transaction);
    return undefined;
  }

  #decoderOf(table: CapturedTable, { columns }: TableMapEvent): Decoder {
    const layout = layoutOf(table);
    const known = this.#decoders.get(table);
    if (known?.layout === layout && known.described.equals(columns)) return known;
    const stored = storedColumnsOf(columns);
    const read = rowReader(table.columns, layout, stored, this.#charsets);
    const decoder = { layout, described: Buffer.from(columns), stored, read };
    this.#decoders.set(table, decoder);
    return decoder;
  }
}
