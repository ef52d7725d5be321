// One run of a sink on one replica, for one input period. The connector first fences earlier runs and reports the
// destination's durable time. Only then is the job installed that feeds it, and that job gives exactly the changes
// after that time. The destination commits changes and their time together, so it gets every change exactly once.
import type { Catalog } from '../../catalog/catalog.ts';
import { isRelation } from '../../catalog/objects.ts';
import type { SinkCut, SinkShape } from '../../connectors/sink.ts';
import type { SinkOutput } from '../../protocol/messages.ts';
import type { SinkFailure } from '../../protocol/sinks.ts';
import type { SqlError } from '../../repr/error.ts';
import type { Clusters } from '../compute/clusters.ts';
import type { Controller } from '../compute/controller.ts';
import { Job } from '../compute/job.ts';
import type { Link } from '../compute/link.ts';
import type { Timeline } from '../timeline/timeline.ts';
import type { PendingTables } from './pending-tables.ts';
import type { InputPeriod } from './sink-progress.ts';

export interface SinkRunHost {
  readonly catalog: Catalog;
  readonly clusters: Clusters;
  readonly pending: PendingTables;
  readonly timeline: Timeline;
}

/** What a run is to write. */
export interface SinkAssignment {
  readonly period: InputPeriod;
  /** The period's last time, unless it is the current one. */
  readonly until: number | undefined;
  /** `snapshot` is set only for the sink's first period. */
  readonly shape: SinkShape;
  /** Why the run before this one failed, if it did. */
  readonly failure: SinkFailure | undefined;
}

export class SinkRun {
  readonly number: number;
  readonly link: Link;
  readonly assignment: SinkAssignment;
  readonly #host: SinkRunHost;
  readonly #controller: Controller;
  #job: Job | undefined;
  #isStopped = false;

  constructor(number: number, link: Link, assignment: SinkAssignment, host: SinkRunHost) {
    this.number = number;
    this.link = link;
    this.assignment = assignment;
    this.#host = host;
    this.#controller = host.clusters.get(assignment.period.sink.clusterId);
  }

  /** Installs the job that feeds the connector. `durable` is the destination's, or undefined if it has nothing yet. */
  async feed(
    durable: number | undefined,
    allCuts: readonly SinkCut[],
    failed: (error: SqlError) => void,
  ): Promise<void> {
    const { catalog, pending, timeline } = this.#host;
    const { period, until, shape, failure } = this.assignment;
    const { fromId } = period.sink;
    // The destination may also have cuts of an earlier period, whose input was dropped before they were completed.
    const cuts = allCuts.filter(({ time }) => time > period.from || (time === period.from && shape.snapshot));
    const awaitsTables = pending.under([fromId]).length > 0;
    if (awaitsTables) await pending.whenSnapshotted([fromId]);
    const relation = catalog.find(fromId);
    if (this.#isStopped || relation === undefined || !isRelation(relation)) return;

    // An input that had to be waited for has contents only from now on.
    const from = awaitsTables ? Math.min(timeline.time, until ?? Infinity) : period.from;
    const { start, asOf } = this.#startOf(durable, cuts, from);
    // After a failure, the run is given a time to commit even if nothing changes, which shows whether it has recovered.
    const probe = failure && Math.min(Math.max(timeline.time, start === 'resume' ? asOf + 1 : asOf), until ?? Infinity);
    // The changes up to the end of the input's first read are added up too, also if it has ended before this run opened.
    const hasBegun = durable !== undefined && durable > period.from;
    const whole = Math.min(Math.max(from, hasBegun ? 0 : timeline.sinceOf(fromId)), until ?? Infinity);
    const heldUntil = Math.max(cuts.at(-1)?.time ?? 0, whole, failure?.isOfRow ? (probe ?? 0) : 0);
    this.#job = new Job({
      id: `sink/${this.number}`,
      plan: { kind: 'read', collection: fromId, types: relation.columns.slice(0, shape.width).map(({ type }) => type) },
      asOf,
      until: until === undefined ? undefined : Math.max(until, asOf),
      replicaId: this.link.replicaId,
      readsAfter: start === 'resume' ? asOf : undefined,
      purpose: {
        kind: 'sink',
        output: { kind: 'sink', run: this.number, key: shape.key, start, until, cuts, heldUntil, probe },
        // Losing the replica is not the sink's failure: `reassign` follows, and finds it another.
        fail: (error) => !this.#isStopped && error.condition !== 'connection_failure' && failed(error),
      },
    });
    this.#controller.add(this.#job);
    timeline.wakeAt(asOf);
    if (probe !== undefined) timeline.wakeAt(probe);
  }

  stop(): void {
    this.#isStopped = true;
    if (this.#job) this.#controller.remove(this.#job);
    this.link.channel.send({ kind: 'sink-stop', run: this.number });
  }

  /** Decides where the job begins, and what becomes of its first step. The sink's hold keeps that time readable. */
  #startOf(
    durable: number | undefined,
    cuts: readonly SinkCut[],
    from: number,
  ): { start: SinkOutput['start']; asOf: number } {
    const { clusters, timeline } = this.#host;
    const { period, until = Infinity, shape } = this.assignment;
    const { fromId } = period.sink;
    // The destination has part of this period already, so it is owed only the changes after its durable time.
    if (durable !== undefined && durable >= period.from) return { start: 'resume', asOf: durable };
    // The input has no contents before the end of its first read, which may have come since the period began.
    const earliest = Math.min(Math.max(from, timeline.sinceOf(fromId)), until);
    // Without a snapshot, the first contents are left out and only later changes are written.
    if (!shape.snapshot) return { start: 'skip', asOf: earliest };
    // A snapshot that is partly written goes on at the time at which it was taken.
    if (cuts.length > 0) return { start: 'snapshot', asOf: cuts[0].time };
    // Nothing has been written, so any time will do for the snapshot. It is the first at which the input can be read.
    return { start: 'snapshot', asOf: clusters.readableFrom([fromId], earliest) };
  }
}
