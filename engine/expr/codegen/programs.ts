// Generated loops and functions over single rows.
import { type Batch, BatchBuilder } from '../../repr/batch.ts';
import type { Datum } from '../../repr/datum.ts';
import type { Memory } from '../../repr/memory.ts';
import type { Type } from '../../repr/type.ts';
import { columnsAt, type Program, type Scalar } from '../scalar.ts';
import { Code } from './code.ts';
import { Expressions, emitProgram } from './expressions.ts';
import { fieldsOf, forEachRow, rowParameters, writeRow } from './fields.ts';

/** Takes what the evaluation of a row threw, with that row's diff. */
export interface ErrorSink {
  add(thrown: unknown, diff: number): void;
}

/** Works from the row `from` until `out` is full, and gives the row to go on from. */
export type MapLoop = (batch: Batch, from: number, out: BatchBuilder, errors: ErrorSink) => number;

export function compileMap(types: readonly Type[], program: Program): MapLoop {
  const code = new Code();
  forEachRow(code, () => {
    emitProgram(code, fieldsOf('row', types), program);
    code.line('if (out.full) return i + 1;');
  });
  code.line('return length;');
  return code.build('batch, from, out, errors');
}

export const RETHROW: ErrorSink = {
  add(thrown) {
    throw thrown;
  },
};

/** Runs a loop over a whole batch, outside any dataflow. The first row that fails throws. */
export function mapBatch(loop: MapLoop, batch: Batch): Batch[] {
  const out = new BatchBuilder();
  const results: Batch[] = [];
  for (let from = 0; from < batch.length; ) {
    from = loop(batch, from, out, RETHROW);
    if (out.length > 0) results.push(out.take());
  }
  return results;
}

export function projection(types: readonly Type[], columns: readonly number[]): Program {
  return { maps: [], filters: [], outputs: columnsAt(types, columns) };
}

export type ValuesReader = (memory: Memory, start: number, end: number) => Datum[];

/** Evaluates expressions on one packed row. */
export function compileValues(types: readonly Type[], scalars: readonly Scalar[]): ValuesReader {
  const code = new Code();
  const parameters = rowParameters(code, 'row');
  const expressions = new Expressions(code, fieldsOf('row', types));
  code.line(`return [${scalars.map((scalar) => expressions.value(scalar)).join(', ')}];`);
  return code.build(parameters);
}

export type TimedTest = (memory: Memory, start: number, end: number, time: number) => boolean;

/** Tests one packed row at a time, which the predicate reads as a column after the row's. */
export function compileTimedTest(types: readonly Type[], predicate: Scalar): TimedTest {
  const code = new Code();
  const parameters = rowParameters(code, 'row');
  code.line(`return ${new Expressions(code, [...fieldsOf('row', types), 'time']).value(predicate)} === true;`);
  return code.build(`${parameters}, time`);
}

export type RowExtender = (
  memory: Memory,
  start: number,
  end: number,
  values: readonly Datum[],
  diff: number,
  out: BatchBuilder,
) => void;

/** Writes a packed row followed by more columns. */
export function compileExtend(types: readonly Type[], added: readonly Type[]): RowExtender {
  const code = new Code();
  const parameters = rowParameters(code, 'row');
  const values = added.map((_, i) => code.variable(`values[${i}]`));
  writeRow(code, 'out', [...types, ...added], [...fieldsOf('row', types), ...values]);
  return code.build(`${parameters}, values, diff, out`);
}
