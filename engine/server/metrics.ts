// The coordinator's Prometheus metrics. All but the histogram are read off its state when they are scraped.
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { isSystem } from '../catalog/catalog.ts';
import { type CatalogObject, isItem } from '../catalog/objects.ts';
import { sizeOfReplica } from '../catalog/sizes.ts';
import type { Link } from '../coordinator/compute/link.ts';
import type { Observed } from '../coordinator/coordinator.ts';

type Labels = Record<string, string>;
type Values = number | Iterable<readonly [Labels, number | undefined]>;

const OBJECT_LABELS = ['cluster', 'database', 'schema', 'object', 'type'];
const COMMIT_SECONDS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5];

export class Metrics {
  readonly registry = new Registry();
  #isLeading = false;

  constructor() {
    const standby = (name: string, help: string, value: () => number): Gauge =>
      new Gauge({
        name,
        help,
        registers: [this.registry],
        collect() {
          this.set(value());
        },
      });
    standby('freshet_leader', '1 if this coordinator leads, and 0 for a standby.', () => Number(this.#isLeading));
    standby('process_resident_memory_bytes', "The coordinator's resident memory.", () => process.memoryUsage.rss());
  }

  /** A standby has only the two above. */
  follow(observed: Observed): void {
    const { store, clusters, conflicts, activity, sessions } = observed;
    this.#isLeading = true;
    const total = (field: 'links' | 'jobs'): number =>
      [...clusters.all].reduce((sum, cluster) => sum + cluster[field].size, 0);
    this.#add(Counter, 'process_cpu_seconds_total', "The coordinator's CPU time.", [], () => {
      const { user, system } = process.cpuUsage();
      return (user + system) / 1e6;
    });
    this.#add(
      Gauge,
      'freshet_last_commit_timestamp_seconds',
      'The time of the last commit.',
      [],
      () => store.time / 1000,
    );
    this.#add(Gauge, 'freshet_sessions', 'Open SQL sessions.', [], () => sessions.size);
    this.#add(Gauge, 'freshet_replicas_connected', 'Replicas that are connected to the coordinator.', [], () =>
      total('links'),
    );
    this.#add(
      Gauge,
      'freshet_dataflows',
      'Indexes, materialized views, subscriptions and queries that are running.',
      [],
      () => total('jobs'),
    );
    this.#add(
      Counter,
      'freshet_occ_retries_total',
      'Statements that were run again after a conflict.',
      [],
      () => conflicts.retries,
    );
    this.#add(
      Counter,
      'freshet_commit_failures_total',
      'Records that the log did not take.',
      [],
      () => activity.commitFailures,
    );
    this.#add(Gauge, 'freshet_storage_bytes', 'The size of the log, and of the blobs in use.', ['kind'], () => [
      [{ kind: 'log' }, store.log.bytes],
      [{ kind: 'blobs' }, store.blobs.bytes],
    ]);
    const help = 'How long a record takes to become durable.';
    const commits = new Histogram({
      name: 'freshet_commit_duration_seconds',
      help,
      buckets: COMMIT_SECONDS,
      registers: [this.registry],
    });
    activity.onCommit = (durationMs) => commits.observe(durationMs / 1000);
    this.#followObjects(observed);
    this.#followReplicas(observed);
  }

  #followObjects(observed: Observed): void {
    const each = (valueOf: (object: CatalogObject) => number | undefined) => (): Values =>
      Array.from(labelledObjects(observed), ([labels, object]) => [labels, valueOf(object)]);
    const lag = each((object) => {
      const ms = observed.health.lagMsOf(object);
      return ms === undefined ? undefined : ms / 1000;
    });
    const updates = each(({ id, kind }) =>
      kind === 'index' || kind === 'sink' ? undefined : (observed.activity.updates.get(id) ?? 0),
    );
    const stalled = each((object) => (object.kind === 'table' ? undefined : Number(observed.health.isStalled(object))));
    this.#add(
      Gauge,
      'freshet_object_lag_seconds',
      'How far an index, a view or a sink is behind the last commit.',
      OBJECT_LABELS,
      lag,
    );
    this.#add(
      Counter,
      'freshet_object_updates_total',
      'Rows added to or retracted from a relation.',
      OBJECT_LABELS,
      updates,
    );
    this.#add(
      Gauge,
      'freshet_object_stalled',
      '1 while an error keeps an object from going on.',
      OBJECT_LABELS,
      stalled,
    );
    this.#add(
      Gauge,
      'freshet_source_lag',
      'How much its upstream has that a source has yet to store, in the unit that the label names.',
      [...OBJECT_LABELS, 'unit'],
      () =>
        [...labelledObjects(observed)].flatMap(([labels, object]) => {
          const upstream = observed.health.upstreamLagOf(object);
          return upstream ? [[{ ...labels, unit: upstream.unit }, upstream.behind] as const] : [];
        }),
    );
  }

  #followReplicas({ catalog, clusters }: Observed): void {
    const add = (
      name: string,
      help: string,
      valueOf: (link: Link | undefined, budgetBytes: number) => number | undefined,
    ): void =>
      this.#add(Gauge, name, help, ['cluster', 'replica'], () =>
        [...clusters.all].flatMap(({ id, links }) => {
          const cluster = catalog.get(id, 'cluster');
          return (isSystem(cluster) ? [] : cluster.replicas).map((replica) => {
            const value = valueOf(links.get(replica.id), sizeOfReplica(cluster, replica).budgetBytes);
            return [{ cluster: cluster.name, replica: replica.name }, value] as const;
          });
        }),
      );
    add('freshet_replica_online', '1 while a replica is connected.', (link) => Number(link !== undefined));
    add('freshet_replica_memory_bytes', "A replica's private memory.", (link) => link?.usage?.memoryBytes);
    add('freshet_replica_memory_budget_bytes', 'The memory that a replica keeps to.', (_, budgetBytes) => budgetBytes);
    add('freshet_replica_spilled_bytes', "A replica's state on scratch disk.", (link) => link?.usage?.spilledBytes);
    add(
      'freshet_replica_backlog_bytes',
      'Updates that a replica has yet to work through.',
      (link) => link?.backlogBytes,
    );
  }

  #add(
    kind: typeof Gauge | typeof Counter,
    name: string,
    help: string,
    labelNames: string[],
    values: () => Values,
  ): void {
    const collect = (): void => {
      const all = values();
      metric.reset();
      for (const [labels, value] of typeof all === 'number' ? [[{}, all] as const] : all)
        if (value !== undefined) metric.inc(labels, value);
    };
    const metric: Gauge | Counter = new kind({ name, help, labelNames, registers: [this.registry], collect });
  }
}

/** Users' objects that hold or move data. */
function* labelledObjects({ catalog }: Observed): Generator<readonly [Labels, CatalogObject]> {
  for (const object of catalog.objects) {
    if (!isItem(object) || isSystem(object) || !(object.kind === 'table' || 'clusterId' in object)) continue;
    const schema = catalog.get(object.schemaId, 'schema');
    if (schema.databaseId === undefined) continue;
    const cluster = ('clusterId' in object && object.clusterId && catalog.find(object.clusterId)?.name) || '';
    const database = catalog.get(schema.databaseId, 'database').name;
    yield [{ cluster, database, schema: schema.name, object: object.name, type: object.kind }, object];
  }
}
