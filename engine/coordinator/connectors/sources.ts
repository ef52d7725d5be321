// Runs each source on one replica of its cluster, and shows how it is doing. A run starts only once nothing of the one
// before it can still be committed, so it is given the position and the marks that its stored rows have.
import type { CatalogObject, Source } from '../../catalog/objects.ts';
import type { SystemRow } from '../../catalog/system-rows.ts';
import { secretIdsOf } from '../../connectors/connection/credential.ts';
import type { PostgresSource } from '../../connectors/postgres/describe.ts';
import { runsOnReplica, type SourceDescription, sourceKind } from '../../connectors/source-kinds.ts';
import { PROGRESS_OUTPUT, type SourceStatus, type TableMark } from '../../connectors/source.ts';
import type { SourceReport } from '../../protocol/sources.ts';
import { SqlError } from '../../repr/error.ts';
import type { DefineContext } from '../ddl/define.ts';
import { positionKey } from '../entries.ts';
import type { Services } from '../services.ts';
import { describeSourceItem, tableOf } from './define.ts';
import { Run } from './run.ts';
import { revealSecrets } from './secrets.ts';
import { SlotDropper } from './slots.ts';

const RESTART_MS = 1000;

interface Status {
  readonly status: SourceStatus['status'] | 'paused';
  readonly error?: string;
}

interface Ingestion {
  readonly id: string;
  readonly clusterId: string;
  /** The ids of the source and then its subsources, by output. */
  outputs: (string | undefined)[];
  status: Status;
  run?: Run;
  /** Whether the last run may still commit. */
  isStopping?: boolean;
}

export class Sources {
  readonly #services: Services;
  readonly #context: DefineContext;
  readonly #slots: SlotDropper;
  /** By the id of each of its outputs. */
  readonly #ingestions = new Map<string, Ingestion>();
  readonly #runs = new Map<number, Ingestion>();
  readonly #shown = new Map<string, Status & { readonly micros: number }>();
  /** The tables without a snapshot, each with what ends the wait for it. */
  readonly #pending = new Map<string, { readonly done: Promise<void>; end(): void }>();
  #nextRun = 1;
  #isClosed = false;

  constructor(services: Services, context: DefineContext) {
    this.#services = services;
    this.#context = context;
    this.#slots = new SlotDropper(services);
  }

  /** Called for every object that is created, redefined or brought back, once its subsources are in the catalog. */
  defined(object: CatalogObject, previous: CatalogObject | undefined): void {
    if (previous?.kind === 'secret' || previous?.kind === 'connection') this.#restartUsersOf(object);
    if (object.kind !== 'source' || object.clusterId === undefined || this.#ingestions.has(object.id)) return;
    const { id, clusterId, parentId } = object;
    if (parentId === undefined)
      this.#ingestions.set(id, { id, clusterId, outputs: [], status: { status: 'starting' } });
    this.restart(parentId ?? id);
  }

  relabelled({ id }: CatalogObject): void {
    const ingestion = this.#ingestions.get(id);
    if (ingestion) this.#show(ingestion, ingestion.status);
  }

  /** Entries that go into the commit which drops an object. */
  entriesOfDrop(object: CatalogObject): (readonly [key: string, value: unknown])[] {
    if (object.kind !== 'source') return [];
    const slots =
      object.type === 'postgres' ? [this.#slots.entryFor(object.id, this.describe(object) as PostgresSource)] : [];
    return [[positionKey(object.id), null], ...slots];
  }

  remove(id: string): void {
    const ingestion = this.#ingestions.get(id);
    if (ingestion === undefined) return;
    this.#ingestions.delete(id);
    this.#shown.delete(id);
    this.#endWait(id);
    for (const fact of ['source', 'upstream']) this.#services.system.set(`${fact}/${id}`, []);
    this.#slots.start(id);
    this.#restart(ingestion);
  }

  /** Runs a source again, with its subsources, connections and secrets as they are now. */
  restart(id: string): void {
    const ingestion = this.#ingestions.get(id);
    if (ingestion) this.#restart(ingestion);
  }

  /** Finds a replica for each of a cluster's sources that has none. */
  reassign(clusterId: string): void {
    const links = this.#services.clusters.find(clusterId)?.links;
    for (const ingestion of new Set(this.#ingestions.values())) {
      const { run } = ingestion;
      if (ingestion.clusterId === clusterId && (!run || links?.get(run.link.replicaId) !== run.link))
        this.#restart(ingestion);
    }
  }

  receive(report: SourceReport): void {
    const ingestion = this.#runs.get(report.run);
    if (report.kind !== 'source-status') ingestion?.run?.receive(report);
    else if (ingestion) this.#show(ingestion, report.status);
  }

  /** How far each source has come with a snapshot, or a large transaction, that it has yet to commit. */
  stagedRows(): SystemRow[] {
    return [...this.#runs.values()].flatMap(({ id, run }): SystemRow[] =>
      run?.stagedRows ? [['freshet_staged', id, run.stagedRows]] : [],
    );
  }

  isStalled(id: string): boolean {
    return this.#shown.get(id)?.status === 'stalled';
  }

  /** The tables without a snapshot among these relations and all that they are made from. */
  pendingUnder(ids: Iterable<string>): string[] {
    if (this.#pending.size === 0) return [];
    const { catalog } = this.#services;
    return catalog
      .closureOf([...ids].filter((id) => catalog.find(id)))
      .flatMap(({ id }) => (this.#pending.has(id) ? [id] : []));
  }

  /** Resolves when each of those has its snapshot, or is dropped. */
  async whenSnapshotted(ids: Iterable<string>): Promise<void> {
    await Promise.all(this.pendingUnder(ids).flatMap((id) => this.#pending.get(id)?.done ?? []));
  }

  describe(source: Source, outputs: readonly (Source | undefined)[] = []): SourceDescription {
    const tables = outputs.flatMap((output) => (output && tableOf(output)) ?? []);
    return describeSourceItem(source, { ...this.#context, store: this.#services.store }, tables).description;
  }

  close(): void {
    this.#isClosed = true;
    this.#slots.close();
    for (const ingestion of this.#runs.values()) this.#stop(ingestion);
  }

  #restartUsersOf(object: CatalogObject): void {
    for (const dependant of this.#services.catalog.dependantsOf(object.id)) {
      if (dependant.kind === 'source') this.restart(dependant.id);
      if (dependant.kind === 'connection') this.#restartUsersOf(dependant);
    }
  }

  #restart(ingestion: Ingestion): void {
    this.#stop(ingestion);
    const { catalog, clusters } = this.#services;
    const [source, cluster] = [catalog.find(ingestion.id), catalog.find(ingestion.clusterId)];
    // The catalog changes first, and a source that it has dropped is about to be removed here.
    if (source?.kind !== 'source' || cluster?.kind !== 'cluster' || this.#isClosed) return;
    const outputs = this.#listOutputs(ingestion, source);
    const idle = cluster.replicas.length === 0 ? 'paused' : 'starting';
    this.#show(ingestion, { status: runsOnReplica(source.type) ? idle : 'running' });
    try {
      const description = this.describe(source, outputs);
      this.#services.system.set(
        `upstream/${source.id}`,
        sourceKind(description.type).systemRows?.(source.id, description) ?? [],
      );
      const [link] = clusters.find(cluster.id)?.links.values() ?? [];
      if (link === undefined || ingestion.isStopping || !runsOnReplica(source.type)) return;
      const secrets = revealSecrets(this.#services, secretIdsOf(description));
      const position = this.#services.store.entries.get(positionKey(source.id)) as string | undefined;
      const marks = outputs.flatMap((output, i) =>
        [this.#markOf(output) ?? []].flat().map((mark) => [i, mark] as const),
      );
      const run = this.#nextRun++;
      ingestion.run = new Run(run, link, source, outputs, this.#services, {
        marked: () => this.#show(ingestion, ingestion.status),
        failed: (error) => this.#recover(ingestion, error),
      });
      this.#runs.set(run, ingestion);
      const started = { run, description, position, marks: new Map(marks), secrets };
      link.channel.send({ kind: 'source-start', source: started });
    } catch (error) {
      this.#show(ingestion, { status: 'stalled', error: SqlError.from(error).message });
    }
  }

  /** A database's tables follow its progress, in the order in which they were made. */
  #listOutputs(ingestion: Ingestion, source: Source): (Source | undefined)[] {
    const outputs: (Source | undefined)[] = [source];
    const subsources = this.#services.catalog
      .dependantsOf(source.id)
      .filter((object): object is Source => object.kind === 'source' && object.parentId === source.id);
    let nextTable = PROGRESS_OUTPUT + 1;
    for (const subsource of subsources.toSorted((a, b) => a.oid - b.oid)) {
      const { id, output } = subsource;
      outputs[output ?? nextTable++] = subsource;
      this.#ingestions.set(id, ingestion);
      if (output !== undefined || this.#markOf(subsource) || this.#pending.has(id)) continue;
      let end = () => {};
      const done = new Promise<void>((resolve) => {
        end = resolve;
      });
      this.#pending.set(id, { done, end });
    }
    ingestion.outputs = outputs.map((output) => output?.id);
    return outputs;
  }

  #markOf(output: Source | undefined): TableMark | undefined {
    return (
      output && tableOf(output) && (this.#services.store.entries.get(positionKey(output.id)) as TableMark | undefined)
    );
  }

  #endWait(id: string): void {
    this.#pending.get(id)?.end();
    this.#pending.delete(id);
  }

  #recover(ingestion: Ingestion, error: SqlError): void {
    if (error.condition === 'serialization_failure') return this.#restart(ingestion);
    this.#stop(ingestion, RESTART_MS);
    this.#show(ingestion, { status: 'stalled', error: error.message });
  }

  /** The source is started again once its run has wound up, if it is still there. */
  #stop(ingestion: Ingestion, delayMs = 0): void {
    const { run } = ingestion;
    if (run === undefined) return;
    this.#runs.delete(run.number);
    ingestion.run = undefined;
    ingestion.isStopping = true;
    const resume = () => {
      ingestion.isStopping = false;
      this.#restart(ingestion);
    };
    void run.stop().then(() => setTimeout(resume, delayMs).unref());
  }

  /** A table has its source's status, unless it has failed or has no snapshot yet. */
  #show(ingestion: Ingestion, status: Status): void {
    const { catalog, system, now } = this.#services;
    ingestion.status = status;
    for (const output of ingestion.outputs.map((id) => (id === undefined ? undefined : catalog.find(id)))) {
      if (output?.kind !== 'source') continue;
      const { id, name, type } = output;
      const mark = this.#markOf(output);
      if (mark) this.#endWait(id);
      const isWaiting = this.#pending.has(id) && status.status === 'running';
      const own: Status = mark?.error
        ? { status: 'stalled', error: mark.error }
        : isWaiting
          ? { status: 'starting' }
          : status;
      const shown = this.#shown.get(id);
      const micros = shown?.status === own.status && shown.error === own.error ? shown.micros : 1000 * now();
      this.#shown.set(id, { ...own, micros });
      const path = this.#context.catalog.fullName(output).map(encodeURIComponent).join('/');
      const webhook: SystemRow[] = type === 'webhook' ? [['mz_webhook_sources', id, name, `/api/webhook/${path}`]] : [];
      system.set(`source/${id}`, [
        ['mz_source_statuses', id, name, type, micros, own.status, own.error ?? null],
        ...webhook,
      ]);
    }
  }
}
