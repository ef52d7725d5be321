// Gives a scalar expression its types. Whatever involves relations is bound by the scope.
import { isFloat } from '../../../expr/casts/find.ts';
import { connective, negation } from '../../../expr/logic.ts';
import { resolveOperator } from '../../../expr/resolve.ts';
import { literal, type Scalar } from '../../../expr/scalar.ts';
import { typeOfWrittenNumeric } from '../../../expr/text-scale.ts';
import { unreachable } from '../../../repr/assert.ts';
import { int64 } from '../../../repr/datum.ts';
import { notSupported, SqlError } from '../../../repr/error.ts';
import { formsOf } from '../../../repr/forms.ts';
import { INTEGER_RANGES } from '../../../repr/integer.ts';
import { parseNumeric } from '../../../repr/numeric/forms.ts';
import { parseInterval } from '../../../repr/time/interval-forms.ts';
import { TIME_UNITS } from '../../../repr/time/units.ts';
import { BOOL, INT4, INT8, INTERVAL, NUMERIC, TEXT, type Type, UNKNOWN } from '../../../repr/type.ts';
import type { Expr, ExprOf } from '../../../sql/ast/expression.ts';
import type { ScalarScope } from '../scalar-scope.ts';
import { bindField, bindSubscripts } from './access.ts';
import { bindCall, bindCase } from './calls.ts';
import { bindArray, bindList, bindMap, bindRow } from './constructors.ts';
import { bindApplied, bindAs, castTo, type Operands } from './operands.ts';
import { at } from './position.ts';
import { bindBetween, bindInList, bindIs, bindLike, bindQuantified, negatedIf } from './predicates.ts';
import { bindTypeName } from './type-name.ts';

/** The collations that order by bytes, as all text does. */
const COLLATIONS = ['C', 'POSIX', 'default', 'ucs_basic'];
const PARAMETERS_MAX = 65535;
const NODES_MAX = 500_000;

/** The narrowest of int4, int8 and numeric that holds it. */
function bindNumber(written: string, hint: Type | undefined): Scalar {
  const text = written.replaceAll('_', '');
  // What is about to be a float may be beyond numeric's range.
  if (hint && isFloat(hint) && /^[-\d.]+e/i.test(text)) return literal(formsOf(hint).parseText(text), hint);
  const [, sign, digits] = /^(-?)(\d{1,19}|0[xob][\da-f]{1,128})$/i.exec(text) ?? [];
  if (digits === undefined) return literal(parseNumeric(text), typeOfWrittenNumeric(text));
  const value = int64(sign ? -BigInt(digits) : BigInt(digits));
  const fits = (kind: 'int4' | 'int8') => value >= INTEGER_RANGES[kind].min && value <= INTEGER_RANGES[kind].max;
  if (fits('int8')) return literal(value, fits('int4') ? INT4 : INT8);
  return literal(parseNumeric(String(value)), NUMERIC);
}

function bindInterval({ value, first, last, precision }: ExprOf<'interval'>): Scalar {
  if (first && last && TIME_UNITS.indexOf(first) >= TIME_UNITS.indexOf(last)) {
    throw new SqlError('syntax_error', `invalid interval fields: ${first} is not larger than ${last}`);
  }
  if (precision !== undefined && precision > 6) {
    throw new SqlError('invalid_parameter_value', 'precision for type interval must be between 0 and 6');
  }
  const qualifier = last || precision !== undefined ? { from: first, to: last ?? 'second', precision } : undefined;
  return literal(parseInterval(value, qualifier), INTERVAL);
}

function bindParameter(index: number, { context: { parameters } }: ScalarScope): Scalar {
  if (parameters === undefined || index < 0 || index >= PARAMETERS_MAX) {
    throw new SqlError('undefined_parameter', `there is no parameter $${index + 1}`);
  }
  return { kind: 'parameter', index, type: parameters[index] ?? UNKNOWN };
}

function bindCast({ operand, type: name }: ExprOf<'cast'>, { scope, bind }: Operands): Scalar {
  const type = bindTypeName(name, scope.context.catalog);
  const value = bind(operand, type);
  return operand.kind === 'string' ? at(operand.position, () => castTo(value, type)) : castTo(value, type);
}

/** `expr` with a minus sign on the number inside its casts, if that is all it is. */
function withNegativeNumber(expr: Expr): Expr | undefined {
  if (expr.kind === 'number') return expr.text.startsWith('-') ? undefined : { ...expr, text: `-${expr.text}` };
  const operand = expr.kind === 'cast' ? withNegativeNumber(expr.operand) : undefined;
  return operand && ({ ...expr, operand } as Expr);
}

/** As in Materialize, the sign of `-1::uint4` or `-32768::int2` is the number's. Only floats have a negative zero. */
function bindOperator({ operator, args }: ExprOf<'operator'>, operands: Operands): Scalar {
  const negative = operator === '-' && args.length === 1 ? withNegativeNumber(args[0]) : undefined;
  const signed = negative && operands.bind(negative);
  if (signed && !isFloat(signed.type)) return signed;
  return bindApplied(args, operands, (bound) => resolveOperator(operator, bound));
}

function bindCollate({ operand, collation }: ExprOf<'collate'>, operands: Operands): Scalar {
  const name = collation[collation.length - 1];
  if (!COLLATIONS.includes(name)) throw notSupported(`collation "${name}"`);
  return bindAs(operand, TEXT, 'an expression with COLLATE', operands);
}

function bindNode(expr: Expr, operands: Operands, hint: Type | undefined): Scalar {
  switch (expr.kind) {
    case 'number':
      return bindNumber(expr.text, hint);
    case 'string':
      return literal(expr.value, UNKNOWN);
    case 'boolean':
      return literal(expr.value, BOOL);
    case 'null':
      return literal(null, UNKNOWN);
    case 'interval':
      return bindInterval(expr);
    case 'parameter':
      return bindParameter(expr.index, operands.scope);
    case 'field':
      return bindField(expr, operands);
    case 'subscript':
      return bindSubscripts(expr, operands);
    case 'operator':
      return bindOperator(expr, operands);
    case 'and':
    case 'or':
      return connective(
        expr.kind,
        expr.args.map((arg) => bindAs(arg, BOOL, `argument of ${expr.kind.toUpperCase()}`, operands)),
      );
    case 'not':
      return negation(bindAs(expr.operand, BOOL, 'argument of NOT', operands));
    case 'is':
      return bindIs(expr, operands);
    case 'distinct-from':
      return negatedIf(
        !expr.negated,
        bindApplied([expr.left, expr.right], operands, (args) => resolveOperator('not-distinct', args)),
      );
    case 'between':
      return bindBetween(expr, operands);
    case 'like':
      return bindLike(expr, operands);
    case 'in-list':
      return bindInList(expr, operands);
    case 'quantified':
      return bindQuantified(expr, operands);
    case 'cast':
      return bindCast(expr, operands);
    case 'collate':
      return bindCollate(expr, operands);
    case 'case':
      return bindCase(expr, operands);
    case 'row':
      return bindRow(expr.elements, operands, hint);
    case 'array':
      return bindArray(expr.elements, operands, hint);
    case 'list':
      return bindList(expr.elements, operands, hint);
    case 'map':
      return bindMap(expr, operands, hint);
    case 'call':
      return bindCall(expr, operands);
    case 'column':
      throw new SqlError('undefined_column', `column "${expr.parts.join('.')}" does not exist`);
    case 'wildcard':
    case 'all-fields':
      throw new SqlError('syntax_error', '"*" is not allowed here');
    case 'subquery':
    case 'quantified-subquery':
      throw notSupported('a subquery in this place');
    case 'default':
      throw new SqlError('syntax_error', 'DEFAULT is not allowed in this context');
    default:
      return unreachable(expr);
  }
}

const sizes = new WeakMap<Scalar, number>();

function sizeOf(scalar: Scalar): number {
  if (!('args' in scalar)) return 1;
  const size = sizes.get(scalar) ?? scalar.args.reduce((sum, arg) => sum + sizeOf(arg), 1);
  sizes.set(scalar, size);
  return size;
}

/** BETWEEN, IN, NULLIF and CASE repeat their operand, so a short text can stand for a huge expression. */
function checkSize(scalar: Scalar): Scalar {
  if (sizeOf(scalar) <= NODES_MAX) return scalar;
  throw new SqlError(
    'statement_too_complex',
    `an expression expands to more than the limit of ${NODES_MAX} operations`,
  );
}

/** The result may be of type unknown. `hint` is the type that it is about to be cast or assigned to, if any. */
export function bindScalar(expr: Expr, scope: ScalarScope, hint?: Type): Scalar {
  const operands: Operands = {
    scope,
    bind: (inner, wanted) =>
      at(inner.position, () => scope.intercept(inner) ?? checkSize(bindNode(inner, operands, wanted))),
  };
  return operands.bind(expr, hint);
}
