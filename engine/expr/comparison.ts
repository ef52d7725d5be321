// Comparisons: of two values, of two rows, and of a value with a list.
import type { Datum, Int64 } from '../repr/datum.ts';
import { SqlError } from '../repr/error.ts';
import { INTEGER_RANGES, isIntegerKind } from '../repr/integer.ts';
import { BOOL, NUMERIC, TEXT, type Type } from '../repr/type.ts';
import { isTextual } from './casts/find.ts';
import { findCommonType, mustCoerce, unmodified } from './coerce.ts';
import { IN_LIST, intrinsic } from './intrinsics.ts';
import { connective } from './logic.ts';
import { noSuchOverload } from './overloads.ts';
import { type Comparison, literal, type Scalar } from './scalar.ts';

/** From this many literals on, a set look-up beats comparing with each. */
const SET_LOOKUP_LITERALS_MIN = 8;

export function isComparison(operator: string): operator is Comparison {
  return ['=', '<>', '<', '<=', '>', '>=', 'not-distinct'].includes(operator);
}

/** An integer literal takes the type of what it is compared with, if it fits, so that an index on that can be used. */
function narrowedLike(scalar: Scalar, other: Scalar): Scalar {
  const { kind } = other.type;
  if (scalar.kind !== 'literal' || !isIntegerKind(scalar.type.kind) || !isIntegerKind(kind)) return scalar;
  const value = scalar.value as Int64 | null;
  const { min, max } = INTEGER_RANGES[kind];
  return value === null || (value >= min && value <= max) ? literal(value, other.type) : scalar;
}

/** Operands that differ only in length, scale or precision compare as they are. */
function comparable(scalar: Scalar, type: Type): Scalar {
  const alike = scalar.type.kind === type.kind && !('element' in type) && type.kind !== 'record';
  return alike ? scalar : mustCoerce(scalar, type);
}

/** Records compare by their fields, whatever their types are called. */
function anonymous(type: Type): Type {
  return type.kind === 'record' ? { kind: 'record', fields: type.fields } : type;
}

export function comparisonType(operator: string, types: readonly Type[]): Type {
  const common = findCommonType(types) ?? (types.every(isTextual) ? TEXT : findCommonType(types.map(anonymous)));
  if (common === undefined) throw noSuchOverload(operator === 'not-distinct' ? '=' : operator, types, true);
  return common.kind === 'unknown' ? TEXT : unmodified(common);
}

function fieldsOfRow(scalar: Scalar): readonly Scalar[] | undefined {
  const isWrittenOut =
    scalar.kind === 'call' && scalar.id === 'row' && !('custom' in scalar.type && scalar.type.custom);
  return isWrittenOut ? scalar.args : undefined;
}

/** Field by field, so that a null field makes the result null where it could change it. */
function compareRows(operator: Comparison, left: readonly Scalar[], right: readonly Scalar[]): Scalar {
  if (left.length !== right.length) throw new SqlError('syntax_error', 'unequal number of entries in row expressions');
  if (left.length === 0) throw new SqlError('feature_not_supported', 'cannot compare rows of zero length');
  const at = (i: number, by: Comparison) => compareScalars(by, left[i], right[i]);
  if (operator === '=' || operator === '<>' || operator === 'not-distinct') {
    return connective(
      operator === '<>' ? 'or' : 'and',
      left.map((_, i) => at(i, operator)),
    );
  }
  const strictly = operator.startsWith('<') ? '<' : '>';
  let result = at(left.length - 1, operator);
  for (let i = left.length - 2; i >= 0; i--) {
    result = connective('or', [at(i, strictly), connective('and', [at(i, '='), result])]);
  }
  return result;
}

export function compareScalars(operator: Comparison, left: Scalar, right: Scalar): Scalar {
  const [leftFields, rightFields] = [left, right].map(fieldsOfRow);
  if (leftFields && rightFields) return compareRows(operator, leftFields, rightFields);
  const second = narrowedLike(right, left);
  const operands = [narrowedLike(left, second), second];
  const type = comparisonType(
    operator,
    operands.map((operand) => operand.type),
  );
  const args = operands.map((operand) => comparable(operand, type));
  // Intervals with different parts are different values, yet the operators compare their lengths.
  const keys = type.kind === 'interval' ? args.map((arg) => intrinsic('interval_length', [arg], NUMERIC)) : args;
  return { kind: 'compare', operator, args: keys, type: BOOL };
}

/** `operand IN (items)`. */
export function membership(operand: Scalar, items: readonly Scalar[]): Scalar {
  const isLiteral = (item: Scalar) => item.kind === 'literal';
  const literals = items.filter(isLiteral).map((item) => narrowedLike(item, operand));
  const common = findCommonType([operand, ...literals].map(({ type }) => type));
  if (literals.length >= SET_LOOKUP_LITERALS_MIN && common !== undefined && fieldsOfRow(operand) === undefined) {
    const type = comparisonType('=', [common]);
    const values = literals.map((item) => mustCoerce(item, type));
    if (values.every(isLiteral)) {
      const list = literal(
        values.map(({ value }): Datum => value),
        { kind: 'list', element: type },
      );
      const others = items.filter((item) => !isLiteral(item)).map((item) => compareScalars('=', operand, item));
      return connective('or', [intrinsic(IN_LIST, [comparable(operand, type), list], BOOL), ...others]);
    }
  }
  // Untyped operands are read as the type that the whole list has, where it has one.
  const shared = findCommonType([operand, ...items].map(({ type }) => type));
  const typed = (scalar: Scalar) =>
    scalar.type.kind === 'unknown' && shared ? mustCoerce(scalar, comparisonType('=', [shared])) : scalar;
  return connective(
    'or',
    items.map((item) => compareScalars('=', typed(operand), typed(item))),
  );
}
