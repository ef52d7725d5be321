// Time as a statement sees it. A statement can read the log's time and ask for it to move, but it can write only
// through its transaction.
import type { Store } from '../../persist/store.ts';
import type { Clock } from '../../timing/clock.ts';
import type { Sequencer } from './sequencer.ts';

export class Timeline {
  readonly clock: Clock;
  readonly #store: Store;
  readonly #sequencer: Sequencer;

  constructor(store: Store, sequencer: Sequencer, clock: Clock) {
    this.clock = clock;
    this.#store = store;
    this.#sequencer = sequencer;
  }

  /** The time of the last commit. */
  get time(): number {
    return this.#store.time;
  }

  /** The later of the clock and the log's time. No future commit has an earlier time, unless the clock is set back. */
  get present(): number {
    return Math.max(this.clock.now(), this.time);
  }

  /** How far the log's time is behind the clock. The log's time stands still while nothing is written. */
  get lagMs(): number {
    return this.clock.now() - this.time;
  }

  /** Whether this coordinator is sure that no other has taken over the log and committed since. */
  get isCurrent(): boolean {
    return this.#store.log.isCurrent;
  }

  sinceOf(relation: string): number {
    return this.#store.relations.sinceOf(relation);
  }

  /** Commits an empty record, which brings the log's time up to the clock and publishes pending system rows. */
  advance(): Promise<number> {
    return this.#sequencer.commit({});
  }

  /** Asks for a commit when the clock reaches `time`. */
  wakeAt(time: number): void {
    this.#sequencer.wakeAt(time);
  }
}
