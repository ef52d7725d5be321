// Writes a materialized view: whenever it may write, the difference between what the job has computed and what is
// stored. It starts from the negation of the stored updates, so a restart, a refresh and a new definition are one case.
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
class Written {
  readonly time: number;
  bytes = 0;
  /** Absent once they are too many. */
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
  /** Of what it has written. */
  journal: Journal;
  readonly #id: string;
  readonly #send: Send;
  readonly #refresh: ViewOutput['refresh'];
  readonly #passes: ViewWriterOptions['passes'];
  readonly #rows = new RowCounts();
  readonly #errors = new RowCounts();
  /** Output before this time is in the stored updates that count positively. */
  readonly #ignoreBefore: number;
  /** The first time at which it may write. */
  #nextWrite: number;
  /** The times that it has written and the coordinator has not yet confirmed, in order. */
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

  /** Readers on this replica have been sent every update up to here, as far as it has been computed. */
  get delivered(): number {
    return (this.#unconfirmed[0] ?? Infinity) - 1;
  }

  /** Not during a step. */
  count(collection: string, batch: Batch, sign: number): void {
    (holdsErrors(collection) ? this.#errors : this.#rows).addBatch(batch, sign);
  }

  /** Counts what is in its journal as unwritten again. */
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
    const written = new Written(time);
    const passes = this.#passes !== 'none' && counts && time >= this.#nextWrite;
    for (const batch of rows) {
      // With nothing to set new rows against, finding the difference would only cost time.
      const isNew = passes && batch.length >= PASSED_ROWS_MIN && this.#rows.size === 0;
      if (isNew && (this.#passes === 'all' || batch.retractions() === 0)) this.#sendBatch(written, batch, false);
      else if (counts) this.#rows.addBatch(batch);
      yield;
    }
    for (const batch of errors.drain()) yield counts && this.#errors.addBatch(batch);
    if (time < this.#nextWrite) return;

    this.#nextWrite = this.#refresh ? nextRefresh(this.#refresh.schedule, time + 1) : time + 1;
    for (const batch of this.#rows.drain()) yield this.#sendBatch(written, batch, false);
    for (const batch of this.#errors.drain()) yield this.#sendBatch(written, batch, true);
    // A refresh is recorded even when it changes nothing.
    if (written.bytes === 0 && !this.#refresh) return;
    this.#send({ kind: 'complete', id: this.#id, time });
    if (written.bytes > 0) this.journal.add(time, written.batches);
    if (time > this.#confirmed) this.#unconfirmed.push(time);
  }

  #sendBatch(written: Written, batch: Batch, errors: boolean): void {
    const encoded = batch.encode();
    written.add(errors ? errorsOf(this.#id) : this.#id, encoded);
    this.#send({ kind: 'batch', id: this.#id, time: written.time, errors, batch: encoded });
  }
}
