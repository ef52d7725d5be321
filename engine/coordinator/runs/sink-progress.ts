// What the store remembers of each sink. The destination is the authority on a sink's durable time, and reports it when
// a run opens. The store keeps a lower bound, which holds the history of the sink's input also while nothing runs.
//
// ALTER SINK … SET FROM divides a sink's life into periods, one for each input. The current period begins at the sink's
// own `since`, and each earlier one ends where the next begins. ALTER SINK … RESYNC begins a first period
// again.
import type { Sink } from '../../catalog/objects.ts';
import type { Store } from '../../persist/store.ts';
import { objectKey, sinkProgressKey } from '../timeline/entries.ts';
import type { Sequencer } from '../timeline/sequencer.ts';

export interface InputPeriod {
  /** The sink as it was defined during the period. */
  readonly sink: Sink;
  /** The period has the changes after this time. The first period's snapshot is taken at this time or later. */
  readonly from: number;
}

/** A sink's entry in the store. */
interface StoredProgress {
  /** The sink's durable time is at least this. */
  readonly time?: number;
  /** The earlier periods that the sink has not finished. */
  readonly earlier: readonly InputPeriod[];
}

export class SinkProgress {
  readonly #store: Store;
  readonly #sequencer: Sequencer;

  constructor(store: Store, sequencer: Sequencer) {
    this.#store = store;
    this.#sequencer = sequencer;
  }

  /** The lower bound on a sink's durable time, if one has been stored. */
  durableOf(id: string): number | undefined {
    return this.#stored(id).time;
  }

  /** The periods that a sink has not finished, the current one last. */
  periodsOf(sink: Sink): InputPeriod[] {
    return [...this.#stored(sink.id).earlier, { sink, from: this.#store.relations.sinceOf(sink.id) }];
  }

  /**
   * A sink's hold on a relation. It follows the stored bound, because only that survives a crash of the coordinator.
   */
  holdOf(sink: Sink, relation: string): number {
    const durable = this.durableOf(sink.id) ?? 0;
    let hold = Infinity;
    for (const period of this.periodsOf(sink))
      if (period.sink.fromId === relation) hold = Math.min(hold, Math.max(period.from, durable));
    return hold;
  }

  /** The entry that ends a sink's current period. It goes into the commit that puts `next` in its place. */
  entryOfSwitch(previous: Sink, next: Sink): readonly [key: string, value: StoredProgress] {
    const key = sinkProgressKey(previous.id);
    if (next.resyncs !== previous.resyncs) return [key, { earlier: [] }];
    return [key, { ...this.#stored(previous.id), earlier: this.periodsOf(previous) }];
  }

  /** Stores a new lower bound. A failure is harmless: history is then held until the next attempt succeeds. */
  record(sink: Sink, durable: number): void {
    const key = sinkProgressKey(sink.id);
    const stored = this.#store.entries.get(key);
    const periods = this.periodsOf(sink);
    const earlier = periods.slice(0, -1).filter((_, i) => durable < periods[i + 1].from);
    this.#sequencer
      .commit({
        entries: [[key, { time: durable, earlier } satisfies StoredProgress]],
        check(draft) {
          if (draft.entry(objectKey(sink.id)) === undefined || draft.entry(key) !== stored)
            throw new Error('the sink has changed');
        },
      })
      .catch(() => {});
  }

  #stored(id: string): StoredProgress {
    return (this.#store.entries.get(sinkProgressKey(id)) as StoredProgress | undefined) ?? { earlier: [] };
  }
}
