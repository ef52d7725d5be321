import { isRelation } from '../../../catalog/objects.ts';
import type { Resolver } from '../../../catalog/resolver.ts';
import { isUnbuiltType } from '../../../expr/unbuilt.ts';
import { notSupported, SqlError } from '../../../repr/error.ts';
import { CHARACTER_LENGTH_MAX } from '../../../repr/limits.ts';
import { NUMERIC_DIGITS } from '../../../repr/numeric/decimal.ts';
import { FLOAT4, FLOAT8, type Type } from '../../../repr/type.ts';
import { arrayType, typeFromAlias, typeFromName, typeName } from '../../../repr/type-info.ts';
import type { TypeName } from '../../../sql/ast/expression.ts';
import type { ObjectName } from '../../../sql/ast/statement.ts';
import { at } from './position.ts';

const SYSTEM_SCHEMAS = ['pg_catalog', 'mz_catalog'];

function within(value: number, least: number, most: number, what: string): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new SqlError('invalid_parameter_value', `${what} must be between ${least} and ${most}`);
}

function applyModifiers(type: Type, modifiers: readonly number[]): Type {
  if (modifiers.length === 0) return type;
  const [first, second = 0] = modifiers;
  const name = typeName(type);
  if (type.kind === 'numeric' && modifiers.length <= 2) {
    const precision = within(first, 1, NUMERIC_DIGITS, 'precision for type numeric');
    return { kind: 'numeric', precision, scale: within(second, 0, precision, 'scale for type numeric') };
  }
  if ((type.kind === 'varchar' || type.kind === 'bpchar') && modifiers.length === 1) {
    return { kind: type.kind, length: within(first, 1, CHARACTER_LENGTH_MAX, `length for type ${name}`) };
  }
  if ((type.kind === 'timestamp' || type.kind === 'timestamptz') && modifiers.length === 1) {
    return { kind: type.kind, precision: within(first, 0, 6, `precision for type ${name}`) };
  }
  if (type.kind === 'time' || type.kind === 'interval') throw notSupported(`a precision for type ${name}`);
  throw new SqlError('syntax_error', `invalid type modifier for type ${name}`);
}

function namesRelation(name: ObjectName, catalog: Resolver): boolean {
  try {
    return isRelation(catalog.item(name));
  } catch (error) {
    if (error instanceof SqlError) return false;
    throw error;
  }
}

function bindNamed(name: ObjectName, modifiers: readonly number[], catalog: Resolver): Type {
  const { parts } = name;
  const last = parts[parts.length - 1];
  if (name.id === undefined && parts.length === 1) {
    if (last === 'float' && modifiers.length === 1) {
      return within(modifiers[0], 1, 53, 'precision for type float') <= 24 ? FLOAT4 : FLOAT8;
    }
    const builtin = typeFromAlias(last);
    if (builtin) return applyModifiers(builtin, modifiers);
  }
  const isSystem = name.id === undefined && SYSTEM_SCHEMAS.includes(parts.at(-2) ?? '');
  const type = isSystem ? typeFromName(last) : catalog.type(name)?.type;
  if (type) return applyModifiers(type, modifiers);
  if (isUnbuiltType(last)) throw notSupported(`type ${last}`);
  if (namesRelation(name, catalog)) throw notSupported(`using the relation "${last}" as a type`);
  throw new SqlError('undefined_object', `type "${parts.join('.')}" does not exist`);
}

export function bindTypeName(name: TypeName, catalog: Resolver): Type {
  return at(name.position, () => {
    if (name.kind === 'named') {
      const type = bindNamed(name.name, name.modifiers, catalog);
      if (type.kind === 'unknown') throw notSupported('type unknown');
      return type;
    }
    if (name.kind === 'map') {
      if (bindTypeName(name.key, catalog).kind !== 'text') throw notSupported('a map whose keys are not text');
      return { kind: 'map', element: bindTypeName(name.value, catalog) };
    }
    const element = bindTypeName(name.element, catalog);
    if (name.kind === 'list') return { kind: 'list', element };
    return element.kind === 'array' ? element : arrayType(element);
  });
}
