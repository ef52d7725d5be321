import type { MaterializedViewSpec, ViewSpec } from '../api/view.ts';
import {
  columnList,
  identifier,
  itemName,
  literal,
  qualified,
  type References,
  replaceable,
  type SqlObject,
  sibling,
} from './object.ts';

const columnNames = ({ columns }: ViewSpec) => (columns ? ` ${columnList(columns)}` : '');

export function viewObjects(resourceName: string, spec: ViewSpec): SqlObject[] {
  const name = itemName(resourceName, spec);
  const query = spec.query.trimEnd();
  return [{ ...replaceable('view', name, `VIEW ${qualified(name)}${columnNames(spec)} AS\n${query}`), query }];
}

export function materializedViewObjects(
  resourceName: string,
  spec: MaterializedViewSpec,
  references: References,
): SqlObject[] {
  const name = itemName(resourceName, spec);
  const view = qualified(name);
  const columns = columnNames(spec);
  const replacement = sibling(name, `${name.at(-1)}_replacement`);
  const query = spec.query.trimEnd();
  const history = spec.retainHistory ? ` WITH (RETAIN HISTORY FOR ${literal(spec.retainHistory)})` : '';
  const body = `IN CLUSTER ${identifier(references.cluster(spec.cluster))}${history} AS\n${query}`;
  const update = {
    kind: 'swap',
    replacement,
    prepare: `CREATE REPLACEMENT MATERIALIZED VIEW ${qualified(replacement)}${columns} FOR ${view} ${body}`,
    apply: `ALTER MATERIALIZED VIEW ${view} APPLY REPLACEMENT ${qualified(replacement)}`,
    recreate: `CREATE OR REPLACE MATERIALIZED VIEW ${view}${columns} ${body}`,
  } as const;
  return [
    { type: 'materialized-view', name, create: `CREATE MATERIALIZED VIEW ${view}${columns} ${body}`, update, query },
  ];
}
