// What the statements of sources, sinks and connections do to the catalog.
import { randomInt, randomUUID } from 'node:crypto';
import type { CatalogObject, Sink, Source } from '../../catalog/objects.ts';
import { databaseOptionsOf, describeDatabase } from '../../connectors/cdc/describe.ts';
import type { ChosenTable } from '../../connectors/cdc/tables.ts';
import { connectionNamed } from '../../connectors/connection/context.ts';
import { checkClauses, type SourceDetails } from '../../connectors/describe.ts';
import { planSink, type SinkDetails, sinkOptionsOf } from '../../connectors/describe-sink.ts';
import type { KafkaConnection } from '../../connectors/kafka/connection.ts';
import { hasProgress } from '../../connectors/progress.ts';
import { assert } from '../../repr/assert.ts';
import { notSupported } from '../../repr/error.ts';
import type {
  AlterConnector,
  ConnectedSource,
  CreateConnector,
  CreateSink,
  CreateSource,
} from '../../sql/ast/connector.ts';
import type { ObjectName, Statement } from '../../sql/ast/statement.ts';
import { claimName, type DdlContext, tagAfterEdit } from '../ddl/context.ts';
import { defineItem, identityOf, statementOf } from '../ddl/define.ts';
import type { CatalogChange } from '../ddl/definition.ts';
import { findTarget } from '../ddl/drop.ts';
import { ENVIRONMENT_KEY } from '../entries.ts';
import type { StatementContext } from '../session/context.ts';
import { alterConnection, createConnection } from './connections.ts';
import { createInCluster, resize, withOwnClusters } from './own-cluster.ts';
import { liveContext, reachOf } from './reach.ts';
import { addSubsources, askForTables, createSubsource, defineProgress, defineTables } from './subsources.ts';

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

async function askUpstream(
  statement: CreateSource,
  context: StatementContext,
): Promise<{ details?: SourceDetails; tables?: ChosenTable[] }> {
  const { kind } = statement.from;
  if (!hasProgress(kind)) return {};
  const connected = statement as ConnectedSource;
  if (kind === 'kafka') {
    const { discoverKafka } = await import('../../connectors/kafka/discover.ts');
    return { details: await discoverKafka(connected, liveContext(context), reachOf(context)) };
  }
  const source = describeDatabase(connected, {}, [], liveContext(context));
  const tables = await askForTables(source, statement.tables, databaseOptionsOf(connected).choices, context);
  const details =
    kind === 'postgres'
      ? { slot: `materialize_${randomUUID().replaceAll('-', '')}` }
      : { serverId: randomInt(2 ** 20, 2 ** 31) };
  return { details, tables };
}

async function createSource(
  statement: CreateSource,
  context: StatementContext,
  ddlContext: () => DdlContext,
): Promise<CatalogChange> {
  const { from } = statement;
  checkClauses(statement);
  if (from.kind === 'subsource') return createSubsource({ ...statement, from }, context, ddlContext);
  const { details, tables = [] } = await askUpstream(statement, context);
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
  const { progressTopic } = connectionNamed<KafkaConnection>(statement.connection, 'kafka', liveContext(context));
  const environment = String(context.services.store.entries.get(ENVIRONMENT_KEY));
  const details: SinkDetails = {
    identity: randomUUID(),
    progressTopic: progressTopic ?? `_materialize-progress-${environment}-${ddl.catalog.item(statement.connection).id}`,
    avroSchemas: planSink(statement, ddl),
  };
  if (sinkOptionsOf(statement).text('PROGRESS GROUP ID PREFIX') !== undefined) {
    const message = 'PROGRESS GROUP ID PREFIX changes nothing: a sink reads its progress without a consumer group';
    ddl.notice({ severity: 'NOTICE', condition: 'successful_completion', message });
  }
  return createInCluster(statement, ddl, details);
}

function repoint(sink: Sink, from: ObjectName, ddl: DdlContext): CatalogChange {
  const statement = { ...statementOf(sink, 'create-sink'), from };
  const avroSchemas = planSink(statement, ddl, ddl.catalog.byId(sink.fromId).name);
  const details = { ...(sink.details as SinkDetails), avroSchemas };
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
