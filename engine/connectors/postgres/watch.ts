// Compares the captured tables with the catalogs, for all that changes without passing through the log.
import { isDeepStrictEqual } from 'node:util';
import type { Clock } from '../../timing/clock.ts';
import type { Capture } from '../cdc/capture.ts';
import type { CapturedTable } from '../cdc/captured-table.ts';
import { nameOf } from '../cdc/tables.ts';
import type { Missing } from '../cdc/upstream.ts';
import type { Catalog } from './catalog.ts';
import { columnsOf, gapOf, layoutIn, layoutOf } from './layout.ts';
import type { PublishedTable } from './published.ts';
import { LogMarker } from './transactions.ts';
import type { Labels } from './types.ts';

export class Watch {
  /** The oids of the relations whose changes the stream has brought, and that no table took. */
  readonly skipped = new Set<string>();
  readonly log: LogMarker;
  readonly #catalog: Catalog;
  readonly #capture: Capture;
  readonly #clock: Clock;
  /** For each relation's oid, the tables that it has been a part of. */
  readonly #owners = new Map<string, Set<CapturedTable>>();
  readonly #labels = new Map<CapturedTable, (readonly [position: number, labels: Labels])[]>();
  readonly #paths = new Map<CapturedTable, readonly string[]>();
  readonly #checkedMs = new Map<CapturedTable, number>();
  /** The tables to copy again once a position is committed, so that a TRUNCATE before it shows with its transaction. */
  readonly #doubts = new Map<CapturedTable, { lsn: number; generation: number; reason: string }>();

  constructor(catalog: Catalog, capture: Capture, clock: Clock) {
    this.log = new LogMarker(catalog.client);
    this.#catalog = catalog;
    this.#capture = capture;
    this.#clock = clock;
  }

  ownersOf(id: string): Iterable<CapturedTable> {
    return this.#owners.get(id) ?? [];
  }

  /** The labels of the table's enum columns, as of the last check. */
  labelsOf(table: CapturedTable): readonly (readonly [position: number, labels: Labels])[] {
    return this.#labels.get(table) ?? [];
  }

  /** Where the table was at the last check, which differs from its own path if it was renamed. */
  pathOf(table: CapturedTable): readonly string[] {
    return this.#paths.get(table) ?? table.upstream.path;
  }

  /** Looks the tables up, in their order. */
  async find(tables: readonly CapturedTable[]): Promise<(PublishedTable | Missing)[]> {
    const paths = tables.map((table) => ({ path: table.upstream.path, id: layoutIn(table)?.id ?? table.upstream.id }));
    return (await this.#catalog.find(paths)).map((found, i) => {
      if ('missing' in found) return found;
      const leftOut = layoutIn(tables[i])?.leftOut;
      const child = leftOut && found.unpublished.find(({ id }) => !leftOut.includes(id));
      return child ? { missing: `the table ${nameOf(child)} inherits from it, and is not in the publication` } : found;
    });
  }

  /** Notes which relations feed the table, and which labels it may be sent. */
  register(table: CapturedTable, published: PublishedTable): void {
    for (const { id } of published.parts) this.#owners.set(id, (this.#owners.get(id) ?? new Set()).add(table));
    const labels = columnsOf(table, published).flatMap(({ labels }, i) => (labels ? [[i, labels] as const] : []));
    this.#labels.set(table, labels);
    this.#paths.set(table, published.path);
  }

  /** Checks those of the tables that have not been checked since `sinceMs`. */
  async checkSince(tables: readonly CapturedTable[], sinceMs: number): Promise<void> {
    await this.check(tables.filter((table) => (this.#checkedMs.get(table) ?? -Infinity) <= sinceMs));
  }

  /** Has each table go on, be copied again, take another shape or stop. Gives the definitions of those that go on. */
  async check(tables: readonly CapturedTable[]): Promise<Map<CapturedTable, PublishedTable>> {
    const continuing = new Map<CapturedTable, PublishedTable>();
    if (tables.length === 0) return continuing;
    const startMs = this.#clock.monotonicMs();
    const before = tables.map(({ generation, layout }) => ({ generation, layout }));
    for (const [i, found] of (await this.find(tables)).entries()) {
      const table = tables[i];
      if (table.generation !== before[i].generation) continue;
      const published = 'missing' in found ? undefined : found;
      if (!(await this.#capture.adapt(table, published)) || published === undefined) continue;
      // Another check has recorded a layout meanwhile, which may be newer than what this one has read.
      const isOvertaken = table.layout !== before[i].layout;
      if (isOvertaken) for (const entry of await this.check([table])) continuing.set(...entry);
      else if (await this.#compare(table, published)) continuing.set(table, published);
      this.#checkedMs.set(table, startMs);
    }
    return continuing;
  }

  /** Call it with the position of the last commit. */
  committed(lsn: number): void {
    for (const [table, doubt] of this.#doubts) {
      if (lsn < doubt.lsn) continue;
      this.#doubts.delete(table);
      if (table.generation === doubt.generation) this.#capture.copyAgain(table, doubt.reason);
    }
  }

  async #compare(table: CapturedTable, published: PublishedTable): Promise<boolean> {
    const gap = gapOf(table, published, this.skipped);
    if (gap === undefined) {
      const layout = layoutOf(table, published);
      if (!isDeepStrictEqual(table.layout, layout)) this.#capture.setLayout(table, layout);
      this.register(table, published);
      return true;
    }
    const { generation } = table;
    if (!gap.mayBeTruncation || !table.isWhole) {
      this.#capture.copyAgain(table, gap.reason);
    } else if (this.#doubts.get(table)?.generation !== generation) {
      this.register(table, published);
      this.#doubts.set(table, { lsn: await this.log.mark(), generation, reason: gap.reason });
    }
    return false;
  }
}
