// The catalog as the log holds it (docs/storage.md), and the way back.
import { requirementsOf } from '../../catalog/catalog.ts';
import {
  type CatalogObject,
  type Cluster,
  type Database,
  isItem,
  type Schema,
  type Secret,
} from '../../catalog/objects.ts';
import { type DefineContext, defineItem, defineSubsource, describe, type ItemIdentity, statementOf } from './define.ts';
import type { Definition } from './definition.ts';

interface ItemRecord extends ItemIdentity {
  readonly kind: 'item';
  readonly sql: string;
  readonly uses: readonly string[];
  /** For a subsource, whose only use is its source. */
  readonly output?: number;
}

export type CatalogRecord = Database | Schema | Cluster | Secret | ItemRecord;

export function recordOf(object: CatalogObject): CatalogRecord {
  if (!isItem(object) || object.kind === 'secret') return object;
  const { id, oid, name, schemaId, owner, sql, uses } = object;
  const { clusterId, refresh, output } = object as Partial<Omit<ItemRecord, 'kind'>>;
  return { kind: 'item', id, oid, name, schemaId, owner, sql, uses, clusterId, refresh, output };
}

/** In the order of their creation, except that nothing comes before what it needs. */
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
  const { kind: _, sql, uses, output, ...identity } = record;
  if (output === undefined) return defineItem(statementOf({ sql }), identity, context);
  const parent = context.objects.get(uses[0], 'source');
  return { object: defineSubsource(parent, describe(statementOf(parent, 'create-source'), context), output, identity) };
}
