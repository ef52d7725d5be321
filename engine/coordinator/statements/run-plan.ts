// Runs a one-off plan on a cluster, as a job that ends with its first answer.
import type { ProbedKeys } from '../../dataflow/probed-keys.ts';
import type { Finishing, Plan } from '../../plan/physical.ts';
import { Batch, BatchBuilder } from '../../repr/batch.ts';
import { SqlError } from '../../repr/error.ts';
import { RowCodec } from '../../repr/row.ts';
import type { Type } from '../../repr/type.ts';
import { Job, newJobId, type Overlay, type Purpose } from '../compute/job.ts';
import { withOwnWrites } from '../transaction/own-writes.ts';
import type { StatementContext } from './context.ts';
import type { Placement } from './placement.ts';

export interface ResultSet {
  readonly types: readonly Type[];
  readonly batches: readonly Batch[];
}

export interface PlannedRead {
  readonly plan: Plan;
  readonly finishing: Finishing;
  readonly time: number;
  /** The stored relations beneath the plan. */
  readonly reads: ReadonlySet<string>;
  /** Extra rows for the plan to read, under names that belong to no relation. */
  readonly given?: ReadonlyMap<string, Overlay>;
}

/** Runs a plan as part of the transaction: it sees the transaction's writes, and adds to its footprint. */
export async function runPlan(
  context: StatementContext,
  placement: Placement,
  planned: PlannedRead,
): Promise<ResultSet> {
  const { transaction, catalog } = context;
  const { plan, overlays } = withOwnWrites(planned.plan, planned.reads, transaction);
  const { probed, ...result } = await runOnce(context, placement, {
    ...planned,
    plan,
    given: new Map([...overlays, ...(planned.given ?? [])]),
  });
  transaction.footprint.add(catalog, plan, planned.reads, probed);
  return result;
}

/** Runs a plan apart from the transaction. `probed` has the keys that it looked up in each index. */
export async function runOnce(
  context: StatementContext,
  placement: Placement,
  { plan, finishing, time, reads, given }: PlannedRead,
): Promise<ResultSet & { probed?: ProbedKeys }> {
  const { types } = plan;
  const literal = literalResult(plan, finishing);
  if (literal) return { types, batches: literal };

  const { controller, replicaId } = placement.placeFor(context, reads);
  let job: Job | undefined;
  const answered = new Promise<ResultSet & { probed?: ProbedKeys }>((resolve, fail) => {
    const purpose: Purpose = {
      kind: 'result',
      output: { kind: 'result', finishing, bytesMax: context.settings.resultBytesMax },
      answer: (batches, probed) => resolve({ types, batches: batches.map((batch) => Batch.decode(batch)), probed }),
      fail,
    };
    job = new Job({ id: newJobId(), plan, asOf: time, uses: reads, overlays: given, replicaId, purpose });
    controller.add(job);
  });
  try {
    return await context.interrupts.wait(answered);
  } finally {
    if (job) controller.remove(job);
  }
}

/** Call it after every wait, before planning: another session may have dropped a relation meanwhile. */
export function checkNotDropped({ catalog }: StatementContext, reads: ReadonlySet<string>): void {
  if ([...reads].every((id) => catalog.find(id))) return;
  throw new SqlError('undefined_table', 'a relation that the statement reads has been dropped');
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
