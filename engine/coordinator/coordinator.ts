// Puts the coordinator together, and brings it back from its data folder.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import { Catalog, isSystem } from '../catalog/catalog.ts';
import { Names } from '../catalog/names.ts';
import { isRelation } from '../catalog/objects.ts';
import { SYSTEM_OBJECTS, SYSTEM_RELATIONS } from '../catalog/system.ts';
import { StorageError } from '../persist/frame.ts';
import { type Commit, Store } from '../persist/store.ts';
import { unreachable } from '../repr/assert.ts';
import type { ClientSession, Frontend, SessionOptions } from './client.ts';
import { Clusters } from './cluster/clusters.ts';
import type { Controller, OtherReport } from './cluster/controller.ts';
import { shapeOf } from './cluster/job.ts';
import type { Link } from './cluster/link.ts';
import type { Orchestrator } from './cluster/local-replicas.ts';
import { Sources } from './cluster/sources.ts';
import { Statistics } from './cluster/statistics.ts';
import { Views } from './cluster/views.ts';
import { type DefineContext, describe, statementOf } from './ddl/define.ts';
import type { Definition } from './ddl/definition.ts';
import { type CatalogRecord, inRestoreOrder, replayedAmong, restore } from './ddl/records.ts';
import { ENVIRONMENT_KEY, OBJECT_PREFIX, objectKey } from './entries.ts';
import { Lifecycle } from './lifecycle.ts';
import { SecretBox } from './secrets.ts';
import { Semaphore } from './semaphore.ts';
import { Sequencer } from './sequencer.ts';
import { defineContext, type Services } from './services.ts';
import { Session } from './session/session.ts';
import { systemSetting } from './session/settings.ts';
import { dropTemporary } from './session/temporary.ts';
import { SystemState } from './system-state.ts';
import { Conflicts } from './transaction/conflicts.ts';
import { Snapshots } from './transaction/snapshots.ts';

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
  readonly conflicts = new Conflicts(this.snapshots);
  readonly catalogLock = new Semaphore(() => 1);
  readonly readingWriters = new Semaphore(() => Number(systemSetting(this.store, 'max_concurrent_occ_writes')));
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
  #restored = false;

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
    const names = new Names(this.catalog, { database: '', searchPath: [] });
    this.#restoring = { ...defineContext(this, this.catalog, names, () => {}), restoring: true };
    this.sequencer = new Sequencer(store, now, (commit) => this.#publish(commit));
    this.system = new SystemState(() => this.sequencer.wakeAt(store.time + 1));
    this.clusters = new Clusters(store, this.snapshots, {
      wakeAt: (time) => this.sequencer.wakeAt(time),
      shapeOf: (relation) => {
        const table = this.catalog.find(relation);
        return table?.kind === 'table' ? shapeOf(table) : undefined;
      },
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
      compactableTo: (relation) => coordinator.#compactableTo(relation),
      isDurable: (id) => !isSystem({ id }),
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
    // It shortens the next start, and nothing is lost without it.
    if (this.#restored)
      await this.store.checkpoint().catch((error: unknown) => this.#logger.warn({ err: error }, 'no last checkpoint'));
    await this.store.close();
  }

  async #restore(): Promise<void> {
    const { store, lifecycle } = this;
    for (const id of store.relations) if (!store.entries.has(objectKey(id))) store.drop(id);
    // Dataflows start at a new time, which is after all that a view has stored.
    const time = await this.sequencer.commit({});
    for (const { id } of Object.values(SYSTEM_RELATIONS)) store.advanceSince(id, time + 1);
    const records = [...store.entries].flatMap(([key, value]) =>
      key.startsWith(OBJECT_PREFIX) ? [value as CatalogRecord] : [],
    );
    const replayed = replayedAmong(records);
    const sources: Definition[] = [];
    const bringBack = (definition: Definition): void => {
      const { object, dataflow } = definition;
      lifecycle.list(object);
      // A source needs its subsources, which come after it.
      if (object.kind === 'source') sources.push(definition);
      else if (object.kind === 'materialized-view' && dataflow && !object.refresh && replayed.has(object.id)) {
        this.views.replayView(object, dataflow.plan, dataflow.reads);
      } else lifecycle.start(definition, undefined, time);
    };
    for (const object of SYSTEM_OBJECTS) bringBack({ object });
    for (const record of inRestoreOrder(records)) {
      try {
        // Indexes have no history to replay from.
        bringBack(
          restore(record, replayed.has(record.id) ? { ...this.#restoring, indexesOn: () => [] } : this.#restoring),
        );
      } catch (error) {
        throw new StorageError(`the stored definition of "${record.name}" cannot be used: ${(error as Error).message}`);
      }
    }
    for (const source of sources) lifecycle.start(source, undefined, time);
    this.#restored = true;
    await (store.entries.has(ENVIRONMENT_KEY) ? this.sequencer.commit({}) : this.#bootstrap());
    for (const record of records)
      if (record.kind === 'schema' && record.sessionId !== undefined) await dropTemporary(this, record);
  }

  #compactableTo(id: string): number {
    if (!this.#restored) return 0;
    const relation = this.catalog.find(id);
    const owner = relation?.kind === 'source' && relation.parentId ? this.catalog.find(relation.parentId) : relation;
    const retainMs = owner && isRelation(owner) ? owner.retainMs : undefined;
    return Math.min(this.clusters.sinceOf(id), retainMs === undefined ? Infinity : this.now() - retainMs);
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
    return this.lifecycle.commit(
      { put: [database, schema, cluster].map((object) => ({ object })) },
      { entries: [[ENVIRONMENT_KEY, randomUUID()]] },
    );
  }

  #publish(commit: Commit): void {
    this.conflicts.record(commit);
    const systemAppends = this.system.take(commit.time);
    for (const append of systemAppends) this.store.appendUnlogged(append);
    this.clusters.publish({ ...commit, appends: [...commit.appends, ...systemAppends] });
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
