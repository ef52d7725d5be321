// Turns the statements of sources, sinks and connections into items. It runs again at each start-up, and does no I/O.
import type { Connection, Sink, Source } from '../../catalog/objects.ts';
import type { SubsourceDetails } from '../../connectors/cdc/subsource.ts';
import type { UpstreamTable } from '../../connectors/cdc/tables.ts';
import type { ConnectionContext } from '../../connectors/connection/context.ts';
import { type ConnectionDescription, describeConnection } from '../../connectors/connection/describe.ts';
import { type DescribedSink, describeSink } from '../../connectors/describe-sink.ts';
import { type DescribedSource, describeSource } from '../../connectors/describe-source.ts';
import { hasProgress, runsOnReplica, sourceKind } from '../../connectors/source-kinds.ts';
import type { CreateConnector, CreateSink, CreateSource } from '../../sql/ast/connector.ts';
import type { Option } from '../../sql/ast/statement.ts';
import type { SystemSettings } from '../settings/system-settings.ts';
import { millisecondsOf } from '../settings/variable.ts';
import type { DefineContext } from './context.ts';
import type { Definition } from './definition.ts';
import { retentionOf, withoutRetention } from './retention.ts';
import { withoutSize } from './size-option.ts';
import { type Common, type ItemIdentity, statementOf } from './stored-item.ts';
import { checkColumns } from './table-shape.ts';

/** A description can be run only if it was made with `live`, the system's settings at this moment. */
export type ConnectorContext = Pick<DefineContext, 'catalog' | 'objects' | 'notice'> & {
  readonly live?: SystemSettings;
};

function privateLinkEndpoint(settings: SystemSettings, service: string): string | undefined {
  const pairs = settings.text('aws_privatelink_endpoints').split(',');
  return pairs.map((pair) => pair.split('=').map((half) => half.trim())).find(([name]) => name === service)?.[1];
}

export function connectionContext({
  catalog,
  objects,
  notice,
  live,
}: ConnectorContext): ConnectionContext<ConnectionDescription> & ConnectorContext {
  return {
    catalog,
    objects,
    notice,
    connection: (id: string) =>
      describeConnectionItem(objects.get(id, 'connection'), { catalog, objects, notice, live }),
    privateLinkEndpoint: (service: string) => live && privateLinkEndpoint(live, service),
  };
}

function describeConnectionItem(item: Connection, context: ConnectorContext): ConnectionDescription {
  return describeConnection(statementOf(item, 'create-connection'), item.details, connectionContext(context));
}

/** What the coordinator itself keeps among the details of a source's table. */
export interface TableDetails extends SubsourceDetails {
  readonly appendOnly?: boolean;
  /** How many columns the table was created with, once it has gained more. */
  readonly firstWidth?: number;
}

/** Whether a source has a run and a position of its own. Any other is an output of its parent's run. */
export function readsAlone({ parentId, type }: Source): boolean {
  return parentId === undefined || runsOnReplica(type);
}

/** The statement by which a source or a table is described. */
function effectiveStatement(statement: CreateSource, { catalog }: ConnectorContext): CreateSource {
  const own = { ...statement, with: withoutSize(withoutRetention(statement.with)) };
  if (!statement.isTable || statement.from.kind !== 'subsource') return own;
  const { from } = statementOf(catalog.item(statement.from.parent), 'create-source');
  if (sourceKind(from.kind).tablesReadAlone) return { ...own, from, with: withoutPartitioning(own.with) };
  // The options of any other table chose its columns, which are in its details.
  return { ...own, with: [] };
}

export function withoutPartitioning(options: readonly Option[]): Option[] {
  return options.filter(({ name }) => name !== 'PARTITION BY');
}

export function tableOf({ details }: Source): UpstreamTable | undefined {
  return (details as SubsourceDetails | undefined)?.table;
}

function describeStatement(
  statement: CreateSource,
  { id, details }: Pick<ItemIdentity, 'id' | 'details'>,
  context: ConnectorContext & Pick<DefineContext, 'filesRoot' | 'restoring'>,
  tables?: readonly UpstreamTable[],
): DescribedSource {
  const { filesRoot, restoring, live } = context;
  const uniqueName = (connectionId: string) => ['materialize', live?.environmentId, connectionId, id].join('-');
  return describeSource(
    effectiveStatement(statement, context),
    { ...connectionContext(context), filesRoot, restoring, uniqueName, tables },
    details,
  );
}

export function describeSourceItem(
  source: Source,
  context: ConnectorContext,
  tables?: readonly UpstreamTable[],
): DescribedSource {
  return describeStatement(
    statementOf(source, 'create-source'),
    source,
    { ...context, filesRoot: undefined, restoring: true },
    tables,
  );
}

function describeSinkStatement(
  statement: CreateSink,
  { details, resyncs = 0 }: Pick<ItemIdentity, 'details' | 'resyncs'>,
  context: ConnectorContext,
) {
  const transactionTimeoutMs = context.live ? millisecondsOf(context.live.text('kafka_transaction_timeout')) : 0;
  const own = { ...statement, with: withoutSize(statement.with) };
  return describeSink(own, details, { ...connectionContext(context), resyncs, transactionTimeoutMs });
}

export function describeSinkItem(sink: Sink, context: ConnectorContext): DescribedSink {
  return describeSinkStatement(statementOf(sink, 'create-sink'), sink, context);
}

/** Defines a connection, a source or a sink. `stored` is called only once the statement's names have been resolved. */
export function defineConnector(
  statement: CreateConnector,
  identity: ItemIdentity,
  context: DefineContext,
  stored: () => Common,
): Definition {
  const { clusterId = '', details } = identity;
  if (statement.kind === 'create-connection') {
    const { type } = describeConnection(statement, details, connectionContext(context));
    return { object: { kind: 'connection', type, details, ...stored() } };
  }
  if (statement.kind === 'create-sink') {
    describeSinkStatement(statement, identity, context);
    const fromId = context.catalog.item(statement.from).id;
    return {
      object: {
        kind: 'sink',
        type: statement.into,
        clusterId,
        fromId,
        resyncs: identity.resyncs,
        details,
        ...stored(),
      },
    };
  }
  const { from } = statement;
  const { description, outputs } = describeStatement(statement, identity, context);
  const [{ columns, appendOnly, key }] = outputs;
  const { table, firstWidth, ...fixed } = (details ?? {}) as TableDetails;
  const dropped = table?.columns.flatMap(({ isDropped }, position) => (isDropped ? [position] : [])) ?? [];
  const shape = {
    columns,
    // Reading the upstream again may retract rows.
    appendOnly: (appendOnly || fixed.appendOnly === true) && identity.resyncs === undefined,
    keys: key && [key],
    droppedColumns: dropped.length > 0 ? dropped : undefined,
    firstWidth,
    ...retentionOf(statement.with),
  };
  checkColumns(columns);
  const parentId = from.kind === 'subsource' ? context.catalog.item(from.parent).id : undefined;
  const origin = { type: description.type, clusterId, parentId, isTable: statement.isTable, details };
  return { object: { kind: 'source', ...origin, ...shape, ...stored() } };
}

/** Defines a subsource that has no statement of its own: a load generator's table, or a source's progress. */
export function restoreSubsource(
  parent: Source,
  output: number,
  identity: ItemIdentity,
  context: DefineContext,
): Source {
  const { id, oid, name, schemaId, owner } = identity;
  const { columns, appendOnly } = describeSourceItem(parent, context).outputs[output];
  const type = hasProgress(parent.type) ? 'progress' : 'subsource';
  const origin = { type, clusterId: parent.clusterId, parentId: parent.id, output, uses: [parent.id], sql: '' };
  return { kind: 'source', id, oid, name, schemaId, owner, columns, appendOnly, ...origin };
}
