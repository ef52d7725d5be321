// The parts of expressions that involve relations. The rest is in scalar/.
import { coerce, orText } from '../../expr/coerce.ts';
import { recordField, wholeRow } from '../../expr/intrinsics.ts';
import { functionKind } from '../../expr/registry.ts';
import type { Scalar } from '../../expr/scalar.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { BOOL, type Type } from '../../repr/type.ts';
import { typeName } from '../../repr/type-info.ts';
import type { Expr, ExprOf } from '../../sql/ast/expression.ts';
import { nullWithout } from '../logical/scalars.ts';
import { bindAggregate } from './aggregates.ts';
import type { Env, ScopeColumn } from './environment.ts';
import { errorAt } from './errors.ts';
import { findColumn, findTable, requireTable, wildcardColumns } from './names.ts';
import { bindQuantifiedSubquery, isOverSubquery } from './quantified.ts';
import { builtinName, refuseAggregateSyntax } from './scalar/calls.ts';
import { bindScalar } from './scalar/expression.ts';
import { at } from './scalar/position.ts';
import type { ScalarScope } from './scalar-scope.ts';
import { allowRows, bindSubquery } from './subqueries.ts';
import { findExprs } from './syntax.ts';
import { isWindowFunction } from './window-functions.ts';

const SYSTEM_COLUMNS = new Set(['ctid', 'tableoid', 'xmin', 'xmax', 'cmin', 'cmax']);

/** The result may be of type unknown. */
export function bindExpr(env: Env, expr: Expr, hint?: Type): Scalar {
  const scope: ScalarScope = {
    context: env.binder.context,
    intercept: (inner) => intercept(env, inner),
    expandWildcard: (inner) => expandWildcard(env, inner),
  };
  return bindScalar(expr, scope, hint);
}

/** Binds an expression that no context gives a type. */
export function bindValue(env: Env, expr: Expr): Scalar {
  return orText(bindExpr(env, expr));
}

/** `what` begins the message: `argument of LIMIT`. */
export function convert(
  scalar: Scalar,
  type: Type,
  context: 'implicit' | 'assignment',
  what: string,
  position: number,
): Scalar {
  const converted = at(position, () => coerce(scalar, type, context));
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

function intercept(env: Env, expr: Expr): Scalar | undefined {
  const key = env.grouping?.keyFor(expr);
  if (key) return key;
  switch (expr.kind) {
    case 'column':
      return bindColumn(env, expr);
    case 'wildcard':
      if (expr.qualifier.length === 0) throw errorAt(expr.position, 'syntax_error', 'syntax error at or near "*"');
      return bindWholeRow(env, expr);
    case 'subquery':
      return bindSubquery(env, expr);
    case 'quantified':
    case 'quantified-subquery':
      return isOverSubquery(expr) ? bindQuantifiedSubquery(env, expr) : undefined;
    case 'case':
      return refuseGenerators(env, expr, 'CASE');
    case 'operator':
    case 'in-list':
      allowRows(env, expr);
      return undefined;
    case 'call':
      if (builtinName(expr) === 'coalesce') return refuseGenerators(env, expr, 'COALESCE');
      return at(expr.position, () => bindRelationalCall(env, expr));
    default:
      return undefined;
  }
}

/** A table function would give its rows whichever branch is chosen. */
function refuseGenerators(env: Env, expr: Expr, clause: string): Scalar | undefined {
  if (!env.generators || !findExprs('call', expr).some((call) => functionKind(builtinName(call)) === 'table'))
    return undefined;
  return bindExpr({ ...env, generators: undefined, clause }, expr);
}

function bindWholeRow(env: Env, expr: ExprOf<'wildcard'>): Scalar {
  const record = wholeRow(expandWildcard(env, expr) ?? []);
  const { owner, target } = requireTable(env, expr.qualifier, expr.position);
  return target.witness && !owner.grouping?.hasKeys ? nullWithout(target.witness, record) : record;
}

function expandWildcard(env: Env, expr: Expr): { name: string; value: Scalar }[] | undefined {
  if (expr.kind === 'all-fields') {
    return fieldsOf(bindExpr(env, expr.operand), expr.position);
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
  if (parts.join() === 'user') throw notSupported('USER in place of CURRENT_USER', position);
  if (SYSTEM_COLUMNS.has(parts[parts.length - 1])) throw notSupported(`the system column ${parts.at(-1)}`, position);
  throw errorAt(position, 'undefined_column', `column "${parts.join('.')}" does not exist`);
}

function bindRelationalCall(env: Env, call: ExprOf<'call'>): Scalar | undefined {
  const name = builtinName(call);
  const kind = functionKind(name);
  if (call.variadic && (call.over || kind === 'aggregate' || kind === 'table')) {
    throw new SqlError('undefined_function', `function ${name} takes no VARIADIC argument`);
  }
  if (call.over) {
    if (!env.windows) throw new SqlError('windowing_error', `window functions are not allowed in ${env.clause}`);
    return env.windows.bind(env, call, call.over);
  }
  if (isWindowFunction(name) && call.withinGroup) throw notSupported(`${name} as a hypothetical-set aggregate`);
  if (isWindowFunction(name))
    throw new SqlError('wrong_object_type', `window function ${name} requires an OVER clause`);
  if (kind === 'aggregate') return bindAggregate(env, call);
  if (kind === 'table' || name === 'grouping') refuseAggregateSyntax(call, name);
  if (name === 'grouping') {
    if (!env.grouping) throw new SqlError('grouping_error', `grouping operations are not allowed in ${env.clause}`);
    return env.grouping.mask(call.args);
  }
  if (kind !== 'table') return undefined;
  if (!env.generators) throw new SqlError('feature_not_supported', `table functions are not allowed in ${env.clause}`);
  return env.generators.bind(env, call);
}

export function fieldsOf(record: Scalar, position: number): { name: string; value: Scalar }[] {
  const { type } = record;
  if (type.kind !== 'record') throw errorAt(position, 'wrong_object_type', `type ${typeName(type)} is not composite`);
  return type.fields.map(({ name }, index) => ({ name, value: recordField(record, index) }));
}
