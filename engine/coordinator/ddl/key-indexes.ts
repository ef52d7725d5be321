import { isSystem } from '../../catalog/catalog.ts';
import type { Table } from '../../catalog/objects.ts';
import type { CreateIndex } from '../../sql/ast/statement.ts';
import type { DdlContext } from './context.ts';
import { defineItem } from '../definitions/define.ts';
import type { Definition } from '../definitions/definition.ts';

/** An index for each of these keys, in the session's cluster, makes a write by key a look-up there. */
export function keyIndexes(table: Table, keys: Table['keys'], context: DdlContext): Definition[] {
  const cluster = context.catalog.findCluster(context.cluster);
  if (cluster === undefined || isSystem(cluster)) return [];
  return keys.map((key) => {
    let { name } = key;
    for (let n = 1; context.objects.named(table.schemaId, name); n++) name = `${key.name}${n}`;
    const statement: CreateIndex = {
      kind: 'create-index',
      name,
      ifExists: 'error',
      on: { parts: [table.name], position: 0, id: table.id },
      keys: key.columns.map((column) => ({ kind: 'column', parts: [table.columns[column].name], position: 0 })),
      cluster: { parts: [cluster.name], position: 0 },
    };
    const identity = { ...context.newId(), name, schemaId: table.schemaId, clusterId: cluster.id, owner: table.owner };
    const definition = defineItem(statement, identity, context);
    context.objects.put(definition.object);
    return definition;
  });
}
