// IS, BETWEEN, LIKE and ANY.
import { orText } from '../../../expr/coerce.ts';
import { compareScalars, compareValues, membership } from '../../../expr/comparison.ts';
import { recordField } from '../../../expr/intrinsics.ts';
import { connective, negation, nullTest } from '../../../expr/logic.ts';
import { resolveCall, resolveOperator, resolveQuantified } from '../../../expr/resolve.ts';
import { literal, type Scalar } from '../../../expr/scalar.ts';
import { SqlError } from '../../../repr/error.ts';
import { BOOL } from '../../../repr/type.ts';
import type { ExprOf } from '../../../sql/ast/expression.ts';
import { bindApplied, bindAs, type Operands } from './operands.ts';

export function negatedIf(negated: boolean, scalar: Scalar): Scalar {
  return negated ? negation(scalar) : scalar;
}

/** A record is null if all its fields are, and not null if none is. */
function testForNull(value: Scalar, negated: boolean): Scalar {
  const test = (scalar: Scalar) => negatedIf(negated, nullTest(orText(scalar)));
  if (value.type.kind !== 'record') return test(value);
  if (value.kind === 'call' && (value.id === 'row' || value.id === 'record'))
    return connective('and', value.args.map(test));
  return connective(
    'and',
    value.type.fields.map((_, i) => test(recordField(value, i))),
  );
}

export function bindIs({ operand, test, negated }: ExprOf<'is'>, operands: Operands): Scalar {
  if (test === 'null') return testForNull(operands.bind(operand), negated);
  const value = bindAs(operand, BOOL, `argument of IS ${test.toUpperCase()}`, operands);
  if (test === 'unknown') return negatedIf(negated, nullTest(value));
  return negatedIf(negated, compareScalars('not-distinct', value, literal(test === 'true', BOOL)));
}

export function bindBetween({ operand, low, high, symmetric, negated }: ExprOf<'between'>, operands: Operands): Scalar {
  return bindApplied([operand, low, high], operands, ([value, first, second]) => {
    const test = (from: Scalar, to: Scalar) =>
      negated
        ? connective('or', [compareScalars('<', value, from), compareScalars('>', value, to)])
        : connective('and', [compareScalars('>=', value, from), compareScalars('<=', value, to)]);
    return symmetric
      ? connective(negated ? 'and' : 'or', [test(first, second), test(second, first)])
      : test(first, second);
  });
}

export function bindLike({ syntax, operand, pattern, escape, negated }: ExprOf<'like'>, operands: Operands): Scalar {
  return bindApplied([operand, pattern, ...(escape ? [escape] : [])], operands, ([value, ...rest]) => {
    const not = negated ? '!' : '';
    if (syntax === 'similar') return resolveOperator(`${not}~`, [value, resolveCall('similar_to_escape', rest)]);
    const standard = escape ? resolveCall('like_escape', rest) : rest[0];
    return resolveOperator(`${not}~~${syntax === 'ilike' ? '*' : ''}`, [value, standard]);
  });
}

export function bindInList({ operand, list, negated }: ExprOf<'in-list'>, operands: Operands): Scalar {
  return bindApplied([operand, ...list], operands, ([value, ...items]) => negatedIf(negated, membership(value, items)));
}

export function bindQuantified(
  { operand, operator, quantifier, collection }: ExprOf<'quantified'>,
  operands: Operands,
): Scalar {
  return bindApplied([operand, collection], operands, ([value, elements]) => {
    if (!['array', 'list', 'unknown'].includes(elements.type.kind)) {
      throw new SqlError(
        'wrong_object_type',
        `${quantifier.toUpperCase()} requires an array or a list on its right side`,
      );
    }
    const isWrittenOut = elements.kind === 'call' && elements.id === 'array';
    if (isWrittenOut && operator === '=' && quantifier === 'any')
      return membership(value, elements.args, compareValues);
    return resolveQuantified(operator, quantifier, value, elements);
  });
}
