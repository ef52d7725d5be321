/** The sizes at which storage acts. A simulation makes them tiny, so that a few rows are flushed and merged. */
export interface StorageLimits {
  /** A larger tail goes to a blob, which also bounds the work of tidying it on the event loop. */
  readonly tailBytesMax: number;
  /** A tail up to this size is not worth a blob of its own, and stays in memory and in checkpoints. */
  readonly tailBytesSmall: number;
  /** A blob is closed once it holds this much. */
  readonly blobBytes: number;
  /** The log may grow by this, or by the size of its checkpoint if that is more, before the next checkpoint. */
  readonly logBytesMax: number;
}

export const STORAGE_LIMITS: StorageLimits = {
  tailBytesMax: 512 << 10,
  tailBytesSmall: 32 << 10,
  blobBytes: 8 << 20,
  logBytesMax: 16 << 20,
};
