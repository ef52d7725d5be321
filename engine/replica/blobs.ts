// Reads stored updates, whose blobs the coordinator serves. A reader has one blob in hand and the next on its way.
import { until } from '../dataflow/waiting.ts';
import { type BlobRef, decodeParts, type Part, type Stored } from '../persist/parts.ts';
import type { Command } from '../protocol/messages.ts';
import { Batch } from '../repr/batch.ts';
import { SqlError } from '../repr/error.ts';
import type { Clock } from '../timing/clock.ts';
import { nextTurn, pause } from '../timing/pause.ts';
import type { Send } from './writers/writer.ts';

const RETRY_MS = 1000;

export interface StoredBatch {
  readonly collection: string;
  readonly time: number;
  readonly batch: Batch;
}

export type LoadStored = (stored: readonly Stored[]) => AsyncIterable<StoredBatch>;

/** The updates that are not in blobs. */
export function inMemory(stored: readonly Stored[]): StoredBatch[] {
  return stored.flatMap(({ collection, parts }) =>
    parts.map(({ time, batch }) => ({ collection, time, batch: Batch.decode(batch) })),
  );
}

/** Stored data could not be read. That is no fault of the job, which another replica may be able to run. */
export class Unreadable extends SqlError {
  constructor(cause: unknown) {
    super('data_corrupted', `stored data cannot be read: ${(cause as Error).message}`);
  }
}

type Answer = (Command & { kind: 'blob' })['result'];

export class Blobs {
  readonly #send: Send;
  readonly #clock: Clock;
  readonly #arrived: () => void;
  readonly #asked = new Map<string, ((answer: Answer) => void)[]>();
  #connections = 0;

  constructor(send: Send, arrived: () => void, clock: Clock) {
    this.#clock = clock;
    this.#send = send;
    this.#arrived = arrived;
  }

  answered(key: string, answer: Answer): void {
    for (const settle of this.#asked.get(key) ?? []) settle(answer);
    this.#asked.delete(key);
  }

  /** Fails every read that is under way, since its lease is gone. */
  disconnected(): void {
    this.#connections++;
    for (const key of this.#asked.keys())
      this.answered(key, { condition: 'connection_failure', message: 'disconnected' });
  }

  readonly load: LoadStored = (stored) => this.#load(stored);

  /** Reads blobs within a step. While a blob is on its way, it yields empty batches. */
  *stream(blobs: readonly BlobRef[]): Generator<Batch> {
    const request = (blob: BlobRef): { parts?: Part[]; error?: unknown } => {
      const reply: ReturnType<typeof request> = {};
      void this.#parts(blob)
        .then(
          (parts) => (reply.parts = parts),
          (error: unknown) => (reply.error = error),
        )
        .then(this.#arrived);
      return reply;
    };
    for (let i = 0, reply = request(blobs[0]); i < blobs.length; i++) {
      yield* until(() => reply.parts !== undefined || reply.error !== undefined);
      const { parts, error } = reply;
      if (parts === undefined) throw error;
      if (i + 1 < blobs.length) reply = request(blobs[i + 1]);
      for (const part of parts) yield Batch.decode(part.batch);
    }
  }

  async *#load(stored: readonly Stored[]): AsyncGenerator<StoredBatch> {
    for (const { collection, blobs, parts } of stored) {
      for (const blob of blobs) {
        for (const { time, batch } of await this.#parts(blob)) {
          yield { collection, time, batch: Batch.decode(batch) };
          await nextTurn(this.#clock);
        }
      }
      for (const { time, batch } of parts) yield { collection, time, batch: Batch.decode(batch) };
    }
  }

  async #parts(blob: BlobRef): Promise<Part[]> {
    try {
      for (const connections = this.#connections; ; await pause(this.#clock, RETRY_MS)) {
        if (connections !== this.#connections) throw new Error('disconnected');
        const answer = await this.#ask(blob.key);
        if (answer instanceof Uint8Array) return decodeParts(blob, answer);
        if (answer.condition !== 'io_error') throw SqlError.fromData(answer);
      }
    } catch (error) {
      throw new Unreadable(error);
    }
  }

  #ask(key: string): Promise<Answer> {
    return new Promise((resolve) => {
      const others = this.#asked.get(key) ?? [];
      this.#asked.set(key, [...others, resolve]);
      if (others.length === 0) this.#send({ kind: 'fetch', key });
    });
  }
}
