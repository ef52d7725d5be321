// Source for scalar expressions. Each becomes statements that leave its value in a variable, so the size of the
// source is linear in the size of the expression.
import { assert, unreachable } from '../../repr/assert.ts';
import { SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import type { Type } from '../../repr/type.ts';
import { caughtText } from '../caught.ts';
import { describeCall, scalarImplementation } from '../registry.ts';
import { argumentsOf, type Comparison, type Program, type Scalar } from '../scalar.ts';
import type { Code } from './code.ts';
import { type FieldValue, isNull, type PackedField, readField, writeRow } from './fields.ts';

const OPERATORS: Record<Comparison, string> = {
  '=': '===',
  'not-distinct': '===',
  '<>': '!==',
  '<': '<',
  '<=': '<=',
  '>': '>',
  '>=': '>=',
};

/** Numbers the overloads, so that plans which call different functions do not share generated code. */
const callNumbers = new Map<string, number>();

/** Whether JavaScript's own operators order the type's values. Not so for floats, where NaN is the greatest. */
export function ordersNatively(type: Type): boolean {
  const { storage } = formsOf(type);
  return typeof storage === 'string' && !['f32', 'f64', 'text', 'bytes'].includes(storage);
}

export class Expressions {
  readonly #code: Code;
  readonly #inputs: readonly FieldValue[];
  readonly #maps: readonly Scalar[];
  /** Columns that are already in variables. A mapped column holds its error back until it is used. */
  readonly #loaded = new Map<number, { value: string; failure?: string }>();

  constructor(code: Code, inputs: readonly FieldValue[], maps: readonly Scalar[] = []) {
    this.#code = code;
    this.#inputs = inputs;
    this.#maps = maps;
  }

  /** Evaluates an expression, and gives the variable that holds it. Call it only in the row's outermost block. */
  value(scalar: Scalar): string {
    this.#load(scalar);
    return this.#emit(scalar);
  }

  /** Like `value`, but a plain column stays packed. */
  field(scalar: Scalar): FieldValue {
    return this.#packed(scalar) ?? this.value(scalar);
  }

  #packed(scalar: Scalar): PackedField | undefined {
    if (scalar.kind !== 'column') return undefined;
    const input = this.#inputs[scalar.index];
    if (input === undefined) return this.#packed(this.#maps[scalar.index - this.#inputs.length]);
    return typeof input === 'string' ? undefined : input;
  }

  #load(scalar: Scalar): void {
    if (scalar.kind === 'is-null' && this.#packed(scalar.args[0])) return;
    for (const arg of argumentsOf(scalar)) this.#load(arg);
    if (scalar.kind !== 'column' || this.#loaded.has(scalar.index)) return;
    const code = this.#code;
    const input = this.#inputs[scalar.index];
    if (input !== undefined) {
      const value =
        typeof input === 'string' ? input : code.variable(`${isNull(input)} ? null : ${readField(code, input)}`);
      this.#loaded.set(scalar.index, { value });
      return;
    }
    const map = this.#maps[scalar.index - this.#inputs.length];
    assert(map !== undefined, 'an expression reads only columns that exist');
    this.#load(map);
    if (!this.#canFail(map)) {
      this.#loaded.set(scalar.index, { value: this.#emit(map) });
      return;
    }
    const [value, failure] = [code.variable('null'), code.variable('null')];
    code.block('try', () => code.line(`${value} = ${this.#emit(map)};`));
    code.line(`catch (error) { ${failure} = error; }`);
    this.#loaded.set(scalar.index, { value, failure });
  }

  #canFail(scalar: Scalar): boolean {
    if (scalar.kind === 'column') return this.#loaded.get(scalar.index)?.failure !== undefined;
    if (scalar.kind === 'try' || scalar.kind === 'caught') return false;
    if (scalar.kind === 'error' || (scalar.kind === 'call' && describeCall(scalar.id).canFail)) return true;
    return argumentsOf(scalar).some((arg) => this.#canFail(arg));
  }

  #emit(scalar: Scalar): string {
    const code = this.#code;
    switch (scalar.kind) {
      case 'column': {
        const loaded = this.#loaded.get(scalar.index);
        assert(loaded, 'columns are loaded before use');
        if (loaded.failure) code.line(`if (${loaded.failure} !== null) throw ${loaded.failure};`);
        return loaded.value;
      }
      case 'literal':
        return code.constant(scalar.value);
      case 'parameter':
        throw new SqlError('undefined_parameter', `there is no parameter $${scalar.index + 1}`);
      case 'error':
        code.line(`throw ${code.constant(SqlError.fromData(scalar.error))};`);
        return code.constant(null);
      case 'call':
        return this.#call(scalar);
      case 'case':
        return this.#case(scalar.args);
      case 'and':
      case 'or':
        return this.#connect(scalar.args, scalar.kind === 'or');
      case 'coalesce':
        return this.#choose((result, done) => {
          for (const arg of scalar.args) code.line(`if ((${result} = ${this.#emit(arg)}) !== null) ${done}`);
        });
      case 'try':
        return this.#choose((result) => {
          code.block('try', () => code.line(`${result} = ${this.#emit(scalar.args[0])};`));
          code.block('catch', () => code.line(`${result} = ${this.#emit(scalar.args[1])};`));
        });
      case 'caught':
        return this.#choose((result) => {
          code.block('try', () => this.#emit(scalar.args[0]));
          code.line(`catch (error) { ${result} = ${code.constant(caughtText)}(error); }`);
        });
      case 'not': {
        const value = this.#emit(scalar.args[0]);
        return code.variable(`${value} === null ? null : !${value}`);
      }
      case 'is-null':
        return code.variable(isNull(this.#packed(scalar.args[0]) ?? this.#emit(scalar.args[0])));
      case 'compare':
        return this.#compare(scalar.operator, scalar.args);
      default:
        return unreachable(scalar);
    }
  }

  #call(call: Scalar & { kind: 'call' }): string {
    const { strict, run } = scalarImplementation(call);
    if (!callNumbers.has(call.id)) callNumbers.set(call.id, callNumbers.size);
    const args = call.args.map((arg) => this.#emit(arg));
    const result = `${this.#code.constant(run)}(${args.join(', ')}) /* ${callNumbers.get(call.id)} */`;
    return this.#code.variable(
      strict && args.length > 0 ? `${args.map(isNull).join(' || ')} ? null : ${result}` : result,
    );
  }

  /** A block that sets `result` and may be left early with the statement `done`. */
  #choose(body: (result: string, done: string) => void): string {
    const result = this.#code.variable('null');
    const label = this.#code.name();
    this.#code.block(`${label}:`, () => body(result, `break ${label};`));
    return result;
  }

  #case(args: readonly Scalar[]): string {
    const code = this.#code;
    return this.#choose((result, done) => {
      for (let i = 0; i + 1 < args.length; i += 2) {
        code.block(`if (${this.#emit(args[i])} === true)`, () =>
          code.line(`${result} = ${this.#emit(args[i + 1])}; ${done}`),
        );
      }
      code.line(`${result} = ${this.#emit(args[args.length - 1])};`);
    });
  }

  #connect(args: readonly Scalar[], deciding: boolean): string {
    const code = this.#code;
    return this.#choose((result, done) => {
      const failure = code.variable('null');
      code.line(`${result} = ${!deciding};`);
      for (const arg of args) {
        const canFail = this.#canFail(arg);
        code.block(canFail ? 'try' : '', () => {
          const value = this.#emit(arg);
          code.line(`if (${value} === ${deciding}) { ${result} = ${deciding}; ${done} }`);
          code.line(`if (${value} === null) ${result} = null;`);
        });
        if (canFail) code.line(`catch (error) { ${failure} ??= error; }`);
      }
      code.line(`if (${failure} !== null) throw ${failure};`);
    });
  }

  #compare(comparison: Comparison, args: readonly Scalar[]): string {
    const [left, right] = args.map((arg) => this.#emit(arg));
    const { type } = args[0];
    const forms = formsOf(type);
    const operator = OPERATORS[comparison];
    const native = ordersNatively(type) || (forms.storage === 'text' && !forms.normalize && operator.length === 3);
    const holds = native
      ? `${left} ${operator} ${right}`
      : `${this.#code.constant(forms)}.compare(${left}, ${right}) ${operator} 0`;
    const withNull = comparison === 'not-distinct' ? `${left} === ${right}` : 'null';
    return this.#code.variable(`${left} === null || ${right} === null ? ${withNull} : ${holds}`);
  }
}

/** Runs a program on one row: its result goes to `out`, and its failure to `errors`. */
export function emitProgram(code: Code, inputs: readonly FieldValue[], program: Program): void {
  const expressions = new Expressions(code, inputs, program.maps);
  code.block('program: try', () => {
    for (const filter of program.filters) code.line(`if (${expressions.value(filter)} !== true) break program;`);
    const values = program.outputs.map((output) => expressions.field(output));
    writeRow(
      code,
      'out',
      program.outputs.map((output) => output.type),
      values,
    );
  });
  code.line('catch (error) { errors.add(error, diff); }');
}
