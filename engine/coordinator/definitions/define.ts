// Turns a CREATE statement into an item. It runs when the item is created, and again at each start-up from the stored
// text, so whatever cannot be derived from that text is in the record.
import { type Names, resolvedNames } from '../../catalog/names.ts';
import { type Index, isRelation, type Item, type Relation } from '../../catalog/objects.ts';
import { bindTypeName } from '../../plan/bind/scalar/type-name.ts';
import { bindIndexKeys, bindQuery, bindRelation } from '../../plan/bind/statement.ts';
import { unreachable } from '../../repr/assert.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import type { Column, Type } from '../../repr/type.ts';
import type { CreateIndex, CreateType, ObjectName } from '../../sql/ast/statement.ts';
import { parse } from '../../sql/parser.ts';
import { printExpr, printStatement } from '../../sql/printer.ts';
import { quoteIdentifier } from '../../sql/quote.ts';
import { defineConnector } from './connectors.ts';
import type { DefineContext } from './context.ts';
import type { Definition } from './definition.ts';
import { checkedNesting, maintain } from './maintain.ts';
import { retentionOf } from './retention.ts';
import type { Common, Definable, ItemIdentity } from './stored-item.ts';
import { checkColumns, tableShape } from './table-shape.ts';

export function defineItem(statement: Definable, identity: ItemIdentity, context: DefineContext): Definition {
  const { clusterId = '', refresh, onceNullable, fills: _, details: _details, ...named } = identity;
  // This must be called after binding, because binding resolves the names.
  const stored = (): Common => {
    const names = resolvedNames(statement);
    for (const name of names) Object.assign(name, { parts: context.catalog.fullName(usable(name, context)) });
    const sql = printStatement(statement, { ids: true });
    // A text that does not parse would keep the engine from starting, so it is refused now.
    if (!context.restoring) parse(sql);
    return { ...named, sql, uses: [...new Set(names.flatMap((name) => name.id ?? []))] };
  };

  switch (statement.kind) {
    case 'create-table':
      return { object: { ...tableShape(statement, identity, context), ...stored() } };
    case 'create-view': {
      const columns = renamed(bindQuery(statement.query, context).columns, statement.columns);
      const nesting = checkedNesting(statement, context);
      return { object: { kind: 'view', columns, query: statement.query, nesting, ...stored() } };
    }
    case 'create-materialized-view': {
      const { query } = statement;
      const bound = bindQuery(query, context);
      const columns = withNullable(renamed(bound.columns, statement.columns), onceNullable);
      checkedNesting(statement, context);
      const retention = retentionOf(statement.with, 'CREATE MATERIALIZED VIEW');
      const replacementFor = statement.replacementFor && context.catalog.item(statement.replacementFor).id;
      return {
        object: {
          kind: 'materialized-view',
          columns,
          query,
          clusterId,
          refresh,
          replacementFor,
          onceNullable,
          ...retention,
          ...stored(),
        },
        dataflow: maintain(bound, clusterId, context),
      };
    }
    case 'create-index': {
      const on = relationNamed(statement.on, context.catalog);
      const shape = indexShape(statement, on, context);
      return {
        object: {
          kind: 'index',
          clusterId,
          onId: on.id,
          ...shape,
          ...retentionOf(statement.with ?? [], 'CREATE INDEX'),
          ...stored(),
        },
        dataflow: maintain(bindRelation(on, context), clusterId, context),
      };
    }
    case 'create-connection':
    case 'create-source':
    case 'create-sink':
      return defineConnector(statement, identity, context, stored);
    case 'create-type':
      return { object: { kind: 'type', type: customType(statement, identity, context), ...stored() } };
    default:
      return unreachable(statement);
  }
}

export function relationNamed(name: ObjectName, catalog: Names): Relation {
  const item = catalog.item(name);
  if (isRelation(item)) return item;
  throw new SqlError('wrong_object_type', `"${item.name}" is not a relation`, { position: name.position });
}

function usable(name: ObjectName, { catalog }: DefineContext): Item {
  const item = catalog.item(name);
  if (item.kind !== 'materialized-view' || item.replacementFor === undefined) return item;
  const message = `nothing can depend on "${item.name}", because it is a replacement`;
  throw new SqlError('invalid_object_definition', message, { position: name.position });
}

function renamed(columns: readonly Column[], names: readonly string[]): Column[] {
  if (names.length > columns.length) {
    throw new SqlError('syntax_error', `the view names ${names.length} columns, but its query has ${columns.length}`);
  }
  const result = columns.map((column, i) => ({ ...column, name: names[i] ?? column.name }));
  checkColumns(result);
  return result;
}

export function withNullable(columns: readonly Column[], positions: readonly number[] = []): Column[] {
  return columns.map((column, position) => (positions.includes(position) ? { ...column, nullable: true } : column));
}

export function nullablePositions(columns: readonly Column[]): number[] {
  return columns.flatMap(({ nullable }, position) => (nullable ? [position] : []));
}

function indexShape(statement: CreateIndex, on: Relation, context: DefineContext): Pick<Index, 'keys' | 'keyTexts'> {
  const keys = bindIndexKeys(on, statement.keys, context);
  const keyTexts = keys.map((key, i) =>
    key.kind === 'column' ? quoteIdentifier(on.columns[key.index].name) : printExpr(statement.keys![i]),
  );
  return { keys, keyTexts };
}

function customType({ as }: CreateType, identity: ItemIdentity, { catalog }: DefineContext): Type {
  const [schema, name] = catalog.fullName(identity).slice(-2);
  const custom = { id: identity.id, oid: identity.oid, name: schema === 'public' ? name : `${schema}.${name}` };
  switch (as.kind) {
    case 'list':
      return { kind: 'list', element: bindTypeName(as.element, catalog), custom };
    case 'map':
      if (bindTypeName(as.key, catalog).kind !== 'text') throw notSupported('a map whose keys are not text');
      return { kind: 'map', element: bindTypeName(as.value, catalog), custom };
    case 'record':
      checkColumns(as.fields);
      return {
        kind: 'record',
        fields: as.fields.map((field) => ({ name: field.name, type: bindTypeName(field.type, catalog) })),
        custom,
      };
    default:
      return unreachable(as);
  }
}
