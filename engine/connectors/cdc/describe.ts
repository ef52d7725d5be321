// What the sources that follow a database have in common. Each table is a subsource, which keeps its own description.
import type { Option } from '../../sql/ast/statement.ts';
import { Options } from '../options.ts';
import { type ProgressFormat, progressOutput } from '../progress.ts';
import type { SourceOutput } from '../source.ts';
import type { Clause } from '../source-kind.ts';
import type { DatabaseConnection } from './connection.ts';
import type { ChosenTable, ColumnChoices, UpstreamTable } from './tables.ts';

export const DATABASE_CLAUSES: readonly Clause[] = ['FOR ALL TABLES', 'FOR TABLES or FOR SCHEMAS', 'EXPOSE PROGRESS'];
const COLUMN_LISTS = ['TEXT COLUMNS', 'EXCLUDE COLUMNS', 'IGNORE COLUMNS'] as const;
export const COLUMN_OPTIONS = [...COLUMN_LISTS, 'FOLLOW NEW COLUMNS', 'VALUE DECODING ERRORS'] as const;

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
  const [text, excluded, ignored] = COLUMN_LISTS.map((name) => options.dottedNames(name) ?? []);
  const inline = options.list('VALUE DECODING ERRORS', 'INLINE', (item) =>
    item.kind === 'name' && item.name.parts.join() === 'inline' ? item : undefined,
  );
  return {
    text,
    excluded: [...excluded, ...ignored],
    followsNewColumns: options.boolean('FOLLOW NEW COLUMNS'),
    inlinesErrors: inline !== undefined,
  };
}

/** The options with which a statement of its own chooses the table in the same way. */
export function tableOptionsOf({ table, excluded }: ChosenTable): Option[] {
  const word = (name: string) => ({ kind: 'name', name: { parts: [name], position: 0 } }) as const;
  const list = (names: readonly string[]) => names.length > 0 && ({ kind: 'list', items: names.map(word) } as const);
  const values = {
    'TEXT COLUMNS': list(table.columns.filter(({ asText }) => asText).map(({ name }) => name)),
    'EXCLUDE COLUMNS': list(excluded),
    'FOLLOW NEW COLUMNS': table.follows && ({ kind: 'boolean', value: true } as const),
    'VALUE DECODING ERRORS': table.columns.some(({ isError }) => isError) && word('inline'),
  };
  return Object.entries(values).flatMap(([name, value]) => (value ? [{ name, value, position: 0 }] : []));
}
