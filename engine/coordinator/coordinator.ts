// Wires the coordinator's rooms together, lowest first (docs/architecture.md). Each part is given only what it uses. A
// part that must tell a higher room something is given a callback, which is why some names are used before their line.
import type { Logger } from 'pino';
import { Catalog, isSystem } from '../catalog/catalog.ts';
import { type Backend, findKey, storeKey } from '../persist/backend.ts';
import { backupOf } from '../persist/backup.ts';
import type { StorageLimits } from '../persist/limits.ts';
import { Store, type StoreHost } from '../persist/store.ts';
import type { ProfileRequest } from '../protocol/profile.ts';
import { SqlError } from '../repr/error.ts';
import type { Clock } from '../timing/clock.ts';
import { Logins } from './access/logins.ts';
import { Backpressure } from './compute/backpressure.ts';
import { Clusters } from './compute/clusters.ts';
import { JobReports } from './compute/job-reports.ts';
import type { Link } from './compute/link.ts';
import { Membership } from './compute/membership.ts';
import type { Orchestrator } from './compute/orchestrator.ts';
import { PartialOutput } from './compute/partial-output.ts';
import { Router } from './compute/router.ts';
import { Statistics } from './compute/statistics.ts';
import { ViewStorage } from './compute/view-storage.ts';
import { Views } from './compute/views.ts';
import { Health } from './control/health.ts';
import { holdOn } from './control/holds.ts';
import { Lifecycle } from './control/lifecycle.ts';
import { ReplicaStatuses } from './control/replica-statuses.ts';
import { Replicas } from './control/replicas.ts';
import { Retirement } from './control/retirement.ts';
import { restoringContext } from './definitions/context.ts';
import { LiveConnectors } from './definitions/live-connectors.ts';
import { SecretBox } from './definitions/secret-box.ts';
import { ReplicaConnections } from './inbound/replica-connections.ts';
import { Webhooks } from './inbound/webhooks.ts';
import { Leftovers } from './runs/leftovers.ts';
import { PendingTables } from './runs/pending-tables.ts';
import { Runs } from './runs/runs.ts';
import { SinkProgress } from './runs/sink-progress.ts';
import { Sinks } from './runs/sinks.ts';
import { SourceFigures } from './runs/source-figures.ts';
import { Sources, type SourcesHost } from './runs/sources.ts';
import { StatusHistory } from './runs/status-history.ts';
import { RunStatuses } from './runs/statuses.ts';
import type { Frontend } from './session/client.ts';
import { LoneStatements } from './session/lone-statements.ts';
import { Session } from './session/session.ts';
import { SystemSettings } from './settings/system-settings.ts';
import { restoreCatalog } from './startup/restore.ts';
import { Statements } from './statements/dispatch.ts';
import { Placement } from './statements/placement.ts';
import { ReadTimes } from './statements/read-time.ts';
import { AuditLog } from './system/audit-log.ts';
import { BUILTIN_SAMPLES } from './system/builtin-samples.ts';
import { operatorsSample } from './system/operators.ts';
import { progressSamples } from './system/progress.ts';
import { sampleOf, Sampler } from './system/sampler.ts';
import { sessionsSample } from './system/sessions.ts';
import { usageSample } from './system/usage.ts';
import { Activity } from './timeline/activity.ts';
import { Conflicts } from './timeline/conflicts.ts';
import { Ids } from './timeline/ids.ts';
import { ReadHolds } from './timeline/read-holds.ts';
import { Sequencer } from './timeline/sequencer.ts';
import { SystemFacts } from './timeline/system-facts.ts';
import { Timeline } from './timeline/timeline.ts';
import { CatalogWriter } from './transaction/catalog-writer.ts';
import type { StagedDdl } from './transaction/staged-ddl.ts';
import { Transaction } from './transaction/transaction.ts';

export interface CoordinatorOptions {
  /** The coordinator closes the back end when it is closed itself. */
  readonly backend: Backend;
  readonly limits?: StorageLimits;
  /** The key that encrypts secrets. Without it, a key is generated and kept beside the blobs. */
  readonly secretsKey?: Buffer;
  readonly filesRoot: string | undefined;
  readonly orchestrator: Orchestrator;
  readonly version: string;
  readonly logger: Pick<Logger, 'info' | 'warn' | 'error'>;
  readonly clock: Clock;
}

/** What the metrics are read from. */
export interface Observed {
  readonly catalog: Catalog;
  readonly store: Store;
  readonly clusters: Clusters;
  readonly health: Health;
  readonly activity: Activity;
  readonly conflicts: Conflicts;
  readonly sessions: ReadonlyMap<number, unknown>;
}

export interface Coordinator extends Frontend {
  readonly webhooks: Webhooks;
  readonly observed: Observed;
  /** Takes a profile of a connected replica's process. */
  profileReplica(replicaId: string, request: ProfileRequest): Promise<string>;
  /** Resolves with a backup that has every commit that was acknowledged before the call. */
  backup(): Promise<ReturnType<typeof backupOf>>;
  close(): Promise<void>;
}

export async function openCoordinator(options: CoordinatorOptions): Promise<Coordinator> {
  const { backend, limits, clock, logger } = options;
  const host: StoreHost = {
    holdOn: (relation) => wired.holdOn(relation),
    isLogged: (id) => !isSystem({ id }),
    wantCommit: () => wired.sequencer.commitWithin(0),
    onError: (err) => logger.error({ err }, 'compaction failed, and will be tried again'),
  };
  const store = await Store.open(backend, host, { limits, clock });
  const keyOfStorage = async (): Promise<Buffer> => (await findKey(backend)) ?? storeKey(backend);
  const key =
    options.secretsKey ??
    (await keyOfStorage().catch(async (error: unknown) => {
      await store.close();
      throw error;
    }));
  const wired: Wired = wire(options, store, key);
  try {
    await wired.restore();
  } catch (error) {
    await wired.coordinator.close();
    throw error;
  }
  return wired.coordinator;
}

interface Wired {
  readonly coordinator: Coordinator;
  readonly sequencer: Sequencer;
  holdOn(relation: string): number;
  restore(): Promise<void>;
}

function wire(options: CoordinatorOptions, store: Store, key: Buffer): Wired {
  const { clock, logger, orchestrator, filesRoot } = options;
  const catalog = new Catalog();
  const sessions = new Map<number, Session>();
  let nextSessionId = 1;
  let isRestored = false;

  // settings, definitions
  const settings = new SystemSettings(store.entries);
  const secrets = new SecretBox(key);
  const connectors = new LiveConnectors(catalog, settings, secrets);

  // timeline
  const activity = new Activity();
  const readHolds = new ReadHolds(store);
  const ids = new Ids(store.entries);
  const sequencer: Sequencer = new Sequencer(store, clock, {
    wrote: (durationMs, hasFailed) => activity.wrote(durationMs, hasFailed),
    publish(commit, durable) {
      activity.count(commit);
      conflicts.record(commit);
      const systemAppends = facts.take(commit.time);
      for (const append of systemAppends) store.appendUnlogged(append);
      router.publish({ ...commit, appends: [...commit.appends, ...systemAppends] }, durable);
    },
  });
  const conflicts = new Conflicts(readHolds);
  const timeline = new Timeline(store, sequencer, clock);
  const facts = new SystemFacts(() => timeline.wakeAt(timeline.time + 1));

  // compute
  const clusters = new Clusters(store, catalog, readHolds);
  const { topology, failures } = clusters;
  const router = new Router(clusters, catalog, readHolds);
  const backpressure = new Backpressure(store, topology, clock);
  const statistics = new Statistics();
  const hydrationChanged = (id: string): void => replicaStatuses.showHydration(id);
  const linksChanged = (clusterId: string, { replicaId, keptCount }: Link, message: string): void => {
    logger.info({ replicaId, kept: keptCount }, message);
    replicaStatuses.showReplicas(clusterId);
    runs.reassign(clusterId);
  };
  const membership = new Membership(store, clusters, {
    hydrationChanged,
    connected: (clusterId, link) => linksChanged(clusterId, link, 'a replica has connected'),
    disconnected(clusterId, link, err) {
      if (err !== undefined)
        logger.error({ err, replicaId: link.replicaId }, 'a message from a replica could not be handled');
      statistics.disconnected(link);
      linksChanged(clusterId, link, 'a replica has disconnected');
    },
  });
  const storage = new ViewStorage({ store, sequencer, router, membership, activity });
  const views = new Views({ store, clusters, storage, timeline, hydrationChanged });
  const jobReports = new JobReports({
    catalog,
    failures,
    router,
    hydrationChanged,
    newOutput: () => new PartialOutput(store, clock),
    wakeAt: (time) => timeline.wakeAt(time),
  });

  // runs
  const pending = new PendingTables(catalog, (id) => replicaStatuses.showHydrationAbove(id));
  const history = new StatusHistory(store, sequencer, clock);
  const runStatuses = new RunStatuses(catalog, facts, history, {
    stalled: (name, kind, error) => logger.warn({ name, error }, `a ${kind} has stalled`),
    recovered: (name, kind) => logger.info({ name }, `a ${kind} is running again`),
  });
  const figures = new SourceFigures(clock);
  const progress = new SinkProgress(store, sequencer);
  const forRuns = { catalog, clusters, connectors, pending, statuses: runStatuses };
  const reshape: SourcesHost['reshape'] = (id, table) => writer.reshape(id, table);
  const sources = new Sources({ ...forRuns, store, sequencer, backpressure, figures, clock, reshape });
  const sinks = new Sinks({ ...forRuns, progress, timeline });
  const leftovers = new Leftovers({ entries: store.entries, connectors, sequencer, facts, clock });
  const runs = new Runs(catalog, sources, sinks, progress, leftovers);

  // control
  const replicaStatuses: ReplicaStatuses = new ReplicaStatuses({ catalog, clusters, pending, facts, clock });
  const retirement: Retirement = new Retirement(catalog, clusters, clock, (cluster, next) =>
    writer.replaceIfUnchanged(cluster, next),
  );
  const replicas = new Replicas({ clusters, membership, orchestrator, statuses: replicaStatuses, retirement });
  const lifecycle = new Lifecycle({
    catalog,
    connectors,
    facts,
    activity,
    clusters,
    membership,
    views,
    runs,
    replicas,
    statuses: replicaStatuses,
  });
  const health = new Health({ store, clusters, sinks, statuses: runStatuses, figures, clock });
  const holders = { catalog, readHolds, topology, membership, sinks, clock };

  // system
  const audit = new AuditLog(store.entries, settings, timeline);
  const samples = [
    ...BUILTIN_SAMPLES,
    ...progressSamples({ catalog, clusters, timeline, health, activity }),
    operatorsSample({ catalog, clusters, statistics, clock }),
    usageSample(clusters),
    sessionsSample(sessions),
    sampleOf('freshet_staged', () => sources.stagedRows()),
    sampleOf('freshet_source_lags', () => sources.lagRows()),
    sampleOf('mz_source_statistics', () => sources.statisticsRows()),
    sampleOf('mz_sink_statistics', () => sinks.statisticsRows()),
    audit,
  ];
  const sampler = new Sampler(samples, facts, timeline);
  sampler.follow(topology, (err) => logger.error({ err }, 'a system relation could not be sampled'));

  // transaction
  const writer: CatalogWriter = new CatalogWriter({ catalog, sequencer, ids, audit, runs, lifecycle });
  const transactionHost = { store, sequencer, readHolds, conflicts, backpressure, writer, clock };
  const begin = (ddl: StagedDdl): Transaction => new Transaction(transactionHost, ddl);

  // statements, session
  const placement = new Placement(catalog, clusters, orchestrator);
  const reader = { times: new ReadTimes(pending, sampler, facts), placement };
  const ddl = { ids, secrets, views, placement, times: reader.times, filesRoot };
  const statements = new Statements({ reader, ddl, secrets, statistics, writer });
  const server = { version: options.version, startedAt: clock.now() };
  const lone = new LoneStatements(conflicts, settings);
  const sessionHost = { catalog, settings, server, timeline, begin, lone, writer, statements, sessions };

  // inbound
  const connections = new ReplicaConnections({
    store,
    clock,
    membership,
    jobReports,
    sources,
    sinks,
    statistics,
    statuses: replicaStatuses,
    refused: (replicaId, reason) => logger.warn({ replicaId }, `a replica was refused: ${reason}`),
    failed: (replicaId, err) => logger.warn({ err, replicaId }, "a replica's connection failed"),
  });

  const coordinator: Coordinator = {
    logins: new Logins(catalog, settings),
    webhooks: new Webhooks(catalog, connectors, sequencer, clock),
    observed: { catalog, store, clusters, health, activity, conflicts, sessions },
    openSession: (sessionOptions) => new Session(sessionHost, nextSessionId++, sessionOptions),
    acceptReplica: (replicaId, connection) => connections.accept(replicaId, connection),
    async profileReplica(replicaId, request) {
      const link = membership.linkOf(replicaId);
      if (link) return statistics.profile(link, request);
      throw new SqlError('undefined_object', `no replica with the id "${replicaId}" is connected`);
    },
    async backup() {
      // The commit fails if another coordinator has taken over, and may have acknowledged more.
      await timeline.advance();
      return backupOf(store, options.secretsKey ? undefined : key);
    },
    async close() {
      for (const part of [sampler, replicaStatuses, retirement, history]) part.close();
      await sequencer.close();
      for (const part of [runs, membership, backpressure]) part.close();
      // A last checkpoint shortens the next start, and nothing is lost without it.
      if (isRestored) await store.checkpoint().catch((err: unknown) => logger.warn({ err }, 'no last checkpoint'));
      await store.close();
    },
  };
  return {
    coordinator,
    sequencer,
    holdOn: (relation) => (isRestored ? holdOn(relation, holders) : 0),
    async restore() {
      const context = restoringContext(catalog, filesRoot, (relationId, clusterId) =>
        placement.indexesForDefinition(catalog, relationId, clusterId, timeline.time),
      );
      await restoreCatalog({ store, sequencer, membership, views, lifecycle, writer, ids, clock }, context);
      isRestored = true;
    },
  };
}
