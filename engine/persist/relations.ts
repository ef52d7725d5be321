// The stored updates of every relation, and how far back each relation's history is exact.
//
// Invariant: for any time from a relation's `since` on, its updates up to that time sum to its contents at that time.
// Compaction gives old updates one common time, `summed`, and raises `since` to it first. So `summed <= since`, and
// neither ever falls. Adding updates costs O(1) for each byte, amortized; the rest is the compactor's work.
import { Collection } from './collection.ts';
import { Compactor, type CompactorOptions } from './compactor.ts';
import type { StorageLimits } from './limits.ts';
import { relationOf } from './names.ts';
import { blobsOf, type Segment, type Stored } from './parts.ts';
import type { Lease, PinnedBlobs } from './pins.ts';
import type { Commit, Updates } from './record.ts';

export interface RelationsHost {
  /** Gives the time up to which the relation's updates may be summed. */
  compactableTo(relation: string): number;
  /** Is told that no relation contains these segments any longer. */
  discarded(segments: readonly Segment[]): void;
  onError(error: unknown): void;
}

interface Relation {
  readonly collections: Map<string, Collection>;
  since: number;
  summed: number;
}

export class Relations {
  readonly compactor: Compactor;
  readonly #blobs: PinnedBlobs;
  readonly #limits: StorageLimits;
  readonly #host: RelationsHost;
  readonly #relations = new Map<string, Relation>();
  /** The id of each collection's relation. A collection that has been dropped is not in here. */
  readonly #owners = new WeakMap<Collection, string>();

  constructor(options: CompactorOptions, host: RelationsHost) {
    this.#blobs = options.blobs;
    this.#limits = options.limits;
    this.#host = host;
    this.compactor = new Compactor(options, {
      compactableTo: (collection) => {
        const relation = this.#owners.get(collection);
        return relation === undefined ? undefined : host.compactableTo(relation);
      },
      summing: (collection, time) => this.advanceSummed(this.#owners.get(collection) ?? '', time),
      merged: (segments) => host.discarded(segments),
      onError: (error) => host.onError(error),
    });
  }

  get ids(): Iterable<string> {
    return this.#relations.keys();
  }

  /** The earliest time at which the relation can be read exactly. */
  sinceOf(relation: string): number {
    return this.#relations.get(relation)?.since ?? 0;
  }

  /** The relation's updates after this time still have their own times, so a reader can resume from any such time. */
  summedOf(relation: string): number {
    return this.#relations.get(relation)?.summed ?? 0;
  }

  /** The time of the relation's latest update, or 0 if it has none. */
  lastUpdateOf(relation: string): number {
    return this.#timesOf(relation).reduce((last, time) => Math.max(last, time), 0);
  }

  /** The answer may be too late, because a segment records only the time of its last update. */
  firstUpdateAfter(relation: string, after: number): number | undefined {
    const later = this.#timesOf(relation).filter((time) => time > after);
    return later.length > 0 ? later.reduce((first, time) => Math.min(first, time)) : undefined;
  }

  /**
   * Gives all of the relation's updates, or with `after` at least those that are later than that. The blobs stay until
   * the lease is released.
   */
  read(relation: string, after = -Infinity): Lease & { readonly stored: Stored[] } {
    const collections = Array.from(
      this.#relations.get(relation)?.collections ?? [],
      ([collection, { segments, tail }]) => ({
        collection,
        segments: segments.filter(({ time }) => time > after),
        parts: tail.filter(({ time }) => time > after),
      }),
    );
    const stored = collections.map(({ segments, ...rest }) => ({ ...rest, blobs: blobsOf(segments) }));
    return { stored, ...this.#blobs.lease(collections.flatMap(({ segments }) => segments)) };
  }

  advanceSince(id: string, time: number): void {
    const relation = this.#relation(id);
    relation.since = Math.max(relation.since, time);
  }

  advanceSummed(id: string, time: number): void {
    const relation = this.#relation(id);
    relation.summed = Math.max(relation.summed, time);
    this.advanceSince(id, time);
  }

  add({ appends, segments }: Updates): void {
    for (const [name, added] of segments) {
      const collection = this.#collection(name);
      collection.segments = [...collection.segments, ...added];
      this.#blobs.pin(added);
    }
    for (const { collection, ...part } of appends) this.#collection(collection).append(part);
  }

  /** Tidies, flushes or merges the collections that these updates were added to, where that has become due. */
  compactAfter({ appends, segments }: Updates): void {
    for (const [name] of segments) {
      if (this.#relations.has(relationOf(name))) this.compactor.merge(this.#collection(name));
    }
    for (const { collection: name } of appends) {
      const id = relationOf(name);
      const collection = this.#relations.get(id)?.collections.get(name);
      if (collection?.wantsTidying) this.advanceSummed(id, collection.tidy(this.#host.compactableTo(id)));
      if (collection && collection.tailBytes > this.#limits.tailBytesMax) this.compactor.flush(collection);
    }
  }

  /** Starts to flush every tail that is worth a blob of its own. */
  flushTails(): void {
    for (const { collections } of this.#relations.values()) {
      for (const collection of collections.values())
        if (collection.tailBytes > this.#limits.tailBytesSmall) this.compactor.flush(collection);
    }
  }

  drop(relation: string): void {
    for (const collection of this.#relations.get(relation)?.collections.values() ?? []) {
      this.#owners.delete(collection);
      this.#blobs.unpin(collection.segments);
      this.#host.discarded(collection.segments);
    }
    this.#relations.delete(relation);
  }

  /** Gives the relations that `isWanted` accepts, in the form that they have in a checkpoint. */
  capture(isWanted: (relation: string) => boolean): Pick<Commit, keyof Updates | 'since' | 'summed'> {
    const relations = [...this.#relations].filter(([id]) => isWanted(id));
    const collections = relations.flatMap(([, relation]) => [...relation.collections]);
    return {
      appends: collections.flatMap(([collection, { tail }]) => tail.map((part) => ({ collection, ...part }))),
      segments: collections.flatMap(([name, { segments }]) => (segments.length > 0 ? [[name, segments] as const] : [])),
      since: relations.map(([id, { since }]) => [id, since]),
      summed: relations.map(([id, { summed }]) => [id, summed]),
    };
  }

  #timesOf(relation: string): number[] {
    const collections = [...(this.#relations.get(relation)?.collections.values() ?? [])];
    return collections.flatMap(({ segments, tail }) => [...segments, ...tail].map(({ time }) => time));
  }

  #relation(id: string): Relation {
    const relation = this.#relations.get(id) ?? { collections: new Map(), since: 0, summed: 0 };
    this.#relations.set(id, relation);
    return relation;
  }

  #collection(name: string): Collection {
    const { collections } = this.#relation(relationOf(name));
    let collection = collections.get(name);
    if (collection === undefined) {
      collection = new Collection(this.#limits);
      collections.set(name, collection);
      this.#owners.set(collection, relationOf(name));
    }
    return collection;
  }
}
