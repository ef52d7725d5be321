// Each start of a coordinator is an incarnation, and the store remembers where the last few ended. A replica's state is
// of use only if what it saw is this store's own past, which it is not after a restore from an older copy.
import { randomUUID } from 'node:crypto';
import type { Store } from '../../persist/store.ts';
import type { Offer } from '../../protocol/messages.ts';
import { INCARNATIONS_KEY } from '../timeline/entries.ts';

const REMEMBERED = 4;

type Incarnation = readonly [id: string, endedAt: number | null];

export class Incarnations {
  readonly current = randomUUID();
  readonly #all: readonly Incarnation[];

  /** Construct it before the first commit, while the store's time is still where the last incarnation ended. */
  constructor(store: Store) {
    const past = (store.entries.get(INCARNATIONS_KEY) ?? []) as Incarnation[];
    const ended = past.slice(-REMEMBERED).map(([id, endedAt]): Incarnation => [id, endedAt ?? store.time]);
    this.#all = [...ended, [this.current, null]];
  }

  /** The entry that records this incarnation. It must go into the first commit. */
  get entry(): readonly [key: string, value: unknown] {
    return [INCARNATIONS_KEY, this.#all];
  }

  /** Whether all that a replica has seen is part of this store's past. */
  includes({ incarnation, time }: Offer): boolean {
    return this.#all.some(([id, endedAt]) => id === incarnation && time <= (endedAt ?? Infinity));
  }
}
