// Finding columns by name, and naming result columns.
import type { Expr, ExprOf, TypeName } from '../../sql/ast/expression.ts';
import type { Env, ScopeColumn, ScopeTable } from './environment.ts';
import { errorAt } from './errors.ts';

/** Something in scope, and the query that provides it. */
export interface Found<Target> {
  readonly owner: Env;
  readonly target: Target;
}

function findOutwards<Target>(
  env: Env,
  matchesIn: (owner: Env) => readonly Target[],
  ambiguity: () => Error,
): Found<Target> | undefined {
  for (let owner: Env | undefined = env; owner; owner = owner.parent) {
    const matches = matchesIn(owner);
    if (matches.length > 1) throw ambiguity();
    if (matches.length === 1) return { owner, target: matches[0] };
  }
  return undefined;
}

export function findTable(env: Env, path: readonly string[], position: number): Found<ScopeTable> | undefined {
  const matches = (table: ScopeTable): boolean =>
    path.every((part, index) => table.path.at(index - path.length) === part);
  return findOutwards(
    env,
    ({ scope }) => scope.tables.filter(matches),
    () => errorAt(position, 'ambiguous_alias', `table reference "${path.join('.')}" is ambiguous`),
  );
}

export function requireTable(env: Env, path: readonly string[], position: number): Found<ScopeTable> {
  const found = findTable(env, path, position);
  if (!found) throw errorAt(position, 'undefined_table', `missing FROM-clause entry for table "${path.join('.')}"`);
  return found;
}

export function findColumn(env: Env, expr: ExprOf<'column'>): Found<ScopeColumn> | undefined {
  const { parts, position } = expr;
  const known = env.binder.madeUp.get(expr);
  const name = parts[parts.length - 1];
  const isWanted = (column: ScopeColumn): boolean => (known ? column === known : column.name === name);
  const ambiguity = (): Error => errorAt(position, 'ambiguous_column', `column reference "${name}" is ambiguous`);
  if (known) {
    const allColumns = ({ scope }: Env): ScopeColumn[] => [scope, ...scope.tables].flatMap(({ columns }) => columns);
    return findOutwards(env, (owner) => allColumns(owner).filter(isWanted).slice(0, 1), ambiguity);
  }
  if (parts.length === 1) return findOutwards(env, ({ scope }) => scope.columns.filter(isWanted), ambiguity);
  const table = findTable(env, parts.slice(0, -1), position);
  const matches = table?.target.columns.filter(isWanted) ?? [];
  if (matches.length > 1) throw ambiguity();
  return table && matches.length === 1 ? { owner: table.owner, target: matches[0] } : undefined;
}

export function wildcardColumns(env: Env, { qualifier, position }: ExprOf<'wildcard'>): Found<readonly ScopeColumn[]> {
  if (qualifier.length === 0) return { owner: env, target: env.scope.columns };
  const { owner, target } = requireTable(env, qualifier, position);
  return { owner, target: target.columns };
}

const CATALOG_TYPE_NAMES = new Map([
  ['bigint', 'int8'],
  ['boolean', 'bool'],
  ['dec', 'numeric'],
  ['decimal', 'numeric'],
  ['double', 'float8'],
  ['float', 'float8'],
  ['int', 'int4'],
  ['integer', 'int4'],
  ['real', 'float4'],
  ['smallint', 'int2'],
  ['string', 'text'],
]);

/** The name that PostgreSQL gives a result column with no alias. */
export function columnNameOf(env: Env, expr: Expr): string {
  return ownName(env, expr) ?? fallbackName(expr);
}

function ownName(env: Env, expr: Expr): string | undefined {
  switch (expr.kind) {
    case 'column':
      return expr.parts.at(-1);
    case 'wildcard':
      return expr.qualifier.at(-1);
    case 'field':
      return expr.name;
    case 'call':
      return expr.name.at(-1);
    case 'row':
    case 'array':
    case 'list':
    case 'map':
      return expr.kind;
    case 'subquery':
      return expr.form === 'scalar' ? env.binder.subqueryNames.get(expr.query) : expr.form;
    case 'cast':
    case 'collate':
    case 'subscript':
      return ownName(env, expr.operand);
    case 'case':
      return expr.fallback && ownName(env, expr.fallback);
    default:
      return undefined;
  }
}

function fallbackName(expr: Expr): string {
  if (expr.kind === 'cast') return nameOfType(expr.type);
  if (expr.kind === 'boolean') return 'bool';
  if (expr.kind === 'subscript' || expr.kind === 'collate') return fallbackName(expr.operand);
  return expr.kind === 'case' || expr.kind === 'interval' ? expr.kind : '?column?';
}

function nameOfType(type: TypeName): string {
  if (type.kind === 'array') return nameOfType(type.element);
  if (type.kind !== 'named') return type.kind;
  const name = type.name.parts[type.name.parts.length - 1];
  return CATALOG_TYPE_NAMES.get(name) ?? name;
}
