// Combines the chunks of a table that has a key with the changes that arrive while it is copied.
//
// Invariant: every row that is held is as the upstream had it at the stream's position. Changes are applied as they
// come, whether or not their row has been copied. A chunk is merged only once the stream has passed its snapshot, and
// then fills in just the keys that no change has decided. So keys are never compared, and a snapshot's exact position
// is not needed.
import type { Datum } from '../../repr/datum.ts';
import type { Key, TableRows } from './table-rows.ts';
import type { Values } from './values.ts';

/** With more notes than this, the chunk is given up and read again. */
const NOTES_MAX = 200_000;
/** With more rows than this to fetch one by one, the table is copied from the start. */
const WANTED_MAX = 1000;

/** How far a copy has come, as JSON. */
export interface CopyProgress {
  /** The last key that has been read, in the connector's form. */
  readonly after?: unknown;
  /** Whether the end of the table has been read. */
  readonly isScanned?: boolean;
  /** The rows that must be fetched by key, because a change to them left out a value that is not held. */
  readonly wanted?: readonly (readonly [label: string, key: Values])[];
}

function filled(values: Values, from: Values | undefined): Values {
  return from ? values.map((value, i) => (value === undefined ? from[i] : value)) : values;
}

export class KeyedCopy {
  after: unknown;
  isScanned: boolean;
  readonly wanted: Map<string, Values>;
  readonly #rows: TableRows;
  /**
   * What has happened since the chunk's snapshot was asked for to keys that have no row here: the values that updates
   * sent, or `void` if the chunk's row for the key is of no use. It is absent between chunks.
   */
  #notes: Map<string, Values | 'void'> | undefined;
  /** The cascades in that time: for each column and value, whether it was set to NULL. Otherwise its rows were deleted. */
  readonly #cascades = new Map<number, Map<Values[number], boolean>>();

  constructor(rows: TableRows, { after, isScanned = false, wanted }: CopyProgress) {
    this.#rows = rows;
    this.after = after;
    this.isScanned = isScanned;
    this.wanted = new Map(wanted);
  }

  get progress(): CopyProgress {
    return { after: this.after, isScanned: this.isScanned, wanted: [...this.wanted] };
  }

  /** Whether the table is whole. */
  get isComplete(): boolean {
    return this.isScanned && this.wanted.size === 0;
  }

  /** Whether the chunk that is being read can still be merged. */
  get isChunkValid(): boolean {
    return this.#notes !== undefined;
  }

  beginChunk(): void {
    this.#notes = new Map();
    this.#cascades.clear();
  }

  endChunk(): void {
    this.#notes = undefined;
  }

  /** Applies a change. Says false if the table must be copied from the start, as when the change fits no row. */
  change(before: Values | undefined, after: Values | undefined): boolean {
    const rows = this.#rows;
    const oldKey = before && rows.keyOf(before);
    const isPartial = after?.includes(undefined) === true;
    const previous = oldKey && isPartial ? rows.intactRow(oldKey) : undefined;
    const wasThere = oldKey !== undefined && rows.delete(oldKey);
    if (oldKey && !wasThere && this.isScanned && !this.wanted.has(rows.labelOf(oldKey))) return false;
    if (after && isPartial && !previous) return this.#lack(oldKey, wasThere, after);
    if (oldKey) this.#settle(oldKey);
    if (after === undefined) return true;
    const key = rows.keyOf(after);
    if (this.wanted.size > 0) this.wanted.delete(rows.labelOf(key));
    return !rows.put(key, after, previous);
  }

  /** Applies a foreign key's action on a delete, as `TableRows.cascade` does, also to the chunk that is being read. */
  cascade(position: number, values: readonly Datum[], setsNull: boolean): Generator<void, boolean> {
    if (this.#notes) {
      const actions = this.#cascades.get(position) ?? new Map<Values[number], boolean>();
      for (const value of values) if (!actions.has(value)) actions.set(value, setsNull);
      this.#cascades.set(position, actions);
      if (actions.size > NOTES_MAX) this.endChunk();
    }
    return this.#rows.cascade(position, values, setsNull, (key) => this.#settle(key));
  }

  /** Takes in rows of the chunk. */
  merge(page: readonly Values[]): void {
    const rows = this.#rows;
    for (const values of this.#afterCascades(page)) {
      const key = rows.keyOf(values);
      if (rows.has(key)) continue;
      const label = this.#notes?.size || this.wanted.size > 0 ? rows.labelOf(key) : '';
      const note = this.#notes?.get(label);
      if (note === 'void') continue;
      rows.put(key, note ? filled(note, values) : values);
      this.wanted.delete(label);
    }
  }

  #afterCascades(page: readonly Values[]): readonly Values[] {
    let rest = page;
    for (const [position, actions] of this.#cascades) {
      rest = rest
        .filter((values) => actions.get(values[position]) !== false)
        .map((values) => (actions.has(values[position]) ? values.with(position, null) : values));
    }
    return rest;
  }

  /** Handles a change that leaves out a value which is not held. */
  #lack(oldKey: Key | undefined, wasThere: boolean, after: Values): boolean {
    const rows = this.#rows;
    const label = rows.labelOf(rows.keyOf(after));
    if (oldKey && !wasThere && rows.labelOf(oldKey) === label) {
      // The row is yet to be read. What the update left alone is the same in any snapshot since the chunk began.
      const note = this.#notes?.get(label);
      if (note !== 'void') this.#note(label, filled(after, note));
      return true;
    }
    if (oldKey) this.#settle(oldKey);
    this.#note(label, 'void');
    this.wanted.set(label, rows.keyValuesOf(after));
    return this.wanted.size <= WANTED_MAX;
  }

  /** Records that the row which the key had is gone. */
  #settle(key: Key): void {
    if (this.#notes === undefined && this.wanted.size === 0) return;
    const label = this.#rows.labelOf(key);
    this.wanted.delete(label);
    this.#note(label, 'void');
  }

  #note(label: string, note: Values | 'void'): void {
    if (this.#notes && this.#notes.set(label, note).size > NOTES_MAX) this.endChunk();
  }
}
