// Reaching into values: `(x).field`, `x[i]` and `x[i:j]`.
import { coerce, orText } from '../../../expr/coerce.ts';
import { intrinsic, recordField } from '../../../expr/intrinsics.ts';
import { resolveOperator } from '../../../expr/resolve.ts';
import { literal, type Scalar } from '../../../expr/scalar.ts';
import { SqlError } from '../../../repr/error.ts';
import { isIntegerKind } from '../../../repr/integer.ts';
import { checkDimensionCount } from '../../../repr/limits.ts';
import { INT8, TEXT, type Type } from '../../../repr/type.ts';
import { arrayType, typeName } from '../../../repr/type-info.ts';
import type { Expr, ExprOf, Subscript } from '../../../sql/ast/expression.ts';
import { bindAs, castTo, type Operands } from './operands.ts';

export function bindField({ operand, name }: ExprOf<'field'>, { bind }: Operands): Scalar {
  const record = bind(operand);
  const { type } = record;
  if (type.kind !== 'record') {
    throw new SqlError(
      'wrong_object_type',
      `column notation .${name} applied to type ${typeName(type)}, which is not a composite type`,
    );
  }
  const index = type.fields.findIndex((field) => field.name === name);
  if (index < 0) throw new SqlError('undefined_column', `field "${name}" not found in data type ${typeName(type)}`);
  if (index !== type.fields.findLastIndex((field) => field.name === name)) {
    throw new SqlError('ambiguous_column', `field reference "${name}" is ambiguous`);
  }
  return recordField(record, index);
}

function bindIndex(index: Expr, operands: Operands): Scalar {
  return bindAs(index, INT8, 'a subscript', operands, 'assignment');
}

/** Among slices, `[n]` means `[1:n]`. */
function bindBounds(subscript: Subscript, operands: Operands): Scalar[] {
  if (subscript.kind === 'index') return [literal(1, INT8), bindIndex(subscript.index, operands)];
  const { lower, upper } = subscript;
  return [
    lower ? bindIndex(lower, operands) : literal(Number.MIN_SAFE_INTEGER, INT8),
    upper ? bindIndex(upper, operands) : literal(Number.MAX_SAFE_INTEGER, INT8),
  ];
}

function subscriptArray(array: Scalar, element: Type, subscripts: readonly Subscript[], operands: Operands): Scalar {
  checkDimensionCount(subscripts.length);
  if (subscripts.every((subscript) => subscript.kind === 'index')) {
    return intrinsic('array_subscript', [array, ...subscripts.map(({ index }) => bindIndex(index, operands))], element);
  }
  return intrinsic(
    'array_slice',
    [array, ...subscripts.flatMap((subscript) => bindBounds(subscript, operands))],
    array.type,
  );
}

function subscriptJsonb(json: Scalar, subscripts: readonly Subscript[], { bind }: Operands): Scalar {
  const path = subscripts.map((subscript) => {
    if (subscript.kind === 'slice') throw new SqlError('datatype_mismatch', 'jsonb subscript does not support slices');
    const step = bind(subscript.index);
    const text = isIntegerKind(step.type.kind) ? castTo(step, TEXT) : coerce(step, TEXT, 'implicit');
    if (text) return text;
    const message = `a jsonb subscript must be an integer or text, not type ${typeName(step.type)}`;
    throw new SqlError('datatype_mismatch', message, { position: subscript.index.position });
  });
  return resolveOperator('#>', [json, intrinsic('array', path, arrayType(TEXT))]);
}

function applySubscripts(value: Scalar, subscripts: readonly Subscript[], operands: Operands): Scalar {
  if (subscripts.length === 0) return value;
  const { type } = value;
  if (type.kind === 'array') return subscriptArray(value, type.element, subscripts, operands);
  if (type.kind === 'jsonb') return subscriptJsonb(value, subscripts, operands);
  if (type.kind !== 'list') throw new SqlError('datatype_mismatch', `cannot subscript type ${typeName(type)}`);
  const [first, ...rest] = subscripts;
  const inner =
    first.kind === 'index'
      ? intrinsic('list_subscript', [value, bindIndex(first.index, operands)], type.element)
      : intrinsic('list_slice', [value, ...bindBounds(first, operands)], type);
  return applySubscripts(inner, rest, operands);
}

export function bindSubscripts({ operand, subscripts }: ExprOf<'subscript'>, operands: Operands): Scalar {
  return applySubscripts(orText(operands.bind(operand)), subscripts, operands);
}
