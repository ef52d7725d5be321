// Runs the sinks that the coordinator assigns to this replica. A connector first finds out where its destination
// stands; only then does the coordinator install the job that feeds it.
import { type SinkEvent, type SinkStatus, UnwritableRow } from '../connectors/sink.ts';
import type { SinkCommand, SinkStart } from '../protocol/sinks.ts';
import type { Batch } from '../repr/batch.ts';
import type { ErrorData } from '../repr/error.ts';
import type { Clock } from '../timing/clock.ts';
import { reportChanges } from './statistics.ts';
import type { SinkQueue } from './writers/sink-writer.ts';
import type { Send } from './writers/writer.ts';

/** A sink's job pauses while this many bytes, or this many events, are waiting for its connector. */
const WAITING_BYTES_MAX = 8 << 20;
const WAITING_EVENTS_MAX = 1024;

class RunningSink implements SinkQueue {
  readonly stop = new AbortController();
  readonly #show: (status: SinkStatus) => void;
  readonly #hasMadeRoom: () => void;
  readonly #events: SinkEvent[] = [];
  #bytes = 0;
  #isBlocked = false;
  #arrived: (() => void) | undefined;

  constructor(show: (status: SinkStatus) => void, hasMadeRoom: () => void) {
    this.#show = show;
    this.#hasMadeRoom = hasMadeRoom;
    this.stop.signal.addEventListener('abort', () => this.#arrived?.());
  }

  get hasRoom(): boolean {
    return this.#bytes < WAITING_BYTES_MAX && this.#events.length < WAITING_EVENTS_MAX;
  }

  changes(time: number, rows: Batch, slices?: number): void {
    this.#bytes += rows.byteLength;
    this.#push({ kind: 'changes', time, rows, slices });
  }

  complete(time: number): void {
    this.#push({ kind: 'complete', time, isLatest: false });
  }

  blocked(error: ErrorData | undefined): void {
    this.#isBlocked = error !== undefined;
    this.#show(
      error ? { status: 'stalled', error: `its input holds an error: ${error.message}` } : { status: 'running' },
    );
  }

  report(status: SinkStatus): void {
    if (!this.#isBlocked || status.status === 'stalled') this.#show(status);
  }

  async *events(): AsyncGenerator<SinkEvent> {
    while (!this.stop.signal.aborted) {
      const wasFull = !this.hasRoom;
      const event = this.#events.shift();
      if (event === undefined) {
        await new Promise<void>((resolve) => (this.#arrived = resolve));
        continue;
      }
      if (event.kind === 'changes') this.#bytes -= event.rows.byteLength;
      if (wasFull) this.#hasMadeRoom();
      // Changes after the last complete time cannot be committed yet, so they do not keep that time from being the
      // latest.
      yield event.kind === 'changes'
        ? event
        : { ...event, isLatest: this.#events.every(({ kind }) => kind === 'changes') };
    }
  }

  #push(event: SinkEvent): void {
    this.#events.push(event);
    this.#arrived?.();
  }
}

export class RunningSinks {
  readonly #send: Send;
  readonly #wake: () => void;
  readonly #clock: Clock;
  readonly #running = new Map<number, RunningSink>();

  constructor(send: Send, wake: () => void, clock: Clock) {
    this.#clock = clock;
    this.#send = send;
    this.#wake = wake;
  }

  queueOf(run: number): SinkQueue | undefined {
    return this.#running.get(run);
  }

  handle(command: SinkCommand): void {
    if (command.kind === 'sink-start') return void this.#run(command);
    this.#running.get(command.run)?.stop.abort();
    this.#running.delete(command.run);
  }

  stopAll(): void {
    for (const run of this.#running.keys()) this.handle({ kind: 'sink-stop', run });
  }

  async #run({ run, description, secrets, isRetry }: SinkStart): Promise<void> {
    const running: RunningSink = new RunningSink((status) => send({ kind: 'sink-status', run, status }), this.#wake);
    const { signal } = running.stop;
    // A stopped run sends nothing, because its number could mean another run to a later coordinator.
    const send: Send = (report) => (signal.aborted ? undefined : this.#send(report));
    this.#running.set(run, running);
    const statistics = { messagesStaged: 0, bytesStaged: 0, messagesCommitted: 0, bytesCommitted: 0 };
    const reportStatistics = reportChanges(
      statistics,
      (copy) => send({ kind: 'sink-statistics', run, statistics: copy }),
      this.#clock,
      signal,
    );
    try {
      const { sinkKind } = await import('../connectors/sink-kinds.ts');
      await sinkKind(description.kind).write(description, {
        statistics,
        secrets,
        signal,
        clock: this.#clock,
        isRetry,
        changes(after, cuts) {
          send({ kind: 'sink-opened', run, durable: after, cuts });
          return running.events();
        },
        committed: (time) => send({ kind: 'sink-committed', run, time }),
        report: (status) => running.report(status),
      });
    } catch (error) {
      reportStatistics();
      const hasAborted = statistics.messagesStaged > statistics.messagesCommitted;
      const isOfRow = error instanceof UnwritableRow;
      send({ kind: 'sink-failed', run, error: (error as Error).message, isOfRow, hasAborted });
    }
  }
}
