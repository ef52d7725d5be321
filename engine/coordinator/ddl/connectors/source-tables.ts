// CREATE TABLE … FROM SOURCE. To the engine such a table is a source with a parent. A database's or a load generator's
// table is an output of its source's run, as a subsource is. A Kafka source's table reads the topic by itself.
import type { Source } from '../../../catalog/objects.ts';
import { columnChoicesOf } from '../../../connectors/cdc/describe.ts';
import { checkClauses } from '../../../connectors/describe-source.ts';
import { discoverSource, discoverTables } from '../../../connectors/discover-source.ts';
import { checkOptionNames, Options } from '../../../connectors/options.ts';
import { findSourceKind, type SourceDescription, sourceKind } from '../../../connectors/source-kinds.ts';
import { SqlError } from '../../../repr/error.ts';
import type { CreateSource } from '../../../sql/ast/connector.ts';
import type { ObjectName } from '../../../sql/ast/statement.ts';
import { describeSourceItem, type TableDetails, withoutPartitioning } from '../../definitions/connectors.ts';
import { defineItem } from '../../definitions/define.ts';
import type { CatalogChange, Definition } from '../../definitions/definition.ts';
import { withoutRetention } from '../../definitions/retention.ts';
import { identityOf, statementOf } from '../../definitions/stored-item.ts';
import type { DdlContext } from '../context.ts';
import { createItem } from '../items.ts';
import { checkKind } from '../targets.ts';
import { clusterOf } from './subsources.ts';
import { checkUnchanged, type CurrentContext, discoverContext, liveContext, type Upstream } from './upstream.ts';

const OWNER = 'a table from a source';

type CreateSourceTable = CreateSource & { readonly from: { readonly kind: 'subsource' } };

function referenceOf({ from }: CreateSourceTable): ObjectName | undefined {
  const options = new Options(from.options, OWNER, ['REFERENCE']);
  const [option] = from.options;
  return option?.value?.kind === 'string'
    ? { parts: [option.value.text], position: option.position }
    : options.objectName('REFERENCE');
}

/** Refuses a reference to a table that the source lacks. It may be left out if there is only one. */
function chooseName(names: readonly string[], reference: ObjectName | undefined, parent: Source): string {
  const wanted = reference?.parts.join('.') ?? (names.length === 1 ? names[0] : undefined);
  const found = names.find((name) => wanted === name || wanted?.endsWith(`.${name}`));
  if (found !== undefined) return found;
  const fault = wanted === undefined ? 'several tables, so REFERENCE must name one' : `no table "${wanted}"`;
  throw new SqlError('undefined_table', `the source "${parent.name}" has ${fault}`, {
    position: reference?.position,
    hint: `It has ${names.join(', ')}.`,
  });
}

/** Asks for what the table's definition needs besides its statement. */
async function detailsOf(
  statement: CreateSourceTable,
  parent: Source,
  source: SourceDescription,
  upstream: Upstream,
  ddl: DdlContext,
): Promise<unknown> {
  const kind = sourceKind(source.type);
  const reference = referenceOf(statement);
  const options = withoutPartitioning(withoutRetention(statement.with));
  if (kind.tablesReadAlone) {
    chooseName([kind.tablesReadAlone.reference(source)], reference, parent);
    const alone = { ...statement, from: statementOf(parent, 'create-source').from };
    checkClauses(alone);
    const { details } = await discoverSource(alone, discoverContext(upstream, ddl));
    return kind.tablesReadAlone.tableDetails(details, parent.details ?? {});
  }
  checkClauses(statement);
  const fixed = kind.fixedTables?.(source);
  if (fixed) {
    checkOptionNames(options, `a table of ${kind.title}`, [], []);
    const names = fixed.map(({ name = '' }) => name);
    const name = chooseName(names, reference, parent);
    const { columns, appendOnly } = fixed[names.indexOf(name)];
    const table = { id: name, path: [name], columns: columns.map((column) => ({ ...column, asText: false })) };
    return { table, appendOnly } satisfies TableDetails;
  }
  if (reference === undefined)
    throw new SqlError('syntax_error', `a table of ${kind.title} needs (REFERENCE schema.table)`);
  const selection = { kind: 'tables', tables: [reference] } as const;
  const choices = columnChoicesOf(options, OWNER);
  const [{ table }] = await discoverTables(source, selection, choices, discoverContext(upstream, ddl));
  return { table } satisfies TableDetails;
}

/**
 * A source that was given no format stores its messages as bytes. Once it has a table, that would keep everything
 * twice, so it gives them up, unless something reads them.
 */
function withoutOwnRows(parent: Source, ddl: DdlContext): Definition[] {
  const statement = statementOf(parent, 'create-source');
  const details = sourceKind(statement.from.kind).tablesReadAlone?.withoutRows(statement, parent.details ?? {});
  const isRead = ddl.objects.dependantsOf(parent.id).some(({ kind }) => kind !== 'source');
  if (details === undefined || isRead) return [];
  return [defineItem(statement, { ...identityOf(parent), details }, ddl)];
}

export async function createSourceTable(
  statement: CreateSourceTable,
  upstream: Upstream,
  ddlContext: CurrentContext,
): Promise<CatalogChange> {
  const { from, cluster, progress } = statement;
  const parent = ddlContext().catalog.findItem(from.parent);
  checkKind(parent, 'source', from.parent);
  const kind = parent.parentId === undefined ? findSourceKind(parent.type) : undefined;
  if (!(kind?.offer ?? kind?.fixedTables ?? kind?.tablesReadAlone)) {
    const message = `"${parent.name}" is not a Kafka, PostgreSQL, MySQL or load generator source, so it has no tables`;
    throw new SqlError('wrong_object_type', message, { position: from.parent.position });
  }
  if (cluster || progress || statement.with.some(({ name }) => name === 'SIZE'))
    throw new SqlError('invalid_object_definition', `${OWNER} has the cluster and the progress of that source`);
  const source = describeSourceItem(parent, { ...liveContext(ddlContext()), live: ddlContext().system }).description;
  const details = await detailsOf(statement, parent, source, upstream, ddlContext());
  const ddl = ddlContext();
  checkUnchanged(parent, ddl);
  if (withoutPartitioning(statement.with).length < statement.with.length) {
    const message = 'PARTITION BY changes nothing: rows are stored in the order in which they arrive';
    ddl.notice({ severity: 'NOTICE', condition: 'successful_completion', message });
  }
  const emptied = withoutOwnRows(parent, ddl);
  const { put = [] } = createItem({ ...statement, cluster: clusterOf(parent, ddl) }, ddl, details);
  return { put: [...emptied, ...put] };
}
