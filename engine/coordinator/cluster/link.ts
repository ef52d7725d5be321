// One connection to one replica, and what that replica has reported.
import type { Store } from '../../persist/store.ts';
import type { Channel } from '../../protocol/channel.ts';
import type { Command, Progress } from '../../protocol/messages.ts';
import type { OutputBatch, ReadStored } from './job.ts';

export class Link {
  readonly replicaId: string;
  readonly channel: Channel<Command>;
  progress: Progress | undefined;
  /** Hydrated jobs. `progress` speaks only for those that were hydrated before it was reported. */
  readonly hydrated = new Set<string>();
  readonly newlyHydrated = new Set<string>();
  /** Output for a time that is not complete yet, by job. */
  readonly partial = new Map<string, OutputBatch[]>();
  readonly #leases = new Map<string, (() => void)[]>();

  constructor(replicaId: string, channel: Channel<Command>) {
    this.replicaId = replicaId;
    this.channel = channel;
  }

  frontierOf(id: string): number {
    if (this.progress === undefined || !this.hydrated.has(id) || this.newlyHydrated.has(id)) return -Infinity;
    return this.progress.lagging.get(id) ?? this.progress.time;
  }

  /** Reads on behalf of a job. The blobs stay until `releaseLeases` or `forget`. */
  reader(store: Store, id: string): ReadStored {
    return (relation) => {
      const { stored, release } = store.read(relation);
      if (stored.some(({ blobs }) => blobs.length > 0))
        this.#leases.set(id, [...(this.#leases.get(id) ?? []), release]);
      return stored;
    };
  }

  releaseLeases(id: string): void {
    for (const release of this.#leases.get(id) ?? []) release();
    this.#leases.delete(id);
  }

  /** The job `from` goes on as `to`, and may still be loading. */
  transferLeases(from: string, to: string): void {
    this.#leases.set(to, [...(this.#leases.get(to) ?? []), ...(this.#leases.get(from) ?? [])]);
    this.#leases.delete(from);
  }

  forget(id: string): void {
    for (const jobs of [this.hydrated, this.newlyHydrated, this.partial]) jobs.delete(id);
    this.releaseLeases(id);
  }

  close(): void {
    this.channel.close();
    for (const id of this.#leases.keys()) this.releaseLeases(id);
  }
}
