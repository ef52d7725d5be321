// What statements about sources ask of the upstream. The answers are stored, so a restart asks nothing.
import { assert } from '../repr/assert.ts';
import type { CreateSource, TableSelection } from '../sql/ast/connector.ts';
import { askForTables } from './cdc/discover.ts';
import type { ChosenTable, ColumnChoices } from './cdc/tables.ts';
import type { DiscoverContext, Discovered } from './source-kind.ts';
import { type SourceDescription, sourceKind } from './source-kinds.ts';

export async function discoverSource(statement: CreateSource, context: DiscoverContext): Promise<Discovered> {
  return (await sourceKind(statement.from.kind).discover?.(statement, context)) ?? {};
}

/** Finds more tables for a database source that exists already. */
export function discoverTables(
  source: SourceDescription,
  selection: TableSelection,
  choices: ColumnChoices,
  context: DiscoverContext,
): Promise<ChosenTable[]> {
  const { offer } = sourceKind(source.type);
  assert(offer !== undefined && 'tables' in source, 'only a database source is asked for tables');
  return askForTables(source, offer, selection, choices, context);
}
