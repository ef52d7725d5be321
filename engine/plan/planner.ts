// The planner's entry points: from a bound query to a physical plan.
import { evaluate } from '../expr/codegen/evaluate.ts';
import { literal, type Scalar } from '../expr/scalar.ts';
import type { Datum } from '../repr/datum.ts';
import { INT8 } from '../repr/type.ts';
import { finishedColumns, resultOf } from './bind/query.ts';
import type { BoundQuery } from './bind/statement.ts';
import type { PlanOptions } from './context.ts';
import { project, topK } from './logical/build.ts';
import type { Rel } from './logical/rel.ts';
import { lower, rowCount } from './lower/lower.ts';
import { checked } from './lower/program.ts';
import { optimize } from './optimize/optimize.ts';
import { prepareScalar } from './optimize/prepare.ts';
import { drawing } from './optimize/volatile.ts';
import type { Finishing, Plan } from './physical.ts';

export function planQuery(bound: BoundQuery, options: PlanOptions): { plan: Plan; finishing: Finishing } {
  const { rel, finishing } = splitFinishing(bound, options);
  const optimized = optimize(rel, options);
  const plan = lower(optimized, options);
  if (options.environment) raiseConstantError(plan);
  return { plan, finishing: withoutConstantKeys(finishing, optimized) };
}

/** Leaves the order and limit of a one-off read to its finishing, and makes those of a maintained plan a top-k. */
export function splitFinishing(bound: BoundQuery, options: PlanOptions): { rel: Rel; finishing: Finishing } {
  const width = bound.outputs.length;
  if (!options.environment) return { rel: resultOf(bound).rel, finishing: { order: [], offset: 0, width } };
  const limit = rowCount(bound.limit && drawing()(prepareScalar(bound.limit, options)), 'LIMIT');
  const offset = rowCount(bound.offset && drawing()(prepareScalar(bound.offset, options)), 'OFFSET') ?? 0;
  const { columns, order } = finishedColumns(bound);
  // So that only the rows that can be in the result are kept and sorted.
  const needed =
    limit !== undefined && order.length > 0 && Number.isSafeInteger(limit + offset)
      ? literal(limit + offset, INT8)
      : undefined;
  return {
    rel: project(topK(bound.rel, [], bound.order, needed), columns),
    finishing: { order, offset, limit, width },
  };
}

/** A view that is read from an index has lost the columns that only its order read. Sorting by their nulls would be waste. */
function withoutConstantKeys(finishing: Finishing, rel: Rel): Finishing {
  if (rel.kind !== 'project') return finishing;
  return { ...finishing, order: finishing.order.filter(({ column }) => rel.values[column].kind !== 'literal') };
}

/** A map over constant rows is left only when one of them fails. */
function raiseConstantError(plan: Plan): void {
  if (plan.kind === 'union') plan.inputs.forEach(raiseConstantError);
  if (plan.kind !== 'map' || plan.input.kind !== 'constant' || plan.program.filters.length > 0) return;
  const failure = plan.input.rows.length > 0 && plan.program.outputs.find(({ kind }) => kind === 'error');
  if (failure) evaluate(failure);
}

export function planConstant(scalar: Scalar, options: PlanOptions): Datum {
  return evaluate(checked(drawing()(prepareScalar(scalar, options))));
}
