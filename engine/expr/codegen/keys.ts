// Generated code for rows that are split into a key and the rest.
import type { Batch, BatchBuilder } from '../../repr/batch.ts';
import { formsOf } from '../../repr/forms.ts';
import type { Memory } from '../../repr/memory.ts';
import type { Type } from '../../repr/type.ts';
import type { Scalar } from '../scalar.ts';
import { Code } from './code.ts';
import { Expressions } from './expressions.ts';
import { type FieldValue, fieldsOf, forEachRow, type PackedField, rowParameters, writeRow } from './fields.ts';
import type { ErrorSink } from './programs.ts';

/**
 * Keys are normalized, so that equal keys have equal bytes. A column is stored once: in the key if it is there
 * unchanged, else in the value.
 */
export class KeyedLayout {
  readonly types: readonly Type[];
  readonly keys: readonly Scalar[];
  readonly keyTypes: readonly Type[];
  readonly valueColumns: readonly number[];
  /** For each column, its place in the key, or -1. */
  readonly #inKey: readonly number[];

  constructor(types: readonly Type[], keys: readonly Scalar[]) {
    this.types = types;
    this.keys = keys;
    this.keyTypes = keys.map((key) => key.type);
    this.#inKey = types.map((type, index) =>
      formsOf(type).normalize ? -1 : keys.findIndex((key) => key.kind === 'column' && key.index === index),
    );
    this.valueColumns = types.flatMap((_, index) => (this.#inKey[index] < 0 ? [index] : []));
  }

  get valueTypes(): Type[] {
    return this.valueColumns.map((index) => this.types[index]);
  }

  /** The original columns, given the names of the value's row and the key's in generated code. */
  fields(value: string, key = 'key'): PackedField[] {
    const keys = fieldsOf(key, this.keyTypes);
    const values = fieldsOf(value, this.valueTypes);
    let next = 0;
    return this.#inKey.map((place) => (place < 0 ? values[next++] : keys[place]));
  }
}

function writeKey(code: Code, inputs: readonly PackedField[], keys: readonly Scalar[]): void {
  const expressions = new Expressions(code, inputs);
  const values = keys.map((key): FieldValue => {
    const forms = formsOf(key.type);
    if (!forms.normalize) return expressions.field(key);
    const value = expressions.value(key);
    return code.variable(`${value} === null ? null : ${code.constant(forms)}.normalize(${value})`);
  });
  writeRow(
    code,
    'keys',
    keys.map((key) => key.type),
    values,
  );
}

export type SplitLoop = (batch: Batch, keys: BatchBuilder, values: BatchBuilder, errors: ErrorSink) => void;

/** Adds one key and one value for each row whose key can be computed. */
export function compileSplit(layout: KeyedLayout): SplitLoop {
  const code = new Code();
  const inputs = fieldsOf('row', layout.types);
  code.line('const from = 0;');
  forEachRow(code, () => {
    code.block('try', () => writeKey(code, inputs, layout.keys));
    code.line('catch (error) { errors.add(error, diff); continue; }');
    writeRow(
      code,
      'values',
      layout.valueTypes,
      layout.valueColumns.map((index) => inputs[index]),
    );
  });
  return code.build('batch, keys, values, errors');
}

export type KeyLoop = (batch: Batch, keys: BatchBuilder) => void;

/** Adds one key for each row. The keys must be unable to fail. */
export function compileKeys(types: readonly Type[], keys: readonly Scalar[]): KeyLoop {
  const code = new Code();
  code.line('const from = 0;');
  forEachRow(code, () => writeKey(code, fieldsOf('row', types), keys));
  return code.build('batch, keys');
}

/** Where the two parts of a row are. */
export type KeyAndValue = [
  keyMemory: Memory,
  keyStart: number,
  keyEnd: number,
  valueMemory: Memory,
  valueStart: number,
  valueEnd: number,
];

export type RowMerger = (...row: [...KeyAndValue, diff: number, out: BatchBuilder]) => void;

/** Puts a key and a value together again. */
export function compileMerge(layout: KeyedLayout): RowMerger {
  const code = new Code();
  const parameters = ['key', 'value'].map((row) => rowParameters(code, row));
  writeRow(code, 'out', layout.types, layout.fields('value'));
  return code.build(`${parameters.join(', ')}, diff, out`);
}
