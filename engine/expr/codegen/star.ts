// Generated code for a star join: one program over a row of its centre and the row that each of its arms has for it.
import { type Batch, BatchBuilder } from '../../repr/batch.ts';
import type { Memory } from '../../repr/memory.ts';
import { RowCodec } from '../../repr/row.ts';
import type { Type } from '../../repr/type.ts';
import { argumentsOf, type Program, type Scalar } from '../scalar.ts';
import { Code } from './code.ts';
import { emitProgram } from './expressions.ts';
import { type FieldValue, fieldsOf, rowParameters } from './fields.ts';
import type { KeyedLayout } from './keys.ts';
import type { ErrorSink } from './programs.ts';

/** Rows that are known by a number, which is never 0. */
interface Records {
  memory(address: number): Memory;
  start(address: number): number;
  end(address: number): number;
}

export interface ArmRows {
  readonly layout: KeyedLayout;
  readonly arrangement: { readonly keys: Records; readonly values: Records; keyOf(value: number): number };
}

/** `found[from + i]` is the value that arm `i` has for the row, or 0. */
export type StarProgram = (
  memory: Memory,
  start: number,
  end: number,
  found: Int32Array,
  from: number,
  diff: number,
  out: BatchBuilder,
  errors: ErrorSink,
) => void;

/** The program reads the centre's columns, and then those of each arm followed by whether it has a row. */
export function compileStar(types: readonly Type[], arms: readonly ArmRows[], program: Program): StarProgram {
  const code = new Code();
  const parameters = rowParameters(code, 'row');
  const read = new Set<number>();
  const note = (scalar: Scalar): void => {
    if (scalar.kind === 'column') read.add(scalar.index);
    argumentsOf(scalar).forEach(note);
  };
  [...program.maps, ...program.filters, ...program.outputs].forEach(note);

  const inputs: FieldValue[] = fieldsOf('row', types);
  for (const [arm, { layout, arrangement }] of arms.entries()) {
    const value = code.variable(`found[from + ${arm}]`);
    const fields = layout.fields(`value${arm}`, `key${arm}`);
    const rows = new Set(fields.filter((_, column) => read.has(inputs.length + column)).map(({ row }) => row));
    if (rows.has(`value${arm}`)) declareRow(code, `value${arm}`, arrangement.values, layout.valueTypes, value);
    if (rows.has(`key${arm}`)) {
      const key = code.variable(`${value} === 0 ? 0 : ${code.constant(arrangement)}.keyOf(${value})`);
      declareRow(code, `key${arm}`, arrangement.keys, layout.keyTypes, key);
    }
    inputs.push(...fields, code.variable(`${value} !== 0`));
  }
  emitProgram(code, inputs, program);
  return code.build(`${parameters}, found, from, diff, out, errors`);
}

/** Declares the row at an address, or a row of nulls if that is 0. */
function declareRow(code: Code, row: string, records: Records, types: readonly Type[], address: string): void {
  const { memory, offsets } = nullRow(types);
  const stored = code.constant(records);
  code.line(`const ${row}Memory = ${address} === 0 ? ${code.constant(memory)} : ${stored}.memory(${address});`);
  code.line(`const ${row}View = ${row}Memory.view, ${row}Start = ${address} === 0 ? 0 : ${stored}.start(${address});`);
  code.line(`const ${row}End = ${address} === 0 ? ${offsets[1]} : ${stored}.end(${address});`);
}

function nullRow(types: readonly Type[]): Batch {
  const out = new BatchBuilder();
  new RowCodec(types).pack(
    types.map(() => null),
    1,
    out,
  );
  return out.take();
}
