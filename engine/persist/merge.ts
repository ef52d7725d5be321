// Merges segments into one sorted segment, in which each row appears once and changes that cancel are gone.
//
// The unsorted segments are sorted together in memory. A heap then takes the smallest row from them and from the sorted
// segments, which costs O(log k) for each row of k inputs. Memory holds one blob of each sorted segment.
import { sorted } from '../dataflow/sort.ts';
import { Heap } from '../dataflow/state/heap.ts';
import { Batch, BatchBuilder } from '../repr/batch.ts';
import { compareBytes } from '../repr/memory.ts';
import type { Blobs } from './blobs.ts';
import { STORAGE_LIMITS } from './limits.ts';
import { blobsOf, bytesOf, decodeParts, type Part, putParts, type Segment } from './parts.ts';

interface Cursor {
  readonly rest: AsyncIterator<Batch> | Iterator<Batch>;
  readonly batch: Batch;
  readonly row: number;
}

function compareCursors({ batch: a, row: i }: Cursor, { batch: b, row: j }: Cursor): number {
  return compareBytes(a.memory, a.offsets[i], a.offsets[i + 1], b.memory, b.offsets[j], b.offsets[j + 1]);
}

async function* batchesOf(blobs: Blobs, segment: Segment): AsyncGenerator<Batch> {
  for (const blob of blobsOf([segment])) {
    for (const part of decodeParts(blob, await blobs.get(blob.key))) yield Batch.decode(part.batch);
  }
}

export async function mergeSegments(
  blobs: Blobs,
  segments: readonly Segment[],
  blobBytes = STORAGE_LIMITS.blobBytes,
): Promise<Segment> {
  const cursors = new Heap<Cursor>(compareCursors);
  async function advance(rest: Cursor['rest']): Promise<void> {
    for (let next = await rest.next(); !next.done; next = await rest.next()) {
      if (next.value.length > 0) return cursors.push({ rest, batch: next.value, row: 0 });
    }
  }
  const unsorted: Batch[] = [];
  for (const segment of segments) {
    if (segment.sorted) await advance(batchesOf(blobs, segment));
    else for await (const batch of batchesOf(blobs, segment)) unsorted.push(batch);
  }
  await advance(sorted(unsorted, compareBytes));

  const writer = new SegmentWriter(blobs, Math.max(...segments.map((segment) => segment.time)));
  let sum = 0;
  for (let cursor = cursors.pop(); cursor !== undefined; cursor = cursors.pop()) {
    const { rest, batch, row } = cursor;
    if (row + 1 < batch.length) cursors.push({ rest, batch, row: row + 1 });
    else await advance(rest);
    sum += batch.diffs[row];
    // Equal rows leave the heap one after another, and their sum is written with the last of them.
    const next = cursors.peek();
    if (sum === 0 || (next !== undefined && compareCursors(cursor, next) === 0)) continue;
    writer.out.addRow(batch.memory, batch.offsets[row], batch.offsets[row + 1], sum);
    sum = 0;
    if (writer.out.full) await writer.flush(blobBytes);
  }
  await writer.flush(1);
  return writer.segment;
}

class SegmentWriter {
  readonly out = new BatchBuilder();
  readonly segment: { -readonly [Field in keyof Segment]: Segment[Field] };
  readonly #blobs: Blobs;
  #parts: Part[] = [];

  constructor(blobs: Blobs, time: number) {
    this.#blobs = blobs;
    this.segment = { blobs: [], time, bytes: 0, updates: 0, retractions: 0, sorted: true };
  }

  /** Ends the current batch, and writes the batches so far as a blob if they have at least `bytesMin`. */
  async flush(bytesMin: number): Promise<void> {
    const { segment } = this;
    const batch = this.out.take();
    segment.updates += batch.length;
    segment.retractions += batch.retractions();
    if (batch.length > 0) this.#parts.push({ time: segment.time, batch: batch.encode() });
    const bytes = bytesOf(this.#parts);
    if (bytes < bytesMin) return;
    segment.blobs = [...segment.blobs, await putParts(this.#blobs, this.#parts)];
    segment.bytes += bytes;
    this.#parts = [];
  }
}
