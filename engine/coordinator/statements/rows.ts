import type { Batch } from '../../repr/batch.ts';
import type { Datum } from '../../repr/datum.ts';
import { RowCodec } from '../../repr/row.ts';
import type { Type } from '../../repr/type.ts';

export type Row = readonly Datum[];

/** Rows that are taken a few at a time, and may not all have come yet. */
export interface Rows {
  /**
   * Takes the rows that are ready, which may be none, or gives undefined at the end. Throws if their job has failed.
   */
  take(rowsMax: number): Row[] | undefined;
  /** Resolves when it is worth calling `take` again after it gave no rows. */
  changed(): Promise<void>;
  close(): void;
}

export function listedRows(rows: Iterable<Row>): Rows {
  const iterator = rows[Symbol.iterator]();
  return {
    take(rowsMax) {
      const taken: Row[] = [];
      for (let next = iterator.next(); !next.done; next = iterator.next()) if (taken.push(next.value) >= rowsMax) break;
      return taken.length > 0 ? taken : undefined;
    },
    changed: () => Promise.resolve(),
    close() {},
  };
}

/** Gives each row as often as its count says, cut to the columns from `from` up to `to`. */
export function* unpacked(batches: readonly Batch[], types: readonly Type[], from: number, to: number): Generator<Row> {
  const codec = new RowCodec(types);
  for (const batch of batches) {
    for (let i = 0; i < batch.length; i++) {
      const whole = codec.unpack(batch, i);
      const row = from === 0 && to === whole.length ? whole : whole.slice(from, to);
      for (let copy = 0; copy < batch.diffs[i]; copy++) yield row;
    }
  }
}
