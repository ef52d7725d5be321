// The items of FROM.
import { isSystem } from '../../catalog/catalog.ts';
import { canGainColumns, isDroppedColumn, isRelation, type Relation, type View } from '../../catalog/objects.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import type { Alias, FromItem, FromItemOf } from '../../sql/ast/query.ts';
import type { ObjectName } from '../../sql/ast/statement.ts';
import { BARE_FUNCTIONS } from '../../sql/keywords.ts';
import { keep, UNIT } from '../logical/build.ts';
import { declaredKeys } from '../logical/keys.ts';
import type { Rel } from '../logical/rel.ts';
import { newColumns } from '../logical/scalars.ts';
import {
  type Binder,
  EMPTY_SCOPE,
  type Env,
  innerEnv,
  mergeScopes,
  type OrderedTable,
  type Scope,
  scopeOf,
} from './environment.ts';
import { errorAt } from './errors.ts';
import { bindFunctions } from './generators.ts';
import { bindJoin, combineScopes, innerJoin } from './joins.ts';
import { bindOrderedTable, sharedTable } from './query.ts';
import { joinedOrder, NO_ORDER, type OrderedRows } from './row-order.ts';
import { builtinName } from './scalar/calls.ts';
import { at } from './scalar/position.ts';

/** Rows, and the names under which a query can read them. */
export interface Source extends OrderedRows {
  readonly scope: Scope;
}

/** `env` is where the query stands. */
export function bindFrom(env: Env, items: readonly FromItem[]): Source {
  let source: Source = { rel: UNIT, order: NO_ORDER, scope: EMPTY_SCOPE };
  for (const item of items) {
    const next = bindFromItem(env, item, source.scope);
    const { rel, order } = joinedOrder(source, next);
    source = { rel: innerJoin(rel, next.rel), order, scope: combineScopes(source.scope, next.scope, item.position) };
  }
  return source;
}

/** `preceding` holds the items that a lateral one may read. */
function bindFromItem(env: Env, item: FromItem, preceding: Scope): Source {
  const { alias, position } = item;
  switch (item.kind) {
    case 'table':
      return bindTable(env, item);
    case 'subquery':
      return aliased(
        bindOrderedTable(item.lateral ? innerEnv(env, preceding, 'FROM') : env, item.query),
        alias,
        position,
      );
    case 'listing': {
      const query = env.binder.context.listing?.(item.listing);
      if (query === undefined) throw notSupported('SHOW in anything but a query or a subscription', position);
      return aliased(bindOrderedTable(env, query), alias, position);
    }
    case 'functions': {
      const named = bindFunctions(innerEnv(env, preceding, 'FROM'), item);
      const { scope, ...rows } = aliased(named, alias ?? { name: builtinName(item.calls[0]), columns: [] }, position);
      return { ...rows, scope: { ...scope, tables: [{ ...scope.tables[0], isScalar: named.isScalar }] } };
    }
    case 'join': {
      let source = bindFromItem(env, item.first, preceding);
      for (const step of item.steps) {
        source = bindJoin(env, step, source, bindFromItem(env, step.item, mergeScopes(preceding, source.scope)));
      }
      if (!alias) return source;
      const names = renamed(namesOf(source.scope.columns), alias, position);
      const columns = source.scope.columns.map(({ column }, index) => ({
        name: names[index],
        column,
        table: alias.name,
      }));
      return { ...source, scope: { tables: [{ path: [alias.name], columns }], columns } };
    }
  }
}

function namesOf(columns: readonly { readonly name: string }[]): string[] {
  return columns.map(({ name }) => name);
}

export function renamed(names: readonly string[], alias: Alias | undefined, position: number): readonly string[] {
  if (!alias) return names;
  if (alias.columns.length > names.length) {
    const message = `table "${alias.name}" has ${names.length} columns available but ${alias.columns.length} columns specified`;
    throw errorAt(position, 'invalid_column_reference', message);
  }
  return names.map((name, index) => alias.columns[index] ?? name);
}

function aliased({ rel, names, order = [] }: OrderedTable, alias: Alias | undefined, position: number): Source {
  return {
    rel,
    order: { keys: order },
    scope: scopeOf({ rel, names: renamed(names, alias, position) }, alias && [alias.name]),
  };
}

function bindTable(env: Env, { name, alias, position }: FromItemOf<'table'>): Source {
  const common = name.parts.length === 1 && name.id === undefined && env.commonTables.get(name.parts[0]);
  if (common) return aliased(common(position), alias ?? { name: name.parts[0], columns: [] }, position);
  const relation = findRelationInFrom(env.binder, name);
  const grows = canGainColumns(relation) || isSystem(relation);
  return sourceOf(env.binder, relation, { alias, position, width: grows ? name.version : undefined });
}

/** PostgreSQL also takes a function without parentheses here, such as `current_date`. */
function findRelationInFrom(binder: Binder, name: ObjectName): Relation {
  try {
    return findRelation(binder, name);
  } catch (error) {
    const word = name.parts.join('.');
    throw BARE_FUNCTIONS.has(word) ? notSupported(`${word.toUpperCase()} as an item of FROM`, name.position) : error;
  }
}

export function findRelation({ context }: Binder, name: ObjectName): Relation {
  const item = at(name.position, () => context.catalog.item(name));
  if (isRelation(item)) return item;
  throw errorAt(name.position, 'wrong_object_type', `"${item.name}" is not a table, view or source`);
}

/** With `width`, the columns that were added to the relation later stay hidden. */
export function sourceOf(
  binder: Binder,
  relation: Relation,
  { alias, position, width }: { alias?: Alias; position: number; width?: number },
): Source {
  const { rel, order = [] } = readTable(binder, relation);
  const path = alias ? [alias.name] : binder.context.catalog.fullName(relation);
  const determinants = declaredKeys(relation).map((key) => key.map((column) => rel.columns[column]));
  const shown = [...relation.columns.slice(0, width).keys()].filter((index) => !isDroppedColumn(relation, index));
  const names = renamed(namesOf(shown.map((index) => relation.columns[index])), alias, position);
  const columns = names.map((name, i) => ({ name, column: rel.columns[shown[i]], table: path.at(-1), determinants }));
  return { rel, order: { keys: order }, scope: { tables: [{ path, columns }], columns } };
}

/** Just the relation's columns. */
export function readRelation(binder: Binder, relation: Relation): Rel {
  const { rel } = readTable(binder, relation);
  return keep(rel, rel.columns.slice(0, relation.columns.length));
}

function readTable(binder: Binder, relation: Relation): Omit<OrderedTable, 'names'> {
  if (relation.kind === 'view') return (binder.views.get(relation.id) ?? bindView(binder, relation))();
  binder.collections.add(relation.id);
  return { rel: { kind: 'read', relation, columns: newColumns(relation.columns) } };
}

function bindView(outer: Binder, view: View): () => OrderedTable {
  // Its notices were given when it was created, and its positions are not in this statement.
  const binder = { ...outer, context: { catalog: outer.context.catalog, notice: () => {} } };
  try {
    const env = { binder, scope: EMPTY_SCOPE, commonTables: new Map(), clause: 'FROM' };
    const use = sharedTable(bindOrderedTable(env, view.query), view);
    outer.views.set(view.id, use);
    return use;
  } catch (error) {
    if (error instanceof SqlError) error.position = undefined;
    throw error;
  }
}
