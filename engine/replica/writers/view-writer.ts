// Writes a materialized view. Whenever it may write, it sends the difference between what the job has computed and what
// is stored. It starts from the negation of the stored updates, so a restart, a refresh and a new definition are one
// case.
import { nextRefresh } from '../../catalog/refresh.ts';
import type { ErrorCounts } from '../../dataflow/errors.ts';
import { RowCounts } from '../../dataflow/state/row-counts.ts';
import { errorsOf, holdsErrors } from '../../persist/names.ts';
import type { Stored } from '../../persist/parts.ts';
import type { ViewOutput } from '../../protocol/messages.ts';
import type { Batch } from '../../repr/batch.ts';
import { JOURNAL_BYTES_MAX, Journal } from '../journal.ts';
import type { Send, OutputWriter, Work } from './writer.ts';

const PASSED_ROWS_MIN = 64;

function firstWriteOf({ frontier, refresh }: ViewOutput): number {
  const next = frontier + 1;
  return refresh?.after === undefined ? next : Math.max(next, nextRefresh(refresh.schedule, refresh.after + 1));
}

/** One time's output, for the journal. */
class SentOutput {
  readonly time: number;
  bytes = 0;
  /** The batches, unless they have grown too large for the journal. */
  batches: Stored[] | undefined = [];

  constructor(time: number) {
    this.time = time;
  }

  add(collection: string, batch: Uint8Array): void {
    this.bytes += batch.length;
    if (this.bytes > JOURNAL_BYTES_MAX) this.batches = undefined;
    this.batches?.push({ collection, blobs: [], parts: [{ time: this.time, batch }] });
  }
}

export interface ViewWriterOptions {
  /** Which of a step's large batches are unlikely to cancel against others, and are written as they are. */
  readonly passes?: 'none' | 'additions' | 'all';
  readonly ignoreBefore?: number;
}

export class ViewWriter implements OutputWriter {
  /** The journal of what this writer has sent. */
  journal: Journal;
  readonly #id: string;
  readonly #send: Send;
  readonly #refresh: ViewOutput['refresh'];
  readonly #passes: ViewWriterOptions['passes'];
  readonly #rows = new RowCounts();
  readonly #errors = new RowCounts();
  /** A retargeted job's output before this time is ignored, because it is counted in from what the job had stored. */
  readonly #ignoreBefore: number;
  /** The first time at which the view may be written again. */
  #nextWrite: number;
  /** The times, in order, that have been sent and that the coordinator has not confirmed as stored. */
  #unconfirmed: number[] = [];
  #confirmed = -Infinity;

  constructor(
    id: string,
    output: ViewOutput,
    send: Send,
    { passes = 'none', ignoreBefore = -Infinity }: ViewWriterOptions,
  ) {
    this.#passes = passes;
    this.#id = id;
    this.#send = send;
    this.#refresh = output.refresh;
    this.#ignoreBefore = ignoreBefore;
    this.#nextWrite = firstWriteOf(output);
    this.journal = new Journal(output.history);
  }

  get due(): number {
    const differs = this.#rows.size + this.#errors.size > 0;
    return differs || this.#refresh || this.#nextWrite === this.#ignoreBefore ? this.#nextWrite : Infinity;
  }

  get bytes(): number {
    return this.#rows.bytes + this.#errors.bytes;
  }

  /**
   * The view's readers on this replica get its updates back from the coordinator. They have all that were sent up to
   * here.
   */
  get deliveredFrontier(): number {
    return (this.#unconfirmed[0] ?? Infinity) - 1;
  }

  /**
   * Adds stored updates to what is yet to be written if `sign` is 1, and subtracts them if it is -1. It must not be
   * called during a step.
   */
  count(collection: string, batch: Batch, sign: number): void {
    (holdsErrors(collection) ? this.#errors : this.#rows).addBatch(batch, sign);
  }

  /** Counts the output that was not durable as unwritten again, for a new coordinator. */
  resume(output: ViewOutput): void {
    for (const { collection, batch } of this.journal.updates) this.count(collection, batch, 1);
    this.journal = new Journal(output.history);
    this.#nextWrite = firstWriteOf(output);
    this.#unconfirmed = [];
  }

  confirm(time: number): void {
    this.#confirmed = Math.max(this.#confirmed, time);
    while (this.#unconfirmed[0] <= time) this.#unconfirmed.shift();
  }

  *write(time: number, rows: Iterable<Batch>, errors: ErrorCounts): Work {
    const counts = time >= this.#ignoreBefore;
    const sent = new SentOutput(time);
    const passes = this.#passes !== 'none' && counts && time >= this.#nextWrite;
    for (const batch of rows) {
      // With nothing to set new rows against, finding the difference would only cost time.
      const isNew = passes && batch.length >= PASSED_ROWS_MIN && this.#rows.size === 0;
      if (isNew && (this.#passes === 'all' || batch.retractions() === 0)) this.#sendBatch(sent, batch, false);
      else if (counts) this.#rows.addBatch(batch);
      yield;
    }
    for (const batch of errors.drain()) yield counts && this.#errors.addBatch(batch);
    if (time < this.#nextWrite) return;

    this.#nextWrite = this.#refresh ? nextRefresh(this.#refresh.schedule, time + 1) : time + 1;
    for (const batch of this.#rows.drain()) yield this.#sendBatch(sent, batch, false);
    for (const batch of this.#errors.drain()) yield this.#sendBatch(sent, batch, true);
    // A refresh is recorded even when it changes nothing.
    if (sent.bytes === 0 && !this.#refresh) return;
    this.#send({ kind: 'complete', id: this.#id, time });
    if (sent.bytes > 0) this.journal.add(time, sent.batches);
    if (time > this.#confirmed) this.#unconfirmed.push(time);
  }

  #sendBatch(sent: SentOutput, batch: Batch, errors: boolean): void {
    const encoded = batch.encode();
    sent.add(errors ? errorsOf(this.#id) : this.#id, encoded);
    this.#send({ kind: 'batch', id: this.#id, time: sent.time, errors, batch: encoded });
  }
}
