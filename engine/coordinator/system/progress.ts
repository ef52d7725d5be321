// How far each object has come, and how far that is behind its inputs. In SQL, `read_frontier` is an object's `since`,
// and `write_frontier` is the first time after its frontier.
import { type Catalog, isSystem } from '../../catalog/catalog.ts';
import { isItem, isRelation, type Item } from '../../catalog/objects.ts';
import type { SystemRow } from '../../catalog/system-rows.ts';
import { daysAndTime } from '../../repr/time/arithmetic.ts';
import type { Clusters } from '../compute/clusters.ts';
import type { Health } from '../control/health.ts';
import type { Activity } from '../timeline/activity.ts';
import type { Timeline } from '../timeline/timeline.ts';
import { type Sample, sampleOf } from './sampler.ts';

interface ProgressHost {
  readonly catalog: Catalog;
  readonly clusters: Clusters;
  readonly timeline: Timeline;
  readonly health: Health;
  readonly activity: Activity;
}

export function progressSamples(host: ProgressHost): Sample[] {
  return [
    sampleOf('freshet_activity', () => activityRows(host)),
    sampleOf('mz_frontiers', () => frontierRows(host)),
    sampleOf('mz_cluster_replica_frontiers', () => replicaFrontierRows(host)),
    sampleOf('mz_materialization_lag', () => lagRows(host)),
  ];
}

function hasProgress(item: Item): boolean {
  return item.kind === 'table' || item.kind === 'source' || isComputed(item);
}

function isComputed({ kind }: Item): boolean {
  return kind === 'index' || kind === 'materialized-view' || kind === 'sink';
}

/** The nearest items beneath one that have progress of their own. */
function inputsOf(item: Item, { catalog }: ProgressHost): Item[] {
  const ids = new Set(item.uses);
  const inputs: Item[] = [];
  for (const id of ids) {
    const used = catalog.find(id);
    if (used?.kind === 'view') for (const next of used.uses) ids.add(next);
    else if (used && isItem(used) && hasProgress(used)) inputs.push(used);
  }
  return inputs;
}

function lagRow(item: Item, host: ProgressHost): SystemRow {
  const frontier = host.health.frontierOf(item);
  const roots = host.catalog.closureOf(item.uses).filter((used) => hasProgress(used) && !isComputed(used));
  const [local, global] = [inputsOf(item, host), roots].map((inputs) => {
    const slowest = inputs.toSorted((a, b) => host.health.frontierOf(a) - host.health.frontierOf(b)).at(0);
    // A sink commits only when its input changes.
    const isBehind = slowest && host.health.lagMsOf(item) !== 0;
    const lagMs = isBehind ? Math.max(host.health.frontierOf(slowest) - frontier, 0) : 0;
    return { id: slowest?.id ?? null, lag: daysAndTime(1000 * lagMs) };
  });
  return ['mz_materialization_lag', item.id, local.lag, global.lag, local.id, global.id];
}

function itemsOf({ catalog }: ProgressHost): Item[] {
  return [...catalog.objects].filter(isItem).filter((item) => hasProgress(item) && !isSystem(item));
}

function lagRows(host: ProgressHost): SystemRow[] {
  return itemsOf(host)
    .filter(isComputed)
    .map((item) => lagRow(item, host));
}

function frontierRows(host: ProgressHost): SystemRow[] {
  const { timeline } = host;
  return itemsOf(host).map((item) => {
    const frontier = host.health.frontierOf(item);
    const since =
      item.kind === 'sink' ? null : item.kind === 'index' ? frontier : Math.max(timeline.sinceOf(item.id), 0);
    return ['mz_frontiers', item.id, since, frontier + 1];
  });
}

function replicaFrontierRows({ catalog, clusters, timeline }: ProgressHost): SystemRow[] {
  return [...clusters.all].flatMap(({ jobs, links }) =>
    Array.from(jobs.values(), ({ id }) => id)
      .filter((id) => catalog.find(id))
      .flatMap((id) =>
        Array.from(links.values(), (link): SystemRow => {
          const frontier = Math.min(link.frontierOf(id), timeline.time);
          return ['mz_cluster_replica_frontiers', id, link.replicaId, Math.max(frontier + 1, 0)];
        }),
      ),
  );
}

function activityRows(host: ProgressHost): SystemRow[] {
  return itemsOf(host).map((item) => {
    const lagMs = host.health.lagMsOf(item) ?? Infinity;
    const updates = isRelation(item) ? (host.activity.updates.get(item.id) ?? 0) : null;
    return ['freshet_activity', item.id, Number.isFinite(lagMs) ? lagMs : null, updates, host.health.isStalled(item)];
  });
}
