// Gives out the ids of new objects. Each change to the catalog stores the counter, so no committed id is used again.
import { type Entry, NEXT_ID_KEY } from './entries.ts';

const FIRST_USER_OID = 20000;

export class Ids {
  #next: number;

  constructor(entries: ReadonlyMap<string, unknown>) {
    this.#next = (entries.get(NEXT_ID_KEY) as number | undefined) ?? 1;
  }

  get entry(): Entry {
    return [NEXT_ID_KEY, this.#next];
  }

  next(): { id: string; oid: number } {
    const number = this.#next++;
    return { id: `u${number}`, oid: FIRST_USER_OID + number };
  }
}
