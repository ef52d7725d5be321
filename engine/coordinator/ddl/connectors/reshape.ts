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

/** A dependant reads a column if hiding that column changes what it means. */
function checkUnread(source: Source, altered: Source, before: DefineContext, after: DefineContext): void {
  const lost = altered.droppedColumns?.filter((position) => !source.droppedColumns?.includes(position)) ?? [];
  if (lost.length === 0) return;
  const reader = before.objects.dependantsOf(source.id).find((dependant) => {
    const meaning = meaningOf(dependant, after);
    return meaning === undefined || !isDeepStrictEqual(meaning, meaningOf(dependant, before));
  });
  if (reader) throw new SqlError('dependent_objects_still_exist', `${titleOf(reader)} reads it`);
}

export function reshapeTable(
  source: Source,
  table: UpstreamTable,
  committed: Catalog,
  newId: DdlContext['newId'],
): CatalogChange {
  const objects = new Catalog(committed);
  const [before, after] = [committed, objects].map((each) => restoringContext(each, undefined, () => []));
  const define = (details: TableDetails): Source => {
    const { object } = defineItem(statementOf(source, 'create-source'), { ...identityOf(source), details }, after);
    return { ...(object as Source), access: source.access, comments: source.comments };
  };
  const details = { ...(source.details as TableDetails), table };
  const isWider = define(details).columns.length > source.columns.length;
  const altered = define(isWider ? { ...details, firstWidth: source.firstWidth ?? source.columns.length } : details);
  objects.put(altered);
  checkUnread(source, altered, before, after);
  // An index holds whole rows, so a wider table's indexes are recreated. The old ones run on for their readers.
  const outdated = isWider ? committed.indexesOn(source.id) : [];
  const rebuilt = outdated.map((index) => {
    const { object, dataflow } = rebuildIndex(index, { ...after, newId });
    return { object: { ...object, access: index.access, comments: index.comments }, dataflow };
  });
  return { remove: outdated, put: [{ object: altered }, ...rebuilt] };
}
