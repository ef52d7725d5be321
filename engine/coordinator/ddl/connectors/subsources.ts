// The subsources that statements make: a source's progress, and the tables of a database.
import type { Schema, Source } from '../../../catalog/objects.ts';
import { COLUMN_OPTIONS, columnChoicesOf, tableOptionsOf } from '../../../connectors/cdc/describe.ts';
import type { ChosenTable } from '../../../connectors/cdc/tables.ts';
import { discoverTables } from '../../../connectors/discover-source.ts';
import { Options } from '../../../connectors/options.ts';
import { PROGRESS_OUTPUT } from '../../../connectors/source.ts';
import { hasTables, type SourceDescription } from '../../../connectors/source-kinds.ts';
import { SqlError } from '../../../repr/error.ts';
import { sliceCharacters } from '../../../repr/text.ts';
import type { ConnectorAction, CreateSource } from '../../../sql/ast/connector.ts';
import type { ObjectName, Option } from '../../../sql/ast/statement.ts';
import { describeSourceItem, restoreSubsource } from '../../definitions/connectors.ts';
import { type CatalogChange, type Definition, relabelled } from '../../definitions/definition.ts';
import { claimName, type DdlContext, refuseSystem } from '../context.ts';
import { createItem } from '../items.ts';
import { checkKind } from '../targets.ts';
import { checkUnchanged, type CurrentContext, discoverContext, liveContext, type Upstream } from './upstream.ts';

/** Leaves room for a suffix within the limit on names, whatever the characters. */
const STEM_LENGTH_MAX = 60;

const nameOf = (parts: readonly string[]): ObjectName => ({ parts, position: 0 });

/** The schema in which a subsource is created. A name of one part means the schema of the source. */
function schemaFor(parts: readonly string[], parent: Source, ddl: DdlContext): Schema {
  const schema = parts.length > 1 ? ddl.catalog.schemaFor(nameOf(parts)) : ddl.objects.get(parent.schemaId, 'schema');
  refuseSystem(schema);
  if (schema.sessionId !== undefined) throw new SqlError('invalid_table_definition', 'a subsource cannot be temporary');
  ddl.checkMayCreateIn(schema);
  return schema;
}

export function defineProgress(parent: Source, parts: readonly string[] | undefined, ddl: DdlContext): Definition {
  const schemaId = schemaFor(parts ?? [], parent, ddl).id;
  const stem = `${sliceCharacters(parent.name, 0, STEM_LENGTH_MAX)}_progress`;
  let name = parts?.at(-1) ?? stem;
  for (let n = 1; parts === undefined && ddl.objects.named(schemaId, name); n++) name = `${stem}${n}`;
  claimName(ddl, schemaId, name, { ifExists: 'error' });
  const object = restoreSubsource(
    parent,
    PROGRESS_OUTPUT,
    { ...ddl.newId(), name, schemaId, owner: parent.owner },
    ddl,
  );
  ddl.objects.put(object);
  return { object };
}

export function clusterOf(parent: Source, { objects }: DdlContext): ObjectName {
  return nameOf([objects.get(parent.clusterId ?? '', 'cluster').name]);
}

/** Defines a subsource for each table. Each has a statement of its own, so that it can be added and dropped alone. */
export function defineTables(parent: Source, tables: readonly ChosenTable[], ddl: DdlContext): Definition[] {
  return tables.flatMap((chosen) => {
    const { table, alias = table.path.slice(-1) } = chosen;
    const identity = { schemaId: schemaFor(alias, parent, ddl).id, name: alias[alias.length - 1] };
    if (ddl.objects.named(identity.schemaId, identity.name)) {
      throw new SqlError(
        'duplicate_table',
        `the source needs the name "${identity.name}" for a subsource, and that name is taken`,
        {
          hint: `Give the table another, as in FOR TABLES (${table.path.slice(-2).join('.')} AS another_name).`,
        },
      );
    }
    const reference: Option = {
      name: 'REFERENCE',
      value: { kind: 'name', name: nameOf(table.path.slice(-2)) },
      position: 0,
    };
    const statement: CreateSource = {
      kind: 'create-source',
      name: nameOf(ddl.catalog.fullName(identity)),
      ifExists: 'error',
      columns: [],
      cluster: clusterOf(parent, ddl),
      from: {
        kind: 'subsource',
        parent: nameOf(ddl.catalog.fullName(parent)),
        options: [reference, ...tableOptionsOf(chosen)],
      },
      include: [],
      with: [],
    };
    return createItem(statement, { ...ddl, owner: parent.owner }, { table }).put ?? [];
  });
}

function databaseOf(parent: Source, ddl: DdlContext): SourceDescription {
  if (!hasTables(parent.type)) {
    throw new SqlError('wrong_object_type', `"${parent.name}" is not a PostgreSQL or MySQL source`);
  }
  return describeSourceItem(parent, { ...liveContext(ddl), live: ddl.system }).description;
}

export async function addSubsources(
  parent: Source,
  { tables, with: options }: ConnectorAction & { kind: 'add-subsources' },
  upstream: Upstream,
  ddlContext: CurrentContext,
): Promise<CatalogChange> {
  const choices = columnChoicesOf(options, 'ADD SUBSOURCE');
  const chosen = await discoverTables(
    databaseOf(parent, ddlContext()),
    { kind: 'tables', tables },
    choices,
    discoverContext(upstream, ddlContext()),
  );
  checkUnchanged(parent, ddlContext());
  const ddl = ddlContext();
  // The source takes the session's owner tag, which is how the operator knows that it has added these tables.
  const tagged = { ...parent, owner: ddl.owner ?? parent.owner };
  return {
    put: [...(tagged.owner === parent.owner ? [] : relabelled([tagged])), ...defineTables(tagged, chosen, ddl)],
  };
}

/** No list of upstream tables is kept, since each statement asks anew. So this only checks that the upstream answers. */
export async function refreshReferences(parent: Source, upstream: Upstream, ddl: DdlContext): Promise<CatalogChange> {
  if (!hasTables(parent.type)) return {};
  const choices = columnChoicesOf([], 'REFRESH REFERENCES');
  await discoverTables(
    databaseOf(parent, ddl),
    { kind: 'tables', tables: [] },
    choices,
    discoverContext(upstream, ddl),
  );
  return {};
}

/** `CREATE SOURCE name FROM SOURCE parent (REFERENCE table)`, as SHOW CREATE gives a subsource. */
export async function createSubsource(
  statement: CreateSource & { from: { kind: 'subsource' } },
  upstream: Upstream,
  ddlContext: CurrentContext,
): Promise<CatalogChange> {
  const { from, cluster } = statement;
  const parent = ddlContext().catalog.findItem(from.parent);
  checkKind(parent, 'source', from.parent);
  const database = databaseOf(parent, ddlContext());
  const choices = columnChoicesOf(from.options, 'a subsource', ['REFERENCE']);
  const options = new Options(from.options, 'a subsource', ['REFERENCE', ...COLUMN_OPTIONS]);
  const { parts, position } = options.required('REFERENCE', options.objectName('REFERENCE'));
  const home = clusterOf(parent, ddlContext());
  if (statement.with.length > 0 || (cluster && cluster.parts[0] !== home.parts[0])) {
    throw new SqlError('invalid_object_definition', 'a subsource has the cluster and the options of its source');
  }
  const [{ table }] = await discoverTables(
    database,
    { kind: 'tables', tables: [{ parts, position }] },
    choices,
    discoverContext(upstream, ddlContext()),
  );
  checkUnchanged(parent, ddlContext());
  return createItem({ ...statement, cluster: home }, ddlContext(), { table });
}
