// Reads a bound query once, at its transaction's time: from a template if it can, and otherwise by planning it.
import type { Index } from '../../catalog/objects.ts';
import type { BoundQuery } from '../../plan/bind/statement.ts';
import { planQuery } from '../../plan/planner.ts';
import type { Datum } from '../../repr/datum.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import type { StatementContext } from './context.ts';
import { environmentOf } from './environment.ts';
import { commitDdlFor } from './pending-ddl.ts';
import type { Placement } from './placement.ts';
import { readsSystem, type ReadTimes } from './read-time.ts';
import { checkNotDropped, type PlannedRead, type ResultSet, runPlan } from './run-plan.ts';
import { inputsOf, runnerOf } from './templates.ts';

/** What a statement needs in order to read: a time, and a cluster. */
export interface Reader {
  readonly times: ReadTimes;
  readonly placement: Placement;
}

interface TimedRead extends PlannedRead {
  /** Whether the query calls mz_now(). */
  readonly usesTime: boolean;
}

/** The read of a `write` may not depend on the transaction's time, because the write commits at a later one. */
export async function read(
  context: StatementContext,
  { times, placement }: Reader,
  bound: BoundQuery,
  parameters: readonly Datum[],
  purpose: 'query' | 'write',
): Promise<ResultSet> {
  const { timeline, transaction } = context;
  const reads = bound.collections;
  const runner = times.isPlain(context, reads) ? runnerOf(context, bound) : undefined;
  if (runner) {
    const inputs = inputsOf(runner, context, parameters);
    const batches = runner.template.lookup
      ? await runner.lookUp(context, placement.clusters, inputs)
      : runner.evaluate(inputs);
    if (batches) return { types: runner.template.types, batches };
  }
  await commitDdlFor(context, reads);
  let planned: TimedRead;
  // While the read waits for one table, or for a commit, another may begin to be copied again.
  do {
    await times.awaitTables(context, reads);
    if (readsSystem(reads)) await times.sample(context, reads);
    planned = planRead(context, placement, bound, parameters);
    if (planned.usesTime && purpose === 'write') throw notSupported('mz_now() in a statement that writes');
    if (transaction.time === undefined && times.needsNewTime(context, reads, planned.usesTime)) {
      await timeline.advance();
      planned = planRead(context, placement, bound, parameters);
    }
  } while (transaction.time === undefined && times.mustWait(reads));
  if (planned.usesTime || reads.size > 0) transaction.takeSnapshot();
  return runPlan(context, placement, planned);
}

function planRead(
  context: StatementContext,
  placement: Placement,
  bound: BoundQuery,
  parameters: readonly Datum[],
): TimedRead {
  const { timeline, transaction, catalog } = context;
  const reads = bound.collections;
  checkNotDropped(context, reads);
  const earliest = transaction.time ?? timeline.time;
  const time = placement.clusters.readableFrom(reads, earliest);
  if (time > earliest && (transaction.time !== undefined || transaction.explicit)) {
    throw new SqlError('serialization_failure', "a materialized view has no contents yet at the transaction's time");
  }
  let usesTime = false;
  const environment = environmentOf(context, () => {
    usesTime = true;
    return time;
  });
  const options = placement.planOptions(context, reads, parameters, time);
  // The transaction's writes can be added to an index of a table, but not to one of a view.
  const hasWritten = [...reads].some((id) => transaction.hasWritten(id));
  const indexesOn = (id: string): readonly Index[] =>
    hasWritten && catalog.find(id)?.kind === 'view' ? [] : options.indexesOn(id);
  return { ...planQuery(bound, { ...options, indexesOn, environment }), time, reads, usesTime };
}
