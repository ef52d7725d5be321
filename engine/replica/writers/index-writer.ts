// Writes a job's output into a shared index, and hands each change to the dataflows that read it.
import type { Dataflow } from '../../dataflow/dataflow.ts';
import type { ErrorCounts } from '../../dataflow/errors.ts';
import type { Router } from '../../dataflow/exchange/exchanges.ts';
import { EMPTY_KEYED } from '../../dataflow/keyed.ts';
import type { SharedIndex } from '../../dataflow/shared-index.ts';
import type { KeyedBatch } from '../../dataflow/state/arrangement.ts';
import type { Batch } from '../../repr/batch.ts';
import type { OutputWriter, Work } from './writer.ts';

function kept({ keys, values }: KeyedBatch): KeyedBatch {
  return { keys: keys.copy(), values: values.copy() };
}

export class IndexWriter implements OutputWriter {
  readonly due = Infinity;
  readonly index: SharedIndex;
  /** The dataflows that follow the index's changes. A one-off query is not among them. */
  readonly followers = new Set<Dataflow>();
  readonly #id: string;
  /** Sends each change to the worker that has its key, if there are several workers. */
  readonly #route: Router | undefined;
  #hydrated = false;

  constructor(id: string, index: SharedIndex, route: Router | undefined) {
    this.#id = id;
    this.index = index;
    this.#route = route;
  }

  get bytes(): number {
    return this.index.arrangement.bytes;
  }

  *write(time: number, rows: Iterable<Batch>, errors: ErrorCounts): Work {
    const { index } = this;
    const keyed = index.splitter.splitAll(rows, errors.sink);
    // Changes may land on another worker only, so the followers must take a step even if none land here.
    if (this.#route) this.#feed(time, EMPTY_KEYED);
    for (const changes of this.#route?.(keyed) ?? keyed) {
      if (changes.values.length > 0) {
        // No one reads an index from before its first step, so that step needs no history.
        index.arrangement.insert(changes, this.#hydrated ? time : undefined);
        if (this.#hydrated && this.followers.size > 0) this.#feed(time, this.#route ? changes : kept(changes));
      }
      yield;
    }
    for (const batch of errors.drain()) {
      index.addErrors(batch, time);
      for (const follower of this.followers) if (time > follower.asOf) follower.feedErrors(time, batch);
    }
    this.#hydrated = true;
  }

  #feed(time: number, changes: KeyedBatch): void {
    for (const follower of this.followers) if (time > follower.asOf) follower.feedIndex(this.#id, time, changes);
  }
}
