import { unreachable } from '../../repr/assert.ts';
import type { Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import { caughtText } from '../caught.ts';
import { scalarImplementation } from '../registry.ts';
import type { Comparison, Scalar } from '../scalar.ts';

/** Evaluates an expression once, where generating code would cost more than it saves. Agrees with generated code. */
export function evaluate(scalar: Scalar, row: readonly Datum[] = []): Datum {
  switch (scalar.kind) {
    case 'column':
      return row[scalar.index];
    case 'literal':
      return scalar.value;
    case 'parameter':
      throw new SqlError('undefined_parameter', `there is no parameter $${scalar.index + 1}`);
    case 'error':
      throw SqlError.fromData(scalar.error);
    case 'call': {
      const { strict, run } = scalarImplementation(scalar);
      const args = scalar.args.map((arg) => evaluate(arg, row));
      return strict && args.includes(null) ? null : run(...args);
    }
    case 'case': {
      const { args } = scalar;
      let branch = 0;
      while (branch + 1 < args.length && evaluate(args[branch], row) !== true) branch += 2;
      return evaluate(args[Math.min(branch + 1, args.length - 1)], row);
    }
    case 'and':
    case 'or':
      return connect(scalar.args, scalar.kind === 'or', row);
    case 'coalesce':
      for (const arg of scalar.args) {
        const value = evaluate(arg, row);
        if (value !== null) return value;
      }
      return null;
    case 'try':
      try {
        return evaluate(scalar.args[0], row);
      } catch {
        return evaluate(scalar.args[1], row);
      }
    case 'caught':
      try {
        evaluate(scalar.args[0], row);
        return null;
      } catch (error) {
        return caughtText(error);
      }
    case 'not': {
      const value = evaluate(scalar.args[0], row);
      return value === null ? null : !value;
    }
    case 'is-null':
      return evaluate(scalar.args[0], row) === null;
    case 'compare': {
      const left = evaluate(scalar.args[0], row);
      const right = evaluate(scalar.args[1], row);
      if (left === null || right === null) return scalar.operator === 'not-distinct' ? left === right : null;
      return HOLDS[scalar.operator](formsOf(scalar.args[0].type).compare(left, right));
    }
    default:
      return unreachable(scalar);
  }
}

const HOLDS: Record<Comparison, (order: number) => boolean> = {
  '=': (order) => order === 0,
  'not-distinct': (order) => order === 0,
  '<>': (order) => order !== 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};

function connect(args: readonly Scalar[], deciding: boolean, row: readonly Datum[]): Datum {
  let result: Datum = !deciding;
  let failure: unknown;
  for (const arg of args) {
    try {
      const value = evaluate(arg, row);
      if (value === deciding) return deciding;
      if (value === null) result = null;
    } catch (error) {
      failure ??= error;
    }
  }
  if (failure !== undefined) throw failure;
  return result;
}
