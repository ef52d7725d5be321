// Binding the operands of an expression to the types that it needs.
import { isFloat } from '../../../expr/casts/find.ts';
import { type CastContext, coerce, commonType, mustCoerce } from '../../../expr/coerce.ts';
import type { Scalar } from '../../../expr/scalar.ts';
import { SqlError } from '../../../repr/error.ts';
import type { Type } from '../../../repr/type.ts';
import { typeName } from '../../../repr/type-info.ts';
import type { Expr } from '../../../sql/ast/expression.ts';
import type { ScalarScope } from '../scalar-scope.ts';
import { at } from './position.ts';

/** Binds the expressions inside another. */
export interface Operands {
  readonly scope: ScalarScope;
  /** `hint` is the type that the expression is about to be cast to, which an ARRAY, LIST or MAP passes inward. */
  bind(this: void, expr: Expr, hint?: Type): Scalar;
}

/** `what` completes "… must be type boolean". */
export function bindAs(
  expr: Expr,
  type: Type,
  what: string,
  { bind }: Operands,
  context: CastContext = 'implicit',
): Scalar {
  const scalar = bind(expr);
  return at(expr.position, () => {
    const coerced = coerce(scalar, type, context);
    if (coerced) return coerced;
    throw new SqlError(
      'datatype_mismatch',
      `${what} must be type ${typeName(type)}, not type ${typeName(scalar.type)}`,
    );
  });
}

export function castTo(scalar: Scalar, type: Type): Scalar {
  const cast = coerce(scalar, type, 'explicit');
  if (cast) return cast;
  throw new SqlError('cannot_coerce', `cannot cast type ${typeName(scalar.type)} to ${typeName(type)}`);
}

/** Binds expressions to their common type. */
export function bindAlike(exprs: readonly Expr[], what: string, { bind }: Operands): { args: Scalar[]; type: Type } {
  const scalars = exprs.map((expr) => bind(expr));
  const type = commonType(
    scalars.map((scalar) => scalar.type),
    what,
  );
  return { args: scalars.map((scalar, i) => at(exprs[i].position, () => mustCoerce(scalar, type))), type };
}

/** Resolves a call over bound operands. If one is a string that its type cannot read, the error points at it. */
export function bindApplied(exprs: readonly Expr[], { bind }: Operands, resolve: (args: Scalar[]) => Scalar): Scalar {
  const others = exprs.map((expr) => (expr.kind === 'number' ? undefined : bind(expr)));
  // Beside a float, a number may be beyond numeric's range.
  const float = others.find((other) => other && isFloat(other.type))?.type;
  const args = exprs.map((expr, i) => others[i] ?? bind(expr, float));
  try {
    return resolve(args);
  } catch (error) {
    if (error instanceof SqlError && error.code.startsWith('22')) {
      const strings = exprs.filter((expr) => expr.kind === 'string');
      const blamed = strings.find(({ value }) => error.message.includes(`"${value}"`)) ?? strings.at(-1);
      error.position ??= blamed?.position;
    }
    throw error;
  }
}
