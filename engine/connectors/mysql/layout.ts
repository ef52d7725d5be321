// What must be known of a table to read its changes from the binlog. It is kept in the table's mark, and so is always
// the layout at the source's position, however far the upstream has moved on.
import type { CapturedTable } from '../cdc/captured-table.ts';
import type { OfferedTable } from '../cdc/tables.ts';
import { quotedName } from './client.ts';
import { argumentsOf, baseOf, type ColumnSchema, hasLabels, hasText, isUnsigned, typeOf } from './types.ts';

/** A foreign key of one column, from the captured table itself, that acts on a delete. */
export interface Link {
  readonly name: string;
  readonly column: string;
  /** The position of the parent's column. */
  readonly position: number;
  readonly setsNull: boolean;
}

/** A table whose changes can reach the captured one through foreign keys that cascade. */
export interface Ancestor {
  readonly path: readonly string[];
  readonly onDelete: boolean;
  /** The positions of the columns whose updates cascade, or null if that may be any of them. */
  readonly onUpdate: readonly number[] | null;
  /** If this is given, a delete has no other effect by this way. */
  readonly link?: Link;
}

export interface Layout {
  /** The columns in the binlog's order. One that the user may not see is null, or is left out if none visible follows. */
  readonly columns: readonly (ColumnSchema | null)[];
  /** The columns of the primary key, or of the unique key that stands for it, in the order of that index. */
  readonly key?: readonly string[];
  /** The columns of the key that its index holds in descending order. */
  readonly descending?: readonly string[];
  /** Whether the key's index cannot give a range of rows in order, as when it holds only a prefix of a column. */
  readonly needsSort?: boolean;
  /** The character set that a column gets if it names none. */
  readonly charset: string | null;
  /** Null if MariaDB does not show the user all the foreign keys. */
  readonly ancestors: readonly Ancestor[] | null;
}

/** The table must be followed, which it is only with a layout. */
export function layoutOf(table: CapturedTable): Layout {
  return table.layout as Layout;
}

export function offeredOf(path: readonly string[], { columns, key }: Pick<Layout, 'columns' | 'key'>): OfferedTable {
  const visible = columns.filter((column) => column !== null);
  return {
    id: quotedName(path),
    path,
    columns: visible.map((column) => ({
      name: column.COLUMN_NAME,
      typeName: column.COLUMN_TYPE,
      type: typeOf(column),
      hasText: hasText(column),
    })),
    key: key && visible.map(({ COLUMN_NAME }) => COLUMN_NAME).filter((name) => key.includes(name)),
    hasOldRows: true,
    isPart: false,
  };
}

export function isSameName(a: string | undefined, b: string): boolean {
  return a?.toLowerCase() === b.toLowerCase();
}

/** Gives -1 if the table has no such column. */
export function positionOf({ columns }: Pick<Layout, 'columns'>, name: string): number {
  return columns.findIndex((column) => isSameName(column?.COLUMN_NAME, name));
}

/** Servers differ in whether they call it `utf8` or `utf8mb3`. */
export function charsetNamed(name: string | null | undefined): string | null {
  const charset = name?.toLowerCase().split('_')[0] ?? null;
  return charset === 'utf8' ? 'utf8mb3' : charset;
}

/** Gives a text that is equal for layouts under which the captured columns of a row are decoded alike. */
export function decodingOf(layout: Pick<Layout, 'columns'>, table: CapturedTable): string {
  const parts = table.columns.map(({ name }) => {
    const position = positionOf(layout, name);
    const column = layout.columns[position];
    if (!column) return null;
    const labels = hasLabels(column) ? argumentsOf(column) : [];
    return [position, baseOf(column), isUnsigned(column), charsetNamed(column.CHARACTER_SET_NAME), labels];
  });
  return JSON.stringify(parts);
}

/** The first release kept only a list of the columns that the user could see. */
export function isFirstRelease(layout: unknown): layout is readonly ColumnSchema[] {
  return Array.isArray(layout);
}

/**
 * Whether the rows that the first release stored can be kept under the table's current layout. It misread the binlog
 * after a hidden column, in JSON, in some labels and in character sets other than UTF-8, and it missed cascades.
 */
export function canAdopt(old: readonly ColumnSchema[], current: Layout, table: CapturedTable): boolean {
  const wasReadRight = (column: ColumnSchema) =>
    baseOf(column) !== 'json' &&
    !/[?\\]/.test(column.COLUMN_TYPE) &&
    (column.CHARACTER_SET_NAME ?? 'utf8').startsWith('utf8');
  return (
    decodingOf({ columns: old }, table) === decodingOf(current, table) &&
    current.ancestors?.length === 0 &&
    old.filter(({ COLUMN_NAME }) => table.columns.some(({ name }) => name === COLUMN_NAME)).every(wasReadRight)
  );
}

/** The catalog may already show statements that the source has yet to read, so what they could change is not taken from it. */
export function adopted(old: readonly ColumnSchema[], current: Layout): Layout {
  const columns = old.map((column) => {
    const isGenerated = current.columns[positionOf(current, column.COLUMN_NAME)]?.isGenerated;
    return { ...column, isNullable: true, isGenerated };
  });
  return { ...current, columns, charset: null };
}
