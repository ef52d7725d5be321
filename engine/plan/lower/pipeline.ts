// A pipeline is a physical plan whose last maps, filters and projection are still open, so that they fuse into one
// program. This is where columns stop being names and become positions.
import type { Index } from '../../catalog/objects.ts';
import { evaluate } from '../../expr/codegen/evaluate.ts';
import { column, type Program, type Scalar } from '../../expr/scalar.ts';
import { assert } from '../../repr/assert.ts';
import type { Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import type { Type } from '../../repr/type.ts';
import type { ColumnRef } from '../logical/rel.ts';
import { canInline, mapArguments, type Substitution, substitution } from '../logical/scalars.ts';
import type { Plan } from '../physical.ts';
import { buildProgram, isIdentity } from './program.ts';

export interface UsableIndex extends Index {
  /** No two rows have the same key, unless it has a null in it. */
  readonly isUnique: boolean;
}

export interface Pipeline {
  /** The number of columns that `filters` and `values` read. */
  readonly width: number;
  readonly filters: readonly Scalar[];
  /** By the id of each column. */
  readonly values: Substitution;
  /** Set if the rows are those of these indexes. */
  readonly indexes?: readonly UsableIndex[];
  close(filters: readonly Scalar[], outputs: readonly Scalar[]): Plan;
}

export function typesOf(scalars: readonly Scalar[]): Type[] {
  return scalars.map(({ type }) => type);
}

/** Names the positions of a row. */
export function byPosition(columns: readonly ColumnRef[]): Map<number, ColumnRef> {
  return new Map(columns.map(({ index, type }, position) => [index, { kind: 'column', index: position, type }]));
}

export function pipelineOf(plan: Plan, columns: readonly ColumnRef[]): Pipeline {
  return {
    width: plan.types.length,
    filters: [],
    values: byPosition(columns),
    close: (filters, outputs) => mapPlan(plan, filters, outputs),
  };
}

export function positioned(scalar: Scalar, values: Substitution): Scalar {
  if (scalar.kind !== 'column') return mapArguments(scalar, (arg) => positioned(arg, values));
  const value = values.get(scalar.index);
  assert(value, 'an expression reads only columns of its input');
  return value;
}

export function positionedAll(scalars: readonly Scalar[], values: Substitution): Scalar[] {
  return scalars.map((scalar) => positioned(scalar, values));
}

export function shifted(scalar: Scalar, offset: number): Scalar {
  return scalar.kind === 'column'
    ? column(scalar.index + offset, scalar.type)
    : mapArguments(scalar, (arg) => shifted(arg, offset));
}

export function finish(pipeline: Pipeline, outputs: readonly Scalar[]): Plan {
  return pipeline.close(pipeline.filters, positionedAll(outputs, pipeline.values));
}

/** Starts a new program if fusing `scalars` would copy large expressions. */
function ready(pipeline: Pipeline, columns: readonly ColumnRef[], scalars: readonly Scalar[]): Pipeline {
  return canInline(scalars, pipeline.values) ? pipeline : pipelineOf(finish(pipeline, columns), columns);
}

export function withFilters(open: Pipeline, columns: readonly ColumnRef[], predicates: readonly Scalar[]): Pipeline {
  const pipeline = ready(open, columns, predicates);
  return {
    ...pipeline,
    filters: [...pipeline.filters, ...positionedAll(predicates, pipeline.values)],
  };
}

export function withValues(
  open: Pipeline,
  inputs: readonly ColumnRef[],
  values: readonly Scalar[],
  columns: readonly ColumnRef[],
): Pipeline {
  const pipeline = ready(open, inputs, values);
  return {
    ...pipeline,
    values: substitution(columns, positionedAll(values, pipeline.values)),
  };
}

export function mapPlan(input: Plan, filters: readonly Scalar[], outputs: readonly Scalar[]): Plan {
  const program = buildProgram(input.types.length, filters, outputs);
  if (isIdentity(program, input.types.length)) return input;
  const types = typesOf(outputs);
  const rows = input.kind === 'constant' ? mapConstant(input.rows, { maps: [], filters, outputs }) : undefined;
  return rows ? { kind: 'constant', rows, types } : { kind: 'map', input, program, types };
}

type Rows = (Plan & { kind: 'constant' })['rows'];

/** Gives nothing if a row fails: whether that error counts is decided when the plan runs. */
function mapConstant(rows: Rows, { filters, outputs }: Program): Rows | undefined {
  try {
    return rows
      .filter(([row]) => filters.every((predicate) => evaluate(predicate, row) === true))
      .map(([row, diff]): [Datum[], number] => [outputs.map((output) => evaluate(output, row)), diff]);
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}
