// Updates to one collection that are not committed yet. Whenever they reach the size of a blob they are written to
// one, which the commit then only names. So a transaction's memory does not grow with what it writes.
import { Batch } from '../repr/batch.ts';
import { joinBatches } from './collection.ts';
import { blobsOf, type Part, type Segment, type Stored } from './parts.ts';
import type { PinnedBlobs } from './pins.ts';

/** Small batches are joined once there are this many. */
const SMALL_BATCHES_MAX = 32;
const SMALL_BATCH_BYTES = 4096;

export class Spool {
  readonly #collection: string;
  readonly #blobs: PinnedBlobs;
  readonly #blobBytes: number;
  readonly #segments: Segment[] = [];
  #large: Uint8Array[] = [];
  #small: Uint8Array[] = [];
  #bytes = 0;

  constructor(collection: string, blobs: PinnedBlobs, blobBytes: number) {
    this.#blobBytes = blobBytes;
    this.#collection = collection;
    this.#blobs = blobs;
  }

  get segments(): readonly Segment[] {
    return this.#segments;
  }

  get batches(): Uint8Array[] {
    return [...this.#large, ...this.#small];
  }

  /** The spooled updates, for their own writer to read. They have the time 0 until they are committed. */
  get stored(): Stored {
    return { collection: this.#collection, blobs: blobsOf(this.#segments), parts: this.#parts };
  }

  get isFull(): boolean {
    return this.#bytes >= this.#blobBytes;
  }

  /** Adds a batch, and writes a blob if the spool is then full. Calls must not overlap. */
  async add(batch: Uint8Array): Promise<void> {
    this.buffer(batch);
    if (this.isFull) await this.spill();
  }

  /** Adds a batch in memory only. The caller should `spill` once the spool is full. */
  buffer(batch: Uint8Array): void {
    (batch.length < SMALL_BATCH_BYTES ? this.#small : this.#large).push(batch);
    this.#bytes += batch.length;
    if (this.#small.length > SMALL_BATCHES_MAX) {
      for (const joined of joinBatches(this.#small.splice(0).map((small) => Batch.decode(small)))) {
        const encoded = joined.encode();
        (encoded.length < SMALL_BATCH_BYTES ? this.#small : this.#large).push(encoded);
      }
    }
  }

  async spill(): Promise<void> {
    this.#segments.push(await this.#blobs.write(this.#parts));
    this.#large = [];
    this.#small = [];
    this.#bytes = 0;
  }

  /** Unpins the spool's blobs, which deletes them unless a commit has taken them over. */
  release(): void {
    this.#blobs.unpin(this.#segments.splice(0));
  }

  get #parts(): Part[] {
    return this.batches.map((batch) => ({ time: 0, batch }));
  }
}
