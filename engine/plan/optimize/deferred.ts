// Rows that carry errors as values, and the steps that make, pass on and raise those errors.
import { intrinsic, recordField } from '../../expr/intrinsics.ts';
import { nullTest } from '../../expr/logic.ts';
import type { Scalar } from '../../expr/scalar.ts';
import { TEXT } from '../../repr/type.ts';
import { extend, filter, project } from '../logical/build.ts';
import type { ColumnRef, Rel, RelOf } from '../logical/rel.ts';
import {
  attempt,
  canFail,
  caught,
  choose,
  columnsIn,
  isTemporal,
  newColumn,
  newColumns,
  nullOf,
  substitute,
  TRUE,
  unlessFailed,
} from '../logical/scalars.ts';
import { isRisky, ordered, partition } from './predicates.ts';

/** Rows with errors that are still to be raised. Each error is an expression over further columns of `rel`. */
export interface Deferred {
  readonly rel: Rel;
  /** By the id of each column that is null because its value failed. */
  readonly ofColumns: ReadonlyMap<number, Scalar>;
  /** The errors of filters, which have let the row pass. */
  readonly ofRows: readonly Scalar[];
}

export function carriersOf({ ofColumns, ofRows }: Omit<Deferred, 'rel'>): ColumnRef[] {
  return [...columnsIn([...ofColumns.values(), ...ofRows]).values()];
}

export function firstError(errors: readonly Scalar[]): Scalar {
  return errors.length === 1 ? errors[0] : { kind: 'coalesce', args: errors, type: TEXT };
}

/** A predicate that holds unless it raises the error. */
export function raising(error: Scalar): Scalar {
  return unlessFailed(error, TRUE);
}

/** The expression, made to raise the error of each column when it reads that column. */
export function read(scalar: Scalar, errors: ReadonlyMap<number, Scalar>): Scalar {
  if (errors.size === 0) return scalar;
  const failing = [...columnsIn([scalar]).values()].flatMap((column) => {
    const error = errors.get(column.index);
    return error ? [[column.index, unlessFailed(error, column)] as const] : [];
  });
  return substitute(scalar, new Map(failing));
}

export function raiseRowErrors(input: Deferred): Deferred {
  return { ...input, rel: filter(input.rel, input.ofRows.map(raising)), ofRows: [] };
}

/** Raises the errors of the columns that `scalars` read, for all rows. */
export function raiseColumnErrors(input: Deferred, scalars: readonly Scalar[]): Deferred {
  const used = columnsIn(scalars);
  const [raised, kept] = partition([...input.ofColumns], ([id]) => used.has(id));
  const { columns } = input.rel;
  const errors = new Map(raised);
  const values = columns.map((column) => read(column, errors));
  return { ...input, rel: project(input.rel, values, columns), ofColumns: new Map(kept) };
}

export function deferFilter(input: Deferred, given: readonly Scalar[], defers: boolean): Deferred {
  const predicates = ordered(given.map((predicate) => read(predicate, input.ofColumns)));
  const [risky, safe] = partition(predicates, isRisky);
  if (!defers || risky.length === 0) return { ...input, rel: filter(input.rel, predicates) };
  const passing = filter(input.rel, [...safe, ...risky.map((predicate) => attempt(predicate, TRUE))]);
  const error = newColumn(TEXT);
  const first = firstError([...input.ofRows, ...risky.map(caught)]);
  return { ...input, rel: extend(passing, [first], [error]), ofRows: [error] };
}

export function deferValues(input: Deferred, { values: given, columns }: RelOf<'project'>, defers: boolean): Deferred {
  const ofColumns = new Map<number, Scalar>();
  const failing = new Map<number, Scalar>();
  const values = given.map((original, position) => {
    const { index } = columns[position];
    const passed = original.kind === 'column' && input.ofColumns.get(original.index);
    if (passed) ofColumns.set(index, passed);
    const value = passed ? original : read(original, input.ofColumns);
    if (!defers || !canFail(value) || isTemporal(value)) return value;
    failing.set(index, caught(value));
    return attempt(value);
  });
  const carriers = carriersOf({ ofColumns, ofRows: input.ofRows });
  const packed = packErrors([...failing.values()]);
  for (const [place, id] of [...failing.keys()].entries()) ofColumns.set(id, packed.errors[place]);
  return {
    rel: project(input.rel, [...values, ...carriers, ...packed.values], [...columns, ...carriers, ...packed.columns]),
    ofColumns,
    ofRows: input.ofRows,
  };
}

/** Puts any number of errors into one column, which is null in a row that has none. */
function packErrors(errors: readonly Scalar[]): { values: Scalar[]; columns: ColumnRef[]; errors: Scalar[] } {
  if (errors.length < 2) {
    const columns = newColumns(errors);
    return { values: [...errors], columns, errors: columns };
  }
  const fields = errors.map((_, place) => ({ name: `f${place + 1}`, type: TEXT }));
  const all = intrinsic('row', errors, { kind: 'record', fields });
  const column = newColumn(all.type);
  return {
    values: [choose([nullTest(firstError(errors)), nullOf(all), all])],
    columns: [column],
    errors: errors.map((_, place) => recordField(column, place)),
  };
}
