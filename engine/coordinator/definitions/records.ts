// The catalog as the log holds it (docs/storage.md), and the way back.
import { requirementsOf } from '../../catalog/catalog.ts';
import { type CatalogObject, isItem, type Item, type Labels, type Secret } from '../../catalog/objects.ts';
import { restoreSubsource } from './connectors.ts';
import type { DefineContext } from './context.ts';
import { defineItem } from './define.ts';
import type { Definition } from './definition.ts';
import { identityOf, type ItemIdentity, statementOf } from './stored-item.ts';

interface ItemRecord extends ItemIdentity, Labels {
  readonly kind: 'item';
  readonly sql: string;
  readonly uses: readonly string[];
  /** Set for a subsource without a statement: its number among the outputs of its source, which is all that it uses. */
  readonly output?: number;
  /** Set for a materialized view or an index that retains history, which a restart must compute again exactly. */
  readonly replays?: true;
}

export type CatalogRecord = Exclude<CatalogObject, Item> | Secret | ItemRecord;

export function recordOf(object: CatalogObject): CatalogRecord {
  if (!isItem(object) || object.kind === 'secret') return object;
  const { sql, uses, access, comments } = object;
  const output = object.kind === 'source' ? object.output : undefined;
  const isComputed = object.kind === 'index' || (object.kind === 'materialized-view' && !object.refresh);
  const replays = isComputed && object.retainMs !== undefined ? true : undefined;
  return { kind: 'item', ...identityOf(object), sql, uses, output, replays, access, comments };
}

/** The objects whose history must be exact after a restart: views that retain it, and all that they read. */
export function replayedAmong(records: readonly CatalogRecord[]): Set<string> {
  const uses = new Map(records.map((record) => [record.id, record.kind === 'item' ? record.uses : []]));
  const replayed = new Set(records.flatMap((record) => (record.kind === 'item' && record.replays ? [record.id] : [])));
  for (const id of replayed) for (const used of uses.get(id) ?? []) replayed.add(used);
  return replayed;
}

/** Sorts records in the order of their creation, except that none comes before an object that it needs. */
export function inRestoreOrder(records: readonly CatalogRecord[]): CatalogRecord[] {
  const byId = new Map(records.toSorted((a, b) => a.oid - b.oid).map((record) => [record.id, record]));
  const ordered: CatalogRecord[] = [];
  const visit = (id: string): void => {
    const record = byId.get(id);
    if (record === undefined) return;
    byId.delete(id);
    for (const required of requirementsOf(record)) visit(required);
    ordered.push(record);
  };
  for (const id of byId.keys()) visit(id);
  return ordered;
}

export function restore(record: CatalogRecord, context: DefineContext): Definition {
  if (record.kind !== 'item') return { object: record };
  const { access, comments, ...definable } = record;
  const definition = restoreItem(definable, context);
  return { ...definition, object: { ...definition.object, access, comments } };
}

function restoreItem(record: ItemRecord, context: DefineContext): Definition {
  const { kind: _, sql, uses, output, replays: _replays, ...identity } = record;
  if (output === undefined) return defineItem(statementOf({ sql }), identity, context);
  const parent = context.objects.get(uses[0], 'source');
  return { object: restoreSubsource(parent, output, identity, context) };
}
