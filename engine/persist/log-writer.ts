// Writes records and checkpoints to the log, and says when the next checkpoint is due.
//
// Invariant: every blob that the log names, or may name, is pinned. Those pins go only when a checkpoint replaces the
// records, so a segment that was merged away takes up room until then. A checkpoint is due when the log and that room
// have grown by a limit or by the last checkpoint's size, whichever is more. So checkpoints cost O(1) for each byte
// that is committed.
import type { StorageLimits } from './limits.ts';
import { type Log, LogLost } from './log.ts';
import type { Segment } from './parts.ts';
import type { PinnedBlobs } from './pins.ts';
import { type Commit, recordOf, segmentsOf } from './record.ts';

/** After a checkpoint has failed, the log grows by this share of its limit before the next is tried. */
const RETRY_SHARE = 1 / 16;

export class LogWriter {
  readonly #log: Log;
  readonly #blobs: PinnedBlobs;
  readonly #limits: StorageLimits;
  readonly #stopCompacting: () => Promise<void>;
  /** The segments that the log names. */
  #named: Segment[] = [];
  #checkpointAtBytes: number;
  /** The size of the blobs that the next checkpoint may free. */
  #freeableBytes = 0;

  /** `stopCompacting` must keep any blob from being deleted afterwards. */
  constructor(log: Log, blobs: PinnedBlobs, limits: StorageLimits, stopCompacting: () => Promise<void>) {
    this.#log = log;
    this.#blobs = blobs;
    this.#limits = limits;
    this.#stopCompacting = stopCompacting;
    this.#checkpointAtBytes = limits.logBytesMax;
  }

  get wantsCheckpoint(): boolean {
    return this.#log.bytes + this.#freeableBytes > this.#checkpointAtBytes;
  }

  /** Pins the segments of a record that was read from the log at start-up. */
  recovered(commit: Commit): void {
    const segments = segmentsOf(commit);
    this.#blobs.pin(segments);
    for (const segment of segments) this.#named.push(segment);
  }

  /** Notes that no relation contains these segments any longer, which brings the next checkpoint closer. */
  discarded(segments: readonly Segment[]): void {
    for (const segment of segments) this.#freeableBytes += segment.bytes;
  }

  async append(commit: Commit): Promise<void> {
    const segments = segmentsOf(commit);
    await this.#pinning(segments, () => this.#log.append(recordOf(commit)));
    for (const segment of segments) this.#named.push(segment);
  }

  /** Replaces all records with one, which must hold all that is stored. */
  async checkpoint(all: Commit): Promise<void> {
    const segments = segmentsOf(all);
    this.#freeableBytes = 0;
    await this.#pinning(segments, () => this.#log.restart(recordOf(all)));
    this.#blobs.unpin(this.#named);
    this.#named = segments;
    this.#checkpointAtBytes = this.#log.bytes + Math.max(this.#limits.logBytesMax, this.#log.bytes);
  }

  postponeCheckpoint(): void {
    this.#checkpointAtBytes = this.#log.bytes + RETRY_SHARE * this.#limits.logBytesMax;
  }

  /** Pins the segments before a write that names them, and keeps them pinned if it succeeds. */
  async #pinning(segments: readonly Segment[], write: () => Promise<void>): Promise<void> {
    this.#blobs.pin(segments);
    try {
      await write();
    } catch (error) {
      // A lost log may contain this record after all, or another leader's, so no blob is safe to delete any more.
      if (error instanceof LogLost) await this.#stopCompacting();
      this.#blobs.unpin(segments);
      throw error;
    }
  }
}
