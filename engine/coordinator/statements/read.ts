// One-off reads: chooses a time and a cluster, and runs the plan there once.
import { isSystem } from '../../catalog/catalog.ts';
import type { Cluster } from '../../catalog/objects.ts';
import { SYSTEM_CLUSTER } from '../../catalog/system.ts';
import { type BoundQuery, bindQuery } from '../../plan/bind/statement.ts';
import type { PlanOptions } from '../../plan/context.ts';
import type { Finishing, Plan } from '../../plan/physical.ts';
import { planQuery } from '../../plan/planner.ts';
import { Batch, BatchBuilder } from '../../repr/batch.ts';
import type { Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { RowCodec } from '../../repr/row.ts';
import type { Type } from '../../repr/type.ts';
import type { Query } from '../../sql/ast/query.ts';
import type { Controller } from '../cluster/controller.ts';
import { Job } from '../cluster/job.ts';
import { noReplicas } from '../lifecycle.ts';
import { readableIndexes } from '../services.ts';
import { environmentOf, type Runnable, type StatementContext } from '../session/context.ts';
import { listedRows, unpacked } from '../session/rows.ts';

/** A transaction of several statements begins by bringing the log's time this close to the clock, for mz_now(). */
const TRANSACTION_STALENESS_MS_MAX = 1000;

let nextJobNumber = 1;

export function newJobId(): string {
  return `t${nextJobNumber++}`;
}

export interface ResultSet {
  readonly types: readonly Type[];
  readonly batches: readonly Batch[];
}

export interface PlannedRead {
  readonly plan: Plan;
  readonly finishing: Finishing;
  readonly time: number;
  /** The stored relations beneath it. */
  readonly reads: ReadonlySet<string>;
}

export function bindSelect(context: StatementContext, query: Query, types: (Type | undefined)[] | undefined): Runnable {
  const bound = bindQuery(query, { catalog: context.names, parameters: types, notice: context.notice });
  return {
    columns: bound.columns,
    async run(parameters) {
      const { batches, types } = await read(context, bound, parameters);
      return { tag: 'SELECT', rows: listedRows(unpacked(batches, types, 0, bound.columns.length)) };
    },
  };
}

/** Queries over system relations alone run on the system's cluster, which is there even if no other is. */
export function clusterFor({ names, settings }: StatementContext, reads: ReadonlySet<string>): Cluster {
  const name = settings.get('cluster');
  if (reads.size === 0) {
    const own = names.findCluster(name);
    return own?.replicas.length ? own : SYSTEM_CLUSTER;
  }
  return [...reads].every((id) => isSystem({ id })) ? SYSTEM_CLUSTER : names.cluster(name);
}

export function controllerFor(context: StatementContext, reads: ReadonlySet<string>): Controller {
  const { clusters, orchestrator } = context.services;
  const cluster = clusterFor(context, reads);
  if (cluster.replicas.length === 0) throw noReplicas(cluster);
  if (cluster === SYSTEM_CLUSTER) orchestrator.start(cluster.replicas[0].id);
  return clusters.get(cluster.id);
}

/** For a maintained plan. Add an environment to make it a one-off. */
export function planOptions(
  context: StatementContext,
  reads: ReadonlySet<string>,
  parameters: readonly Datum[],
  time: number,
): PlanOptions {
  const indexesOn = (relation: string) =>
    readableIndexes(context.services, relation, clusterFor(context, reads).id, time);
  return { catalog: context.names, indexesOn, parameters };
}

export function checkNotDropped({ services }: StatementContext, reads: ReadonlySet<string>): void {
  if ([...reads].every((id) => services.catalog.find(id))) return;
  throw new SqlError('undefined_table', 'a relation that the statement reads has been dropped');
}

export async function read(
  context: StatementContext,
  bound: BoundQuery,
  parameters: readonly Datum[],
): Promise<ResultSet> {
  const { services, transaction } = context;
  let planned = planRead(context, bound, parameters);
  const stalenessMs = services.now() - services.store.time;
  const toleranceMs = planned.usesTime
    ? 0
    : transaction.explicit && planned.reads.size > 0
      ? TRANSACTION_STALENESS_MS_MAX
      : Infinity;
  if (transaction.time === undefined && stalenessMs > toleranceMs) {
    await services.sequencer.commit({});
    planned = planRead(context, bound, parameters);
  }
  if (planned.usesTime || planned.reads.size > 0) transaction.read(planned.reads);
  return runPlan(context, planned);
}

function planRead(
  context: StatementContext,
  bound: BoundQuery,
  parameters: readonly Datum[],
): PlannedRead & { usesTime: boolean } {
  const { services, transaction } = context;
  const reads = bound.collections;
  checkNotDropped(context, reads);
  const earliest = transaction.time ?? services.store.time;
  const time = services.views.readableFrom(reads, earliest);
  if (time > earliest && (transaction.time !== undefined || transaction.explicit)) {
    throw new SqlError('serialization_failure', "a materialized view has no contents yet at the transaction's time");
  }
  let usesTime = false;
  const environment = environmentOf(context, () => {
    usesTime = true;
    return time;
  });
  const options = { ...planOptions(context, reads, parameters, time), environment };
  // An index does not hold the transaction's own writes.
  const seesOwnWrites = [...reads].some((id) => transaction.writes.has(id));
  const planned = planQuery(bound, seesOwnWrites ? { ...options, indexesOn: () => [] } : options);
  return { ...planned, time, reads, usesTime };
}

export async function runPlan(
  context: StatementContext,
  { plan, finishing, time, reads }: PlannedRead,
): Promise<ResultSet> {
  const { types } = plan;
  const literal = literalResult(plan, finishing);
  if (literal) return { types, batches: literal };

  const controller = controllerFor(context, reads);
  const output = { kind: 'result', finishing, bytesMax: context.settings.resultBytesMax } as const;
  let job: Job | undefined;
  const answered = new Promise<Batch[]>((resolve, reject) => {
    job = new Job({
      id: newJobId(),
      plan,
      asOf: time,
      uses: reads,
      overlay: context.transaction.writes,
      purpose: {
        describe: () => output,
        output: (_, batches) => resolve(batches.map(({ batch }) => Batch.decode(batch))),
        fail: reject,
      },
    });
    controller.add(job);
  });
  try {
    return { types, batches: await context.interrupts.wait(answered) };
  } finally {
    if (job) controller.remove(job);
  }
}

/** The rows of a plan that needs no dataflow. */
function literalResult(plan: Plan, { order, offset, limit }: Finishing): Batch[] | undefined {
  if (plan.kind !== 'constant' || (order.length > 0 && plan.rows.length > 1) || offset > 0 || limit !== undefined)
    return undefined;
  if (plan.rows.some(([, diff]) => diff <= 0)) return undefined;
  const codec = new RowCodec(plan.types);
  const out = new BatchBuilder();
  const batches: Batch[] = [];
  for (const [row, diff] of plan.rows) {
    codec.pack(row, diff, out);
    if (out.full) batches.push(out.take());
  }
  return out.length > 0 ? [...batches, out.take()] : batches;
}
