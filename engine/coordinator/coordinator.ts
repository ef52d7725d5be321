// Puts the parts of the coordinator together.
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import { Catalog, isSystem } from '../catalog/catalog.ts';
import { Names } from '../catalog/names.ts';
import { isRelation } from '../catalog/objects.ts';
import { type Backend, findKey, storeKey } from '../persist/backend.ts';
import type { StorageLimits } from '../persist/limits.ts';
import type { Commit } from '../persist/record.ts';
import { Store, type StoreHost } from '../persist/store.ts';
import type { SinkReport } from '../protocol/sinks.ts';
import { Logins } from './access/logins.ts';
import { Activity } from './activity.ts';
import type { ClientSession, Frontend, SessionOptions } from './client.ts';
import { Clusters } from './cluster/clusters.ts';
import type { Controller, OtherReport } from './cluster/controller.ts';
import { shapeOf } from './cluster/job.ts';
import type { Link } from './cluster/link.ts';
import type { Orchestrator } from './cluster/local-replicas.ts';
import { Sources } from './connectors/sources.ts';
import { Replicas } from './cluster/replicas.ts';
import { Sinks } from './cluster/sinks.ts';
import { Statistics } from './cluster/statistics.ts';
import { Views } from './cluster/views.ts';
import { kindName } from './ddl/context.ts';
import type { DefineContext } from './ddl/define.ts';
import { Lifecycle } from './lifecycle.ts';
import { restoreCatalog } from './restore.ts';
import { SecretBox } from './secrets.ts';
import { Semaphore } from './semaphore.ts';
import { Sequencer } from './sequencer.ts';
import { defineContext, type Services } from './services.ts';
import { Session } from './session/session.ts';
import { systemSetting } from './session/settings.ts';
import { Sampler } from './system/sampler.ts';
import { SystemState } from './system-state.ts';
import { Conflicts } from './transaction/conflicts.ts';
import { Snapshots } from './transaction/snapshots.ts';

export interface CoordinatorOptions {
  /** The coordinator closes it. */
  readonly backend: Backend;
  readonly limits?: StorageLimits;
  /** Without it, a key is made and kept beside the blobs. */
  readonly secretsKey?: Buffer;
  readonly filesRoot: string | undefined;
  readonly orchestrator: Orchestrator;
  readonly version: string;
  readonly logger: Pick<Logger, 'info' | 'warn' | 'error'>;
  /** Milliseconds since 1970. It may step in either direction. */
  readonly now: () => number;
}

export class Coordinator implements Frontend, Services {
  readonly catalog = new Catalog();
  readonly snapshots = new Snapshots();
  readonly conflicts = new Conflicts(this.snapshots);
  readonly catalogLock = new Semaphore(() => 1);
  readonly readingWriters = new Semaphore(() => Number(systemSetting(this.store, 'max_concurrent_occ_writes')));
  readonly statistics = new Statistics();
  readonly sessions = new Map<number, Session>();
  readonly logins: Logins;
  readonly sampler: Sampler;
  readonly store: Store;
  readonly secrets: SecretBox;
  readonly sequencer: Sequencer;
  readonly system: SystemState;
  readonly clusters: Clusters;
  readonly views: Views;
  readonly sources: Sources;
  readonly sinks: Sinks;
  readonly replicas: Replicas;
  readonly activity = new Activity();
  /** The key of the secrets, if storage has it. */
  readonly storedKey: Buffer | undefined;
  readonly lifecycle: Lifecycle;
  readonly orchestrator: Orchestrator;
  readonly filesRoot: string | undefined;
  readonly version: string;
  readonly startedAt: number;
  readonly now: () => number;
  readonly #logger: CoordinatorOptions['logger'];
  readonly #restoring: DefineContext;
  #nextSessionId = 1;
  #restored = false;

  private constructor(options: CoordinatorOptions, store: Store, key: Buffer) {
    const { now } = options;
    this.store = store;
    this.secrets = new SecretBox(key);
    this.storedKey = options.secretsKey ? undefined : key;
    this.orchestrator = options.orchestrator;
    this.filesRoot = options.filesRoot;
    this.version = options.version;
    this.startedAt = now();
    this.now = now;
    this.#logger = options.logger;
    const names = new Names(this.catalog, { database: '', searchPath: [] });
    this.#restoring = { ...defineContext(this, this.catalog, names, () => {}), restoring: true };
    this.sequencer = new Sequencer(store, {
      now,
      publish: (commit, logged) => this.#publish(commit, logged),
      wrote: (durationMs, hasFailed) => this.activity.wrote(durationMs, hasFailed),
    });
    this.system = new SystemState(() => this.sequencer.wakeAt(store.time + 1));
    this.clusters = new Clusters(store, this.snapshots, {
      wakeAt: (time) => this.sequencer.wakeAt(time),
      shapeOf: (relation) => {
        const table = this.catalog.find(relation);
        return table?.kind === 'table' ? shapeOf(table) : undefined;
      },
      labelOf: (id) => {
        const object = this.catalog.find(id);
        return object && `${kindName(object.kind)} "${object.name}"`;
      },
      refused: (replicaId, err) => this.#logger.warn({ err, replicaId }, 'a replica was refused'),
      hydrationChanged: (id) => this.replicas.showHydration(id),
      linkChanged: (controller, link, error) => this.#linkChanged(controller, link, error),
      report: (link, report) => this.#route(link, report),
    });
    this.views = new Views(store, this.sequencer, this.clusters, this.activity);
    this.sources = new Sources(this, this.#restoring);
    this.sinks = new Sinks(this, this.#restoring);
    this.replicas = new Replicas(this);
    this.lifecycle = new Lifecycle(this);
    this.logins = new Logins(this.catalog, store);
    this.sampler = new Sampler(this, (err) => this.#logger.error({ err }, 'a system relation could not be sampled'));
  }

  static async open(options: CoordinatorOptions): Promise<Coordinator> {
    const { backend, logger } = options;
    const host: StoreHost = {
      compactableTo: (relation) => coordinator.#compactableTo(relation),
      isDurable: (id) => !isSystem({ id }),
      wantCommit: () => coordinator.sequencer.commitWithin(0),
      onError: (err) => logger.error({ err }, 'compaction failed, and will be tried again'),
    };
    const store = await Store.open(backend, host, { limits: options.limits });
    const keyOfStorage = async (): Promise<Buffer> => (await findKey(backend)) ?? storeKey(backend);
    const key =
      options.secretsKey ??
      (await keyOfStorage().catch(async (error: unknown) => {
        await store.close();
        throw error;
      }));
    const coordinator: Coordinator = new Coordinator(options, store, key);
    try {
      await restoreCatalog(coordinator, coordinator.#restoring);
      coordinator.#restored = true;
    } catch (error) {
      await coordinator.close();
      throw error;
    }
    return coordinator;
  }

  openSession(options: SessionOptions): ClientSession {
    return new Session(this, this.#nextSessionId++, options);
  }

  acceptReplica(replicaId: string, connection: Duplex): void {
    this.clusters.accept(replicaId, connection);
  }

  async close(): Promise<void> {
    this.sampler.close();
    this.replicas.close();
    await this.sequencer.close();
    this.sinks.close();
    this.clusters.close();
    this.sources.close();
    // It shortens the next start, and nothing is lost without it.
    if (this.#restored)
      await this.store.checkpoint().catch((error: unknown) => this.#logger.warn({ err: error }, 'no last checkpoint'));
    await this.store.close();
  }

  #compactableTo(id: string): number {
    if (!this.#restored) return 0;
    const relation = this.catalog.find(id);
    const owner = relation?.kind === 'source' && relation.parentId ? this.catalog.find(relation.parentId) : relation;
    const retained = [owner && isRelation(owner) ? owner.retainMs : undefined, this.catalog.retainedByIndexesMs(id)];
    return Math.min(
      this.clusters.sinceOf(id),
      this.sinks.holdOn(id),
      ...retained.map((ms) => (ms === undefined ? Infinity : this.now() - ms)),
    );
  }

  #publish(commit: Commit, logged: ReadonlyMap<string, number>): void {
    this.activity.count(commit);
    this.conflicts.record(commit);
    const systemAppends = this.system.take(commit.time);
    for (const append of systemAppends) this.store.appendUnlogged(append);
    this.clusters.publish({ ...commit, appends: [...commit.appends, ...systemAppends] }, logged);
  }

  #linkChanged(controller: Controller, link: Link, error: unknown): void {
    const { replicaId } = link;
    const online = controller.links.get(replicaId) === link;
    if (error !== undefined)
      this.#logger.error({ err: error, replicaId }, 'a message from a replica could not be handled');
    if (!online) this.statistics.disconnected(link);
    this.#logger.info(
      { replicaId, kept: link.keptCount },
      online ? 'a replica has connected' : 'a replica has disconnected',
    );
    this.replicas.linkChanged(controller.id);
  }

  #route(link: Link, report: OtherReport): void {
    if (report.kind === 'statistics' || report.kind === 'profile') this.statistics.answered(link, report);
    else if (report.kind === 'heartbeat') this.replicas.usageChanged(link);
    else if (isAboutSink(report)) this.sinks.receive(report);
    else this.sources.receive(report);
  }
}

function isAboutSink(report: OtherReport): report is SinkReport {
  return report.kind.startsWith('sink-');
}
