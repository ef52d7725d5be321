import { BatchBuilder } from '../repr/batch.ts';
import type { Datum } from '../repr/datum.ts';
import { type ErrorData, SqlError } from '../repr/error.ts';
import { RowCodec } from '../repr/row.ts';
import type { Column } from '../repr/type.ts';
import type { SourceUpdate } from './source.ts';

/** Packs the rows of a source or subsource, and holds them until the next append. */
export class Output {
  readonly #index: number;
  readonly #codec: RowCodec;
  readonly #builder = new BatchBuilder();
  #updates: SourceUpdate[] = [];
  #failed = false;

  constructor(index: number, columns: readonly Column[]) {
    this.#index = index;
    this.#codec = new RowCodec(columns.map((column) => column.type));
  }

  add(row: readonly Datum[], diff: number): void {
    this.#codec.pack(row, diff, this.#builder);
    if (this.#builder.full) this.#seal([]);
  }

  /** Records that the input at `place` could not be decoded. One such error fails every read, so one is kept. */
  reject(place: string, thrown: unknown): void {
    if (this.#failed) return;
    this.#failed = true;
    const { condition, message, detail, hint } = SqlError.from(thrown);
    this.#seal([{ condition, message: `cannot decode ${place}: ${message}`, detail, hint }]);
  }

  take(): SourceUpdate[] {
    if (this.#builder.length > 0) this.#seal([]);
    const updates = this.#updates;
    this.#updates = [];
    return updates;
  }

  #seal(errors: readonly ErrorData[]): void {
    this.#updates.push({ output: this.#index, rows: this.#builder.take(), errors });
  }
}
