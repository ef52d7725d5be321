import type { Frame } from './frame.ts';

/** The commit log. Calls must not overlap. A call that rejects has changed nothing, or else every later one rejects. */
export interface Log<Document> {
  /** The bytes that it holds. */
  readonly bytes: number;
  /** Resolves when the record is durable. */
  append(record: Frame<Document>): Promise<void>;
  /** Atomically replaces all records with one. */
  restart(record: Frame<Document>): Promise<void>;
  close(): Promise<void>;
}
