// The system relations that list databases, schemas and items, and how each object shows in them.
import { unreachable } from '../../repr/assert.ts';
import { arrayOf, vectorOf } from '../../repr/containers/array.ts';
import { BOOL, INT2, INT2VECTOR, INT4, OID, TEXT, UINT8 } from '../../repr/type.ts';
import { arrayType, typeModifier, typeName, typeOid } from '../../repr/type-info.ts';
import { printQuery } from '../../sql/print/query.ts';
import { printExpr } from '../../sql/printer.ts';
import { accessOf } from '../access.ts';
import { isSystem } from '../catalog.ts';
import { constraintsOf } from '../constraints.ts';
import {
  type Index,
  isDroppedColumn,
  isRelation,
  type Item,
  type Relation,
  shownKindOf,
  type Table,
} from '../objects.ts';
import { OWNED, ownedValues } from './access.ts';
import { type CONNECTOR_RELATIONS, connectorRows } from './connectors.ts';
import { type Declarations, ITEM, MZ_CATALOG, MZ_INTERNAL, type RowOf } from './schemas.ts';

export const OBJECT_RELATIONS = {
  mz_databases: [100, MZ_CATALOG, { id: TEXT, oid: OID, name: TEXT, ...OWNED }],
  mz_schemas: [101, MZ_CATALOG, { id: TEXT, oid: OID, 'database_id?': TEXT, name: TEXT, ...OWNED }],
  mz_objects: [102, MZ_CATALOG, { ...ITEM, type: TEXT, 'cluster_id?': TEXT, ...OWNED }],
  mz_columns: [
    103,
    MZ_CATALOG,
    {
      id: TEXT,
      name: TEXT,
      position: UINT8,
      nullable: BOOL,
      type: TEXT,
      'default?': TEXT,
      type_oid: OID,
      type_mod: INT4,
    },
  ],
  mz_tables: [106, MZ_CATALOG, { ...ITEM, create_sql: TEXT, ...OWNED, 'source_id?': TEXT }],
  mz_views: [107, MZ_CATALOG, { ...ITEM, create_sql: TEXT, ...OWNED, definition: TEXT }],
  mz_materialized_views: [108, MZ_CATALOG, { ...ITEM, cluster_id: TEXT, create_sql: TEXT, ...OWNED, definition: TEXT }],
  mz_indexes: [
    110,
    MZ_CATALOG,
    { id: TEXT, oid: OID, name: TEXT, on_id: TEXT, cluster_id: TEXT, create_sql: TEXT, owner_id: TEXT },
  ],
  mz_secrets: [111, MZ_CATALOG, { ...ITEM, ...OWNED }],
  mz_types: [113, MZ_CATALOG, { ...ITEM, category: TEXT, 'create_sql?': TEXT, ...OWNED }],
  mz_index_columns: [
    126,
    MZ_CATALOG,
    { index_id: TEXT, index_position: UINT8, 'on_position?': UINT8, 'on_expression?': TEXT },
  ],
  mz_object_dependencies: [200, MZ_INTERNAL, { object_id: TEXT, referenced_object_id: TEXT }],
  freshet_owners: [204, MZ_INTERNAL, { id: TEXT, owner: TEXT }],
  freshet_index_keys: [205, MZ_INTERNAL, { index_id: TEXT, position: INT4, expression: TEXT }],
  mz_comments: [212, MZ_INTERNAL, { id: TEXT, object_type: TEXT, 'object_sub_id?': INT4, comment: TEXT }],
  freshet_index_shapes: [
    214,
    MZ_INTERNAL,
    { id: TEXT, columns: INT2VECTOR, options: INT2VECTOR, 'expressions?': TEXT },
  ],
  freshet_constraints: [
    213,
    MZ_INTERNAL,
    { table_id: TEXT, oid: OID, name: TEXT, type: TEXT, 'columns?': arrayType(INT2), definition: TEXT },
  ],
} satisfies Declarations;

type ObjectRow = RowOf<typeof OBJECT_RELATIONS & typeof CONNECTOR_RELATIONS>;

export function itemRows(item: Item): ObjectRow[] {
  const { id } = item;
  const clusterId = ('clusterId' in item && item.clusterId) || null;
  // The columns of the system's relations are listed when they are first asked for.
  const columns = isRelation(item) && !isSystem(item) ? columnRows(item) : [];
  return [
    ['mz_objects', id, item.oid, item.schemaId, item.name, shownKindOf(item), clusterId, ...ownedValues(item)],
    ...kindRows(item),
    ...columns,
    ...item.uses.map((used): ObjectRow => ['mz_object_dependencies', id, used]),
  ];
}

export function columnRows(relation: Relation): ObjectRow[] {
  const defaults = relation.kind === 'table' ? relation.defaults.map((expr) => expr && printExpr(expr)) : [];
  const shown = [...relation.columns.entries()].filter(([i]) => !isDroppedColumn(relation, i));
  return shown.map(([i, { name, nullable, type }]) => [
    'mz_columns',
    relation.id,
    name,
    i + 1,
    nullable,
    typeName(type),
    defaults[i] ?? null,
    typeOid(type),
    typeModifier(type),
  ]);
}

function kindRows(item: Item): ObjectRow[] {
  const { id, oid, name, sql } = item;
  const common = [id, oid, item.schemaId, name];
  const owned = ownedValues(item);
  switch (item.kind) {
    case 'table':
      return [['mz_tables', ...common, sql, ...owned, null], ...constraintRows(item)];
    case 'view':
      return [['mz_views', ...common, sql, ...owned, definitionOf(item)]];
    case 'materialized-view':
      return [['mz_materialized_views', ...common, item.clusterId, sql, ...owned, definitionOf(item)]];
    case 'source':
      return item.isTable ? [['mz_tables', ...common, sql, ...owned, item.parentId ?? null]] : connectorRows(item);
    case 'sink':
    case 'connection':
      return connectorRows(item);
    case 'index':
      return indexRows(item);
    case 'secret':
      return [['mz_secrets', ...common, ...owned]];
    case 'type':
      return [['mz_types', ...common, item.type.kind, sql, ...owned]];
    default:
      return unreachable(item);
  }
}

/** The query of a view. One of the system's is not parsed for this. */
export function definitionOf(view: Extract<Relation, { query: unknown }>): string {
  const { sql } = view;
  return `${isSystem(view) ? sql.slice(sql.search(/\b(SELECT|WITH)\b/)) : printQuery(view.query, { ids: false })};`;
}

function indexRows(index: Index): ObjectRow[] {
  const { id, oid, name, onId, clusterId, sql, keys, keyTexts } = index;
  const columns = keys.map((key) => (key.kind === 'column' ? key.index + 1 : 0));
  const expressions = keyTexts.filter((_, i) => columns[i] === 0).join(', ') || null;
  return [
    ['freshet_index_shapes', id, vectorOf(columns), vectorOf(columns.map(() => 0)), expressions],
    ['mz_indexes', id, oid, name, onId, clusterId, sql, accessOf(index).ownerId],
    ...keys.flatMap((key, i): ObjectRow[] => [
      ['freshet_index_keys', id, i + 1, keyTexts[i]],
      ['mz_index_columns', id, i + 1, ...(key.kind === 'column' ? [key.index + 1, null] : [null, keyTexts[i]])],
    ]),
  ];
}

function constraintRows(table: Table): ObjectRow[] {
  return constraintsOf(table).map(({ oid, name, type, columns, definition }) => [
    'freshet_constraints',
    table.id,
    oid,
    name,
    type,
    columns ? arrayOf(columns.map((column) => column + 1)) : null,
    definition,
  ]);
}
