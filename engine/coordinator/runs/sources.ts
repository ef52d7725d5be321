// Runs each source on one replica of its cluster. A run starts only once nothing of the run before it can still be
// committed, so the position and the marks that it is given are exactly those of the stored rows.
import type { Catalog } from '../../catalog/catalog.ts';
import type { Source } from '../../catalog/objects.ts';
import type { SystemRow } from '../../catalog/system-rows.ts';
import { secretIdsOf } from '../../connectors/connection/credential.ts';
import { PROGRESS_OUTPUT, type TableMark } from '../../connectors/source.ts';
import { runsOnReplica } from '../../connectors/source-kinds.ts';
import type { SourceReport } from '../../protocol/sources.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import type { Clock } from '../../timing/clock.ts';
import type { Clusters } from '../compute/clusters.ts';
import type { LiveConnectors } from '../definitions/live-connectors.ts';
import { positionKey } from '../timeline/entries.ts';
import { isPending, storedMark } from './marks.ts';
import type { PendingTables } from './pending-tables.ts';
import { SourceRun, type SourceRunHost } from './source-run.ts';
import type { RunStatus, RunStatuses } from './statuses.ts';

const RESTART_MS = 1000;

/** A source that should be running, together with its subsources. */
interface Ingestion {
  readonly id: string;
  readonly clusterId: string;
  /** The ids of the source and then its subsources, by output. */
  outputs: (string | undefined)[];
  status: RunStatus;
  /** The statuses that the present run has reported for single outputs, by id. */
  readonly ownStatuses: Map<string, RunStatus>;
  run?: SourceRun;
  /** Whether the last run may still commit. */
  isStopping?: boolean;
}

export interface SourcesHost extends SourceRunHost {
  readonly catalog: Catalog;
  readonly clusters: Clusters;
  readonly connectors: LiveConnectors;
  readonly statuses: RunStatuses;
  readonly pending: PendingTables;
  readonly clock: Clock;
}

export class Sources {
  readonly #host: SourcesHost;
  /** Each ingestion, under the id of its source and of each subsource. */
  readonly #ingestions = new Map<string, Ingestion>();
  readonly #byRun = new Map<number, Ingestion>();
  #nextRun = 1;
  #isClosed = false;

  constructor(host: SourcesHost) {
    this.#host = host;
  }

  /** Starts a new source, or restarts the source of a new subsource. A source's subsources must be in the catalog. */
  start({ id, clusterId, parentId, resyncs }: Source, previous: Source | undefined): void {
    if (previous && previous.resyncs !== resyncs) return this.restart(id);
    if (clusterId === undefined || this.#ingestions.has(id)) return;
    if (parentId === undefined)
      this.#ingestions.set(id, { id, clusterId, outputs: [], status: { status: 'starting' }, ownStatuses: new Map() });
    this.restart(parentId ?? id);
  }

  /** Runs a source again, with its subsources, connections and secrets as they are now. */
  restart(id: string): void {
    const ingestion = this.#ingestions.get(id);
    if (ingestion) this.#restart(ingestion);
  }

  /** Shows a source's status under its present name. */
  relabel({ id }: Source): void {
    const ingestion = this.#ingestions.get(id);
    if (ingestion) this.#show(ingestion, ingestion.status);
  }

  /** Stops a dropped source. The source of a dropped subsource starts again without it. */
  remove(id: string): void {
    const ingestion = this.#ingestions.get(id);
    if (ingestion === undefined) return;
    this.#ingestions.delete(id);
    this.#host.pending.delete(id);
    this.#host.statuses.remove(id);
    this.#restart(ingestion);
  }

  /** Finds a replica for each of a cluster's sources that has none. */
  reassign(clusterId: string): void {
    const links = this.#host.clusters.find(clusterId)?.links;
    for (const ingestion of new Set(this.#ingestions.values())) {
      const { run } = ingestion;
      if (ingestion.clusterId === clusterId && (!run || links?.get(run.link.replicaId) !== run.link))
        this.#restart(ingestion);
    }
  }

  receive(report: SourceReport): void {
    const ingestion = this.#byRun.get(report.run);
    if (ingestion === undefined || report.kind === 'source-statistics') return;
    if (report.kind !== 'source-status') return ingestion.run?.receive(report);
    if (report.output === undefined) return this.#show(ingestion, report.status);
    ingestion.ownStatuses.set(ingestion.outputs[report.output] ?? '', report.status);
    this.#show(ingestion, ingestion.status);
  }

  /** How far each source has come with a snapshot, or a large transaction, that it has yet to commit. */
  stagedRows(): SystemRow[] {
    return [...this.#byRun.values()].flatMap(({ id, run }): SystemRow[] =>
      run?.stagedRows ? [['freshet_staged', id, run.stagedRows]] : [],
    );
  }

  close(): void {
    this.#isClosed = true;
    for (const ingestion of this.#byRun.values()) this.#stop(ingestion);
  }

  #restart(ingestion: Ingestion): void {
    this.#stop(ingestion);
    const { catalog, clusters, connectors, statuses } = this.#host;
    const [source, cluster] = [catalog.find(ingestion.id), catalog.find(ingestion.clusterId)];
    // A DROP takes the source out of the catalog before it calls `remove`. A restart between the two starts nothing.
    if (source?.kind !== 'source' || cluster?.kind !== 'cluster' || this.#isClosed) return;
    ingestion.ownStatuses.clear();
    const outputs = this.#listOutputs(ingestion, source);
    const idle = cluster.replicas.length === 0 ? 'paused' : 'starting';
    this.#show(ingestion, { status: runsOnReplica(source.type) ? idle : 'running' });
    try {
      const description = connectors.describeSource(source, outputs);
      statuses.showUpstream(source.id, description);
      const [link] = clusters.find(cluster.id)?.links.values() ?? [];
      if (link === undefined || ingestion.isStopping || !runsOnReplica(source.type)) return;
      const secrets = connectors.reveal(secretIdsOf(description));
      const position = this.#host.store.entries.get(positionKey(source.id)) as string | undefined;
      const marks = new Map<number, TableMark>();
      for (const [i, output] of outputs.entries()) {
        const mark = output && storedMark(output, this.#host.store);
        if (mark) marks.set(i, mark);
      }
      const resyncs = Array.from(outputs, (output, i) => (source.resyncs ?? 0) + (i > 0 ? (output?.resyncs ?? 0) : 0));
      const run = this.#nextRun++;
      ingestion.run = new SourceRun(run, link, source, outputs, this.#host, {
        marked: () => this.#show(ingestion, ingestion.status),
        reshape: () => Promise.reject(notSupported('changing the columns of a table in place')),
        committed: () => {},
        failed: (error) => this.#recover(ingestion, error),
      });
      this.#byRun.set(run, ingestion);
      link.channel.send({ kind: 'source-start', source: { run, description, position, marks, resyncs, secrets } });
    } catch (error) {
      this.#show(ingestion, { status: 'stalled', error: SqlError.from(error).message });
    }
  }

  /**
   * Numbers a source's outputs. A database's tables come after the progress subsource, in the order of their creation.
   */
  #listOutputs(ingestion: Ingestion, source: Source): (Source | undefined)[] {
    const { catalog } = this.#host;
    const outputs: (Source | undefined)[] = [source];
    const subsources = catalog
      .dependantsOf(source.id)
      .filter((object): object is Source => object.kind === 'source' && object.parentId === source.id);
    let nextTable = PROGRESS_OUTPUT + 1;
    for (const subsource of subsources.toSorted((a, b) => a.oid - b.oid)) {
      const { id, output } = subsource;
      outputs[output ?? nextTable++] = subsource;
      this.#ingestions.set(id, ingestion);
    }
    ingestion.outputs = outputs.map((output) => output?.id);
    return outputs;
  }

  /** A stale append is no fault of the source, which starts again at once from its stored position. */
  #recover(ingestion: Ingestion, error: SqlError): void {
    if (error.condition === 'serialization_failure') return this.#restart(ingestion);
    this.#stop(ingestion, RESTART_MS);
    this.#show(ingestion, { status: 'stalled', error: error.message });
  }

  /** Stops the present run. Once that can commit nothing more, the source is started again, if it still exists. */
  #stop(ingestion: Ingestion, delayMs = 0): void {
    const { run } = ingestion;
    if (run === undefined) return;
    this.#byRun.delete(run.number);
    ingestion.run = undefined;
    ingestion.isStopping = true;
    const resume = (): void => {
      ingestion.isStopping = false;
      this.#restart(ingestion);
    };
    void run.stop().then(() => this.#host.clock.after(delayMs, resume).unref());
  }

  /** An output has the status of its source, unless it has a fault or a status of its own, or reads of it must wait. */
  #show(ingestion: Ingestion, status: RunStatus): void {
    const { catalog, statuses, pending, store } = this.#host;
    ingestion.status = status;
    for (const output of ingestion.outputs.map((id) => (id === undefined ? undefined : catalog.find(id)))) {
      if (output?.kind !== 'source') continue;
      const mark = storedMark(output, store);
      const isAwaited = isPending(output, store);
      if (isAwaited) pending.add(output.id);
      else pending.delete(output.id);
      const own = ingestion.ownStatuses.get(output.id);
      if (mark?.error) statuses.show(output, { status: 'stalled', error: mark.error });
      else if (status.status !== 'running' && status.status !== 'ended') statuses.show(output, status);
      else if (own && own.status !== 'running') statuses.show(output, own);
      else if (isAwaited) statuses.show(output, { status: 'starting' });
      else statuses.show(output, mark?.fault ? { status: 'stalled', error: mark.fault } : status);
    }
  }
}
