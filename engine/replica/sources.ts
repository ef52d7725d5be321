// Runs the sources that the coordinator assigns to this replica.
import type { UpstreamTable } from '../connectors/cdc/tables.ts';
import type { Secrets } from '../connectors/connection/credential.ts';
import type {
  AppendOptions,
  SourceContext,
  SourceStatistics,
  SourceStatus,
  SourceUpdate,
  TableMark,
} from '../connectors/source.ts';
import { holdsErrors } from '../persist/names.ts';
import type { SourceBatch, SourceCommand, SourceRunReport, SourceStart } from '../protocol/sources.ts';
import type { Clock } from '../timing/clock.ts';
import type { LoadStored } from './blobs.ts';
import { reshaper } from './feed.ts';
import { reportChanges } from './statistics.ts';
import type { Send } from './writers/writer.ts';

/** A source may have this many requests unanswered before it must wait. */
const UNANSWERED_MAX = 4;

export interface SourcesHost {
  readonly clock: Clock;
  readonly send: Send;
  readonly load: LoadStored;
  readonly filesRoot: string | undefined;
}

function encode(updates: readonly SourceUpdate[]): SourceBatch[] {
  return updates.map(({ output, errors, rows }) => ({ output, errors, batch: rows.encode() }));
}

class RunningSource implements SourceContext {
  readonly clock: Clock;
  position: string | undefined;
  durablePosition: string | undefined;
  readonly marks: Map<number, TableMark>;
  readonly resyncs: readonly number[];
  readonly statistics: SourceStatistics = { messages: 0, bytes: 0 };
  readonly secrets: Secrets;
  readonly filesRoot: string | undefined;
  readonly #stop = new AbortController();
  readonly signal = this.#stop.signal;
  readonly #run: number;
  readonly #host: SourcesHost;
  /** The requests that await an answer, each with the position after it if it is an append. */
  readonly #unanswered = new Map<number, string | undefined>();
  #requests = 0;
  #lastDurable = 0;
  /** The last status of the source, under `undefined`, and of each output that has had one of its own. */
  readonly #reported = new Map<number | undefined, string>();
  readonly #refusals = new Map<number, string>();
  #stored: (SourceCommand & { kind: 'source-stored' }) | undefined;
  #waiting: (() => void)[] = [];

  constructor({ run, position, marks, resyncs, secrets }: SourceStart, host: SourcesHost) {
    this.position = this.durablePosition = position;
    this.marks = new Map(marks);
    this.resyncs = resyncs;
    this.secrets = secrets;
    this.filesRoot = host.filesRoot;
    this.clock = host.clock;
    this.#run = run;
    this.#host = host;
    const report = (statistics: SourceStatistics) => this.#send({ kind: 'source-statistics', statistics });
    reportChanges(this.statistics, report, this.clock, this.signal);
  }

  append(
    updates: readonly SourceUpdate[],
    to: string,
    { marks = new Map(), joining = [] }: AppendOptions = {},
  ): Promise<void> {
    const batches = encode(updates);
    this.#send({ kind: 'source-append', request: this.#request(to), batches, from: this.position, to, marks, joining });
    this.position = to;
    for (const [output, mark] of marks) this.marks.set(output, mark);
    return this.#until(() => this.#unanswered.size < UNANSWERED_MAX);
  }

  stage(updates: readonly SourceUpdate[], isAside = false): Promise<void> {
    this.#send({ kind: 'source-stage', request: this.#request(undefined), batches: encode(updates), isAside });
    return this.#until(() => this.#unanswered.size < UNANSWERED_MAX);
  }

  stageAside(updates: readonly SourceUpdate[]): Promise<void> {
    return this.stage(updates, true);
  }

  discardStaged(asideFor?: number): void {
    this.#send({ kind: 'source-discard', asideFor });
  }

  async reshape(output: number, table: UpstreamTable): Promise<string> {
    this.#refusals.delete(output);
    this.#send({ kind: 'source-reshape', output, table });
    await this.#until(() => this.#refusals.has(output));
    this.signal.throwIfAborted();
    return this.#refusals.get(output) ?? '';
  }

  async *stored(output: number): AsyncGenerator<SourceUpdate> {
    this.#send({ kind: 'source-read', output });
    try {
      await this.#until(() => this.#stored !== undefined);
      const { stored = [], shape } = this.#stored ?? {};
      for await (const { collection, batch } of this.#host.load(stored)) {
        if (this.signal.aborted) break;
        const errors = holdsErrors(collection);
        const batches = errors || !shape ? [batch] : reshaper(shape.types.length, collection, shape)([batch]);
        for (const rows of batches) yield { output, errors, rows };
      }
      this.signal.throwIfAborted();
    } finally {
      this.#stored = undefined;
      this.#send({ kind: 'source-read-end' });
    }
  }

  report(status: SourceStatus, output?: number): void {
    const text = JSON.stringify(status);
    if (text !== this.#reported.get(output)) this.#send({ kind: 'source-status', status, output });
    this.#reported.set(output, text);
  }

  handle(command: Exclude<SourceCommand, { kind: 'source-start' }>): void {
    if (command.kind === 'source-stop') this.#stop.abort();
    else if (command.kind === 'source-stored') this.#stored = command;
    else if (command.kind === 'source-reshape-refused') this.#refusals.set(command.output, command.reason);
    else this.#answered(command.request);
    for (const resume of this.#waiting.splice(0)) resume();
  }

  /** Answers may come out of order, so the durable position moves only with an append later than the last answered. */
  #answered(request: number): void {
    const position = this.#unanswered.get(request);
    this.#unanswered.delete(request);
    if (position === undefined || request < this.#lastDurable) return;
    this.#lastDurable = request;
    this.durablePosition = position;
  }

  #request(position: string | undefined): number {
    this.#unanswered.set(++this.#requests, position);
    return this.#requests;
  }

  #send(report: SourceRunReport): void {
    if (!this.signal.aborted) this.#host.send({ ...report, run: this.#run });
  }

  async #until(holds: () => boolean): Promise<void> {
    while (!this.signal.aborted && !holds()) await new Promise<void>((resume) => this.#waiting.push(resume));
  }
}

export class RunningSources {
  readonly #host: SourcesHost;
  readonly #running = new Map<number, RunningSource>();

  constructor(host: SourcesHost) {
    this.#host = host;
  }

  handle(command: SourceCommand): void {
    if (command.kind === 'source-start') return this.#start(command.source);
    this.#running.get(command.run)?.handle(command);
    if (command.kind === 'source-stop') this.#running.delete(command.run);
  }

  stopAll(): void {
    for (const run of this.#running.keys()) this.handle({ kind: 'source-stop', run });
  }

  #start(source: SourceStart): void {
    const running = new RunningSource(source, this.#host);
    this.#running.set(source.run, running);
    import('../connectors/run-source.ts')
      .then(({ runSource }) => runSource(source.description, running))
      .catch((error: Error) => running.report({ status: 'stalled', error: error.message }));
  }
}
