// Generated code for joins: programs and tests over one row or a pair of rows, each given as a key and a value.
import type { BatchBuilder } from '../../repr/batch.ts';
import type { Memory } from '../../repr/memory.ts';
import type { Program, Scalar } from '../scalar.ts';
import { Code } from './code.ts';
import { Expressions, emitProgram } from './expressions.ts';
import { type PackedField, rowParameters } from './fields.ts';
import type { KeyAndValue, KeyedLayout, RowMerger } from './keys.ts';
import type { ErrorSink } from './programs.ts';

export type PairProgram = (
  keyMemory: Memory,
  keyStart: number,
  keyEnd: number,
  probeMemory: Memory,
  probeStart: number,
  probeEnd: number,
  foundMemory: Memory,
  foundStart: number,
  foundEnd: number,
  diff: number,
  out: BatchBuilder,
  errors: ErrorSink,
) => void;

/** Runs a join's program on two values of one key. `probing` says which side's value is passed first. */
export function compilePair(
  left: KeyedLayout,
  right: KeyedLayout,
  program: Program,
  probing: 'left' | 'right',
): PairProgram {
  const code = new Code();
  const parameters = pairParameters(code, probing);
  emitProgram(code, [...left.fields('left'), ...right.fields('right')], program);
  return code.build(parameters);
}

export type RowTest = (...row: KeyAndValue) => boolean;

/** Gives nothing if there are no conditions. They must be unable to fail. */
export function compileRowTest(layout: KeyedLayout, conditions: readonly Scalar[]): RowTest | undefined {
  if (conditions.length === 0) return undefined;
  const code = new Code();
  const parameters = ['key', 'value'].map((row) => rowParameters(code, row));
  emitConditions(code, layout.fields('value'), conditions);
  code.line('return true;');
  return code.build(parameters.join(', '));
}

function emitConditions(code: Code, inputs: readonly PackedField[], conditions: readonly Scalar[]): void {
  const expressions = new Expressions(code, inputs);
  for (const condition of conditions) code.line(`if (${expressions.value(condition)} !== true) return false;`);
}

export type RowProgram = (...row: [...Parameters<RowMerger>, errors: ErrorSink]) => void;

/** Runs a program on one row, given as its key and its value. */
export function compileRowProgram(layout: KeyedLayout, program: Program): RowProgram {
  const code = new Code();
  const parameters = ['key', 'value'].map((row) => rowParameters(code, row));
  emitProgram(code, layout.fields('value'), program);
  return code.build(`${parameters.join(', ')}, diff, out, errors`);
}

export type PairTest = (...pair: Parameters<PairProgram>) => boolean;

/**
 * Like `compilePair`, but first tests `conditions` and says whether they held. A pair on which they fail gives an error
 * and is no match.
 */
export function compilePairTest(
  left: KeyedLayout,
  right: KeyedLayout,
  { conditions, program }: { readonly conditions: readonly Scalar[]; readonly program?: Program },
  probing: 'left' | 'right',
): PairTest {
  const code = new Code();
  const parameters = pairParameters(code, probing);
  const inputs = [...left.fields('left'), ...right.fields('right')];
  code.block('try', () => emitConditions(code, inputs, conditions));
  code.line('catch (error) { errors.add(error, diff); return false; }');
  if (program) emitProgram(code, inputs, program);
  code.line('return true;');
  return code.build(parameters);
}

function pairParameters(code: Code, probing: 'left' | 'right'): string {
  const rows = probing === 'left' ? ['key', 'left', 'right'] : ['key', 'right', 'left'];
  return `${rows.map((row) => rowParameters(code, row)).join(', ')}, diff, out, errors`;
}
