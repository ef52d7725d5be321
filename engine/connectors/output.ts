import { packError } from '../dataflow/errors.ts';
import { BatchBuilder } from '../repr/batch.ts';
import type { Datum } from '../repr/datum.ts';
import { type ErrorData, SqlError } from '../repr/error.ts';
import type { Memory } from '../repr/memory.ts';
import { RowCodec } from '../repr/row.ts';
import type { Column } from '../repr/type.ts';
import type { SourceUpdate } from './source.ts';

/** Says that the input at `place` could not be decoded. */
export function decodingError(place: string, thrown: unknown): ErrorData {
  const { condition, message, detail, hint } = SqlError.from(thrown);
  return { condition, message: `cannot decode ${place}: ${message}`, detail, hint };
}

/** Packs the rows of a source or subsource, and holds them until the next append. */
export class Output {
  readonly codec: RowCodec;
  /** Whoever writes a row here calls `added` afterwards. */
  readonly rows = new BatchBuilder();
  readonly #errors = new BatchBuilder();
  readonly #index: number;
  #updates: SourceUpdate[] = [];
  #sealedBytes = 0;
  /** The message of the error that `fail` has given. */
  fault: string | undefined;

  constructor(index: number, columns: readonly Column[]) {
    this.#index = index;
    this.codec = new RowCodec(columns.map((column) => column.type));
  }

  get bytes(): number {
    return this.#sealedBytes + this.rows.size + this.#errors.size;
  }

  add(row: readonly Datum[], diff: number): void {
    this.codec.pack(row, diff, this.rows);
    this.added();
  }

  added(): void {
    if (this.rows.full) this.#seal(this.rows);
  }

  addPacked(isError: boolean, memory: Memory, start: number, end: number, diff: number): void {
    const builder = isError ? this.#errors : this.rows;
    builder.addRow(memory, start, end, diff);
    if (builder.full) this.#seal(builder);
  }

  /** For an error that is never retracted. One such error fails every read, so one is kept. */
  fail(error: ErrorData): void {
    if (this.fault === undefined) packError(error, 1, this.#errors);
    this.fault ??= error.message;
  }

  reject(place: string, thrown: unknown): void {
    if (this.fault === undefined) this.fail(decodingError(place, thrown));
  }

  take(): SourceUpdate[] {
    for (const builder of [this.rows, this.#errors]) if (builder.length > 0) this.#seal(builder);
    const updates = this.#updates;
    this.#updates = [];
    this.#sealedBytes = 0;
    return updates;
  }

  #seal(builder: BatchBuilder): void {
    this.#sealedBytes += builder.size;
    this.#updates.push({ output: this.#index, errors: builder === this.#errors, rows: builder.take() });
  }
}
