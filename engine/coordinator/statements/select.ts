import type { Effects } from '../../expr/implementation.ts';
import { bindQuery, bindSelectStatement, type BoundQuery } from '../../plan/bind/statement.ts';
import { planQuery } from '../../plan/planner.ts';
import type { Datum } from '../../repr/datum.ts';
import type { Type } from '../../repr/type.ts';
import type { Select } from '../../sql/ast/statement.ts';
import { bindAsOf, namesForAnyTime } from './as-of.ts';
import { readAndWrite } from './changes.ts';
import type { Runnable, StatementContext } from './context.ts';
import { effectsOf, isForEffect } from './effects.ts';
import { environmentOf } from './environment.ts';
import { listingQuery } from './listings.ts';
import { commitDdl } from './pending-ddl.ts';
import { read, type Reader } from './read.ts';
import { listedRows, unpacked } from './rows.ts';
import { checkNotDropped, type ResultSet, runOnce } from './run-plan.ts';

export function bindSelect(
  context: StatementContext,
  reader: Reader,
  { query, asOf }: Select,
  types: (Type | undefined)[] | undefined,
): Runnable {
  const timeOf = asOf && bindAsOf(context, asOf, types);
  const bound = (asOf ? bindQuery : bindSelectStatement)(query, {
    catalog: asOf ? namesForAnyTime(context) : context.names,
    parameters: types,
    notice: context.notice,
    listing: (show) => listingQuery(context, show),
  });
  const resultOf = (parameters: readonly Datum[]): Promise<ResultSet> => {
    if (bound.writes.length > 0) return readWriting(context, reader, bound, parameters);
    if (timeOf) return readAt(context, reader, bound, parameters, timeOf(bound.collections, parameters));
    if (bound.collections.size === 0 && isForEffect(query))
      return readAt(context, reader, bound, parameters, context.timeline.time, effectsOf(context));
    if (reader.times.needsLaterSample(context, bound.collections))
      return readSampled(context, reader, bound, parameters);
    return read(context, reader, bound, parameters, 'query');
  };
  return {
    columns: bound.columns,
    writes: bound.writes.length > 0 ? 'after-reading' : undefined,
    async run(parameters) {
      if (timeOf) await commitDdl(context, 'AS OF');
      const { batches, types } = await resultOf(parameters);
      return { tag: 'SELECT', rows: listedRows(unpacked(batches, types, 0, bound.columns.length)) };
    },
  };
}

async function readWriting(
  context: StatementContext,
  reader: Reader,
  bound: BoundQuery,
  parameters: readonly Datum[],
): Promise<ResultSet> {
  const result = await readAndWrite(context, reader, bound, parameters);
  for (const check of result.checks) await check();
  return result;
}

/**
 * A sample cannot be taken in the past, so a transaction that already has its time reads one at the present instead.
 */
async function readSampled(
  context: StatementContext,
  reader: Reader,
  bound: BoundQuery,
  parameters: readonly Datum[],
): Promise<ResultSet> {
  await reader.times.sampleAndPublish(context, bound.collections);
  return readAt(context, reader, bound, parameters, context.timeline.time);
}

/** Reads at a given time, apart from the transaction. It uses no index, because indexes keep little history. */
function readAt(
  context: StatementContext,
  reader: Reader,
  bound: BoundQuery,
  parameters: readonly Datum[],
  time: number,
  effects?: Effects,
): Promise<ResultSet> {
  const reads = bound.collections;
  checkNotDropped(context, reads);
  const options = {
    catalog: context.names,
    indexesOn: () => [],
    parameters,
    environment: environmentOf(context, () => time, effects),
  };
  return runOnce(context, reader.placement, { ...planQuery(bound, options), time, reads });
}
