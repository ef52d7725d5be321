// What a transaction has read of each table: keys of an index, the rows that pass a filter, or all of it. A write
// conflicts with it if any row that the write adds or removes falls under one of those. Blind writes pay nothing for
// this, since rows are looked at only when a reader that began before them commits.
import type { Catalog } from '../../catalog/catalog.ts';
import type { Index, Table } from '../../catalog/objects.ts';
import { compileKeys, type KeyLoop } from '../../expr/codegen/keys.ts';
import { hashKey, PROBED_KEYS_MAX, type ProbedKeys } from '../../dataflow/probed-keys.ts';
import { compileMap, mapBatch } from '../../expr/codegen/programs.ts';
import type { Program } from '../../expr/scalar.ts';
import { relationOf, widthOf } from '../../persist/names.ts';
import { inputsOf } from '../../plan/inputs.ts';
import type { Plan } from '../../plan/physical.ts';
import { Batch, BatchBuilder } from '../../repr/batch.ts';
import type { Type } from '../../repr/type.ts';

/** With more filters than this, the whole table counts as read. */
const FILTERS_MAX = 32;

/** A change to a table. Without a batch, it may have changed any row. */
export interface Written {
  readonly collection: string;
  readonly batch?: Uint8Array;
}

interface PartRead {
  readonly types: readonly Type[];
  readonly keys: Map<Index, Set<number>>;
  readonly filters: Program[];
}

const keyLoops = new WeakMap<Index, { readonly width: number; readonly loop: KeyLoop }>();

function keyLoopOf(index: Index, types: readonly Type[]): KeyLoop {
  const known = keyLoops.get(index);
  if (known?.width === types.length) return known.loop;
  const loop = compileKeys(types, index.keys);
  keyLoops.set(index, { width: types.length, loop });
  return loop;
}

export class Footprint {
  readonly #tables = new Map<string, PartRead | 'all'>();

  get tables(): Iterable<string> {
    return this.#tables.keys();
  }

  /** Adds what a one-off plan has read. `probed` is what its replica reported. */
  add(catalog: Catalog, plan: Plan, reads: ReadonlySet<string>, probed: ProbedKeys = new Map()): void {
    /**
     * The table that is, or is indexed by, `id`. For any other object, all the tables beneath it count as read whole.
     */
    const tableOf = (id: string): Table | undefined => {
      const object = catalog.find(id);
      const relation = object?.kind === 'index' ? catalog.find(object.onId) : object;
      if (relation?.kind === 'table') return relation;
      // An id that is not in the catalog is an index that has been dropped meanwhile.
      for (const item of catalog.closureOf(object ? [id] : reads))
        if (item.kind === 'table') this.#tables.set(item.id, 'all');
      return undefined;
    };

    const nodes: [Plan, Program | undefined][] = [[plan, undefined]];
    for (const [node, program] of nodes) {
      for (const input of inputsOf(node)) nodes.push([input, node.kind === 'map' ? node.program : undefined]);
      const scanned =
        node.kind === 'read' ? node.collection : node.kind === 'read-index' && !node.lookup ? node.index : undefined;
      const table =
        scanned !== undefined && (node.kind !== 'read' || reads.has(scanned)) ? tableOf(scanned) : undefined;
      if (table) this.#addFilter(table, node.types, program);
    }
    for (const [id, hashes] of probed) {
      const table = tableOf(id);
      if (table) this.#addKeys(table, catalog.get(id, 'index'), hashes);
    }
  }

  /** Adds one look-up. */
  addKey(catalog: Catalog, index: Index, hash: number): void {
    const relation = catalog.find(index.onId);
    if (relation?.kind === 'table') return this.#addKeys(relation, index, [hash]);
    for (const item of catalog.closureOf([index.onId])) if (item.kind === 'table') this.#tables.set(item.id, 'all');
  }

  isTouchedBy({ collection, batch }: Written): boolean {
    const read = this.#tables.get(relationOf(collection));
    if (read === undefined) return false;
    if (read === 'all' || batch === undefined || widthOf(collection) !== read.types.length) return true;
    const rows = Batch.decode(batch);
    try {
      const hasKey = ([index, hashes]: [Index, Set<number>]): boolean => {
        const packed = new BatchBuilder();
        keyLoopOf(index, read.types)(rows, packed);
        const keys = packed.take();
        for (let i = 0; i < keys.length; i++) if (hashes.has(hashKey(keys, i))) return true;
        return false;
      };
      return (
        [...read.keys].some(hasKey) ||
        read.filters.some((filter) => mapBatch(compileMap(read.types, filter), rows).length > 0)
      );
    } catch {
      return true; // The row would have made the read fail.
    }
  }

  #partOf(table: Table): PartRead | undefined {
    const types = table.columns.map(({ type }) => type);
    const read = this.#tables.get(table.id) ?? { types, keys: new Map(), filters: [] };
    const usable = read !== 'all' && read.types.length === types.length;
    this.#tables.set(table.id, usable ? read : 'all');
    return usable ? read : undefined;
  }

  #addFilter(table: Table, types: readonly Type[], program: Program | undefined): void {
    const part = this.#partOf(table);
    if (part?.types.length === types.length && program?.filters.length && part.filters.length < FILTERS_MAX) {
      part.filters.push({ ...program, outputs: [] });
    } else {
      this.#tables.set(table.id, 'all');
    }
  }

  #addKeys(table: Table, index: Index, hashes: Iterable<number> | 'all'): void {
    const part = this.#partOf(table);
    const known = part?.keys.get(index) ?? new Set<number>();
    for (const hash of hashes === 'all' ? [] : hashes) known.add(hash);
    if (hashes === 'all' || known.size > PROBED_KEYS_MAX) this.#tables.set(table.id, 'all');
    else part?.keys.set(index, known);
  }
}
