// Puts the coordinator together, and brings it back from its data folder.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import { Catalog, isSystem } from '../catalog/catalog.ts';
import { Names } from '../catalog/names.ts';
import { SYSTEM_OBJECTS } from '../catalog/system.ts';
import { StorageError } from '../persist/frame.ts';
import { type Commit, Store } from '../persist/store.ts';
import { relationOf } from '../protocol/messages.ts';
import { unreachable } from '../repr/assert.ts';
import type { ClientSession, Frontend, SessionOptions } from './client.ts';
import { Clusters } from './cluster/clusters.ts';
import type { Controller, OtherReport } from './cluster/controller.ts';
import type { Link } from './cluster/link.ts';
import type { Orchestrator } from './cluster/local-replicas.ts';
import { Sources } from './cluster/sources.ts';
import { Statistics } from './cluster/statistics.ts';
import { Views } from './cluster/views.ts';
import { type DefineContext, describe, statementOf } from './ddl/define.ts';
import type { Definition } from './ddl/definition.ts';
import { type CatalogRecord, inRestoreOrder, restore } from './ddl/records.ts';
import { ENVIRONMENT_KEY, OBJECT_PREFIX, objectKey } from './entries.ts';
import { Lifecycle } from './lifecycle.ts';
import { Locks } from './locks.ts';
import { SecretBox } from './secrets.ts';
import { Sequencer } from './sequencer.ts';
import { defineContext, type Services } from './services.ts';
import { Session } from './session/session.ts';
import { Snapshots } from './snapshots.ts';
import { SystemState } from './system-state.ts';

export interface CoordinatorOptions {
  /** The caller holds its lock. */
  readonly dataDir: string;
  readonly filesRoot: string | undefined;
  readonly orchestrator: Orchestrator;
  readonly version: string;
  readonly logger: Pick<Logger, 'warn' | 'error'>;
  /** Milliseconds since 1970. It may step in either direction. */
  readonly now: () => number;
}

export class Coordinator implements Frontend, Services {
  readonly catalog = new Catalog();
  readonly snapshots = new Snapshots();
  readonly locks = new Locks();
  readonly statistics = new Statistics();
  readonly store: Store;
  readonly secrets: SecretBox;
  readonly sequencer: Sequencer;
  readonly system: SystemState;
  readonly clusters: Clusters;
  readonly views: Views;
  readonly sources: Sources;
  readonly lifecycle: Lifecycle;
  readonly orchestrator: Orchestrator;
  readonly filesRoot: string | undefined;
  readonly version: string;
  readonly startedAt: number;
  readonly now: () => number;
  readonly #logger: CoordinatorOptions['logger'];
  readonly #restoring: DefineContext;
  #nextSessionId = 1;

  private constructor(options: CoordinatorOptions, store: Store, secrets: SecretBox) {
    const { now } = options;
    this.store = store;
    this.secrets = secrets;
    this.orchestrator = options.orchestrator;
    this.filesRoot = options.filesRoot;
    this.version = options.version;
    this.startedAt = now();
    this.now = now;
    this.#logger = options.logger;
    this.#restoring = defineContext(this, new Names(this.catalog, { database: '', searchPath: [] }), true, () => {});
    this.sequencer = new Sequencer(store, now, (commit) => this.#publish(commit));
    this.system = new SystemState(() => this.sequencer.wakeAt(store.time + 1));
    this.clusters = new Clusters(store, this.snapshots, {
      wakeAt: (time) => this.sequencer.wakeAt(time),
      hydrationChanged: (id) => this.lifecycle.showHydration(id),
      linkChanged: (controller, link, error) => this.#linkChanged(controller, link, error),
      report: (report) => this.#route(report),
    });
    this.views = new Views(store, this.sequencer, this.clusters);
    this.sources = new Sources(this, (source) => describe(statementOf(source, 'create-source'), this.#restoring));
    this.lifecycle = new Lifecycle(this);
  }

  static async open(options: CoordinatorOptions): Promise<Coordinator> {
    const store: Store = await Store.open(options.dataDir, {
      sinceOf: (collection) => coordinator.clusters.sinceOf(relationOf(collection)),
      isDurable: (collection) => !isSystem({ id: collection }),
      onError: (error) => options.logger.error({ err: error }, 'compaction failed, and will be tried again'),
    });
    const coordinator: Coordinator = new Coordinator(
      options,
      store,
      await SecretBox.open(join(options.dataDir, 'secrets.key')),
    );
    try {
      await coordinator.#restore();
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
    await this.sequencer.close();
    this.clusters.close();
    await this.store.close();
  }

  async #restore(): Promise<void> {
    const { store, lifecycle } = this;
    for (const collection of store.collections)
      if (!store.entries.has(objectKey(relationOf(collection)))) store.drop(collection);
    // Every dataflow starts at a new time, which is after all that a view has stored.
    const time = await this.sequencer.commit({});
    const records = [...store.entries].flatMap(([key, value]) =>
      key.startsWith(OBJECT_PREFIX) ? [value as CatalogRecord] : [],
    );
    const sources: Definition[] = [];
    const bringBack = (definition: Definition): void => {
      lifecycle.list(definition.object);
      // A source needs its subsources, which come after it.
      if (definition.object.kind === 'source') sources.push(definition);
      else lifecycle.start(definition, undefined, time);
    };
    for (const object of SYSTEM_OBJECTS) bringBack({ object });
    for (const record of inRestoreOrder(records)) {
      try {
        bringBack(restore(record, this.#restoring));
      } catch (error) {
        throw new StorageError(`the stored definition of "${record.name}" cannot be used: ${(error as Error).message}`);
      }
    }
    for (const source of sources) lifecycle.start(source, undefined, time);
    if (store.entries.has(ENVIRONMENT_KEY)) await this.sequencer.commit({});
    else await this.#bootstrap();
  }

  #bootstrap(): Promise<void> {
    const newId = (): { id: string; oid: number } => this.lifecycle.newId();
    const database = { kind: 'database', ...newId(), name: 'materialize' } as const;
    const schema = { kind: 'schema', ...newId(), name: 'public', databaseId: database.id } as const;
    const cluster = {
      kind: 'cluster',
      ...newId(),
      name: 'quickstart',
      size: 'xsmall',
      disk: true,
      replicas: [{ id: newId().id, name: 'r1' }],
    } as const;
    return this.lifecycle.commit({ put: [database, schema, cluster].map((object) => ({ object })) }, [
      [ENVIRONMENT_KEY, randomUUID()],
    ]);
  }

  #publish({ time, appends }: Commit): void {
    const systemAppends = this.system.take(time);
    for (const append of systemAppends) this.store.appendUnlogged(append);
    this.clusters.publish(time, [...appends, ...systemAppends]);
  }

  #linkChanged(controller: Controller, link: Link, error: unknown): void {
    const { replicaId } = link;
    const online = controller.links.get(replicaId) === link;
    if (error !== undefined)
      this.#logger.error({ err: error, replicaId }, 'a message from a replica could not be handled');
    if (!online) this.statistics.disconnected(link);
    this.lifecycle.showReplica(replicaId, online);
    this.sources.reassign(controller.id);
  }

  #route(report: OtherReport): void {
    switch (report.kind) {
      case 'source-append':
        return this.sources.append(report);
      case 'source-status':
        return this.sources.status(report.run, report.status);
      case 'statistics':
        return this.statistics.answered(report.id, report.statistics);
      default:
        return unreachable(report);
    }
  }
}
