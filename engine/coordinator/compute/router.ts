// Sends each commit to the clusters that read what it changed, and each materialized view's output and frontier to the
// clusters that read the view.
import type { Catalog } from '../../catalog/catalog.ts';
import { relationOf } from '../../persist/names.ts';
import { blobsOf, type Segment, type Stored } from '../../persist/parts.ts';
import { type Commit, segmentsOf, type Updates } from '../../persist/record.ts';
import type { Update } from '../../protocol/messages.ts';
import type { ReadHolds } from '../timeline/read-holds.ts';
import type { Clusters } from './clusters.ts';
import type { Controller } from './controller.ts';
import { shapeOf } from './job.ts';
import type { Topology } from './topology.ts';

/** What one cluster is told of a commit. */
interface Routed {
  readonly updates: Update[];
  readonly segments: Segment[];
  readonly durable: [view: string, time: number][];
}

export class Router {
  readonly #clusters: Clusters;
  readonly #topology: Topology;
  readonly #catalog: Catalog;
  readonly #readHolds: ReadHolds;

  constructor(clusters: Clusters, catalog: Catalog, readHolds: ReadHolds) {
    this.#clusters = clusters;
    this.#topology = clusters.topology;
    this.#catalog = catalog;
    this.#readHolds = readHolds;
  }

  /** Every cluster is told the commit's time. `durable` has the views whose output has reached the log with it. */
  publish(commit: Pick<Commit, 'time' | 'appends' | 'segments'>, durable: ReadonlyMap<string, number>): void {
    const topology = this.#topology;
    const routed = new Map<Controller, Routed>();
    const routeTo = (controller: Controller): Routed => {
      const route = routed.get(controller) ?? { updates: [], segments: [], durable: [] };
      routed.set(controller, route);
      return route;
    };
    const noteDurable = (view: string, time: number): void => {
      for (const controller of topology.usersOf(view)) routeTo(controller).durable.push([view, time]);
    };
    for (const [view, time] of durable) noteDurable(view, time);
    for (const { stored, segments } of piecesOf(commit)) {
      const relation = relationOf(stored.collection);
      // A view's updates in a commit are a refresh. `publishView` has sent them, so only their durability is news.
      if (topology.writerOf(relation)) noteDurable(relation, (segments.at(0) ?? stored.parts[0]).time);
      else {
        for (const controller of topology.readersOf(relation)) {
          routeTo(controller).updates.push({ ...stored, shape: shapeOf(this.#catalog.find(relation)) });
          routeTo(controller).segments.push(...segments);
        }
      }
    }
    const common = { kind: 'commit', time: commit.time, hold: this.#readHolds.hold } as const;
    for (const controller of this.#clusters.all) {
      const { segments = [], updates = [], durable: views = [] } = routed.get(controller) ?? {};
      controller.sendUpdates(
        views.length > 0 ? { ...common, updates, durable: views } : { ...common, updates },
        segments,
      );
    }
  }

  /** Sends a view's output at one time to its readers, and tells the replicas that write it that the time is stored. */
  publishView(id: string, time: number, output: Updates): void {
    for (const controller of this.#topology.usersOf(id)) {
      const isReader = this.#topology.readersOf(id).has(controller);
      const updates = isReader ? piecesOf(output).map(({ stored }) => stored) : [];
      controller.sendUpdates({ kind: 'view-append', id, time, updates }, isReader ? segmentsOf(output) : []);
    }
  }

  /** Passes a cluster's frontiers on to those who watch its jobs, and to the other clusters that read its views. */
  publishFrontiers(writer: Controller): void {
    writer.frontiers.notifyWatchers();
    const routed = new Map<Controller, [string, number][]>();
    for (const id of this.#topology.sharedViewsOf(writer)) {
      const job = writer.jobs.get(id);
      for (const reader of this.#topology.readersOf(id)) {
        if (job === undefined || reader === writer) continue;
        const list = routed.get(reader) ?? [];
        routed.set(reader, list);
        list.push([id, writer.frontiers.of(job)]);
      }
    }
    for (const [reader, frontiers] of routed) reader.send({ kind: 'remote-progress', frontiers });
  }
}

function piecesOf({
  appends,
  segments,
}: Updates): { readonly stored: Stored; readonly segments: readonly Segment[] }[] {
  return [
    ...appends.map(({ collection, time, batch }) => ({
      stored: { collection, blobs: [], parts: [{ time, batch }] },
      segments: [],
    })),
    ...segments.map(([collection, added]) => ({
      stored: { collection, blobs: blobsOf(added), parts: [] },
      segments: added,
    })),
  ];
}
