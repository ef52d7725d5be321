// The parts of expressions that involve relations. The rest is in scalar/.
import { coerce } from '../../expr/coerce.ts';
import { functionKind } from '../../expr/registry.ts';
import type { Scalar } from '../../expr/scalar.ts';
import { SqlError } from '../../repr/error.ts';
import { BOOL, TEXT, type Type } from '../../repr/type.ts';
import { typeName } from '../../repr/type-info.ts';
import type { Expr, ExprOf } from '../../sql/ast/expression.ts';
import { bindAggregate } from './aggregates.ts';
import { type Env, type ScopeColumn, standIn } from './environment.ts';
import { errorAt, positioned } from './errors.ts';
import { findColumn, findTable, requireTable, wildcardColumns } from './names.ts';
import { bindScalar } from './scalar/expression.ts';
import { bindQuantifiedSubquery, bindSubquery } from './subqueries.ts';
import { isWindowFunction } from './window-functions.ts';

const FUNCTION_SCHEMAS = new Set(['pg_catalog', 'mz_catalog', 'mz_internal', 'mz_unsafe', 'information_schema']);

/** The result may be of type unknown. */
export function bindExpr(env: Env, expr: Expr): Scalar {
  return bindScalar(expr, {
    context: env.binder.context,
    intercept: (inner) => intercept(env, inner),
    expandWildcard: (inner) => expandWildcard(env, inner),
  });
}

/** Binds an expression that no context gives a type. */
export function bindValue(env: Env, expr: Expr): Scalar {
  return settled(bindExpr(env, expr));
}

export function settled(scalar: Scalar): Scalar {
  return scalar.type.kind === 'unknown' ? (coerce(scalar, TEXT, 'implicit') ?? scalar) : scalar;
}

/** `what` begins the message: `argument of LIMIT`. */
export function convert(
  scalar: Scalar,
  type: Type,
  context: 'implicit' | 'assignment',
  what: string,
  position: number,
): Scalar {
  const converted = positioned(position, () => coerce(scalar, type, context));
  if (converted) return converted;
  throw errorAt(
    position,
    'datatype_mismatch',
    `${what} must be type ${typeName(type)}, not type ${typeName(scalar.type)}`,
  );
}

export function bindPredicate(env: Env, expr: Expr, clause = env.clause): Scalar {
  return convert(bindExpr(env, expr), BOOL, 'implicit', `argument of ${clause}`, expr.position);
}

/** A record with named fields. */
export function recordOf(env: Env, fields: readonly { name: string; value: Scalar }[], position: number): Scalar {
  const elements = fields.map(({ value }) => standIn(env, value, position));
  const type: Type = { kind: 'record', fields: fields.map(({ name, value }) => ({ name, type: value.type })) };
  return { ...bindExpr(env, { kind: 'row', elements, position }), type };
}

/** `(operand).name` for each field of a record. */
export function fieldsOf(operand: Expr, type: Type): ExprOf<'field'>[] {
  const { position } = operand;
  if (type.kind !== 'record') throw errorAt(position, 'wrong_object_type', `type ${typeName(type)} is not composite`);
  return type.fields.map(({ name }) => ({ kind: 'field', operand, name, position }));
}

/** The name of a built-in function, however it is qualified. */
export function builtinName({ name }: ExprOf<'call'>): string {
  return name.length === 1 || FUNCTION_SCHEMAS.has(name[name.length - 2]) ? name[name.length - 1] : name.join('.');
}

function intercept(env: Env, expr: Expr): Scalar | undefined {
  const key = env.grouping?.keyFor(expr);
  if (key) return key;
  switch (expr.kind) {
    case 'column':
      return bindColumn(env, expr);
    case 'wildcard':
      if (expr.qualifier.length === 0) throw errorAt(expr.position, 'syntax_error', 'syntax error at or near "*"');
      return recordOf(env, expandWildcard(env, expr) ?? [], expr.position);
    case 'subquery':
      return bindSubquery(env, expr);
    case 'quantified-subquery':
      return bindQuantifiedSubquery(env, expr);
    case 'call':
      return positioned(expr.position, () => bindRelationalCall(env, expr));
    default:
      return undefined;
  }
}

function expandWildcard(env: Env, expr: Expr): { name: string; value: Scalar }[] | undefined {
  if (expr.kind === 'all-fields') {
    const record = bindExpr(env, expr.operand);
    const fields = fieldsOf(standIn(env, record, expr.position), record.type);
    return fields.map((field) => ({ name: field.name, value: bindExpr(env, field) }));
  }
  if (expr.kind !== 'wildcard') return undefined;
  const { owner, target } = wildcardColumns(env, expr);
  return target.map((column) => ({ name: column.name, value: reference(owner, column, expr.position) }));
}

function reference(owner: Env, target: ScopeColumn, position: number): Scalar {
  return owner.grouping ? owner.grouping.reference(target, position) : target.column;
}

function bindColumn(env: Env, expr: ExprOf<'column'>): Scalar {
  const { parts, position } = expr;
  const known = env.binder.madeUp.get(expr);
  if (known && 'kind' in known) return known;
  const found = findColumn(env, expr);
  if (found) return reference(found.owner, found.target, position);
  const table = findTable(env, parts, position);
  if (table?.target.isScalar) return reference(table.owner, table.target.columns[0], position);
  if (table) return bindExpr(env, { kind: 'wildcard', qualifier: parts, position });
  if (parts.length > 1) requireTable(env, parts.slice(0, -1), position);
  throw errorAt(position, 'undefined_column', `column "${parts.join('.')}" does not exist`);
}

function bindRelationalCall(env: Env, call: ExprOf<'call'>): Scalar | undefined {
  const name = builtinName(call);
  if (call.over) {
    if (!env.windows) throw new SqlError('windowing_error', `window functions are not allowed in ${env.clause}`);
    return env.windows.bind(env, call, call.over);
  }
  if (isWindowFunction(name))
    throw new SqlError('wrong_object_type', `window function ${name} requires an OVER clause`);
  const kind = functionKind(name);
  if (kind === 'aggregate') return bindAggregate(env, call);
  if (kind !== undefined || name === 'grouping') refuseAggregateSyntax(call);
  if (name === 'grouping') {
    if (!env.grouping) throw new SqlError('grouping_error', `grouping operations are not allowed in ${env.clause}`);
    return env.grouping.mask(call.args);
  }
  if (kind !== 'table') return undefined;
  if (!env.generators) throw new SqlError('feature_not_supported', `table functions are not allowed in ${env.clause}`);
  return env.generators.bind(env, call);
}

export function refuseAggregateSyntax(call: ExprOf<'call'>): void {
  const name = call.name.join('.');
  const written =
    (call.star && `${name}(*)`) ||
    (call.distinct && 'DISTINCT') ||
    (call.order && 'ORDER BY') ||
    (call.withinGroup && 'WITHIN GROUP') ||
    (call.filter && 'FILTER') ||
    (call.nulls && `${call.nulls.toUpperCase()} NULLS`);
  if (written)
    throw errorAt(call.position, 'wrong_object_type', `${written} specified, but ${name} is not an aggregate function`);
}
