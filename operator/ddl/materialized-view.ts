import type { MaterializedViewSpec } from '../api/materialized-view.ts';
import { identifier, itemName, qualified, type References, type SqlObject, sibling } from './object.ts';

/** The view, and then its indexes. */
export function materializedViewObjects(
  resourceName: string,
  spec: MaterializedViewSpec,
  references: References,
): SqlObject[] {
  const name = itemName(resourceName, spec);
  const view = qualified(name);
  const replacement = sibling(name, `${name.at(-1)}_replacement`);
  const inCluster = (reference = spec.cluster) => `IN CLUSTER ${identifier(references.cluster(reference))}`;
  const query = spec.query.trimEnd();
  const body = `${inCluster()} AS\n${query}`;

  const indexes = spec.indexes.map((index): SqlObject => {
    const indexName = index.name ?? `${name.at(-1)}_${index.columns.join('_')}_idx`;
    const keys = index.columns.map(identifier).join(', ');
    return {
      type: 'index',
      name: sibling(name, indexName),
      create: `CREATE INDEX ${identifier(indexName)} ${inCluster(index.cluster)} ON ${view} (${keys})`,
      change: { kind: 'drop-first' },
    };
  });
  const change = {
    kind: 'swap',
    replacement,
    prepare: `CREATE REPLACEMENT MATERIALIZED VIEW ${qualified(replacement)} FOR ${view} ${body}`,
    apply: `ALTER MATERIALIZED VIEW ${view} APPLY REPLACEMENT ${qualified(replacement)}`,
    recreate: `CREATE OR REPLACE MATERIALIZED VIEW ${view} ${body}`,
  } as const;
  const create = `CREATE MATERIALIZED VIEW ${view} ${body}`;
  return [{ type: 'materialized-view', name, create, change, query }, ...indexes];
}
