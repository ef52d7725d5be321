// The last statuses of each source and sink. They are shown at once, and stored a moment later, so that a connector
// whose status changes often costs few commits. A crash may lose the last second of them.
import type { Store } from '../../persist/store.ts';
import type { Clock, Timer } from '../../timing/clock.ts';
import { type Entry, objectKey, statusHistoryKey } from '../timeline/entries.ts';
import type { Sequencer } from '../timeline/sequencer.ts';

const KEPT_MAX = 20;
const STORE_AFTER_MS = 1000;
const ERROR_LENGTH_MAX = 2000;

export interface StatusEvent {
  /** Milliseconds since 1970. Each event of one object is later than the one before. */
  readonly time: number;
  readonly status: string;
  readonly error?: string;
  readonly reason?: string;
  readonly replicaId?: string;
}

export class StatusHistory {
  readonly #store: Store;
  readonly #sequencer: Sequencer;
  readonly #clock: Clock;
  readonly #events = new Map<string, readonly StatusEvent[]>();
  readonly #unstored = new Set<string>();
  #timer: Timer | undefined;

  constructor(store: Store, sequencer: Sequencer, clock: Clock) {
    this.#store = store;
    this.#sequencer = sequencer;
    this.#clock = clock;
  }

  /** Records a new status, and gives all that are kept, oldest first. */
  add(id: string, event: Omit<StatusEvent, 'time'>): readonly StatusEvent[] {
    const now = this.#clock.now();
    const stored = this.#store.entries.get(statusHistoryKey(id)) as StatusEvent[] | undefined;
    const earlier = this.#events.get(id) ?? stored ?? [{ time: now - 1, status: 'created' }];
    const time = Math.max(now, earlier[earlier.length - 1].time + 1);
    const events = [...earlier, { ...event, error: event.error?.slice(0, ERROR_LENGTH_MAX), time }].slice(-KEPT_MAX);
    this.#events.set(id, events);
    this.#unstored.add(id);
    this.#timer ??= this.#clock.after(STORE_AFTER_MS, () => this.#storeAll()).unref();
    return events;
  }

  remove(id: string): void {
    this.#events.delete(id);
    this.#unstored.delete(id);
  }

  /** Call it before the sequencer closes. */
  close(): void {
    this.#timer?.cancel();
    this.#storeAll();
  }

  /** The commit is refused if an object has just been dropped, so no entry outlives its object. The rest go next time. */
  #storeAll(): void {
    const ids = [...this.#unstored];
    this.#unstored.clear();
    this.#timer = undefined;
    if (ids.length === 0) return;
    const entries = ids.map((id): Entry => [statusHistoryKey(id), this.#events.get(id)]);
    const check = (draft: { entry(key: string): unknown }): void => {
      if (ids.some((id) => draft.entry(objectKey(id)) === undefined)) throw new Error('an object was dropped');
    };
    this.#sequencer.commit({ entries, check }).catch(() => {
      for (const id of ids) if (this.#events.has(id)) this.#unstored.add(id);
    });
  }
}
