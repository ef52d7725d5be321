// Chooses the jobs that a returning replica may keep, so that it need not hydrate them again.
import { isSystem } from '../../catalog/catalog.ts';
import type { Store } from '../../persist/store.ts';
import type { Offer } from '../../protocol/messages.ts';
import type { Job } from './job.ts';
import type { Topology } from './topology.ts';

/** Where a kept job stands. */
export interface Resumption {
  /** For each input, the time up to which the job has its updates. It is sent the later ones. */
  readonly inputsAfter: ReadonlyMap<string, number>;
  /** For a view, the time up to which what the job has written is known to be stored. */
  readonly outputAfter: number | undefined;
}

/**
 * `starts` has the `asOf` of each job, with indexes before their readers. A job is kept only if all of these hold:
 *
 * - It has the same signature, and no `until`, which the replica could not have heard of.
 * - Its `asOf` is later than every commit that the replica has seen. A kept job skips to its `asOf`, so no one may be
 *   owed the times in between, and it cannot go back.
 * - Every index that it reads is kept too.
 * - The updates that it lacks, of its inputs and of its own stored output, can still be told apart from those that it
 *   has. Compaction must not have summed across that time, and system relations, which are rebuilt at each start, never
 *   qualify.
 */
export function resumptions(
  store: Store,
  topology: Topology,
  starts: ReadonlyMap<Job, number>,
  offer: Offer,
): Map<string, Resumption> {
  const offered = new Map(offer.jobs.map((job) => [job.id, job]));
  const kept = new Map<string, Resumption>();
  const canSplitAt = (relation: string, time: number | undefined): time is number =>
    time !== undefined && !isSystem({ id: relation }) && store.relations.summedOf(relation) <= time;
  for (const [job, asOf] of starts) {
    const { signature, writtenAfter } = offered.get(job.id) ?? {};
    if (signature === undefined || signature !== job.signature || job.until !== undefined) continue;
    if (asOf <= offer.time || ![...job.indexes].every((id) => kept.has(id))) continue;
    if (job.purpose.kind === 'view' && !canSplitAt(job.id, writtenAfter)) continue;
    const inputsAfter = new Map<string, number>();
    for (const relation of job.relations) {
      const after = topology.writerOf(relation) ? offer.views.get(relation) : offer.time;
      if (canSplitAt(relation, after)) inputsAfter.set(relation, after);
    }
    if (inputsAfter.size === job.relations.size) kept.set(job.id, { inputsAfter, outputAfter: writtenAfter });
  }
  return kept;
}
