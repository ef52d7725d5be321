// The coordinator's record of one connected replica: what the replica has reported, what it has yet to work through,
// and the blobs that are leased to it.
import { bytesOf, type Segment } from '../../persist/parts.ts';
import type { Lease } from '../../persist/pins.ts';
import type { Store } from '../../persist/store.ts';
import type { Channel } from '../../protocol/channel.ts';
import type { Command, FrontierReport, Usage } from '../../protocol/messages.ts';
import { SqlError } from '../../repr/error.ts';
import type { Job, ReadStored } from './job.ts';
import type { PartialOutput } from './partial-output.ts';

/** A replica that leaves this much unread is cut off. When it connects again, it starts from what is stored. */
const UNSENT_BYTES_MAX = 256 << 20;

export class Link {
  readonly replicaId: string;
  readonly channel: Channel<Command>;
  progress: FrontierReport | undefined;
  usage: Usage | undefined;
  /** How many jobs the replica kept from its last connection. */
  keptCount = 0;
  workers = 1;
  readonly hydrated = new Set<string>();
  /** The jobs that have hydrated since `progress` was reported, and that it therefore does not cover. */
  readonly newlyHydrated = new Set<string>();
  /** The jobs that the replica has given up, each with the cause. */
  readonly failures = new Map<string, SqlError>();
  /** Each job's output for the time that the replica has not completed yet. */
  readonly partial = new Map<string, PartialOutput>();
  /** The size of the updates that the replica has been sent and has not worked through. */
  backlogBytes = 0;
  readonly #store: Store;
  readonly #leases = new Map<string, Lease[]>();
  readonly #backlog: { readonly time: number; readonly bytes: number }[] = [];
  #nextLease = 1;

  constructor(replicaId: string, channel: Channel<Command>, store: Store) {
    this.replicaId = replicaId;
    this.channel = channel;
    this.#store = store;
  }

  get backlogSteps(): number {
    return this.#backlog.length;
  }

  runs({ options: { replicaId } }: Job): boolean {
    return replicaId === undefined || replicaId === this.replicaId;
  }

  /** A job's frontier on this replica, or -Infinity if no progress report covers the job. */
  frontierOf(id: string): number {
    if (this.progress === undefined || !this.hydrated.has(id) || this.newlyHydrated.has(id)) return -Infinity;
    return this.progress.lagging.get(id) ?? this.progress.frontier;
  }

  /** The updates name the blobs of `segments`, which are leased until the replica releases them. */
  sendUpdates(command: Command & { kind: 'commit' | 'view-append' }, segments: readonly Segment[]): void {
    let bytes = 0;
    for (const { parts } of command.updates) bytes += bytesOf(parts);
    for (const segment of segments) bytes += segment.bytes;
    if (bytes > 0) this.#backlog.push({ time: this.#store.time, bytes });
    this.backlogBytes += bytes;
    if (segments.length === 0) this.channel.send(command);
    else {
      const lease = `updates/${this.#nextLease++}`;
      this.#leases.set(lease, [this.#store.blobs.lease(segments)]);
      this.channel.send({ ...command, lease });
    }
    if (Math.min(this.backlogBytes, this.channel.unsentBytes) > UNSENT_BYTES_MAX) this.channel.close();
  }

  /**
   * Takes what the replica has worked through off its backlog. Lagging jobs count only while the replica is busy: a job
   * that waits for another cluster could wait for ever, and must not hold writers back.
   */
  progressed(progress: FrontierReport): void {
    this.progress = progress;
    let least = progress.frontier;
    if (progress.isBusy) for (const frontier of progress.lagging.values()) least = Math.min(least, frontier);
    const count = this.#backlog.findLastIndex(({ time }) => time <= least) + 1;
    for (const { bytes } of this.#backlog.splice(0, count)) this.backlogBytes -= bytes;
  }

  /** Reads on behalf of the job or source run `id`. The blobs stay until `releaseLeases` or `forget`. */
  reader(id: string): ReadStored {
    return (relation, after) => {
      const { stored, ...lease } = this.#store.relations.read(relation, after);
      if (stored.some(({ blobs }) => blobs.length > 0)) this.#leases.set(id, [...(this.#leases.get(id) ?? []), lease]);
      return stored;
    };
  }

  releaseLeases(id: string): void {
    for (const lease of this.#leases.get(id) ?? []) lease.release();
    this.#leases.delete(id);
  }

  /** Moves the leases of the job `from`, which may still be loading, to the job that it goes on as. */
  transferLeases(from: string, to: string): void {
    this.#leases.set(to, [...(this.#leases.get(to) ?? []), ...(this.#leases.get(from) ?? [])]);
    this.#leases.delete(from);
  }

  forget(id: string): void {
    this.partial.get(id)?.release();
    for (const jobs of [this.hydrated, this.newlyHydrated, this.partial, this.failures]) jobs.delete(id);
    this.releaseLeases(id);
  }

  close(): void {
    this.channel.close();
    for (const output of this.partial.values()) output.release();
    for (const id of this.#leases.keys()) this.releaseLeases(id);
  }
}
