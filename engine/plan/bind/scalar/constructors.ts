// ROW(…), ARRAY[…], LIST[…] and MAP[…].
import { intrinsic, makeRecord } from '../../../expr/intrinsics.ts';
import { literal, type Scalar } from '../../../expr/scalar.ts';
import { EMPTY_ARRAY } from '../../../repr/containers/array.ts';
import { SqlError } from '../../../repr/error.ts';
import { TEXT, type Type } from '../../../repr/type.ts';
import { arrayType } from '../../../repr/type-info.ts';
import type { Expr, ExprOf } from '../../../sql/ast/expression.ts';
import { bindAlike, bindAs, castTo, type Operands } from './operands.ts';
import { at } from './position.ts';

export function bindRow(elements: readonly Expr[], { scope, bind }: Operands, hint?: Type): Scalar {
  const hints = hint?.kind === 'record' && hint.fields.length === elements.length ? hint.fields : [];
  const values = elements.flatMap(
    (element, i) => scope.expandWildcard(element)?.map(({ value }) => value) ?? bind(element, hints.at(i)?.type),
  );
  return makeRecord(values.map((value, i) => ({ name: `f${i + 1}`, value })));
}

/** The elements as the type that `hintOf` gives for each, or else as their common type. */
function bindElements(
  elements: readonly Expr[],
  what: 'ARRAY' | 'LIST' | 'MAP',
  operands: Operands,
  hint: Type | undefined,
): { args: Scalar[]; type: Type } {
  if (hint !== undefined) {
    return {
      args: elements.map((expr) => at(expr.position, () => castTo(operands.bind(expr, hint), hint))),
      type: hint,
    };
  }
  if (elements.length === 0) {
    throw new SqlError('indeterminate_datatype', `cannot determine type of empty ${what.toLowerCase()}`, {
      hint: 'Cast it to the type that you want, as in ARRAY[]::integer[].',
    });
  }
  return bindAlike(elements, what, operands);
}

export function bindArray(elements: readonly Expr[], operands: Operands, hint?: Type): Scalar {
  if (hint?.kind !== 'array') {
    const { args, type } = bindElements(elements, 'ARRAY', operands, undefined);
    return type.kind === 'array' ? intrinsic('array_of_arrays', args, type) : intrinsic('array', args, arrayType(type));
  }
  if (elements.length === 0) return literal(EMPTY_ARRAY, hint);
  const scalars = elements.map((expr) => operands.bind(expr, expr.kind === 'array' ? hint : hint.element));
  const isNested = scalars.some(({ type }) => type.kind === 'array');
  const args = scalars.map((scalar, i) =>
    at(elements[i].position, () => castTo(scalar, isNested ? hint : hint.element)),
  );
  return intrinsic(isNested ? 'array_of_arrays' : 'array', args, hint);
}

export function bindList(elements: readonly Expr[], operands: Operands, hint?: Type): Scalar {
  const { args, type } = bindElements(elements, 'LIST', operands, hint?.kind === 'list' ? hint.element : undefined);
  return intrinsic('list', args, { kind: 'list', element: type });
}

export function bindMap({ entries }: ExprOf<'map'>, operands: Operands, hint?: Type): Scalar {
  const keys = entries.map(({ key }) => bindAs(key, TEXT, 'a MAP key', operands));
  const values = entries.map(({ value }) => value);
  const { args, type } = bindElements(values, 'MAP', operands, hint?.kind === 'map' ? hint.element : undefined);
  return intrinsic(
    'map',
    keys.flatMap((key, i) => [key, args[i]]),
    { kind: 'map', element: type },
  );
}
