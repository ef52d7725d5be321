// All clusters: routes each commit to those that read it, and each materialized view's output and progress to those
// that read the view.
import type { Duplex } from 'node:stream';
import { isSystem } from '../../catalog/catalog.ts';
import { relationOf } from '../../persist/names.ts';
import { blobsOf, type Run, type Stored } from '../../persist/parts.ts';
import { type Commit, runsOf, type Updates } from '../../persist/record.ts';
import type { Store } from '../../persist/store.ts';
import type { Update, Welcome } from '../../protocol/messages.ts';
import { assert } from '../../repr/assert.ts';
import type { SqlError } from '../../repr/error.ts';
import { realClock } from '../../timing/clock.ts';
import { pause } from '../../timing/pause.ts';
import type { Snapshots } from '../transaction/snapshots.ts';
import { Controller, type ControllerHost } from './controller.ts';
import { Incarnations } from './incarnations.ts';
import type { Job } from './job.ts';
import { Link } from './link.ts';

/** After a start, history is kept this long for the replicas that may come back with their state. */
const RETURN_MS_MAX = 30_000;
const ROOM_POLL_MS = 10;
/** So that one slow cluster costs the other readers of a source at most a second. */
const PACING_POLLS_MAX = 100;

export type Allowance = Pick<Welcome, 'budgetBytes' | 'disk' | 'workers'>;

export interface ClustersHost
  extends Pick<ControllerHost, 'shapeOf' | 'labelOf' | 'hydrationChanged' | 'linkChanged' | 'report'> {
  wakeAt(time: number): void;
  refused(replicaId: string, error: unknown): void;
}

/** What one cluster is told of a commit. */
interface Routed {
  readonly updates: Update[];
  readonly runs: Run[];
  readonly logged: [view: string, time: number][];
}

export class Clusters {
  readonly incarnations: Incarnations;
  readonly #store: Store;
  readonly #snapshots: Snapshots;
  readonly #host: ClustersHost;
  readonly #controllerHost: ControllerHost;
  readonly #controllers = new Map<string, Controller>();
  readonly #replicas = new Map<string, { readonly controller: Controller; readonly allowance: Allowance }>();
  readonly #importers = new Map<string, Set<Controller>>();
  readonly #writers = new Map<string, Controller>();
  /** For each cluster, its views that another cluster reads. */
  readonly #exports = new Map<Controller, Set<string>>();
  readonly #awaited = new Set<string>();
  #hasHadFailure = false;

  constructor(store: Store, snapshots: Snapshots, host: ClustersHost) {
    this.incarnations = new Incarnations(store);
    this.#store = store;
    this.#snapshots = snapshots;
    this.#host = host;
    this.#controllerHost = {
      ...host,
      store,
      since: () => this.#since,
      writerOf: (relation) => this.#writers.get(relation),
      failureUnder: (controller, job) => (this.#hasHadFailure ? this.#failureUnder(controller, job) : undefined),
      jobFailed: () => {
        this.#hasHadFailure = true;
        for (const controller of this.all) for (const job of controller.clientJobs) controller.checkInputs(job);
      },
      importsChanged: (controller, relation, imported) => this.#importsChanged(controller, relation, imported),
      progressed: (controller, { due }) => {
        host.wakeAt(due);
        this.announceProgress(controller);
      },
    };
  }

  get all(): Iterable<Controller> {
    return this.#controllers.values();
  }

  find(clusterId: string): Controller | undefined {
    return this.#controllers.get(clusterId);
  }

  get(clusterId: string): Controller {
    const controller = this.#controllers.get(clusterId);
    assert(controller, 'every cluster has a controller');
    return controller;
  }

  create(clusterId: string): void {
    if (this.#controllers.has(clusterId)) return;
    const controller = new Controller(clusterId, this.#controllerHost);
    this.#controllers.set(clusterId, controller);
    this.#exports.set(controller, new Set());
  }

  destroy(clusterId: string): void {
    this.#exports.delete(this.get(clusterId));
    this.#controllers.delete(clusterId);
  }

  addReplica(clusterId: string, replicaId: string, allowance: Allowance): void {
    this.#replicas.set(replicaId, { controller: this.get(clusterId), allowance });
  }

  removeReplica(replicaId: string): void {
    const replica = this.#replicas.get(replicaId);
    this.#replicas.delete(replicaId);
    this.#awaited.delete(replicaId);
    replica?.controller.disconnect(replicaId);
  }

  linkOf(replicaId: string): Link | undefined {
    return this.#replicas.get(replicaId)?.controller.links.get(replicaId);
  }

  /** Call it once the catalog is restored. */
  awaitReplicas(): void {
    for (const id of this.#replicas.keys()) if (!isSystem({ id })) this.#awaited.add(id);
    setTimeout(() => this.#awaited.clear(), RETURN_MS_MAX).unref();
  }

  accept(replicaId: string, connection: Duplex): void {
    const replica = this.#replicas.get(replicaId);
    if (replica === undefined) throw new Error(`there is no replica ${replicaId}`);
    const { controller, allowance } = replica;
    const { incarnations } = this;
    const isCurrent = (link: Link): boolean => controller.links.get(replicaId) === link;
    new Link(replicaId, connection, this.#store, {
      greeted: (link, offer) => {
        if (!this.#replicas.has(replicaId)) return link.close();
        const welcome = { ...allowance, incarnation: incarnations.current };
        controller.connect(link, welcome, offer && incarnations.includes(offer) ? offer : undefined);
        this.#awaited.delete(replicaId);
      },
      report: (link, report) => (isCurrent(link) ? controller.receive(link, report) : undefined),
      closed: (link, error) => {
        if (isCurrent(link)) controller.disconnect(replicaId, error);
        else if (error !== undefined) this.#host.refused(replicaId, error);
      },
    });
  }

  setWriter(view: string, controller: Controller | undefined): void {
    if (controller) this.#writers.set(view, controller);
    else this.#writers.delete(view);
  }

  /** The job that writes a materialized view. */
  viewJob(view: string): Job | undefined {
    return this.#writers.get(view)?.jobs.get(view);
  }

  /** Whether any job has a stored relation as an input. */
  isRead(relation: string): boolean {
    return this.#importers.has(relation);
  }

  /** No job will read a relation at an earlier time. */
  sinceOf(relation: string): number {
    if (this.#awaited.size > 0) return 0;
    // A slow replica of the writer may come back with less than the others have written.
    let since = Math.min(this.#since, this.#writers.get(relation)?.slowest ?? Infinity);
    for (const controller of this.#importers.get(relation) ?? []) since = Math.min(since, controller.hold);
    return since;
  }

  /** Whether storage, and the clusters that read these relations, have worked through enough to take more. */
  hasRoomFor(relations: Iterable<string>): boolean {
    for (const relation of relations)
      for (const controller of this.#importers.get(relation) ?? []) if (controller.isCongested) return false;
    return !this.#store.isCongested;
  }

  async whenRoomFor(relations: readonly string[]): Promise<void> {
    while (this.#replicas.size > 0 && !this.hasRoomFor(relations)) await pause(realClock, ROOM_POLL_MS);
  }

  /**
   * A step has a cost however little it holds. While a reader cannot take steps as fast as they come, a source should
   * wait, so that its next commit is larger.
   */
  async pace(relations: readonly string[]): Promise<void> {
    const trails = (relation: string): boolean =>
      [...(this.#importers.get(relation) ?? [])].some(({ isTrailing }) => isTrailing);
    for (let polls = 0; polls < PACING_POLLS_MAX && relations.some(trails); polls++)
      await pause(realClock, ROOM_POLL_MS);
    await this.whenRoomFor(relations);
  }

  publish(commit: Pick<Commit, 'time' | 'appends' | 'runs'>, logged: ReadonlyMap<string, number>): void {
    const routed = new Map<Controller, Routed>();
    const routeTo = (controller: Controller): Routed => {
      const route = routed.get(controller) ?? { updates: [], runs: [], logged: [] };
      routed.set(controller, route);
      return route;
    };
    const noteLogged = (view: string, time: number): void => {
      for (const controller of this.#concernedWith(view)) routeTo(controller).logged.push([view, time]);
    };
    for (const [view, time] of logged) noteLogged(view, time);
    for (const { stored, runs } of piecesOf(commit)) {
      const relation = relationOf(stored.collection);
      // A refresh, which `publishView` has sent.
      if (this.#writers.has(relation)) noteLogged(relation, (runs.at(0) ?? stored.parts[0]).time);
      else {
        for (const controller of this.#importers.get(relation) ?? []) {
          routeTo(controller).updates.push({ ...stored, shape: this.#host.shapeOf(relation) });
          routeTo(controller).runs.push(...runs);
        }
      }
    }
    const common = { kind: 'commit', time: commit.time, since: this.#since } as const;
    for (const controller of this.#controllers.values()) {
      const { runs = [], updates = [], logged: views = [] } = routed.get(controller) ?? {};
      controller.sendUpdates(views.length > 0 ? { ...common, updates, logged: views } : { ...common, updates }, runs);
    }
  }

  /** Tells a view's readers of its stored output at one time, and its writers that it is stored. */
  publishView(id: string, time: number, output: Updates): void {
    for (const controller of this.#concernedWith(id)) {
      const isReader = this.#importers.get(id)?.has(controller);
      const updates = isReader ? piecesOf(output).map(({ stored }) => stored) : [];
      controller.sendUpdates({ kind: 'view-append', id, time, updates }, isReader ? runsOf(output) : []);
    }
  }

  /** Passes on how far a cluster's jobs have come: to those who watch them, and to the clusters that read them. */
  announceProgress(writer: Controller): void {
    for (const [job, notify] of writer.watched) notify(writer.frontierOf(job));
    const routed = new Map<Controller, [string, number][]>();
    for (const id of this.#exports.get(writer) ?? []) {
      const job = writer.jobs.get(id);
      for (const reader of this.#importers.get(id) ?? []) {
        if (job === undefined || reader === writer) continue;
        const list = routed.get(reader) ?? [];
        routed.set(reader, list);
        list.push([id, writer.frontierOf(job)]);
      }
    }
    for (const [reader, frontiers] of routed) reader.send({ kind: 'remote-progress', frontiers });
  }

  close(): void {
    for (const replicaId of this.#replicas.keys()) this.removeReplica(replicaId);
  }

  get #since(): number {
    return Math.min(this.#store.time, this.#snapshots.oldest);
  }

  /** The clusters that write or read a view. */
  #concernedWith(view: string): Set<Controller> {
    const writer = this.#writers.get(view);
    const all = new Set(this.#importers.get(view));
    return writer ? all.add(writer) : all;
  }

  #failureUnder(home: Controller, first: Job): SqlError | undefined {
    const jobs = new Map([[first, home]]);
    for (const [job, controller] of jobs) {
      const failure = job === first ? undefined : controller.failureOf(job);
      if (failure) return failure;
      for (const id of [...job.indexes, ...job.relations]) {
        const owner = job.indexes.has(id) ? controller : this.#writers.get(id);
        const input = owner?.jobs.get(id);
        if (owner && input) jobs.set(input, owner);
      }
    }
    return undefined;
  }

  #importsChanged(controller: Controller, relation: string, imported: boolean): void {
    const importers = this.#importers.get(relation) ?? new Set();
    if (imported) importers.add(controller);
    else importers.delete(controller);
    if (importers.size > 0) this.#importers.set(relation, importers);
    else this.#importers.delete(relation);

    const writer = this.#writers.get(relation);
    if (writer === undefined) return;
    if (importers.size > (importers.has(writer) ? 1 : 0)) this.#exports.get(writer)?.add(relation);
    else this.#exports.get(writer)?.delete(relation);
  }
}

function piecesOf({ appends, runs }: Updates): { readonly stored: Stored; readonly runs: readonly Run[] }[] {
  return [
    ...appends.map(({ collection, time, batch }) => ({
      stored: { collection, blobs: [], parts: [{ time, batch }] },
      runs: [],
    })),
    ...runs.map(([collection, added]) => ({ stored: { collection, blobs: blobsOf(added), parts: [] }, runs: added })),
  ];
}
