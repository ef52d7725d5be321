// SUBSCRIBE: a maintained query whose changes wait here until the client takes them.
import { resolvedNames } from '../../catalog/names.ts';
import { Options } from '../../connectors/options.ts';
import { bindQuery } from '../../plan/bind/statement.ts';
import type { Plan } from '../../plan/physical.ts';
import { planQuery } from '../../plan/planner.ts';
import { Batch } from '../../repr/batch.ts';
import { SqlError } from '../../repr/error.ts';
import { RowCodec } from '../../repr/row.ts';
import { BOOL, type Column, INT8, NUMERIC, type Type } from '../../repr/type.ts';
import type { Subscribe } from '../../sql/ast/statement.ts';
import type { Controller } from '../cluster/controller.ts';
import { Job, type OutputBatch } from '../cluster/job.ts';
import type { Services } from '../services.ts';
import type { Runnable, StatementContext } from '../session/context.ts';
import type { Row, Rows } from '../session/rows.ts';
import { checkNotDropped, controllerFor, newJobId, planOptions } from './read.ts';

/** While a subscriber awaits progress, time moves at least this often. */
const PROGRESS_INTERVAL_MS = 1000;

export function bindSubscribe(context: StatementContext, statement: Subscribe, types: (Type | undefined)[]): Runnable {
  const options = new Options(statement.with, 'SUBSCRIBE', ['SNAPSHOT', 'PROGRESS']);
  const snapshot = options.boolean('SNAPSHOT') ?? true;
  const progress = options.boolean('PROGRESS') ?? false;
  const bound = bindQuery(statement.query, { catalog: context.names, parameters: types, notice: context.notice });
  const reads = bound.collections;
  const uses = new Set([...reads, ...resolvedNames(statement).flatMap((name) => name.id ?? [])]);
  const columns: Column[] = [
    { name: 'mz_timestamp', type: NUMERIC, nullable: false },
    ...(progress ? [{ name: 'mz_progressed', type: BOOL, nullable: false }] : []),
    { name: 'mz_diff', type: INT8, nullable: progress },
    ...bound.columns.map((column) => ({ ...column, nullable: column.nullable || progress })),
  ];
  return {
    columns,
    async run(parameters) {
      const { services, settings } = context;
      // Temporal filters must see the present, not the time of the last write.
      if (services.now() > services.store.time) await services.sequencer.commit({});
      checkNotDropped(context, uses);
      const asOf = services.views.readableFrom(reads, services.store.time);
      const { plan } = planQuery(bound, planOptions(context, reads, parameters, services.store.time));
      const description = { plan, asOf, uses, snapshot, progress, bytesMax: settings.resultBytesMax };
      return { tag: 'SELECT', rows: new Subscription(services, controllerFor(context, reads), description) };
    },
  };
}

interface Description {
  readonly plan: Plan;
  readonly asOf: number;
  readonly uses: ReadonlySet<string>;
  readonly snapshot: boolean;
  readonly progress: boolean;
  readonly bytesMax: number;
}

/** Changes at a time, or without a batch, word that there will be no more before that time. */
interface Message {
  readonly time: number;
  readonly batch?: Batch;
}

/** What a queued message costs besides its rows. */
const MESSAGE_BYTES = 256;

class Subscription implements Rows {
  readonly #description: Description;
  readonly #controller: Controller;
  readonly #job: Job;
  readonly #codec: RowCodec;
  #queue: Message[] = [];
  /** The next row to give: its message, and its place there. */
  #message = 0;
  #row = 0;
  #queuedBytes = 0;
  #announced = -Infinity;
  #error: SqlError | undefined;
  #wake: (() => void) | undefined;

  constructor({ sequencer, now }: Services, controller: Controller, description: Description) {
    const { plan, asOf, uses, snapshot } = description;
    this.#description = description;
    this.#controller = controller;
    this.#codec = new RowCodec(plan.types);
    this.#job = new Job({
      id: newJobId(),
      plan,
      asOf,
      uses,
      purpose: {
        // A replica that takes over starts from what the client has already been given.
        describe: (frontier) => ({ kind: 'subscription', snapshot: snapshot && frontier < asOf }),
        output: (time, batches) => this.#receive(time, batches),
        fail: (error) => this.#fail(error),
      },
    });
    controller.add(this.#job);
    if (!description.progress) return;
    this.#announce(asOf);
    controller.watched.set(this.#job, (frontier) => {
      this.#announce(frontier + 1);
      sequencer.wakeAt(now() + PROGRESS_INTERVAL_MS);
    });
  }

  take(rowsMax: number): Row[] {
    const { progress, plan } = this.#description;
    const rows: Row[] = [];
    while (rows.length < rowsMax && this.#message < this.#queue.length) {
      const { time, batch } = this.#queue[this.#message];
      if (batch === undefined) rows.push([time, true, null, ...plan.types.map(() => null)]);
      else
        rows.push([
          time,
          ...(progress ? [false] : []),
          batch.diffs[this.#row],
          ...this.#codec.unpack(batch, this.#row),
        ]);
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
    return rows;
  }

  changed(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  close(): void {
    this.#controller.remove(this.#job);
  }

  #receive(time: number, batches: readonly OutputBatch[]): void {
    for (const { batch } of batches) this.#push({ time, batch: Batch.decode(batch) });
    const { bytesMax } = this.#description;
    if (this.#queuedBytes <= bytesMax) return;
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

  #fail(error: SqlError): void {
    this.#error = error;
    this.#wake?.();
  }
}
