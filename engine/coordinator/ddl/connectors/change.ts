// What the statements of sources, sinks and connections do to the catalog.
import type { Sink, Source } from '../../../catalog/objects.ts';
import { checkSinkClauses } from '../../../connectors/describe-sink.ts';
import { checkClauses } from '../../../connectors/describe-source.ts';
import { discoverSource } from '../../../connectors/discover-source.ts';
import { sinkKind } from '../../../connectors/sink-kinds.ts';
import { hasProgress } from '../../../connectors/source-kinds.ts';
import { assert } from '../../../repr/assert.ts';
import type { AlterConnector, CreateSink, CreateSource } from '../../../sql/ast/connector.ts';
import type { ObjectName } from '../../../sql/ast/statement.ts';
import { defineItem } from '../../definitions/define.ts';
import type { CatalogChange } from '../../definitions/definition.ts';
import { identityOf, statementOf } from '../../definitions/stored-item.ts';
import type { ConnectorDdl } from '../change.ts';
import { claimName, type DdlContext, tagAfterEdit } from '../context.ts';
import { checkSubsourcesDropped } from '../drop-connectors.ts';
import { findTarget } from '../targets.ts';
import { alterConnection, createConnection } from './connections.ts';
import { createInCluster, resize } from './own-cluster.ts';
import { resync } from './resync.ts';
import { createSourceTable } from './source-tables.ts';
import { addSubsources, createSubsource, defineProgress, defineTables, refreshReferences } from './subsources.ts';
import { type CurrentContext, discoverContext, liveContext, type Upstream } from './upstream.ts';

/** Works out what a connector's statement does to the catalog. It may ask the upstream first. */
export async function connectorChangeOf(
  statement: ConnectorDdl,
  upstream: Upstream,
  ddlContext: CurrentContext,
): Promise<CatalogChange> {
  if (statement.kind === 'alter-connector') return alter(statement, upstream, ddlContext);
  const { parts, position } = statement.name;
  const schemaId = ddlContext().catalog.schemaFor(statement.name).id;
  const existing = claimName(ddlContext(), schemaId, parts[parts.length - 1], {
    ifExists: statement.ifExists,
    position,
  });
  if (existing === 'skip') return {};
  if (statement.kind === 'create-connection') {
    return createConnection(statement, existing?.kind === 'connection' ? existing : undefined, upstream, ddlContext);
  }
  const change =
    statement.kind === 'create-sink'
      ? createSink(statement, ddlContext())
      : await createSource(statement, upstream, ddlContext);
  checkSubsourcesDropped(change.remove ?? []);
  return change;
}

async function createSource(
  statement: CreateSource,
  upstream: Upstream,
  ddlContext: CurrentContext,
): Promise<CatalogChange> {
  const { from } = statement;
  if (from.kind === 'subsource' && statement.isTable)
    return createSourceTable({ ...statement, from }, upstream, ddlContext);
  checkClauses(statement);
  if (from.kind === 'subsource') return createSubsource({ ...statement, from }, upstream, ddlContext);
  const { details, tables = [] } = await discoverSource(statement, discoverContext(upstream, ddlContext()));
  const ddl = ddlContext();
  const { put, remove } = createInCluster(statement, ddl, details);
  const source = put.map(({ object }) => object).find((object) => object.kind === 'source');
  if (source === undefined || !hasProgress(source.type)) return { put, remove };
  const subsources = [...defineTables(source, tables, ddl), defineProgress(source, statement.progress, ddl)];
  return { put: [...put, ...subsources], remove };
}

function createSink(statement: CreateSink, ddl: DdlContext): CatalogChange {
  checkSinkClauses(statement);
  const { environmentId } = ddl.system;
  const details = sinkKind(statement.into).create(statement, { ...liveContext(ddl), ...ddl, environmentId });
  return createInCluster(statement, ddl, details);
}

function repoint(sink: Sink, from: ObjectName, ddl: DdlContext): CatalogChange {
  const statement = { ...statementOf(sink, 'create-sink'), from };
  const details = sinkKind(statement.into).repoint(statement, sink.details, ddl.catalog.byId(sink.fromId).name, ddl);
  return { put: [defineItem(statement, { ...identityOf(sink), owner: tagAfterEdit(sink, ddl), details }, ddl)] };
}

async function alter(
  statement: AlterConnector,
  upstream: Upstream,
  ddlContext: CurrentContext,
): Promise<CatalogChange> {
  const { action } = statement;
  const item = findTarget(statement.object, statement, ddlContext());
  if (item === undefined) return {};
  if (action.kind === 'options' || action.kind === 'rotate-keys') {
    assert(item.kind === 'connection', 'only a connection has these actions');
    return alterConnection(item, action, upstream, ddlContext);
  }
  if (action.kind === 'set-from') return repoint(item as Sink, action.from, ddlContext());
  if (action.kind === 'resync') return resync(item, ddlContext());
  if (action.kind === 'refresh-references') return refreshReferences(item as Source, upstream, ddlContext());
  if (action.kind === 'resize') return resize(item as Source | Sink, action.options, ddlContext());
  return addSubsources(item as Source, action, upstream, ddlContext);
}
