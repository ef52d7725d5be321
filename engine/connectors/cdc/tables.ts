// Which tables of a database a source captures, with which columns and which key.
import { SqlError } from '../../repr/error.ts';
import { type Column, TEXT, type Type } from '../../repr/type.ts';
import type { TableReference, TableSelection } from '../../sql/ast/connector.ts';
import { printDottedName } from '../../sql/print/names.ts';

export interface OfferedColumn {
  readonly name: string;
  /** As the upstream writes it. */
  readonly typeName: string;
  /** Absent if it has none here. */
  readonly type: Type | undefined;
  readonly hasText: boolean;
  /** The statement that would let the user read it, if that is not allowed. */
  readonly grant?: string;
}

/** A table as the upstream has it now. */
export interface OfferedTable {
  /** Stays the same for as long as the table does. */
  readonly id: string;
  /** Its database (for PostgreSQL), its schema and its name. */
  readonly path: readonly string[];
  readonly columns: readonly OfferedColumn[];
  /** Unique columns that every change names. */
  readonly key: readonly string[] | undefined;
  /** Whether updates and deletes give the whole old row. */
  readonly hasOldRows: boolean;
  /** The tables that hold its rows and give no old rows, if those are not just itself. */
  readonly lackingOldRows?: readonly string[];
  /** A partition of another table that is offered. */
  readonly isPart: boolean;
  /** For whoever chooses it. */
  readonly warning?: string;
  /** Why it cannot be read, and the statement that mends that. */
  readonly problem?: { readonly message: string; readonly mend: string };
}

export interface CapturedColumn extends Column {
  readonly asText: boolean;
  /** The upstream no longer has the column. It keeps its place in the rows, but no query can name it. */
  readonly isDropped?: boolean;
  /** The column of VALUE DECODING ERRORS = INLINE, which the upstream does not have. */
  readonly isError?: boolean;
}

/** A subsource's table, as it was when the subsource was made or last took another shape. */
export interface UpstreamTable {
  readonly id: string;
  readonly path: readonly string[];
  readonly columns: readonly CapturedColumn[];
  readonly key?: readonly number[];
  /** Present with FOLLOW NEW COLUMNS. It names the columns that are never taken. */
  readonly follows?: { readonly excluded: readonly string[] };
}

/** Each name is a column's, after as much of its table's path as is needed. */
export interface ColumnChoices {
  readonly text: readonly (readonly string[])[];
  readonly excluded: readonly (readonly string[])[];
  readonly followsNewColumns?: boolean;
  readonly inlinesErrors?: boolean;
}

export interface ChosenTable {
  readonly table: UpstreamTable;
  readonly alias: readonly string[] | undefined;
  readonly excluded: readonly string[];
  readonly warning: string | undefined;
}

const ERROR_COLUMN: CapturedColumn = {
  name: 'error',
  type: { kind: 'record', fields: [{ name: 'description', type: TEXT }] },
  nullable: true,
  asText: false,
  isError: true,
};

export function refusal(message: string, mend: string): SqlError {
  return new SqlError('fdw_error', message, { hint: `Run upstream: ${mend}` });
}

export function nameOf({ path }: Pick<OfferedTable, 'path'>): string {
  return printDottedName(path.slice(-2));
}

function endsWith(path: readonly string[], parts: readonly string[]): boolean {
  return parts.length <= path.length && parts.every((part, i) => part === path[path.length - parts.length + i]);
}

/** What the upstream offers, and what to say of a table that is not among it. */
export interface Offer {
  readonly tables: readonly OfferedTable[];
  /** For whoever reads from this upstream. */
  readonly warning?: string;
  lacks(what: string, table?: string): SqlError;
}

function findTable(offer: Offer, { parts, position }: TableReference): OfferedTable {
  const [found, other] = offer.tables.filter(({ path }) => endsWith(path, parts));
  if (found === undefined) throw offer.lacks(`table ${printDottedName(parts)}`, printDottedName(parts.slice(-2)));
  if (other === undefined) return found;
  throw new SqlError(
    'ambiguous_alias',
    `the table ${printDottedName(parts)} may be ${nameOf(found)} or ${nameOf(other)}`,
    { position },
  );
}

function select(offer: Offer, selection: TableSelection): { offered: OfferedTable; alias?: readonly string[] }[] {
  if (selection.kind === 'tables') {
    return selection.tables.map((reference) => ({ offered: findTable(offer, reference), alias: reference.alias }));
  }
  const whole = offer.tables.filter(({ isPart }) => !isPart);
  const inSchema = (schema: string) => {
    const tables = whole.filter(({ path }) => path.at(-2) === schema);
    if (tables.length === 0) throw offer.lacks(`tables in the schema ${printDottedName([schema])}`);
    return tables;
  };
  if (selection.kind === 'all' && whole.length === 0) throw offer.lacks('tables');
  return (selection.kind === 'all' ? whole : selection.schemas.flatMap(inSchema)).map((offered) => ({ offered }));
}

function capture(offered: OfferedTable, asText: readonly string[], excluded: readonly string[]): UpstreamTable {
  const { id, path, problem } = offered;
  if (problem) throw refusal(problem.message, problem.mend);
  const keyNames = offered.key?.some((name) => excluded.includes(name)) ? undefined : offered.key;
  if (keyNames === undefined && !offered.hasOldRows) {
    const lack = offered.key ? 'has a key column that is excluded' : 'has no primary key that identifies its changes';
    const mends = (offered.lackingOldRows ?? [nameOf(offered)]).map(
      (name) => `ALTER TABLE ${name} REPLICA IDENTITY FULL;`,
    );
    throw refusal(`the table ${nameOf(offered)} ${lack}`, mends.join(' '));
  }
  const columns = offered.columns
    .filter(({ name }) => !excluded.includes(name))
    .map(({ name, typeName, type, hasText, grant }): CapturedColumn => {
      const column = printDottedName([...path.slice(-2), name]);
      if (grant) {
        const hint = `Add EXCLUDE COLUMNS (${column}), or run upstream: ${grant}`;
        throw new SqlError('fdw_error', `the upstream user may not read the column ${column}`, { hint });
      }
      const chosen = asText.includes(name) ? (hasText ? TEXT : undefined) : type;
      if (chosen) return { name, type: chosen, nullable: !keyNames?.includes(name), asText: asText.includes(name) };
      throw new SqlError('feature_not_supported', `the type ${typeName} of the column ${column} is not supported`, {
        hint: `Add ${hasText ? `TEXT COLUMNS (${column}) or ` : ''}EXCLUDE COLUMNS (${column}).`,
      });
    });
  return { id, path, columns, key: keyNames?.map((name) => columns.findIndex((column) => column.name === name)) };
}

function withOptions(table: UpstreamTable, excluded: readonly string[], choices: ColumnChoices): UpstreamTable {
  if (choices.inlinesErrors && table.columns.some(({ name }) => name === ERROR_COLUMN.name)) {
    throw new SqlError('duplicate_column', `the table ${nameOf(table)} has a column "error" of its own`, {
      hint: 'VALUE DECODING ERRORS = INLINE needs that name. List the column in EXCLUDE COLUMNS, or use TEXT COLUMNS.',
    });
  }
  return {
    ...table,
    ...(choices.inlinesErrors && { columns: [...table.columns, ERROR_COLUMN] }),
    ...(choices.followsNewColumns && { follows: { excluded } }),
  };
}

export function chooseTables(
  offer: Offer,
  selection: TableSelection | undefined,
  choices: ColumnChoices,
): ChosenTable[] {
  const selected = selection ? select(offer, selection) : [];
  const matching = ({ path, columns }: OfferedTable, names: ColumnChoices['text']) =>
    columns.map(({ name }) => name).filter((name) => names.some((parts) => endsWith([...path, name], parts)));
  for (const parts of [...choices.text, ...choices.excluded]) {
    if (selected.some(({ offered }) => matching(offered, [parts]).length > 0)) continue;
    throw new SqlError('undefined_column', `none of the chosen tables has the column ${printDottedName(parts)}`);
  }
  return selected.map(({ offered, alias }) => {
    const [asText, excluded] = [matching(offered, choices.text), matching(offered, choices.excluded)];
    const both = asText.find((name) => excluded.includes(name));
    if (both) throw new SqlError('syntax_error', `"${both}" is in both TEXT COLUMNS and EXCLUDE COLUMNS`);
    const table = withOptions(capture(offered, asText, excluded), excluded, choices);
    return { table, alias, excluded, warning: offered.warning };
  });
}
