// The rows of a running subscription, which wait here until the client takes them.
import type { Plan } from '../../plan/physical.ts';
import { eventTypes } from '../../protocol/envelope.ts';
import type { SubscriptionOutput } from '../../protocol/messages.ts';
import { Batch } from '../../repr/batch.ts';
import { SqlError } from '../../repr/error.ts';
import { RowCodec } from '../../repr/row.ts';
import type { Controller } from '../compute/controller.ts';
import { Job, newJobId } from '../compute/job.ts';
import type { Timeline } from '../timeline/timeline.ts';
import type { Row, Rows } from './rows.ts';

/** While a subscriber awaits progress, time moves at least this often. */
const PROGRESS_INTERVAL_MS = 1000;

interface Description {
  readonly plan: Plan;
  readonly asOf: number;
  /** The first time that is left out: after `asOf`, and possibly infinite. */
  readonly upTo: number;
  readonly uses: ReadonlySet<string>;
  readonly output: SubscriptionOutput;
  readonly progress: boolean;
  readonly bytesMax: number;
  readonly replicaId: string | undefined;
}

/** Changes at a time, or without a batch, word that there will be no more before that time. */
interface Message {
  readonly time: number;
  readonly batch?: Batch;
}

/** What a queued message costs besides its rows. */
const MESSAGE_BYTES = 256;

export class Subscription implements Rows {
  readonly #description: Description;
  readonly #controller: Controller;
  readonly #job: Job;
  readonly #codec: RowCodec;
  /** What follows `mz_progressed` in a row that only tells of progress. */
  readonly #blanks: readonly null[];
  #queue: Message[] = [];
  /** The next row to give: its message, and its place there. */
  #message = 0;
  #row = 0;
  #queuedBytes = 0;
  #announced = -Infinity;
  #ended = false;
  #error: SqlError | undefined;
  #wake: (() => void) | undefined;

  constructor(timeline: Timeline, controller: Controller, description: Description) {
    const { plan, asOf, upTo, uses, output, progress } = description;
    const types = output.envelope ? eventTypes(plan.types, output.envelope) : plan.types;
    this.#description = description;
    this.#controller = controller;
    this.#codec = new RowCodec(types);
    this.#blanks = Array<null>(types.length + (output.envelope ? 0 : 1)).fill(null);
    this.#job = new Job({
      id: newJobId(),
      plan,
      asOf,
      until: upTo < Infinity ? upTo - 1 : undefined,
      uses,
      replicaId: description.replicaId,
      purpose: {
        kind: 'subscription',
        output,
        deliver: (time, batches) => this.#receive(time, batches),
        gathering: (bytes) => this.#checkRoom(bytes),
        fail: (error) => this.#fail(error),
      },
    });
    controller.add(this.#job);
    if (progress) this.#announce(asOf);
    else if (upTo === Infinity) return;
    controller.frontiers.watch(this.#job, (frontier) => {
      if (progress) this.#announce(Math.min(frontier + 1, upTo));
      if (frontier + 1 >= upTo) this.#end();
      else timeline.wakeAt(Math.min(upTo - 1, progress ? timeline.clock.now() + PROGRESS_INTERVAL_MS : Infinity));
    });
  }

  take(rowsMax: number): Row[] | undefined {
    const rows: Row[] = [];
    while (rows.length < rowsMax && this.#message < this.#queue.length) {
      const { time, batch } = this.#queue[this.#message];
      rows.push(batch ? this.#changeRow(time, batch, this.#row) : [time, true, ...this.#blanks]);
      if (++this.#row < (batch?.length ?? 0)) continue;
      this.#queuedBytes -= MESSAGE_BYTES + (batch?.byteLength ?? 0);
      this.#message++;
      this.#row = 0;
    }
    if (2 * this.#message >= this.#queue.length) {
      this.#queue = this.#queue.slice(this.#message);
      this.#message = 0;
    }
    if (rows.length === 0 && this.#error) throw this.#error;
    return rows.length === 0 && this.#ended ? undefined : rows;
  }

  changed(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  close(): void {
    this.#controller.remove(this.#job);
  }

  #changeRow(time: number, batch: Batch, index: number): Row {
    const { progress, output } = this.#description;
    const diff = output.envelope ? [] : [batch.diffs[index]];
    return [time, ...(progress ? [false] : []), ...diff, ...this.#codec.unpack(batch, index)];
  }

  #receive(time: number, batches: readonly Uint8Array[]): void {
    for (const batch of batches) this.#push({ time, batch: Batch.decode(batch) });
    this.#checkRoom(0);
  }

  #checkRoom(comingBytes: number): void {
    const { bytesMax } = this.#description;
    if (this.#queuedBytes + comingBytes <= bytesMax) return;
    this.#queue = [];
    this.#message = 0;
    const message = `the subscriber has fallen behind by more than max_result_size (${bytesMax} bytes)`;
    this.#controller.fail(this.#job, new SqlError('program_limit_exceeded', message));
  }

  #announce(time: number): void {
    if (time <= this.#announced) return;
    // A later word of progress says all that an unread one does. The first also names the snapshot's time.
    const last = this.#queue.at(-1);
    if (last && !last.batch && last.time > this.#description.asOf) this.#queue[this.#queue.length - 1] = { time };
    else this.#push({ time });
    this.#announced = time;
  }

  #push(message: Message): void {
    this.#queue.push(message);
    this.#queuedBytes += MESSAGE_BYTES + (message.batch?.byteLength ?? 0);
    this.#wake?.();
  }

  #end(): void {
    this.#ended = true;
    this.close();
    this.#wake?.();
  }

  #fail(error: SqlError): void {
    this.#error = error;
    this.#wake?.();
  }
}
