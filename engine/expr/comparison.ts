// Comparisons: of two values, of two rows, and of a value with a list.
import type { Datum, Int64 } from '../repr/datum.ts';
import { SqlError } from '../repr/error.ts';
import { INTEGER_RANGES, isIntegerKind } from '../repr/integer.ts';
import { BOOL, TEXT, type Type } from '../repr/type.ts';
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
  if (type.kind !== 'record') return type;
  return { kind: 'record', fields: type.fields.map((field) => ({ ...field, type: anonymous(field.type) })) };
}

/** With text for what is still unknown, and no modifier that would cut or round an operand. */
function settled(type: Type): Type {
  if (type.kind === 'unknown') return TEXT;
  if (type.kind !== 'record' || type.custom) return unmodified(type);
  return { kind: 'record', fields: type.fields.map((field) => ({ ...field, type: settled(field.type) })) };
}

export function comparisonType(operator: string, types: readonly Type[]): Type {
  const common = findCommonType(types) ?? (types.every(isTextual) ? TEXT : findCommonType(types.map(anonymous)));
  if (common === undefined) throw noSuchOverload(operator === 'not-distinct' ? '=' : operator, types, true);
  return settled(common);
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
  const at = (i: number, by: Comparison) => compareValues(by, left[i], right[i]);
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

/** Two rows that are written out compare field by field, and anything else as values. */
export function compareScalars(operator: Comparison, left: Scalar, right: Scalar): Scalar {
  const [leftFields, rightFields] = [left, right].map(fieldsOfRow);
  if (leftFields && rightFields) return compareRows(operator, leftFields, rightFields);
  return compareValues(operator, left, right);
}

/** The type of an operand, in which the untyped fields of a written row are still unknown. */
function openType(scalar: Scalar): Type {
  const fields = fieldsOfRow(scalar);
  if (fields === undefined || scalar.type.kind !== 'record') return scalar.type;
  return { kind: 'record', fields: scalar.type.fields.map(({ name }, i) => ({ name, type: openType(fields[i]) })) };
}

/** In the order of the operands' common type. Inside a record, null equals null and is greater than everything else. */
export function compareValues(operator: Comparison, left: Scalar, right: Scalar): Scalar {
  const second = narrowedLike(right, left);
  const operands = [narrowedLike(left, second), second];
  const type = comparisonType(operator, operands.map(openType));
  return { kind: 'compare', operator, args: operands.map((operand) => comparable(operand, type)), type: BOOL };
}

/** `operand IN (items)`. */
export function membership(operand: Scalar, items: readonly Scalar[], compare = compareScalars): Scalar {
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
      const others = items.filter((item) => !isLiteral(item)).map((item) => compare('=', operand, item));
      return connective('or', [intrinsic(IN_LIST, [comparable(operand, type), list], BOOL), ...others]);
    }
  }
  // Untyped operands are read as the type that the whole list has, where it has one.
  const shared = findCommonType([operand, ...items].map(({ type }) => type));
  const typed = (scalar: Scalar) =>
    scalar.type.kind === 'unknown' && shared ? mustCoerce(scalar, comparisonType('=', [shared])) : scalar;
  return connective(
    'or',
    items.map((item) => compare('=', typed(operand), typed(item))),
  );
}
