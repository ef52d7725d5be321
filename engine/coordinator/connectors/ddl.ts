// What the statements of sources, sinks and connections do to the catalog.
import type { CatalogObject, Sink, Source } from '../../catalog/objects.ts';
import { checkClauses } from '../../connectors/describe-source.ts';
import { discoverSource } from '../../connectors/discover-source.ts';
import { sinkKind } from '../../connectors/sink-kinds.ts';
import { hasProgress } from '../../connectors/source-kinds.ts';
import { assert } from '../../repr/assert.ts';
import { notSupported } from '../../repr/error.ts';
import type { AlterConnector, CreateConnector, CreateSink, CreateSource } from '../../sql/ast/connector.ts';
import type { ObjectName, Statement } from '../../sql/ast/statement.ts';
import { claimName, type DdlContext, tagAfterEdit } from '../ddl/context.ts';
import { defineItem, identityOf, statementOf } from '../ddl/define.ts';
import type { CatalogChange } from '../ddl/definition.ts';
import { findTarget } from '../ddl/drop.ts';
import { ENVIRONMENT_KEY } from '../entries.ts';
import type { StatementContext } from '../session/context.ts';
import { alterConnection, createConnection } from './connections.ts';
import { createInCluster, resize, withOwnClusters } from './own-cluster.ts';
import { discoverContext, liveContext } from './reach.ts';
import { addSubsources, createSubsource, defineProgress, defineTables } from './subsources.ts';

export { bindValidate } from './connections.ts';

export type ConnectorDdl = CreateConnector | AlterConnector;

export function isConnectorDdl(statement: Statement): statement is ConnectorDdl {
  return ['create-connection', 'create-source', 'create-sink', 'alter-connector'].includes(statement.kind);
}

/** May ask the upstream first, and holds no lock meanwhile. `ddlContext` shows the catalog as it is when called. */
export async function connectorChangeOf(
  statement: ConnectorDdl,
  context: StatementContext,
  ddlContext: () => DdlContext,
): Promise<CatalogChange> {
  if (statement.kind === 'alter-connector') return alter(statement, context, ddlContext);
  const { parts, position } = statement.name;
  const schemaId = context.names.schemaFor(statement.name).id;
  const existing = claimName(ddlContext(), schemaId, parts[parts.length - 1], {
    ifExists: statement.ifExists,
    position,
  });
  if (existing === 'skip') return {};
  if (statement.kind === 'create-connection') {
    return createConnection(statement, existing?.kind === 'connection' ? existing : undefined, context, ddlContext);
  }
  const change =
    statement.kind === 'create-sink'
      ? createSink(statement, context, ddlContext())
      : await createSource(statement, context, ddlContext);
  checkSubsourcesDropped(change.remove ?? []);
  return change;
}

async function createSource(
  statement: CreateSource,
  context: StatementContext,
  ddlContext: () => DdlContext,
): Promise<CatalogChange> {
  const { from } = statement;
  checkClauses(statement);
  if (from.kind === 'subsource') return createSubsource({ ...statement, from }, context, ddlContext);
  const { details, tables = [] } = await discoverSource(statement, discoverContext(context));
  const ddl = ddlContext();
  const { put, remove } = createInCluster(statement, ddl, details);
  const source = put.map(({ object }) => object).find((object) => object.kind === 'source');
  if (source === undefined || !hasProgress(source.type)) return { put, remove };
  const subsources = [
    ...defineTables(source, tables, ddl, context),
    defineProgress(source, statement.progress, ddl, context),
  ];
  return { put: [...put, ...subsources], remove };
}

function createSink(statement: CreateSink, context: StatementContext, ddl: DdlContext): CatalogChange {
  const environmentId = String(context.services.store.entries.get(ENVIRONMENT_KEY));
  const details = sinkKind(statement.into).create(statement, { ...liveContext(context), ...ddl, environmentId });
  return createInCluster(statement, ddl, details);
}

function repoint(sink: Sink, from: ObjectName, ddl: DdlContext): CatalogChange {
  const statement = { ...statementOf(sink, 'create-sink'), from };
  const details = sinkKind(statement.into).repoint(statement, sink.details, ddl.catalog.byId(sink.fromId).name, ddl);
  return { put: [defineItem(statement, { ...identityOf(sink), owner: tagAfterEdit(sink, ddl), details }, ddl)] };
}

async function alter(
  statement: AlterConnector,
  context: StatementContext,
  ddlContext: () => DdlContext,
): Promise<CatalogChange> {
  const { action } = statement;
  const item = findTarget(statement.object, statement, ddlContext());
  if (item === undefined) return {};
  if (action.kind === 'options' || action.kind === 'rotate-keys') {
    assert(item.kind === 'connection', 'only a connection has these actions');
    return alterConnection(item, action, context, ddlContext);
  }
  if (action.kind === 'set-from') return repoint(item as Sink, action.from, ddlContext());
  if (action.kind === 'resize') return resize(item as Source | Sink, action.options, ddlContext());
  return addSubsources(item as Source, action, context, ddlContext);
}

/** Only a database's tables can go without their source. */
function checkSubsourcesDropped(remove: readonly CatalogObject[]): void {
  const gone = new Set(remove.map(({ id }) => id));
  for (const object of remove) {
    if (object.kind !== 'source' || object.output === undefined || gone.has(object.parentId ?? '')) continue;
    throw notSupported(`dropping the subsource "${object.name}" without its source`);
  }
}

/** The whole change of a DROP that removes these objects. */
export function dropWithConnectors(remove: readonly CatalogObject[], context: DdlContext): CatalogChange {
  checkSubsourcesDropped(remove);
  return { remove: withOwnClusters(remove, context) };
}
