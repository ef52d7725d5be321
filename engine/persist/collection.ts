// The stored updates of one collection: segments in blobs, and a tail of recent parts in memory.
//
// Invariant: for any time from the relation's `since` on, the updates up to that time sum to the collection at that
// time. The tail is tidied only after it has grown by a share of its size, so tidying costs O(1) for each byte appended.
import { RowCounts } from '../dataflow/state/row-counts.ts';
import { Batch, BatchBuilder } from '../repr/batch.ts';
import type { StorageLimits } from './limits.ts';
import { bytesOf, type Part, type Segment } from './parts.ts';

const TAIL_PARTS_MIN = 16;
/** This many of the newest parts are never tidied, so that AS OF can look a few commits back. */
const RECENT_PARTS = 8;
const SMALL_SEGMENTS_MAX = 16;
/** All segments are merged once more than one in this many of their updates is a retraction. */
const UPDATES_PER_RETRACTION = 5;
/** Bounds the memory of a merge, which holds all of each unsorted segment and one blob of each sorted one. */
const MERGE_BLOBS_MAX = 12;

export class Collection {
  segments: readonly Segment[] = [];
  tail: Part[] = [];
  tailBytes = 0;
  /** How many leading parts of the tail are being written to blobs. Those must not be tidied meanwhile. */
  flushing = 0;
  readonly #limits: StorageLimits;
  #tidyAtParts = TAIL_PARTS_MIN;

  constructor(limits: StorageLimits) {
    this.#limits = limits;
  }

  append(part: Part): void {
    this.tail.push(part);
    this.tailBytes += part.batch.length;
  }

  get wantsTidying(): boolean {
    return this.tail.length >= this.#tidyAtParts && this.flushing === 0 && this.tailBytes <= this.#limits.tailBytesMax;
  }

  /** Joins the parts up to `upTo`, and drops the changes among them that cancel. Gives the time that they now have. */
  tidy(upTo: number): number {
    const old = this.tail.slice(0, -RECENT_PARTS).filter((part) => part.time <= upTo);
    const time = old.at(-1)?.time ?? 0;
    const joined = [...joinBatches(old.map((part) => Batch.decode(part.batch)))];
    this.tail = [...joined.map((batch) => ({ time, batch: batch.encode() })), ...this.tail.slice(old.length)];
    this.tailBytes = bytesOf(this.tail);
    // The next tidying waits for the parts to double, and for one more part for each KiB that it will have to read.
    this.#tidyAtParts = 2 * this.tail.length + TAIL_PARTS_MIN + (this.tailBytes >> 10);
    return time;
  }

  /** Replaces the parts that were being flushed with the segments that now hold them. */
  flushed(segments: readonly Segment[]): void {
    this.segments = [...this.segments, ...segments];
    this.tail = this.tail.slice(this.flushing);
    this.tailBytes = bytesOf(this.tail);
    this.#tidyAtParts = TAIL_PARTS_MIN;
  }

  /** Chooses what to merge next: all segments if much would cancel, or else the small ones if they are many. */
  segmentsToMerge(upTo: number): readonly Segment[] {
    const ready = this.segments.filter((segment) => segment.time <= upTo);
    const sum = (field: 'updates' | 'retractions'): number =>
      ready.reduce((total, segment) => total + segment[field], 0);
    const { blobBytes } = this.#limits;
    const small = ready.filter((segment) => segment.bytes < blobBytes / 2);
    const wanted =
      UPDATES_PER_RETRACTION * sum('retractions') > sum('updates')
        ? ready
        : small.length > SMALL_SEGMENTS_MAX
          ? small
          : [];
    // If not all fit in memory, the smallest go first, so that each row is rewritten only O(log n) times.
    let memoryBytes = 0;
    const bytesMax = (haveRetractions(wanted) ? MERGE_BLOBS_MAX : 1) * blobBytes;
    const fitting = wanted
      .toSorted((a, b) => a.bytes - b.bytes)
      .filter((segment, i) => {
        memoryBytes += segment.sorted ? Math.min(segment.bytes, blobBytes) : segment.bytes;
        return i < 2 || memoryBytes <= bytesMax;
      });
    return fitting.length === 1 && fitting[0].sorted ? [] : fitting;
  }

  merged(inputs: readonly Segment[], output: Segment): void {
    const rest = this.segments.filter((segment) => !inputs.includes(segment));
    this.segments = output.updates > 0 ? [output, ...rest] : rest;
  }
}

export function haveRetractions(segments: readonly Segment[]): boolean {
  return segments.some(({ retractions }) => retractions > 0);
}

/** Packs the rows into few batches, and leaves out the changes that cancel. */
export function* joinBatches(batches: readonly Batch[]): Generator<Batch> {
  if (batches.some((batch) => batch.retractions() > 0)) {
    const rows = new RowCounts();
    for (const batch of batches) rows.addBatch(batch);
    yield* rows.batches();
    return;
  }
  const out = new BatchBuilder();
  for (const batch of batches) {
    out.addBatch(batch);
    if (out.full) yield out.take();
  }
  if (out.length > 0) yield out.take();
}
