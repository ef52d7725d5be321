// Writes a materialized view: whenever it may write, the difference between what the job has computed and what is
// stored. It starts from the negation of the stored updates, so a restart, a refresh and a new definition are one case.
import { nextRefresh } from '../../catalog/refresh.ts';
import type { ErrorCounts } from '../../dataflow/errors.ts';
import { RowCounts } from '../../dataflow/state/row-counts.ts';
import { holdsErrors } from '../../persist/names.ts';
import type { ViewOutput } from '../../protocol/messages.ts';
import type { Batch } from '../../repr/batch.ts';
import { type Send, type Sink, sendBatches, type Work } from './sink.ts';

export class ViewSink implements Sink {
  readonly #id: string;
  readonly #send: Send;
  readonly #refresh: ViewOutput['refresh'];
  readonly #rows = new RowCounts();
  readonly #errors = new RowCounts();
  /** Stored updates that are not yet counted in the difference. */
  readonly #stored: { counts: RowCounts; batch: Batch; sign: number }[] = [];
  /** Output before this time is in the stored updates that count positively. */
  readonly #ignoreBefore: number;
  /** The first time at which it may write. */
  #nextWrite: number;
  /** The times that it has written and the coordinator has not yet confirmed, in order. */
  readonly #unconfirmed: number[] = [];
  #confirmed = -Infinity;

  constructor(id: string, { upper, refresh }: ViewOutput, send: Send, ignoreBefore = -Infinity) {
    this.#id = id;
    this.#send = send;
    this.#refresh = refresh;
    this.#ignoreBefore = ignoreBefore;
    this.#nextWrite =
      refresh?.after === undefined ? upper : Math.max(upper, nextRefresh(refresh.schedule, refresh.after + 1));
  }

  get due(): number {
    const differs = this.#rows.size + this.#errors.size + this.#stored.length > 0;
    return differs || this.#refresh || this.#nextWrite === this.#ignoreBefore ? this.#nextWrite : Infinity;
  }

  /** Readers on this replica have been sent every update up to here, as far as it has been computed. */
  get delivered(): number {
    return (this.#unconfirmed[0] ?? Infinity) - 1;
  }

  addStored(collection: string, batch: Batch, sign: number): void {
    this.#stored.push({ counts: holdsErrors(collection) ? this.#errors : this.#rows, batch, sign });
  }

  confirm(time: number): void {
    this.#confirmed = Math.max(this.#confirmed, time);
    while (this.#unconfirmed[0] <= time) this.#unconfirmed.shift();
  }

  *write(time: number, rows: Iterable<Batch>, errors: ErrorCounts): Work {
    const counts = time >= this.#ignoreBefore;
    for (const batch of rows) yield counts && this.#rows.addBatch(batch);
    for (const batch of errors.drain()) yield counts && this.#errors.addBatch(batch);
    for (const { counts, batch, sign } of this.#stored.splice(0)) yield counts.addBatch(batch, sign);
    if (time < this.#nextWrite) return;

    this.#nextWrite = this.#refresh ? nextRefresh(this.#refresh.schedule, time + 1) : time + 1;
    // A refresh is recorded even when it changes nothing.
    if (this.#rows.size + this.#errors.size === 0 && !this.#refresh) return;
    yield* sendBatches(this.#send, this.#id, time, this.#rows.drain());
    yield* sendBatches(this.#send, this.#id, time, this.#errors.drain(), true);
    this.#send({ kind: 'complete', id: this.#id, time });
    if (time > this.#confirmed) this.#unconfirmed.push(time);
  }
}
