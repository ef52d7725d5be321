// Decides whether a read can take the log's time as it stands, and otherwise waits for what the read needs. A read at
// the time of the last commit sees everything that has been acknowledged, which makes it strictly serializable.
import { isSystem } from '../../catalog/catalog.ts';
import { SqlError } from '../../repr/error.ts';
import type { PendingTables } from '../runs/pending-tables.ts';
import type { Sampler } from '../system/sampler.ts';
import type { SystemFacts } from '../timeline/system-facts.ts';
import type { StatementContext } from './context.ts';

/** A transaction of several statements begins by bringing the log's time this close to the clock, for mz_now(). */
const TRANSACTION_STALENESS_MS_MAX = 1000;

export function readsSystem(reads: ReadonlySet<string>): boolean {
  return [...reads].some((id) => isSystem({ id }));
}

/** Another coordinator may have taken over and committed since. Only a commit of this one's own rules that out. */
function isTimeStale({ timeline, transaction }: StatementContext): boolean {
  return !timeline.isCurrent || (transaction.explicit && timeline.lagMs > TRANSACTION_STALENESS_MS_MAX);
}

export class ReadTimes {
  readonly #pending: PendingTables;
  readonly #sampler: Sampler;
  readonly #facts: SystemFacts;

  constructor(pending: PendingTables, sampler: Sampler, facts: SystemFacts) {
    this.#pending = pending;
    this.#sampler = sampler;
    this.#facts = facts;
  }

  /** Whether a read needs no new time, no wait, and none of the transaction's own writes or DDL. */
  isPlain(context: StatementContext, reads: ReadonlySet<string>): boolean {
    const { transaction } = context;
    if (reads.size === 0) return true;
    if (!transaction.ddl.isEmpty || (transaction.time === undefined && isTimeStale(context))) return false;
    for (const id of reads) if (isSystem({ id }) || transaction.hasWritten(id)) return false;
    return this.#pending.under(reads, transaction.time).length === 0;
  }

  /** Whether a table beneath these relations is not whole. */
  mustWait(reads: Iterable<string>): boolean {
    return this.#pending.under(reads).length > 0;
  }

  /** Whether a read must be preceded by a commit. `usesTime` says that its result depends on the present time. */
  needsNewTime(context: StatementContext, reads: ReadonlySet<string>, usesTime: boolean): boolean {
    if (usesTime && context.timeline.lagMs > 0) return true;
    if (reads.size > 0 && isTimeStale(context)) return true;
    return this.#facts.hasUnpublished && readsSystem(reads);
  }

  /** Waits until every source beneath these relations has completed its first read. */
  async awaitTables(context: StatementContext, reads: Iterable<string>): Promise<void> {
    const pending = this.#pending.under(reads, context.transaction.time);
    if (pending.length === 0 || context.transaction.time === undefined) return this.#await(context, pending);
    const { name } = context.catalog.get(pending[0], 'source');
    throw new SqlError(
      'serialization_failure',
      `"${name}" has been read from its upstream since the transaction began`,
    );
  }

  async #await(context: StatementContext, pending: readonly string[]): Promise<void> {
    const { catalog, interrupts } = context;
    if (pending.length === 0) return;
    const { name } = catalog.get(pending[0], 'source');
    context.notice({
      severity: 'NOTICE',
      condition: 'successful_completion',
      message: `waiting for the snapshot of "${name}"`,
      hint: 'mz_internal.mz_source_statuses shows whether its source has stalled.',
    });
    await interrupts.wait(this.#pending.whenSnapshotted(pending));
  }

  /** Like `awaitTables`, for DDL, which reads at no time. */
  awaitSnapshots(context: StatementContext, ids: Iterable<string>): Promise<void> {
    return this.#await(context, this.#pending.under(ids));
  }

  /** Samples those of these relations that are filled only when read. The next commit publishes the rows. */
  sample({ interrupts }: StatementContext, reads: ReadonlySet<string>): Promise<void> {
    return interrupts.wait(this.#sampler.refresh(reads));
  }

  /** Samples these relations, and publishes all system rows. With `toClock`, the log's time also reaches the clock. */
  async sampleAndPublish(
    context: StatementContext,
    reads: ReadonlySet<string>,
    { toClock = false } = {},
  ): Promise<void> {
    await this.sample(context, reads);
    if (this.#facts.hasUnpublished || (toClock && context.timeline.lagMs > 0)) await context.timeline.advance();
  }

  /** Whether a read is of system relations that would have to be sampled later than the transaction's time. */
  needsLaterSample({ transaction: { time } }: StatementContext, reads: ReadonlySet<string>): boolean {
    return time !== undefined && this.#sampler.outdates(time, reads);
  }
}
