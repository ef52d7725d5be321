// What a table's rows depend on that logical replication does not announce. It is kept in the table's mark.
//
// Most of it is the ids of the transactions that last wrote rows of the catalogs. Those tell of a change even if it has
// been undone since, as when a partition is detached, updated and attached again.
import { isDeepStrictEqual } from 'node:util';
import type { CapturedTable } from '../cdc/captured-table.ts';
import { nameOf } from '../cdc/tables.ts';
import type { Part, PostgresColumn, PublishedTable } from './published.ts';

export interface Layout {
  /** The table's oid. */
  readonly id: string;
  /** By name. */
  readonly columns: Readonly<Record<string, Pick<PostgresColumn, 'number' | 'typeOid' | 'version'>>>;
  /** The key's columns in the order of their index, by which a copy goes. */
  readonly order: string;
  /** The versions of the enum labels and composite types in those columns. */
  readonly spellings: Readonly<Record<string, string>>;
  /** By oid. */
  readonly parts: Readonly<Record<string, Pick<Part, 'file' | 'toast' | 'membership' | 'isLeaf' | 'attachedBy'>>>;
  /** The oids of the tables that inherit from it, and that were known to be unpublished when it was first copied. */
  readonly leftOut: readonly string[];
  readonly isViaRoot: boolean;
}

/** What earlier releases stored. */
interface FirstLayout {
  readonly columns: readonly { readonly number: number; readonly typeOid: number; readonly modifier: number }[];
  readonly membership: string | null;
  /** The file of each partition, by its oid. */
  readonly partitions: Readonly<Record<string, string>> | null;
}

/** Why the stream has not told of all that happened to a table. */
export interface Gap {
  readonly reason: string;
  /** Whether the cause may be a TRUNCATE, which the stream does tell of. */
  readonly mayBeTruncation?: boolean;
}

export function layoutIn({ layout }: CapturedTable): Layout | undefined {
  return layout && 'parts' in (layout as object) ? (layout as Layout) : undefined;
}

export function columnsOf(table: CapturedTable, published: PublishedTable): PostgresColumn[] {
  const byName = new Map(published.columns.map((column) => [column.name, column]));
  return table.columns.flatMap(({ name }) => byName.get(name) ?? []);
}

export function layoutOf(table: CapturedTable, published: PublishedTable): Layout {
  const { id, parts, unpublished, isViaRoot } = published;
  const columns = columnsOf(table, published);
  return {
    id,
    columns: Object.fromEntries(
      columns.map(({ name, number, typeOid, version }) => [name, { number, typeOid, version }]),
    ),
    order: String(published.key ?? ''),
    spellings: Object.fromEntries(columns.flatMap(({ spellings }) => spellings)),
    parts: Object.fromEntries(
      parts.map(({ id, file, toast, membership, isLeaf, attachedBy }) => [
        id,
        { file, toast, membership, isLeaf, attachedBy },
      ]),
    ),
    leftOut: layoutIn(table)?.leftOut ?? unpublished.map((relation) => relation.id),
    isViaRoot,
  };
}

function gapSinceFirstLayout(table: CapturedTable, published: PublishedTable): Gap | undefined {
  const { columns, membership, partitions } = table.layout as FirstLayout;
  const leaves = published.parts.filter(({ isLeaf }) => isLeaf);
  const now: FirstLayout = {
    columns: columnsOf(table, published).map(({ number, typeOid, modifier }) => ({ number, typeOid, modifier })),
    membership: published.entryId,
    partitions: published.isPartitioned ? Object.fromEntries(leaves.map(({ id, file }) => [id, file])) : null,
  };
  const isSame = published.id === table.upstream.id && isDeepStrictEqual(now, { columns, membership, partitions });
  return isSame && (published.isPartitioned || leaves.length === 1)
    ? undefined
    : { reason: 'its definition has changed' };
}

/**
 * ALTER TABLE gives a table a new TOAST table when it rewrites the rows. VACUUM FULL and CLUSTER keep the old one, and so
 * does TRUNCATE, which is published unless it names a partition that is published through its root.
 */
function rewriteOf(before: Layout['parts'][string], part: Part, known: Layout, now: Layout): Gap | undefined {
  const keepsToast = part.toast === before.toast;
  if (part.file === before.file || (keepsToast && part.toast !== '0' && !now.isViaRoot)) return undefined;
  const mayBeTruncation = keepsToast && isDeepStrictEqual(known.columns, now.columns);
  return { reason: `${nameOf(part)} was rewritten${mayBeTruncation ? ' or truncated' : ''}`, mayBeTruncation };
}

/** `skipped` has the oids of the relations whose changes the stream has brought, and that no table took. */
export function gapOf(table: CapturedTable, published: PublishedTable, skipped: ReadonlySet<string>): Gap | undefined {
  const known = layoutIn(table);
  if (known === undefined) return gapSinceFirstLayout(table, published);
  const now = layoutOf(table, published);
  if (now.id !== known.id) return { reason: 'another table has taken its name' };
  const isReordered =
    now.order !== known.order ||
    table.key?.some((i) => {
      const { name } = table.columns[i];
      return now.columns[name].version !== known.columns[name].version;
    });
  // Altering a column may give it another collation.
  if (table.key && !table.isWhole && isReordered) return { reason: 'its key was altered during the copy' };
  for (const { name, asText } of table.columns) {
    const [before, column] = [known.columns[name], now.columns[name]];
    if (before?.number !== column.number || (asText && before.typeOid !== column.typeOid))
      return { reason: `its column "${name}" was replaced` };
  }
  if (Object.entries(known.spellings).some(([id, version]) => (now.spellings[id] ?? version) !== version))
    return { reason: 'the type of one of its columns was altered' };
  if (Object.keys(known.parts).some((id) => !now.parts[id])) return { reason: 'it has lost a partition or a child' };
  const gaps = published.parts.flatMap((part): Gap | Gap[] => {
    const before = known.parts[part.id];
    if (before === undefined)
      return part.isPublishedSinceBirth && !skipped.has(part.id)
        ? []
        : { reason: `${nameOf(part)} was attached to it` };
    if (before.membership !== part.membership)
      return { reason: `${nameOf(part)} may have been unpublished for a while` };
    return rewriteOf(before, part, known, now) ?? [];
  });
  return gaps.find(({ mayBeTruncation }) => !mayBeTruncation) ?? gaps[0];
}
