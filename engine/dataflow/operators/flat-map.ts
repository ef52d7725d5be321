// Calls a table function for each change. It has no state, and gives the function's rows as they are made.
import { compileExtend, compileValues } from '../../expr/codegen/programs.ts';
import { tableImplementation } from '../../expr/registry.ts';
import { isVolatile } from '../../plan/logical/scalars.ts';
import type { FlatMap } from '../../plan/physical.ts';
import type { BatchBuilder } from '../../repr/batch.ts';
import { notSupported } from '../../repr/error.ts';
import type { Type } from '../../repr/type.ts';
import type { Operator, Step } from '../operator.ts';
import { lent } from '../pool.ts';
import { RowCounts } from '../state/row-counts.ts';

export function flatMap(rows: Operator, plan: FlatMap, types: readonly Type[]): Operator {
  const input = plan.args.some(isVolatile) ? copyByCopy(rows) : rows;
  const inputTypes = plan.input.types;
  const argumentsOf = compileValues(inputTypes, plan.args);
  const call = tableImplementation(plan.id, plan.args);
  const extend = compileExtend(inputTypes, types.slice(inputTypes.length));
  const batches = function* (step: Step, out: BatchBuilder): Generator<void> {
    for (const { memory, offsets, diffs, length } of input.changes(step)) {
      for (let i = 0; i < length; i++) {
        try {
          let ordinal = 0;
          for (const row of call(...argumentsOf(memory, offsets[i], offsets[i + 1]))) {
            extend(memory, offsets[i], offsets[i + 1], plan.ordinality ? [...row, ++ordinal] : row, diffs[i], out);
            if (out.full) yield;
          }
        } catch (error) {
          step.errors.add(error, diffs[i]);
        }
      }
      yield;
    }
  };
  return { changes: (step) => lent((out) => batches(step, out)) };
}

/** Gives each copy of each row by itself, with the diff 1. What a volatile function gave cannot be taken back. */
function copyByCopy(input: Operator): Operator {
  return {
    changes: (step) =>
      lent(function* (out) {
        const counts = new RowCounts();
        for (const batch of input.changes(step)) yield counts.addBatch(batch);
        for (const { memory, offsets, diffs, length } of counts.drain()) {
          for (let i = 0; i < length; i++) {
            if (diffs[i] < 0)
              step.errors.add(notSupported('a volatile function over rows that a recursion takes back'), 1);
            for (let copy = 0; copy < diffs[i]; copy++) {
              out.addRow(memory, offsets[i], offsets[i + 1], 1);
              if (out.full) yield;
            }
          }
        }
        yield;
      }),
  };
}
