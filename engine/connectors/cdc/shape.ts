// Whether an upstream table, as it is now, can still fill its subsource.
import { TEXT } from '../../repr/type.ts';
import type { CapturedColumn, OfferedTable, UpstreamTable } from './tables.ts';
import { canHold } from './values.ts';

export type Fit =
  | { readonly kind: 'fits' }
  /** It fits if the subsource takes this shape. `change` says what happened upstream. */
  | { readonly kind: 'reshape'; readonly table: UpstreamTable; readonly change: string }
  | { readonly kind: 'broken'; readonly reason: string };

/** Whether the column's values come from the upstream. */
export function isFed({ isDropped, isError }: CapturedColumn): boolean {
  return !isDropped && !isError;
}

function keyProblem({ key, columns }: UpstreamTable, offered: OfferedTable): string | undefined {
  if (key === undefined) return offered.hasOldRows ? undefined : 'its replica identity is no longer FULL';
  const names = key.map((position) => columns[position].name);
  const isSame = offered.key?.length === names.length && offered.key.every((name) => names.includes(name));
  return isSame ? undefined : 'its primary key or its replica identity has changed';
}

export function fitOf(table: UpstreamTable, offered: OfferedTable): Fit {
  const broken = (reason: string): Fit => ({ kind: 'broken', reason });
  const current = new Map(offered.columns.map((column) => [column.name, column]));
  const dropped: CapturedColumn[] = [];
  for (const [position, column] of table.columns.entries()) {
    if (!isFed(column)) continue;
    const now = current.get(column.name);
    if (now === undefined && table.key?.includes(position))
      return broken(`its key column "${column.name}" was dropped or renamed`);
    if (now === undefined) dropped.push(column);
    else if (column.asText ? !now.hasText : !now.type || !canHold(column.type, now.type))
      return broken(`its column "${column.name}" now has the type ${now.typeName}`);
  }
  const problem = keyProblem(table, offered);
  if (problem) return broken(problem);

  const taken = new Set(table.columns.filter(isFed).map(({ name }) => name));
  // A column that the user may not read is taken once that is allowed.
  const fresh = offered.columns.filter(
    ({ name, grant }) => table.follows?.excluded.includes(name) === false && !taken.has(name) && !grant,
  );
  const clash = fresh.find(({ name }) => table.columns.some((column) => column.isError && column.name === name));
  if (clash) return broken(`its new column "${clash.name}" has the name of the column for VALUE DECODING ERRORS`);
  const unreadable = fresh.find(({ type, hasText }) => !type && !hasText);
  if (unreadable) return broken(`its new column "${unreadable.name}" has the type ${unreadable.typeName}`);
  if (dropped.length === 0 && fresh.length === 0) return { kind: 'fits' };
  const columns = [
    ...table.columns.map((column) => (dropped.includes(column) ? { ...column, isDropped: true } : column)),
    ...fresh.map(({ name, type }) => ({ name, type: type ?? TEXT, nullable: true, asText: type === undefined })),
  ];
  const change =
    dropped.length > 0
      ? `its column "${dropped[0].name}" was dropped or renamed`
      : `it has a new column "${fresh[0].name}"`;
  return { kind: 'reshape', table: { ...table, columns }, change };
}
