// A database's table takes new columns, or loses some, without a statement: its source has seen that upstream.
//
// Columns are only ever added at the end or hidden, so every plan that is running keeps its meaning. A stored view
// records how many columns it saw, and so does not gain the new ones.
import { isDeepStrictEqual } from 'node:util';
import { Catalog } from '../../../catalog/catalog.ts';
import type { CatalogObject, Source } from '../../../catalog/objects.ts';
import type { UpstreamTable } from '../../../connectors/cdc/tables.ts';
import { bindQuery } from '../../../plan/bind/statement.ts';
import { planQuery } from '../../../plan/planner.ts';
import { SqlError } from '../../../repr/error.ts';
import type { TableDetails } from '../../definitions/connectors.ts';
import { type DefineContext, restoringContext } from '../../definitions/context.ts';
import { defineItem } from '../../definitions/define.ts';
import type { CatalogChange } from '../../definitions/definition.ts';
import { titleOf } from '../../definitions/kind-name.ts';
import { identityOf, statementOf } from '../../definitions/stored-item.ts';
import type { DdlContext } from '../context.ts';
import { rebuildIndex } from '../table-indexes.ts';

/** What a dependant means against a catalog, as a value that can be compared. It is undefined if it has no meaning. */
function meaningOf(dependant: CatalogObject, context: DefineContext): unknown {
  if (!('sql' in dependant) || dependant.sql === '' || dependant.kind === 'secret') return null;
  try {
    const statement = statementOf(dependant);
    if (!('query' in statement)) {
      const { object } = defineItem(statement, identityOf(dependant), context);
      return object.kind === 'index' ? object.keys : null;
    }
    const bound = bindQuery(statement.query, context);
    try {
      return [bound.columns, planQuery(bound, { catalog: context.catalog, indexesOn: () => [], parameters: [] }).plan];
    } catch {
      // A view that only a one-off query can compute, such as one of now(), has no plan by itself.
      return bound.columns;
    }
  } catch {
    return undefined;
  }
}

/** A dependant reads a column if hiding that column changes what it means. `after` has the altered table. */
function checkUnread(source: Source, altered: Source, after: DefineContext): void {
  if ((altered.droppedColumns?.length ?? 0) === (source.droppedColumns?.length ?? 0)) return;
  // A plan shows the width of the table, so the table to compare with has the new columns too.
  const columns = altered.columns.map((column, position) => source.columns[position] ?? column);
  const objects = new Catalog(after.objects);
  objects.put({ ...altered, columns, droppedColumns: source.droppedColumns });
  const before = contextOf(objects);
  const reader = objects.dependantsOf(source.id).find((dependant) => {
    const meaning = meaningOf(dependant, after);
    return meaning === undefined || !isDeepStrictEqual(meaning, meaningOf(dependant, before));
  });
  if (reader) throw new SqlError('dependent_objects_still_exist', `${titleOf(reader)} reads it`);
}

function contextOf(objects: Catalog): DefineContext {
  return restoringContext(objects, undefined, () => []);
}

export function reshapeTable(
  source: Source,
  table: UpstreamTable,
  committed: Catalog,
  newId: DdlContext['newId'],
): CatalogChange {
  const objects = new Catalog(committed);
  const after = contextOf(objects);
  const define = (details: TableDetails): Source => {
    const { object } = defineItem(statementOf(source, 'create-source'), { ...identityOf(source), details }, after);
    return { ...(object as Source), access: source.access, comments: source.comments };
  };
  const details = { ...(source.details as TableDetails), table };
  const isWider = define(details).columns.length > source.columns.length;
  const altered = define(isWider ? { ...details, firstWidth: source.firstWidth ?? source.columns.length } : details);
  objects.put(altered);
  checkUnread(source, altered, after);
  // An index holds whole rows, so a wider table's indexes are recreated. The old ones run on for their readers.
  const outdated = isWider ? committed.indexesOn(source.id) : [];
  const rebuilt = outdated.map((index) => {
    const { object, dataflow } = rebuildIndex(index, { ...after, newId });
    return { object: { ...object, access: index.access, comments: index.comments }, dataflow };
  });
  return { remove: outdated, put: [{ object: altered }, ...rebuilt] };
}
