// Runs each sink on one replica of its cluster, one input period after another, and starts it again when it fails.
import type { Sink } from '../../catalog/objects.ts';
import type { SystemRow } from '../../catalog/system-rows.ts';
import type { SinkCut, SinkStatistics, SinkStatus } from '../../connectors/sink.ts';
import type { SinkFailure, SinkReport } from '../../protocol/sinks.ts';
import { SqlError } from '../../repr/error.ts';
import type { Timer } from '../../timing/clock.ts';
import type { LiveConnectors } from '../definitions/live-connectors.ts';
import type { SinkProgress } from './sink-progress.ts';
import { SinkRetries } from './sink-retries.ts';
import { SinkRun, type SinkRunHost } from './sink-run.ts';
import type { RunStatus, RunStatuses } from './statuses.ts';
import { Totals } from './totals.ts';

const COUNTERS = ['messagesStaged', 'messagesCommitted', 'bytesStaged', 'bytesCommitted'] as const;
const RECORD_EVERY_MS = 1000;

/** A sink that should be running. */
interface SinkState {
  sink: Sink;
  /** The durable time that the destination last reported. It may be ahead of the stored bound. */
  durable: number | undefined;
  /** The requests to RESYNC that `durable` reflects. */
  resyncs: number | undefined;
  run?: SinkRun;
  readonly totals: Totals<keyof SinkStatistics>;
  /** When the run began, on the monotonic clock. */
  startedMs: number;
  readonly retries: SinkRetries;
  /** The status that the run last reported. */
  reported?: SinkStatus;
  restart?: Timer;
  recording?: Timer;
}

export interface SinksHost extends SinkRunHost {
  readonly connectors: LiveConnectors;
  readonly statuses: RunStatuses;
  readonly progress: SinkProgress;
}

export class Sinks {
  readonly #host: SinksHost;
  readonly #states = new Map<string, SinkState>();
  readonly #byRun = new Map<number, SinkState>();
  /** The sinks that read each relation, or once did. */
  readonly #readers = new Map<string, Set<SinkState>>();
  #nextRun = 1;

  constructor(host: SinksHost) {
    this.#host = host;
  }

  durableOf(id: string): number | undefined {
    return this.#states.get(id)?.durable;
  }

  /** The least hold that any sink has on a relation. */
  holdOn(relation: string): number {
    let hold = Infinity;
    for (const { sink } of this.#readers.get(relation) ?? [])
      hold = Math.min(hold, this.#host.progress.holdOf(sink, relation));
    return hold;
  }

  /** Starts a new sink, or restarts one with its new definition. */
  start(sink: Sink): void {
    const { progress } = this.#host;
    const state = this.#states.get(sink.id) ?? {
      sink,
      durable: progress.durableOf(sink.id),
      totals: new Totals(COUNTERS),
      resyncs: sink.resyncs,
      startedMs: 0,
      retries: new SinkRetries(),
    };
    if (sink.resyncs !== state.resyncs) {
      state.recording?.cancel();
      state.retries.reset();
      Object.assign(state, { resyncs: sink.resyncs, durable: undefined, recording: undefined });
    }
    state.sink = sink;
    this.#states.set(sink.id, state);
    for (const { fromId } of progress.periodsOf(sink).map((period) => period.sink))
      this.#readers.set(fromId, (this.#readers.get(fromId) ?? new Set<SinkState>()).add(state));
    this.#restart(state);
  }

  /** Runs a sink again, with its connections and secrets as they are now. */
  restart(id: string): void {
    const state = this.#states.get(id);
    if (state) this.#restart(state);
  }

  /** Shows a sink's status under its present name. */
  relabel(sink: Sink): void {
    const [state, status] = [this.#states.get(sink.id), this.#host.statuses.of(sink.id)];
    if (state === undefined || status === undefined) return;
    state.sink = sink;
    this.#show(state, status);
  }

  /** Moves a sink on to its next period if it was still writing a former input, which has now been dropped. */
  inputDropped(relation: string): void {
    for (const reader of this.#readers.get(relation) ?? [])
      if (reader.run?.assignment.period.sink.fromId === relation) this.#restart(reader);
    this.#readers.delete(relation);
  }

  remove(id: string): void {
    const state = this.#states.get(id);
    if (state === undefined) return;
    this.#stop(state);
    state.recording?.cancel();
    this.#states.delete(id);
    for (const readers of this.#readers.values()) readers.delete(state);
    this.#host.statuses.remove(id);
  }

  /** Finds a replica for each of a cluster's sinks that has none. */
  reassign(clusterId: string): void {
    const links = this.#host.clusters.find(clusterId)?.links;
    for (const state of this.#states.values()) {
      const { sink, run } = state;
      if (sink.clusterId === clusterId && (!run || links?.get(run.link.replicaId) !== run.link)) this.#restart(state);
    }
  }

  receive(report: SinkReport): void {
    const state = this.#byRun.get(report.run);
    const run = state?.run;
    if (state === undefined || run === undefined) return;
    if (report.kind === 'sink-opened') this.#opened(state, run, report.durable, report.cuts);
    else if (report.kind === 'sink-committed') this.#committed(state, report.time);
    else if (report.kind === 'sink-failed') this.#failed(state, report);
    else if (report.kind === 'sink-statistics') state.totals.reported(report.run, report.statistics);
    else this.#reported(state, report.status);
  }

  /** The rows of `mz_sink_statistics`. */
  statisticsRows(): SystemRow[] {
    return Array.from(this.#states, ([id, { run, totals }]) => [
      'mz_sink_statistics',
      id,
      run?.link.replicaId ?? null,
      ...COUNTERS.map((counter) => totals.of(counter)),
    ]);
  }

  close(): void {
    for (const state of this.#states.values()) {
      this.#stop(state);
      state.recording?.cancel();
    }
    this.#states.clear();
  }

  #restart(state: SinkState): void {
    const { catalog, clusters, connectors, progress, timeline } = this.#host;
    const { sink, durable = -Infinity } = state;
    this.#stop(state);
    // A DROP takes the sink out of the catalog before it calls `remove`. A restart between the two must start nothing.
    if (catalog.find(sink.id) === undefined) return;
    const [link] = clusters.get(sink.clusterId).links.values();
    this.#show(state, { status: catalog.get(sink.clusterId, 'cluster').replicas.length === 0 ? 'paused' : 'starting' });
    if (link === undefined) return;
    // The run writes the first period that is unfinished. One whose input has been dropped is skipped, with its
    // changes.
    const periods = progress.periodsOf(sink);
    const { failure } = state.retries;
    state.startedMs = timeline.clock.monotonicMs();
    const index = periods.findIndex(
      (period, i) => catalog.find(period.sink.fromId) && durable < (periods.at(i + 1)?.from ?? Infinity),
    );
    try {
      const period = periods[index];
      const { shape, secrets, description } = connectors.describeSink(period.sink);
      const number = this.#nextRun++;
      link.channel.send({
        kind: 'sink-start',
        run: number,
        description,
        secrets: connectors.reveal(secrets),
        isRetry: failure !== undefined,
      });
      const snapshot = (shape.snapshot || sink.resyncs !== undefined) && index === 0;
      const assignment = { period, until: periods.at(index + 1)?.from, shape: { ...shape, snapshot }, failure };
      state.run = new SinkRun(number, link, assignment, this.#host);
      this.#byRun.set(number, state);
    } catch (error) {
      this.#failed(state, { error: SqlError.from(error).message });
    }
  }

  #stop(state: SinkState): void {
    const { run } = state;
    state.restart?.cancel();
    state.run = undefined;
    if (run === undefined) return;
    this.#byRun.delete(run.number);
    run.stop();
  }

  /**
   * A destination that is behind the known durable time needs history that may have been compacted. One that is ahead
   * of the log belongs to another past, as after a restore. Neither could be written exactly once, so the sink stalls.
   */
  #opened(state: SinkState, run: SinkRun, durable: number | undefined, cuts: readonly SinkCut[]): void {
    const fail = (error: string) => this.#failed(state, { error });
    const advice = 'run ALTER SINK … RESYNC to write the present contents again';
    if ((durable ?? -Infinity) < (state.durable ?? -Infinity))
      return fail(`its destination has lost progress that the sink had committed: ${advice}`);
    if ((cuts.at(-1)?.time ?? durable ?? -Infinity) > this.#host.timeline.time)
      return fail(`its destination has progress from a later time than this database: ${advice}`);
    if (durable !== undefined) this.#advanceDurable(state, durable);
    void run.feed(durable, cuts, ({ message }) => fail(message));
  }

  #committed(state: SinkState, durable: number | undefined): void {
    const completesTime = (durable ?? -Infinity) > (state.durable ?? -Infinity);
    if (state.retries.committed(completesTime)) this.#show(state, state.reported ?? { status: 'running' });
    if (durable !== undefined) this.#advanceDurable(state, durable);
  }

  #advanceDurable(state: SinkState, durable: number): void {
    const { progress, timeline } = this.#host;
    if (durable <= (state.durable ?? -Infinity)) return;
    state.durable = durable;
    const record = (): void => {
      state.recording = undefined;
      progress.record(state.sink, state.durable ?? 0);
    };
    state.recording ??= timeline.clock.after(RECORD_EVERY_MS, record).unref();
    if (durable >= (state.run?.assignment.until ?? Infinity)) this.#restart(state);
  }

  #failed(state: SinkState, failure: SinkFailure): void {
    const { clock } = this.#host.timeline;
    this.#stop(state);
    this.#show(state, { status: 'stalled', error: failure.error });
    const delayMs = state.retries.failed(failure, clock.monotonicMs() - state.startedMs);
    state.restart = clock.after(delayMs, () => this.#restart(state)).unref();
  }

  /** Reaching the destination again does not show that a failure is over, so only a commit ends it. */
  #reported(state: SinkState, status: SinkStatus): void {
    state.reported = status;
    if (status.status !== 'running' || state.retries.failure === undefined) this.#show(state, status);
  }

  /** A stalled sink goes on showing the cause while it tries again. */
  #show({ sink, run }: SinkState, status: RunStatus): void {
    const { statuses } = this.#host;
    if (status.status !== 'starting' || !statuses.isStalled(sink.id)) statuses.show(sink, status, run?.link.replicaId);
  }
}
