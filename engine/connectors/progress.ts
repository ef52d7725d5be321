// The progress subsource shows a source's position as rows. They change in the same append as the position, so a
// query sees them agree with the source's data.
import type { Datum } from '../repr/datum.ts';
import type { Column } from '../repr/type.ts';
import { Output } from './output.ts';
import { PROGRESS_OUTPUT, type SourceOutput, type SourceUpdate } from './source.ts';

/** Rows by a name that changes whenever one of their values does. */
export type ProgressRows = Map<string, Datum[]>;

/** How one kind of source shows its position. */
export interface ProgressFormat {
  readonly columns: readonly Column[];
  rowsOf(position: string): ProgressRows;
}

/** For a position that is a JSON object: one row, with the field that is named like the column. */
export function fieldProgress(name: string, type: Column['type']): ProgressFormat {
  return {
    columns: [{ name, type, nullable: false }],
    rowsOf: (position) => new Map([[position, [JSON.parse(position)[name]]]]),
  };
}

export function progressOutput({ columns }: ProgressFormat): SourceOutput {
  return { columns, appendOnly: false };
}

export class Progress {
  readonly #format: ProgressFormat;
  readonly #output: Output;
  #shown: ProgressRows;

  /** `position` is that of the source's last append, whose rows the subsource holds. */
  constructor(format: ProgressFormat, position: string | undefined) {
    this.#format = format;
    this.#output = new Output(PROGRESS_OUTPUT, format.columns);
    this.#shown = position === undefined ? new Map() : format.rowsOf(position);
  }

  /** Gives the updates that must go into the append that moves the source to `position`. */
  advance(position: string): SourceUpdate[] {
    const rows = this.#format.rowsOf(position);
    for (const [name, row] of this.#shown) if (!rows.has(name)) this.#output.add(row, -1);
    for (const [name, row] of rows) if (!this.#shown.has(name)) this.#output.add(row, 1);
    this.#shown = rows;
    return this.#output.take();
  }
}
