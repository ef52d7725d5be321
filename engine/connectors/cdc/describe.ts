// What the sources that follow a database have in common. Each table is a subsource, which keeps its own description.
import type { Option } from '../../sql/ast/statement.ts';
import { Options } from '../options.ts';
import { type ProgressFormat, progressOutput } from '../progress.ts';
import type { SourceOutput } from '../source.ts';
import type { Clause } from '../source-kind.ts';
import type { DatabaseConnection } from './connection.ts';
import type { ColumnChoices, UpstreamTable } from './tables.ts';

export const DATABASE_CLAUSES: readonly Clause[] = ['FOR ALL TABLES', 'FOR TABLES or FOR SCHEMAS', 'EXPOSE PROGRESS'];
export const COLUMN_OPTIONS = ['TEXT COLUMNS', 'EXCLUDE COLUMNS', 'IGNORE COLUMNS'] as const;

export interface DatabaseSource {
  readonly connection: DatabaseConnection;
  /** The captured tables, in the order of their outputs, which follow the progress output. */
  readonly tables: readonly UpstreamTable[];
}

/** A database source has no columns of its own: its rows are in its subsources. */
export function databaseOutputs(progress: ProgressFormat): SourceOutput[] {
  return [{ columns: [], appendOnly: true }, progressOutput(progress)];
}

export function columnChoicesOf(
  given: readonly Option[],
  owner: string,
  others: readonly string[] = [],
): ColumnChoices {
  const options = new Options(given, owner, [...others, ...COLUMN_OPTIONS]);
  const [text, excluded, ignored] = COLUMN_OPTIONS.map((name) => options.dottedNames(name) ?? []);
  return { text, excluded: [...excluded, ...ignored] };
}
