// The indexes that are created with a table, in the session's cluster. If a name is taken, a number is added to it.
import { Powers } from '../../catalog/access.ts';
import { isSystem } from '../../catalog/catalog.ts';
import { type Cluster, type Index, type Table } from '../../catalog/objects.ts';
import type { ColumnGroup, CreateIndex } from '../../sql/ast/statement.ts';
import { printColumnGroup } from '../../sql/print/definition.ts';
import type { DefineContext } from '../definitions/context.ts';
import { defineItem } from '../definitions/define.ts';
import type { Definition } from '../definitions/definition.ts';
import { identityOf, statementOf } from '../definitions/stored-item.ts';
import type { DdlContext } from './context.ts';

/** An index for each of these keys makes a write by key a look-up. */
export function keyIndexes(table: Table, keys: Table['keys'], context: DdlContext): Definition[] {
  const cluster = sessionCluster(context);
  if (cluster === undefined) return [];
  return keys.map(({ name, columns }) =>
    defineIndex(
      table,
      name,
      columns.map((position) => table.columns[position].name),
      cluster,
      context,
    ),
  );
}

/**
 * The indexes of a table's INDEX clauses. One that cannot be created gives a notice, and the table is still created.
 */
export function declaredIndexes(table: Table, clauses: readonly ColumnGroup[], context: DdlContext): Definition[] {
  const cluster = sessionCluster(context);
  return clauses.flatMap((clause) => {
    const { columns, name = indexStem(table, columns) } = clause;
    const skip = (reason: string): Definition[] => {
      const message = `${printColumnGroup('INDEX', clause)} creates nothing: ${reason}`;
      context.notice({ severity: 'NOTICE', condition: 'successful_completion', message });
      return [];
    };
    const missing = columns.find((wanted) => !table.columns.some((column) => column.name === wanted));
    if (missing !== undefined) return skip(`column "${missing}" does not exist`);
    if (cluster === undefined || !mayCreateIn(cluster, context))
      return skip(`the session cannot create an index in cluster "${context.cluster}"`);
    return [defineIndex(table, name, columns, cluster, context)];
  });
}

/** The name of an index that was given none, before any number is added. */
export function indexStem(on: { readonly name: string }, words: readonly string[]): string {
  return `${[on.name, ...words].join('_').slice(0, 60)}_idx`;
}

function sessionCluster(context: DdlContext): Cluster | undefined {
  const cluster = context.catalog.findCluster(context.cluster);
  return cluster && !isSystem(cluster) ? cluster : undefined;
}

function mayCreateIn(cluster: Cluster, { objects, roleId }: DdlContext): boolean {
  return objects.get(roleId, 'role').superuser || new Powers(objects, roleId).has('CREATE', cluster);
}

function defineIndex(
  table: Table,
  stem: string,
  columns: readonly string[],
  cluster: Cluster,
  context: DdlContext,
): Definition {
  let name = stem;
  for (let n = 1; context.objects.named(table.schemaId, name); n++) name = `${stem}${n}`;
  const statement: CreateIndex = {
    kind: 'create-index',
    name,
    ifExists: 'error',
    on: { parts: [table.name], position: 0, id: table.id },
    keys: columns.map((column) => ({ kind: 'column', parts: [column], position: 0 })),
    cluster: { parts: [cluster.name], position: 0 },
  };
  const identity = { ...context.newId(), name, schemaId: table.schemaId, clusterId: cluster.id, owner: table.owner };
  const definition = defineItem(statement, identity, context);
  context.objects.put(definition.object);
  return definition;
}

/** Defines an index again under a new id, for a relation that has gained columns. */
export function rebuildIndex(index: Index, context: DefineContext & Pick<DdlContext, 'newId'>): Definition {
  const statement = statementOf(index, 'create-index');
  const on = { ...statement.on, version: undefined };
  context.objects.remove(index.id);
  const identity = { ...identityOf(index), ...context.newId() };
  const definition = defineItem({ ...statement, on }, identity, { ...context, indexesOn: () => [] });
  context.objects.put(definition.object);
  return definition;
}
