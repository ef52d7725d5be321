// Runs each source on one replica of its cluster. A run starts only once nothing of the run before it can still be
// committed, so the position and the marks that it is given are exactly those of the stored rows.
import type { Source } from '../../catalog/objects.ts';
import type { SystemRow } from '../../catalog/system-rows.ts';
import type { UpstreamTable } from '../../connectors/cdc/tables.ts';
import { secretIdsOf } from '../../connectors/connection/credential.ts';
import { PROGRESS_OUTPUT, type TableMark } from '../../connectors/source.ts';
import { runsOnReplica } from '../../connectors/source-kinds.ts';
import type { SourceReport } from '../../protocol/sources.ts';
import { SqlError } from '../../repr/error.ts';
import type { Clock } from '../../timing/clock.ts';
import type { Clusters } from '../compute/clusters.ts';
import { readsAlone } from '../definitions/connectors.ts';
import type { LiveConnectors } from '../definitions/live-connectors.ts';
import { type Entry, positionKey } from '../timeline/entries.ts';
import { markKeyOf, storedMark } from './marks.ts';
import { type DisplayHost, type Ingestion, SourceDisplay } from './source-display.ts';
import { SourceRun, type SourceRunHost } from './source-run.ts';

const RESTART_MS = 1000;

export interface SourcesHost extends SourceRunHost, DisplayHost {
  readonly clusters: Clusters;
  readonly connectors: LiveConnectors;
  readonly clock: Clock;
  /** Gives a database's table other columns, or rejects with the reason why it cannot have them. */
  reshape(id: string, table: UpstreamTable): Promise<void>;
}

export class Sources {
  readonly #host: SourcesHost;
  readonly #display: SourceDisplay;
  /** Each ingestion, under the id of its source and of each subsource. */
  readonly #ingestions = new Map<string, Ingestion>();
  readonly #byRun = new Map<number, Ingestion>();
  #nextRun = 1;
  #isClosed = false;

  constructor(host: SourcesHost) {
    this.#host = host;
    this.#display = new SourceDisplay(host);
  }

  /**
   * Starts a new source, or restarts one that has a new subsource or is to be read in another way. A source's
   * subsources must be in the catalog.
   */
  start(source: Source, previous: Source | undefined): void {
    const { id, clusterId, parentId = id, resyncs, details } = source;
    if (previous && (previous.resyncs !== resyncs || previous.details !== details)) return this.restart(id);
    if (clusterId === undefined || this.#ingestions.has(id)) return;
    if (readsAlone(source))
      this.#ingestions.set(id, { id, clusterId, outputs: [], status: { status: 'starting' }, ownStatuses: new Map() });
    this.restart(readsAlone(source) ? id : parentId);
  }

  /** Restarts a source, and those of its tables that have runs of their own. */
  restartWithTables({ id }: Source): void {
    this.restart(id);
    for (const table of this.#host.catalog.dependantsOf(id))
      if (table.kind === 'source' && readsAlone(table)) this.restart(table.id);
  }

  /** The entries that make reads of a table wait until it has been copied again. */
  entriesOfOutdating(table: Source): Entry[] {
    const mark = storedMark(table, this.#host.store);
    return mark ? [[markKeyOf(table), { ...mark, isOutdated: true }]] : [];
  }

  /** Runs a source again, with its subsources, connections and secrets as they are now. */
  restart(id: string): void {
    const ingestion = this.#ingestions.get(id);
    if (ingestion) this.#restart(ingestion);
  }

  /** Shows a source's status under its present name. */
  relabel({ id }: Source): void {
    const ingestion = this.#ingestions.get(id);
    if (ingestion) this.#display.show(ingestion, ingestion.status, [id]);
  }

  /** Stops a dropped source. The source of a dropped subsource starts again without it. */
  remove(id: string): void {
    const ingestion = this.#ingestions.get(id);
    if (ingestion === undefined) return;
    this.#ingestions.delete(id);
    this.#host.pending.remove(id);
    this.#host.statuses.remove(id);
    this.#host.figures.remove(id);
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
    if (ingestion === undefined) return;
    if (report.kind === 'source-statistics') {
      this.#host.figures.reported(ingestion.id, report.run, report.statistics);
      return this.#display.showBacklog(ingestion);
    }
    if (report.kind !== 'source-status') return ingestion.run?.receive(report);
    if (report.output === undefined) return this.#display.show(ingestion, report.status);
    ingestion.ownStatuses.set(ingestion.outputs[report.output] ?? '', report.status);
    this.#display.show(ingestion, ingestion.status, [ingestion.outputs[report.output]]);
  }

  /** The rows of `freshet_staged`: how far each source has come with what it has yet to commit. */
  stagedRows(): SystemRow[] {
    return [...this.#byRun.values()].flatMap(({ id, run }): SystemRow[] =>
      run?.stagedRows ? [['freshet_staged', id, run.stagedRows]] : [],
    );
  }

  lagRows(): SystemRow[] {
    return [...this.#byRun.values()].flatMap((ingestion) => this.#display.lagRowsOf(ingestion));
  }

  statisticsRows(): SystemRow[] {
    return [...this.#ingestions].flatMap(([id, ingestion]) => this.#display.statisticsRowsOf(id, ingestion));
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
    this.#display.showBacklog(ingestion);
    const outputs = this.#listOutputs(ingestion, source);
    const idle = cluster.replicas.length === 0 ? 'paused' : 'starting';
    this.#display.show(ingestion, { status: runsOnReplica(source.type) ? idle : 'running' });
    try {
      const description = connectors.describeSource(source, outputs);
      statuses.showUpstream(source, description, outputs);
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
        marked: (ids) => this.#display.show(ingestion, ingestion.status, ids),
        reshape: ({ id }, table) => this.#host.reshape(id, table),
        committed: (id, updates) => this.#host.figures.committed(id, updates),
        failed: (error) => this.#recover(ingestion, error),
      });
      this.#byRun.set(run, ingestion);
      link.channel.send({ kind: 'source-start', source: { run, description, position, marks, resyncs, secrets } });
    } catch (error) {
      this.#display.show(ingestion, { status: 'stalled', error: SqlError.from(error).message });
    }
  }

  /**
   * Numbers a source's outputs. Its tables come after the subsources that it always has, in the order of their creation.
   */
  #listOutputs(ingestion: Ingestion, source: Source): (Source | undefined)[] {
    const { catalog } = this.#host;
    const outputs: (Source | undefined)[] = [source];
    const subsources = catalog
      .dependantsOf(source.id)
      .filter(
        (object): object is Source => object.kind === 'source' && object.parentId === source.id && !readsAlone(object),
      );
    for (const subsource of subsources.toSorted((a, b) => a.oid - b.oid)) {
      const { id, output } = subsource;
      outputs[output ?? Math.max(outputs.length, PROGRESS_OUTPUT + 1)] = subsource;
      this.#ingestions.set(id, ingestion);
    }
    ingestion.outputs = outputs.map((output) => output?.id);
    return outputs;
  }

  /** A stale append is no fault of the source, which starts again at once from its stored position. */
  #recover(ingestion: Ingestion, error: SqlError): void {
    if (error.condition === 'serialization_failure') return this.#restart(ingestion);
    this.#stop(ingestion, RESTART_MS);
    this.#display.show(ingestion, { status: 'stalled', error: error.message });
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
}
