// Gathers every hold on a relation's history. Compaction may move the relation's `since` up to the least of them, so
// whoever may later read at a time must appear here until then.
import type { Catalog } from '../../catalog/catalog.ts';
import { isRelation } from '../../catalog/objects.ts';
import type { Clock } from '../../timing/clock.ts';
import type { Membership } from '../compute/membership.ts';
import type { Topology } from '../compute/topology.ts';
import type { Sinks } from '../runs/sinks.ts';
import type { ReadHolds } from '../timeline/read-holds.ts';

export interface HoldsHost {
  readonly catalog: Catalog;
  readonly readHolds: ReadHolds;
  readonly topology: Topology;
  readonly membership: Membership;
  readonly sinks: Sinks;
  readonly clock: Clock;
}

export function holdOn(id: string, { catalog, readHolds, topology, membership, sinks, clock }: HoldsHost): number {
  // A replica from before the last start can keep its jobs only if nothing has been compacted under them.
  if (membership.isAwaitingReturns) return 0;
  const holds = [readHolds.hold, sinks.holdOn(id)];
  for (const reader of topology.readersOf(id)) holds.push(reader.frontiers.hold);
  // A slow replica of the view's writer may reconnect, and must then be told what the others have written since.
  holds.push(topology.writerOf(id)?.frontiers.least ?? Infinity);
  for (const retainMs of [ownRetentionMsOf(id, catalog), catalog.retainedByIndexesMs(id)])
    if (retainMs !== undefined) holds.push(clock.now() - retainMs);
  return Math.min(...holds);
}

/** A relation's RETAIN HISTORY. A subsource or a table without its own has that of its source. */
function ownRetentionMsOf(id: string, catalog: Catalog): number | undefined {
  const relation = catalog.find(id);
  if (relation === undefined || !isRelation(relation)) return undefined;
  const parentId = relation.kind === 'source' ? relation.parentId : undefined;
  return relation.retainMs ?? (parentId === undefined ? undefined : ownRetentionMsOf(parentId, catalog));
}
