// A load generator is a pure function from a step's number to its changes, so its position is only that number.
import type { Datum } from '../../repr/datum.ts';
import type { Column, Type } from '../../repr/type.ts';

export type Emit<Table extends string> = (table: Table, row: readonly Datum[], diff?: number) => void;

export interface Generator<Table extends string = string> {
  /** A generator with one table puts its rows in the source itself; otherwise each is a subsource. */
  readonly tables: Readonly<Record<Table, { readonly columns: readonly Column[]; readonly appendOnly: boolean }>>;
  /** The initial contents come in this many small steps, before the first tick. */
  readonly loadSteps: number;
  load(step: number, emit: Emit<Table>): void;
  tick(tick: number, timeMs: number, emit: Emit<Table>): void;
}

export function table(types: Record<string, Type>, appendOnly = true): Generator['tables'][string] {
  return { columns: Object.entries(types).map(([name, type]) => ({ name, type, nullable: false })), appendOnly };
}

function mix(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return (value ^ (value >>> 16)) >>> 0;
}

/** The random choices for one row. They depend only on the `stream`, one for each table, and the row's `index`. */
export class Random {
  #state: number;

  constructor(stream: number, index: number) {
    this.#state = mix(mix(stream + Math.floor(index / 2 ** 32) * 64) + index);
  }

  /** Both bounds are included. */
  between(low: number, high: number): number {
    this.#state = (this.#state + 0x9e3779b9) >>> 0;
    return low + Math.floor((mix(this.#state) / 2 ** 32) * (high - low + 1));
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)];
  }
}
