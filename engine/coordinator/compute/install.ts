// Tells a replica what it needs in order to run a job. The message holds every stored update of the job's inputs, and
// the commits that follow on the same channel hold every later one, so the job misses none and sees none twice.
import type { Catalog } from '../../catalog/catalog.ts';
import type { Store } from '../../persist/store.ts';
import type { Import, JobOutput, ViewHistory } from '../../protocol/messages.ts';
import { assert, unreachable } from '../../repr/assert.ts';
import type { ReadHolds } from '../timeline/read-holds.ts';
import type { Controller } from './controller.ts';
import { type Job, type ReadStored, shapeOf } from './job.ts';
import type { Link } from './link.ts';
import type { Resumption } from './resumption.ts';
import type { Topology } from './topology.ts';

export function historyOf(store: Store, view: string): ViewHistory {
  return { latest: store.relations.lastUpdateOf(view), deferred: [...store.deferred.timesOf(view)] };
}

export class Installer {
  readonly #store: Store;
  readonly #catalog: Catalog;
  readonly #topology: Topology;
  readonly #readHolds: ReadHolds;

  constructor(store: Store, catalog: Catalog, topology: Topology, readHolds: ReadHolds) {
    this.#store = store;
    this.#catalog = catalog;
    this.#topology = topology;
    this.#readHolds = readHolds;
  }

  /** Tells the log's time to a replica that has not been following the commits. */
  sendTime(link: Link): void {
    link.channel.send({ kind: 'commit', time: this.#store.time, hold: this.#readHolds.hold, updates: [] });
  }

  /**
   * Makes a job ready for retractions if it was planned for a source that has stopped being append-only since. It says
   * whether that changed the job's plan.
   */
  adapt({ jobs }: Controller, job: Job): boolean {
    if (job.purpose.kind === 'result' || !job.reliesOnAppendOnly) return false;
    const readers = new Set([job]);
    for (const { indexes } of readers) for (const id of indexes) readers.add(jobs.get(id) ?? job);
    const isResynced = (id: string): boolean => {
      const relation = this.#catalog.find(id);
      return relation?.kind === 'source' && relation.resyncs !== undefined;
    };
    if (![...readers].some(({ relations }) => [...relations].some(isResynced))) return false;
    job.allowRetractions();
    return true;
  }

  /** Starts a job on a replica. A job that the replica has `kept` is sent only what it lacks. */
  install(controller: Controller, link: Link, job: Job, asOf: number, kept?: Resumption): void {
    const { id, plan, until, signature } = job;
    const { overlays, readsAfter } = job.options;
    const read = link.reader(id);
    const imports = Array.from(job.relations, (relation): Import => {
      const writer = this.#topology.writerOf(relation);
      const overlay = overlays?.get(relation);
      const after = kept?.inputsAfter.get(relation) ?? readsAfter;
      return {
        relation,
        frontierFrom: writer === undefined ? 'log' : writer === controller ? 'local' : 'remote',
        stored: [...read(relation, after), ...(overlay?.stored ?? [])],
        after,
        shape: overlay?.shape ?? shapeOf(this.#catalog.find(relation)),
        history: writer && historyOf(this.#store, relation),
      };
    });
    const output = outputOf(job, controller.frontiers.of(job), (relation) => read(relation, kept?.outputAfter));
    link.channel.send(
      kept
        ? { kind: 'resume', id, asOf, imports, output }
        : { kind: 'install', job: { id, plan, asOf, until, signature, imports, indexes: [...job.indexes], output } },
    );
    const frontiers = imports.flatMap(({ relation, frontierFrom }): [string, number][] => {
      const writer = this.#topology.writerOf(relation);
      const view = writer?.jobs.get(relation);
      return frontierFrom === 'remote' && writer && view ? [[relation, writer.frontiers.of(view)]] : [];
    });
    if (frontiers.length > 0) link.channel.send({ kind: 'remote-progress', frontiers });
  }

  /** Tells a replica to go on with the dataflow of `replacement` as the view's job `next`. */
  retarget(link: Link, replacement: Job, next: Job): void {
    const { id, signature, purpose } = next;
    assert(purpose.kind === 'view', 'only views are replaced');
    link.transferLeases(replacement.id, id);
    const read = link.reader(id);
    const output = purpose.describe(next.recordedFrontier, read);
    link.channel.send({ kind: 'retarget', from: replacement.id, to: id, signature, own: read(replacement.id), output });
  }
}

/** Where a replica puts a job's output, given that the coordinator has all of it up to `frontier`. */
function outputOf({ purpose, options }: Job, frontier: number, read: ReadStored): JobOutput {
  switch (purpose.kind) {
    case 'index':
      return { kind: 'index', keys: purpose.keys };
    case 'view':
      return purpose.describe(frontier, read);
    case 'subscription':
      // A replica that takes over must not repeat a snapshot that the client has already been given.
      return { ...purpose.output, snapshot: purpose.output.snapshot && frontier < options.asOf };
    case 'result':
    case 'sink':
      return purpose.output;
    default:
      return unreachable(purpose);
  }
}
