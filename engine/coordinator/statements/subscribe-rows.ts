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

interface SubscriptionOptions {
  readonly plan: Plan;
  readonly asOf: number;
  /** The first time that is left out. It is after `asOf`, and may be Infinity. */
  readonly upTo: number;
  readonly uses: ReadonlySet<string>;
  readonly output: SubscriptionOutput;
  readonly progress: boolean;
  readonly bytesMax: number;
  readonly replicaId: string | undefined;
}

/** The changes at a time. Without a batch, it is a progress message: no more changes will come before that time. */
interface Message {
  readonly time: number;
  readonly batch?: Batch;
}

/** What a queued message costs besides its rows. */
const MESSAGE_BYTES = 256;

export class Subscription implements Rows {
  readonly #options: SubscriptionOptions;
  readonly #controller: Controller;
  readonly #job: Job;
  readonly #codec: RowCodec;
  /** The nulls that follow `mz_progressed` in a progress row. */
  readonly #blanks: readonly null[];
  #queue: Message[] = [];
  /** The next row to give is row `#row` of this message in the queue. */
  #message = 0;
  #row = 0;
  #queuedBytes = 0;
  #announced = -Infinity;
  #ended = false;
  #error: SqlError | undefined;
  #wake: (() => void) | undefined;

  constructor(timeline: Timeline, controller: Controller, options: SubscriptionOptions) {
    const { plan, asOf, upTo, uses, output, progress } = options;
    const types = output.envelope ? eventTypes(plan.types, output.envelope) : plan.types;
    this.#options = options;
    this.#controller = controller;
    this.#codec = new RowCodec(types);
    this.#blanks = Array<null>(types.length + (output.envelope ? 0 : 1)).fill(null);
    this.#job = new Job({
      id: newJobId(),
      plan,
      asOf,
      until: upTo < Infinity ? upTo - 1 : undefined,
      uses,
      replicaId: options.replicaId,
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
    const { progress, output } = this.#options;
    const diff = output.envelope ? [] : [batch.diffs[index]];
    return [time, ...(progress ? [false] : []), ...diff, ...this.#codec.unpack(batch, index)];
  }

  #receive(time: number, batches: readonly Uint8Array[]): void {
    for (const batch of batches) this.#push({ time, batch: Batch.decode(batch) });
    this.#checkRoom(0);
  }

  #checkRoom(comingBytes: number): void {
    const { bytesMax } = this.#options;
    if (this.#queuedBytes + comingBytes <= bytesMax) return;
    this.#queue = [];
    this.#message = 0;
    const message = `the subscriber has fallen behind by more than max_result_size (${bytesMax} bytes)`;
    this.#controller.fail(this.#job, new SqlError('program_limit_exceeded', message));
  }

  #announce(time: number): void {
    if (time <= this.#announced) return;
    // A progress message replaces an unread one before it, except the first, which tells the snapshot's time.
    const last = this.#queue.at(-1);
    if (last && !last.batch && last.time > this.#options.asOf) this.#queue[this.#queue.length - 1] = { time };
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
