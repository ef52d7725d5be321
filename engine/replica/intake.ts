// Brings stored and committed updates to the jobs that need them, and keeps a journal of each view that is read.
import { relationOf } from '../persist/names.ts';
import { bytesOf, type Stored } from '../persist/parts.ts';
import type { Import, JobDescription, Update, ViewOutput } from '../protocol/messages.ts';
import { assert } from '../repr/assert.ts';
import { type Blobs, inMemory, type StoredBatch } from './blobs.ts';
import { feed, feedStream } from './feed.ts';
import type { RunningJob } from './running-job.ts';
import { JOURNAL_BYTES_MAX, Journal } from './journal.ts';
import type { Scheduler } from './scheduler.ts';
import type { Send } from './writers/writer.ts';
import { ViewWriter } from './writers/view-writer.ts';

/** State takes about this many times the room of the stored rows. */
const STATE_OVERHEAD = 2;

export interface IntakeHost {
  readonly send: Send;
  readonly blobs: Blobs;
  readonly scheduler: Scheduler;
  threw(job: RunningJob, error: unknown): void;
}

export class Intake {
  readonly journals = new Map<string, Journal>();
  readonly #host: IntakeHost;

  constructor(host: IntakeHost) {
    this.#host = host;
  }

  /**
   * Feeds updates that are all at one time, and returns the jobs that got any. The lease ends when all have read the
   * blobs.
   */
  deliver(updates: readonly Update[], time: number, lease: string | undefined): Set<RunningJob> {
    const { scheduler, blobs, send } = this.#host;
    const fed = new Set<RunningJob>();
    let holders = 1;
    const release = (): void => {
      if (--holders === 0 && lease !== undefined) send({ kind: 'release', lease });
    };
    for (const update of updates) {
      const batches = inMemory([update]);
      for (const job of scheduler.readersOf(relationOf(update.collection))) {
        fed.add(job);
        this.#guarded(job, () => {
          for (const batch of batches) feed(job, batch, update.shape);
          if (update.blobs.length === 0) return;
          feedStream(job, update, { time, shape: update.shape }, blobs);
          holders++;
          job.releaseAfter(time, release);
        });
      }
    }
    release();
    return fed;
  }

  /** Adds a view's output at one time to the journal of what has been read of it. */
  record(view: string, time: number, updates: readonly Update[]): void {
    if (updates.length === 0) return;
    const isSmall =
      updates.every(({ blobs }) => blobs.length === 0) &&
      bytesOf(updates.flatMap(({ parts }) => parts)) <= JOURNAL_BYTES_MAX;
    this.journals.get(view)?.add(time, isSmall ? updates : undefined);
  }

  /** Feeds a new job its stored inputs. A view's job also counts the view's stored updates as already written. */
  begin(job: RunningJob, { imports, output, asOf }: JobDescription): void {
    for (const { relation, stored, shape, history } of imports) {
      if (history && !this.journals.has(relation)) this.journals.set(relation, new Journal(history));
      const later = stored.map((one) => ({ ...one, blobs: one.blobs.filter(({ time }) => time > asOf) }));
      this.#load(job, later, (batch) => feed(job, batch, shape));
      for (const { collection, blobs: all } of stored) {
        const blobs = all.filter(({ time }) => time <= asOf);
        feedStream(job, { collection, blobs }, { time: asOf, shape }, this.#host.blobs);
        for (const { bytes } of blobs) job.expectedBytes += STATE_OVERHEAD * bytes;
      }
    }
    if (output.kind === 'view') this.count(job, output.stored, -1);
  }

  /** Brings a kept job in line with what is stored. `lost` has what it read of each view that was not durable. */
  resume(
    job: RunningJob,
    { imports, output }: Pick<JobDescription, 'imports' | 'output'>,
    lost: ReadonlyMap<string, StoredBatch[]>,
  ): void {
    for (const input of imports) this.#catchUp(job, input, lost.get(input.relation) ?? []);
    if (output.kind === 'view') this.#resumeView(job, output);
  }

  /**
   * Adjusts what a view's job has yet to write by the stored updates that are later than `after`. A `sign` of -1
   * subtracts them, because they are written already. A `sign` of 1 adds them, so that they are written.
   */
  count(job: RunningJob, stored: readonly Stored[], sign: number, after = -Infinity): void {
    const { writer } = job;
    assert(writer instanceof ViewWriter, 'only a view has stored output');
    this.#load(job, stored, ({ collection, time, batch }) => time > after && writer.count(collection, batch, sign));
  }

  /** Drops the journals that only a removed job needed. */
  forget(job: RunningJob): void {
    for (const { relation } of job.imports) if (!this.#host.scheduler.isRead(relation)) this.journals.delete(relation);
  }

  /** Undoes what a kept job read of an input that was not durable, and feeds it what is stored after that. */
  #catchUp(
    job: RunningJob,
    { relation, stored, shape, history, after = -Infinity }: Import,
    lost: readonly StoredBatch[],
  ): void {
    if (history && !this.journals.has(relation)) this.journals.set(relation, new Journal(history));
    this.#guarded(job, () => {
      for (const update of lost) feed(job, { ...update, batch: update.batch.negated() }, shape);
    });
    this.#load(job, stored, (batch) => batch.time > after && feed(job, batch, shape));
  }

  #resumeView(job: RunningJob, output: ViewOutput): void {
    const { writer } = job;
    assert(writer instanceof ViewWriter, 'a job that is kept is the same job');
    const after = writer.journal.undoableAfter;
    this.#guarded(job, () => writer.resume(output));
    this.count(job, output.stored, -1, after);
  }

  #load(job: RunningJob, stored: readonly Stored[], take: (batch: StoredBatch) => unknown): void {
    const { scheduler, blobs } = this.#host;
    if (stored.every((one) => one.blobs.length === 0)) return this.#guarded(job, () => inMemory(stored).forEach(take));
    const loadAll = async (): Promise<void> => {
      for await (const batch of blobs.load(stored)) {
        if (!scheduler.has(job)) return;
        take(batch);
      }
    };
    job.loads++;
    void loadAll()
      .catch((error: unknown) => scheduler.has(job) && this.#host.threw(job, error))
      .finally(() => {
        job.loads--;
        scheduler.wake();
      });
  }

  #guarded(job: RunningJob, action: () => void): void {
    try {
      if (this.#host.scheduler.has(job)) action();
    } catch (error) {
      this.#host.threw(job, error);
    }
  }
}
