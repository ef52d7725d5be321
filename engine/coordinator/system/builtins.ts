// The system's objects, with its views. A view is parsed and bound when something first reads it, so that start-up
// does not pay for any.
import { Catalog } from '../../catalog/catalog.ts';
import { Names } from '../../catalog/names.ts';
import type { CatalogObject, Schema, View } from '../../catalog/objects.ts';
import { identity } from '../../catalog/system/schemas.ts';
import { SYSTEM_VIEWS } from '../../catalog/system/views/all.ts';
import { SYSTEM_OBJECTS } from '../../catalog/system.ts';
import { bindQuery } from '../../plan/bind/statement.ts';
import { statementOf } from '../definitions/stored-item.ts';

/** An upper bound on how deeply a system view nests, counting the views that it reads. */
const NESTING = 100;

const catalog = new Catalog();

function lazyView(schema: Schema, name: string, [number, query]: [number, string]): View {
  const sql = `CREATE VIEW ${schema.name}.${name} AS ${query.replace(/\s+/g, ' ')}`;
  let shape: Pick<View, 'query' | 'columns'> | undefined;
  const define = (): Pick<View, 'query' | 'columns'> => {
    const parsed = statementOf({ sql }, 'create-view').query;
    const names = new Names(catalog, { database: '', searchPath: [] });
    return { query: parsed, columns: bindQuery(parsed, { catalog: names, notice() {} }).columns };
  };
  return {
    kind: 'view',
    ...identity(number),
    name,
    schemaId: schema.id,
    sql,
    uses: [],
    nesting: NESTING,
    get query() {
      return (shape ??= define()).query;
    },
    get columns() {
      return (shape ??= define()).columns;
    },
  };
}

export const BUILTINS: readonly CatalogObject[] = [
  ...SYSTEM_OBJECTS,
  ...SYSTEM_VIEWS.flatMap(([schema, views]) => Object.entries(views).map((view) => lazyView(schema, ...view))),
];

for (const object of BUILTINS) catalog.put(object);
